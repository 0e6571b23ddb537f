package program

import (
	"cmp"
	"unsafe"

	"github.com/recourse-solver/recourse/stage"
)

// Layout is a lowered program. It addresses a random place by its index in Program.Random.
type Layout struct {
	Data    []*stage.Data
	targets []target
	lastUse []int // the latest stage that needs each column
}

// Entering returns the columns of the lowered program p that make up the state which enters stage s.
func (l *Layout) Entering(p *Program, s int) (columns []int) {
	for j := range p.Columns {
		if p.Columns[j].Stage < s && s <= l.lastUse[j] {
			columns = append(columns, j)
		}
	}
	return columns
}

// target is where a random place went.
type target struct {
	stage    int
	scale    float64
	row, col int32
	field    stage.Field
	isRange  bool // then row is the slack, whose bounds change
	sense    Sense
}

func (t *target) change(value float64) stage.Change {
	return stage.Change{Field: t.field, Row: t.row, Col: t.col, Value: t.scale*value + 0}
}

// Append appends the changes to its own stage that put a value at a random place.
func (l *Layout) Append(changes []stage.Change, place int32, value float64) []stage.Change {
	t := &l.targets[place]
	if !t.isRange {
		return append(changes, t.change(value))
	}
	lower, upper := t.sense.slackBounds(value)
	if t.sense != AtLeast {
		changes = append(changes, stage.Change{Field: stage.ControlLower, Row: t.row, Value: lower})
	}
	if t.sense != AtMost {
		changes = append(changes, stage.Change{Field: stage.ControlUpper, Row: t.row, Value: upper})
	}
	return changes
}

// Changes puts values[k] at places[k], for an outcome that is revealed in the given stage. It returns
// the changes to that stage and to each later one, and skips the places of earlier stages.
func (l *Layout) Changes(revealed int, places []int32, values []float64) (now []stage.Change, later [][]stage.Change) {
	return l.AppendChanges(make([]stage.Change, 0, len(places)), revealed, places, values)
}

// AppendChanges is Changes, which appends those of the revealing stage to now.
func (l *Layout) AppendChanges(now []stage.Change, revealed int, places []int32, values []float64) (_ []stage.Change, later [][]stage.Change) {
	for k, place := range places {
		switch t, ahead := &l.targets[place], l.targets[place].stage-revealed; {
		case ahead == 0 && !t.isRange: // nearly all
			now = append(now, t.change(values[k]))
		case ahead == 0:
			now = l.Append(now, place, values[k])
		case ahead > 0:
			for len(later) < ahead {
				later = append(later, nil)
			}
			later[ahead-1] = l.Append(later[ahead-1], place, values[k])
		}
	}
	return now, later
}

// ChangeBytes is the size of a change in memory.
const ChangeBytes = float64(unsafe.Sizeof(stage.Change{}))

// ComparePlaces orders changes by field, row and column.
func ComparePlaces(a, b stage.Change) int {
	switch {
	case a.Field != b.Field:
		return cmp.Compare(a.Field, b.Field)
	case a.Row != b.Row:
		return cmp.Compare(a.Row, b.Row)
	default:
		return cmp.Compare(a.Col, b.Col)
	}
}

// InObjective reports whether a field holds terms of the user's objective, which a maximisation stores negated.
func InObjective(f stage.Field) bool {
	return f == stage.ControlCost || f == stage.ControlQuadratic || f == stage.StateCost || f == stage.Constant
}
