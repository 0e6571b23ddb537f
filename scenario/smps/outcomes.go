package smps

import (
	"fmt"
	"slices"
	"unsafe"

	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/internal/system/pages"
	"github.com/recourse-solver/recourse/internal/system/parallel"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// maxValues limits the numbers that all outcomes keep together.
const maxValues = 100_000_000

var errTooManyValues = fmt.Errorf("the outcomes hold more than %d numbers in all", maxValues)

// The bytes that the parts of a law take.
const (
	recordBytes = float64(unsafe.Sizeof(record{}))
	listBytes   = float64(unsafe.Sizeof([]stage.Change{}))
	nodeBytes   = float64(unsafe.Sizeof(scenario.Node{}))
)

const lawName = "the law"

// An outcome's changes start from the core, so they repeat what it inherits. If that makes more than
// smallLaw numbers (100 MB), and leastSaving times as many as need be, the first outcome's values go into
// the stages' data instead, and the others keep only what differs from it.
const (
	smallLaw    = 1 << 22
	leastSaving = 2
)

func (r *stoch) startsFromFirst(fromCore, fromFirst float64) bool {
	return !r.options.CopyInherited && fromCore > smallLaw && fromCore > leastSaving*fromFirst
}

// record gives a place a value.
type record struct {
	place, line int32
	value       float64
}

// outcome is a realisation of a block, or a scenario.
type outcome struct {
	probability float64
	records     []record
}

// reserve refuses outcomes with that many numbers and that many bytes, if they cannot be kept.
func (r *stoch) reserve(numbers, bytes float64) error {
	what := fmt.Sprintf("%s, with %.0f numbers in its outcomes,", lawName, numbers)
	if err := memory.Require(what, bytes); err != nil {
		return r.errorAt(0, err)
	}
	if numbers > maxValues {
		return r.errorAt(0, fmt.Errorf("%w: %.0f, which would take %s", errTooManyValues, numbers, memory.Format(bytes)))
	}
	return nil
}

// batchNumbers is about a tenth of a millisecond of work.
const batchNumbers = 1 << 14

// eachOutcome shares out count outcomes, which have that many numbers in all.
func (r *stoch) eachOutcome(count int, numbers float64, task func(worker, k int)) error {
	size := max(1, int(float64(count)*batchNumbers/(numbers+float64(count)+1)))
	err := parallel.Each(r.ctx, r.options.Workers, (count+size-1)/size, func(worker, batch int) error {
		for k := batch * size; k < min(count, (batch+1)*size); k++ {
			task(worker, k)
		}
		return nil
	})
	if err != nil {
		return r.errorAt(0, err)
	}
	return nil
}

// slab hands out many short lists of changes from a few long arrays, which cost far fewer page faults.
type slab struct {
	free []stage.Change
	// length is that of the next array.
	length int
}

// newSlabs returns a slab for each worker, for about that many changes in all.
func (r *stoch) newSlabs(changes float64) []slab {
	const (
		arraysPerWorker = 4       // so that little is left over in the last
		longest         = 1 << 17 // more than a huge page
	)
	workers := len(r.slots)
	return slices.Repeat([]slab{{length: int(min(changes/float64(arraysPerWorker*workers), longest))}}, workers)
}

// take returns an empty list with room for that many changes.
func (s *slab) take(room int) []stage.Change {
	if s.free == nil || len(s.free) < room {
		s.free = make([]stage.Change, max(room, s.length))
		pages.PreferHuge(s.free)
	}
	list := s.free[:0:room]
	s.free = s.free[room:]
	return list
}

// slots holds 0 for every place between its uses.
type slots []int32

// slotsOf returns a worker's scratch.
func (r *stoch) slotsOf(worker int) slots {
	if r.slots[worker] == nil {
		r.slots[worker] = make(slots, len(r.places))
	}
	return r.slots[worker]
}

func (s slots) release(records []record) {
	for _, given := range records {
		s[given.place] = 0
	}
}

// distinct keeps each place where it first stands, with its last value. It overwrites the records.
func (s slots) distinct(records []record) []record {
	kept := records[:0]
	for _, given := range records {
		if slot := s[given.place]; slot > 0 {
			kept[slot-1] = given
		} else {
			kept = append(kept, given)
			s[given.place] = int32(len(kept))
		}
	}
	s.release(kept)
	return kept
}

// merge returns own, and then those of inherited whose places own lacks.
func (s slots) merge(own, inherited []record) []record {
	for _, given := range own {
		s[given.place] = 1
	}
	size := len(own)
	for _, given := range inherited {
		size += 1 - int(s[given.place])
	}
	merged := own
	if size > len(own) {
		merged = append(make([]record, 0, size), own...)
	}
	for _, given := range inherited {
		if s[given.place] == 0 {
			merged = append(merged, given)
		}
	}
	s.release(own)
	return merged
}
