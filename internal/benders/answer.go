package benders

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/methods/contract"
)

// Answer is what one group of outcomes says of a state. Package decomp exports it.
type Answer struct {
	// Status is Optimal, or Infeasible if an outcome has no recourse, or Unbounded if one has recourse
	// of no least cost. Stalled is a numerical failure.
	Status contract.Status
	// Value is Σ π · cost over the group, when Optimal.
	Value float64
	// Generator, when Optimal, equals Value at the state and lies below the group's cost at every
	// other. When Infeasible, it is positive at the state and at no state that has recourse.
	contract.Generator
	// Conflict is the certificate behind Infeasible.
	Conflict contract.Conflict

	valueError, cutError float64
	work                 float64
	causes               []*Proof  // the feasibility cuts that the certificate uses
	costs                []float64 // of each outcome, in place of all the rest, for Recourse.Costs
}

// CutOf returns the cut in an answer that is Optimal or Infeasible. It shares the answer's slope.
func CutOf(a *Answer, group int) Cut {
	c := Cut{Generator: a.Generator, Error: max(a.cutError, rounding*math.Abs(a.Level)), Group: group}
	if a.Status == contract.Infeasible {
		conflict := a.Conflict
		conflict.Rows, conflict.Columns = slices.Clone(conflict.Rows), slices.Clone(conflict.Columns)
		c.Group, c.Proof = Feasibility, &Proof{[]contract.Conflict{conflict}, a.causes}
	}
	return c
}

// ValueError returns by how much an answer's Value may fall short of the true cost.
func ValueError(a *Answer) float64 { return max(a.valueError, rounding*math.Abs(a.Value)) }

// BoundOf returns the bound that the cut of an optimal answer proves at a state.
func BoundOf(a *Answer, state []float64) float64 {
	return (&Cut{Generator: a.Generator, Error: a.cutError}).Bound(state)
}

// WorkOf returns the work behind an answer of a last stage.
func WorkOf(a *Answer) float64 { return a.work }

// Worse returns the status that speaks for two sets of nodes together. A ray outranks all: with it
// there is no optimum, and only feasibility is left to settle.
func Worse(a, b contract.Status) contract.Status {
	order := [...]contract.Status{contract.Optimal, contract.Stalled, contract.Infeasible, contract.Unbounded}
	if slices.Index(order[:], b) > slices.Index(order[:], a) {
		return b
	}
	return a
}
