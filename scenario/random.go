package scenario

import (
	"fmt"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/internal/system/phase"
	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

// collectRandom checks every change to stage s and lists the numbers that they address.
func (t *treeBuilder) collectRandom(s int) error {
	l := &t.levels[s]
	if l.nodes == nil && l.blocks == nil && l.revealed == nil {
		return nil
	}
	found := randomPlaces{data: l.data, work: t.work}
	for i := range l.nodes {
		if err := found.note(l.nodes[i].Changes); err != nil {
			return err
		}
	}
	for _, from := range append(slices.Clone(l.revealed), s) {
		for _, b := range t.levels[from].blocks {
			found.source++
			for i := range b.Outcomes {
				if err := found.note(b.Outcomes[i].changesAfter(s - from)); err != nil {
					return err
				}
			}
		}
	}
	var bytes float64
	l.data, l.random, bytes = found.finish()
	return t.copies.Take(bytes)
}

// finish returns data that stores every number found, those numbers in order, and the bytes that both add.
func (r *randomPlaces) finish() (data *stage.Data, random []stage.Change, bytes float64) {
	slices.SortFunc(r.list, program.ComparePlaces)
	bytes = program.ChangeBytes * float64(cap(r.list))
	if data = r.data.Covering(r.list); data != r.data {
		bytes += dataBytes(data)
	}
	for k, c := range r.list {
		r.list[k].Value = data.Value(c)
	}
	return data, r.list, bytes
}

// randomPlaces gathers the numbers of a stage that outcomes change.
type randomPlaces struct {
	data   *stage.Data
	work   *phase.Phase
	list   []stage.Change
	source int32 // counts the blocks
	// others is the last mark of the blocks of other graph nodes, which may change the same numbers.
	others int32
	// latest is the last outcome that was checked in full.
	latest       []stage.Change
	latestSource int32
	// checkEffort is the size of the stage, once an outcome has needed its own test of convexity.
	checkEffort int
	// The source that changes each element, plus 1. A matrix entry that is not stored is in absent.
	stored [stage.Constant + 1][]int32
	absent map[stage.Change]*int32
}

func (r *randomPlaces) note(changes []stage.Change) error {
	if r.isFamiliar(changes) {
		return r.work.Tick(1 + len(changes))
	}
	r.latest, r.latestSource = changes, r.source
	if err := r.data.Check(changes); err != nil {
		return err
	}
	for _, c := range changes {
		switch mark := r.mark(c); {
		case *mark == r.source+1:
		case *mark > 0 && *mark <= r.others:
			*mark = r.source + 1
		case *mark == 0:
			*mark, r.list = r.source+1, append(r.list, c)
			if c.Field == stage.ControlQuadratic || (c.Field >= stage.MonitorQuadratic && c.Field <= stage.MonitorUpper) {
				r.checkEffort = r.data.Controls() + r.data.Monitors() + len(r.data.Control.Quadratic.Value) + len(r.data.Monitor.Quadratic.Value)
			}
		default:
			return &stage.FieldError{Field: c.Field, Cause: fmt.Sprintf("element (%d, %d) is changed by two blocks", c.Row, c.Col)}
		}
	}
	return r.work.Tick(1 + len(changes) + r.checkEffort)
}

// isFamiliar reports whether the changes put finite values just where the latest outcome of their source
// did, so that there is nothing to check or to note.
func (r *randomPlaces) isFamiliar(changes []stage.Change) bool {
	if len(changes) != len(r.latest) || r.source != r.latestSource || r.checkEffort > 0 {
		return false
	}
	for k, c := range changes {
		if known := &r.latest[k]; c.Field != known.Field || c.Row != known.Row || c.Col != known.Col || c.Value-c.Value != 0 {
			return false
		}
	}
	return true
}

func (r *randomPlaces) mark(c stage.Change) *int32 {
	at, size := int(c.Row), 1
	if v := r.data.Vector(c.Field); v != nil {
		size = len(*v)
	} else if m := r.data.Matrix(c.Field); m != nil {
		at, size = sparse.Find(m, int(c.Row), int(c.Col)), len(m.Value)
	}
	if at >= 0 {
		if r.stored[c.Field] == nil {
			r.stored[c.Field] = make([]int32, size)
		}
		return &r.stored[c.Field][at]
	}
	if r.absent == nil {
		r.absent = map[stage.Change]*int32{}
	}
	if c.Value = 0; r.absent[c] == nil {
		r.absent[c] = new(int32)
	}
	return r.absent[c]
}

// changesAfter returns what the outcome changes that many stages after it is revealed.
func (o *Outcome) changesAfter(stages int) []stage.Change {
	switch {
	case stages == 0:
		return o.Changes
	case stages <= len(o.Later):
		return o.Later[stages-1]
	default:
		return nil
	}
}
