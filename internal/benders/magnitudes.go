package benders

import (
	"cmp"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// Magnitudes are the typical size of a column, and the typical, least and largest cost. They are taken
// over all stages, since a stage gets right-hand sides and costs from the others through states and cuts.
type Magnitudes struct {
	Size, Cost, LeastCost, LargestCost float64
	// Resolution is the least miss of a row that counts, whatever its terms are.
	Resolution float64
}

// Under x ≤ M·y, a miss of δ in a row on y buys M·δ of x, in any stage. The resolution keeps that below
// switchLeak, until it would drown in the rounding of numbers near 1.
const (
	switchLeak      = 1e-4
	leastResolution = 1e-14
)

// largestRatio returns the largest quotient of two coefficients in one row.
func largestRatio(v *stage.Monitor) float64 {
	ratio := 1.0
	for i := range v.Target {
		least, largest := math.Inf(1), 0.0
		for _, m := range [...]*stage.Matrix{&v.Control, &v.State} {
			_, values := m.Row(i)
			for _, value := range values {
				if size := math.Abs(value); size > 0 {
					least, largest = min(least, size), max(largest, size)
				}
			}
		}
		ratio = max(ratio, largest/least)
	}
	return ratio
}

// MagnitudesOf measures a tree by the first node of each stage.
func MagnitudesOf(tree *scenario.Tree) Magnitudes {
	stages := make([]*stage.Data, tree.Stages())
	for s := range stages {
		stages[s] = tree.NodeData(s, 0)
	}
	return MagnitudesOfData(tree.Model().InitialState, stages...)
}

// MagnitudesOfData measures completed stages and the state that they start from.
func MagnitudesOfData(initial []float64, stages ...*stage.Data) Magnitudes {
	sizes, costs := slices.Clone(initial), []float64(nil)
	m := Magnitudes{Resolution: simplex.VisibleMiss}
	for _, d := range stages {
		m.Resolution = min(m.Resolution, max(switchLeak/largestRatio(&d.Monitor), leastResolution))
		sizes = append(sizes, slices.Concat(d.Monitor.Target, d.Dynamics.Offset, d.Control.Lower, d.Control.Upper)...)
		costs = append(costs, slices.Concat(d.Control.Cost, d.StateCost)...)
	}
	for _, c := range costs {
		if c = math.Abs(c); c > 0 {
			m.LeastCost, m.LargestCost = min(cmp.Or(m.LeastCost, c), c), max(m.LargestCost, c)
		}
	}
	m.Size, m.Cost = simplex.Typical(sizes), simplex.Typical(costs)
	return m
}
