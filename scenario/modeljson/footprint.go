package modeljson

import (
	"unsafe"

	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// The bytes that the parts of a document and of its model take.
const (
	recordBytes = float64(unsafe.Sizeof(record{}))
	matrixBytes = float64(unsafe.Sizeof(stage.Matrix{}))
	stageBytes  = float64(unsafe.Sizeof(scenario.Stage{}))
	// variantBytes is for an outcome or a node, with its places in the lists that arrange it.
	variantBytes = float64(unsafe.Sizeof(scenario.Node{}) + 6*unsafe.Sizeof(item{}))
	// dataBytes and componentBytes are for completed data: its fields, and for each component of its
	// widest one the numbers of all vectors, the row starts of all matrices and two names.
	dataBytes      = 2 * float64(unsafe.Sizeof(stage.Data{}))
	componentBytes = 12*8 + 8*4 + 2*24
	// entryBytes is for an entry of a sparse matrix, while it is sorted and afterwards.
	entryBytes = float64(unsafe.Sizeof(stage.Entry{})) + 12
	// nameBytes is for a name's entry in the set of those seen.
	nameBytes = 48
)
