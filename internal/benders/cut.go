package benders

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/methods/contract"
)

// Feasibility is the group of the feasibility cuts.
const Feasibility = -1

// Cut is an optimality cut, which lies below the expected future cost of one group of outcomes, or a
// feasibility cut, which no feasible state makes positive.
type Cut struct {
	contract.Generator
	// Error is the rounding error of the level, and of the terms that have cancelled in the slope. That of
	// slope·x comes on top of it.
	Error float64
	Group int
	// Proof goes with a feasibility cut.
	Proof *Proof
}

// Proof is why a feasibility cut holds: rows of one node, and the feasibility cuts on that node.
type Proof struct {
	Conflicts []contract.Conflict
	causes    []*Proof
}

// Flatten returns all the rows behind the proof.
func (p *Proof) Flatten() []contract.Conflict {
	var conflicts []contract.Conflict
	seen := map[*Proof]bool{p: true}
	for queue := []*Proof{p}; len(queue) > 0; queue = queue[1:] {
		conflicts = append(conflicts, queue[0].Conflicts...)
		for _, cause := range queue[0].causes {
			if !seen[cause] {
				seen[cause], queue = true, append(queue, cause)
			}
		}
	}
	return contract.MergeConflicts(conflicts)
}

// leastImprovement is the share of its value by which a cut must raise the pool to be worth a row.
const leastImprovement = 1e-12

// Exceeds reports whether the cut proves more than the given value at a state.
func (c *Cut) Exceeds(state []float64, known float64) bool {
	value := c.At(state)
	return value-c.Error-leastImprovement*math.Abs(value) > known
}

// Clone returns a cut that shares no slope with c.
func (c *Cut) Clone() Cut {
	clone := *c
	clone.Slope = slices.Clone(c.Slope)
	return clone
}

// Bound returns what the cut proves at a state.
func (c *Cut) Bound(state []float64) float64 {
	value := c.At(state)
	return value - Allowance(value, c.Error+rounding*dotTerms(c.Slope, state))
}
