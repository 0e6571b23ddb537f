// Package program turns a problem stated by columns and rows into the data of its stages.
//
// A stage's columns are its control u, and its rows are its monitor with Q = 0 and V a cone. The
// state is those columns of any earlier stage that a later stage uses. A ranged row becomes the
// equality a·x − s = b with a bounded slack s. A connected part of the quadratic form belongs to
// the latest stage that it touches, which holds a copy of each earlier column in it; so every P is
// a principal submatrix of the form, and semidefinite if the form is.
package program

import (
	"fmt"
	"math"

	"github.com/recourse-solver/recourse/stage"
)

// Program optimises c·x + ½ x·Qx + Constant over rows and bounds.
type Program struct {
	Stages   int
	Maximize bool
	Columns  []Column
	Rows     []Row
	// Entries of the constraint matrix and of Q (both triangles). Repeated positions add up.
	Entries, Quadratic []stage.Entry
	Constant           float64
	// Random lists the numbers that outcomes replace.
	Random []Place
}

// Column is one decision.
type Column struct {
	Name               string
	Stage              int
	Cost, Lower, Upper float64
	Integer            bool
}

// Row is one constraint. With a range R, a row ≥ b lies in [b, b+|R|], a row ≤ b in [b−|R|, b],
// and a row = b between b and b+R.
type Row struct {
	Name       string
	Stage      int
	RHS, Range float64
	Sense      Sense
	Ranged     bool
}

// Sense is the relation of a row to its right-hand side.
type Sense uint8

// The senses.
const (
	Equal Sense = iota
	AtLeast
	AtMost
)

// Kind says which number of a program a Place is.
type Kind uint8

// The kinds of places.
const (
	Cost Kind = iota
	Lower
	Upper
	RHS
	Range
	Coefficient
	Constant
)

// Place addresses one number. An index that its kind does not use is 0.
type Place struct {
	Kind        Kind
	Row, Column int32
}

// Admits reports whether an outcome may put the value at a place of this kind.
func (k Kind) Admits(value float64) bool {
	return value-value == 0 ||
		(value < 0 && (k == Lower || k == Range)) || (value > 0 && (k == Upper || k == Range))
}

// Describe names a place for a message.
func (p *Program) Describe(at Place) string {
	switch at.Kind {
	case Cost:
		return "the cost of " + p.Columns[at.Column].Name
	case Lower:
		return "the lower bound of " + p.Columns[at.Column].Name
	case Upper:
		return "the upper bound of " + p.Columns[at.Column].Name
	case RHS:
		return "the right-hand side of " + p.Rows[at.Row].Name
	case Range:
		return "the range of " + p.Rows[at.Row].Name
	case Coefficient:
		return fmt.Sprintf("the coefficient of %s in %s", p.Columns[at.Column].Name, p.Rows[at.Row].Name)
	default:
		return "the objective's constant"
	}
}

// StageOf returns the stage whose data holds a random place. A random constant belongs to the last
// stage, by which everything is revealed.
func (p *Program) StageOf(at Place) int {
	switch at.Kind {
	case Cost, Lower, Upper:
		return p.Columns[at.Column].Stage
	case RHS, Range, Coefficient:
		return p.Rows[at.Row].Stage
	default:
		return p.Stages - 1
	}
}

// IsFree reports whether an infinite right-hand side leaves the row without effect.
func (r *Row) IsFree() bool {
	return (r.Sense == AtLeast && math.IsInf(r.RHS, -1)) || (r.Sense == AtMost && math.IsInf(r.RHS, 1))
}

// slackBounds returns the bounds of s in a·x − s = b for a row with that range.
func (s Sense) slackBounds(width float64) (lower, upper float64) {
	switch s {
	case AtLeast:
		return 0, math.Abs(width)
	case AtMost:
		return -math.Abs(width), 0
	default:
		return min(width, 0), max(width, 0)
	}
}

// cone returns the bounds of the multiplier of a row.
func (s Sense) cone() (lower, upper float64) {
	switch s {
	case AtLeast:
		return 0, math.Inf(1)
	case AtMost:
		return math.Inf(-1), 0
	default:
		return math.Inf(-1), math.Inf(1)
	}
}

// Infinity is the magnitude from which a number in a model file is infinite.
const Infinity = 1e30

// OrInfinite returns the number that a file means by a value.
func OrInfinite(value float64) float64 {
	if math.Abs(value) >= Infinity {
		return math.Copysign(math.Inf(1), value)
	}
	return value
}

// Width returns the row's range, or for a row without one the range that has no effect.
func (r *Row) Width() float64 {
	if r.Ranged || r.Sense == Equal {
		return r.Range
	}
	return math.Inf(1)
}

// Limits returns the interval in which the row holds its activity a·x.
func (r *Row) Limits() (lower, upper float64) {
	if r.IsFree() {
		return math.Inf(-1), math.Inf(1)
	}
	lower, upper = r.Sense.slackBounds(r.Width())
	return r.RHS + lower, r.RHS + upper
}
