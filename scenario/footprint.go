package scenario

import (
	"unsafe"

	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/stage"
)

// MemoryError reports work that is refused because it needs more memory than the process may take.
// Its fields are What, the amounts Needed and Available in bytes, and the name of the Limit.
type MemoryError = memory.Error

// The bytes that the parts of a model take.
const (
	listBytes    = float64(unsafe.Sizeof([]stage.Change{}))
	outcomeBytes = float64(unsafe.Sizeof(Outcome{}))
	nodeBytes    = float64(unsafe.Sizeof(Node{}))
	indexBytes   = float64(unsafe.Sizeof(0))
)

// eachOutcome yields the stage's listed outcomes: those of its nodes and of its blocks.
func (st *Stage) eachOutcome(yield func(*Outcome) bool) {
	for i := range st.Nodes {
		if !yield(&st.Nodes[i].Outcome) {
			return
		}
	}
	for _, b := range st.Blocks {
		for i := range b.Outcomes {
			if !yield(&b.Outcomes[i]) {
				return
			}
		}
	}
}

// outcomeCount returns the number of outcomes that eachOutcome yields.
func (st *Stage) outcomeCount() int {
	count := len(st.Nodes)
	for _, b := range st.Blocks {
		count += len(b.Outcomes)
	}
	return count
}

func (m *Model) outcomeCount() (count float64) {
	for s := range m.Stages {
		count += float64(m.Stages[s].outcomeCount())
	}
	return count
}

// changeCount returns the number of the outcome's changes to all stages.
func (o *Outcome) changeCount() int {
	count := len(o.Changes)
	for _, later := range o.Later {
		count += len(later)
	}
	return count
}

// dataBytes returns about what a copy of completed data takes.
func dataBytes(d *stage.Data) float64 {
	const nameBytes, numberBytes, entryBytes, rowBytes = 24, 8, 12, 4
	bytes := int(unsafe.Sizeof(*d)) + nameBytes*(d.Controls()+d.Monitors())
	for field := range stage.Constant {
		if m := d.Matrix(field); m != nil {
			bytes += entryBytes*len(m.Value) + rowBytes*m.Rows
		} else {
			bytes += numberBytes * len(*d.Vector(field))
		}
	}
	return float64(bytes)
}
