package benders

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/internal/numerics/sparse"
)

// The QP meets a row only to a share of ‖row‖·‖x‖, which a big-M or one huge column makes large.
const (
	// missTolerance is the share of its terms by which a row may be missed for nothing.
	missTolerance = 1e-13
	// A miss is gross if it exceeds grossShare of its row's terms, and also takes a step beyond grossDistance
	// to mend or shows in the model's own units.
	grossShare    = 1e-9
	grossDistance = 1e-10
)

// misses returns the sum of the distances of x from the rows and the feasibility cuts, and whether a miss is gross.
func (f *FirstStage) misses(x []float64, pool *Pool) (distance float64, gross bool) {
	row := make([]float64, len(x))
	add := func(miss, terms float64) {
		step := miss / f.leverage(row, x, miss)
		distance += step
		gross = gross || (miss > grossShare*terms && (step > grossDistance || f.isVisible(row, miss)))
	}
	rows, state := &f.data.Monitor.Control, f.State(x)
	for i, sense := range f.sense {
		excess, terms := sparse.RowDot(rows, i, x)-f.rhs[i], math.Abs(f.rhs[i])+rowTerms(rows, i, x)
		miss := math.Abs(excess) - missTolerance*terms
		if miss > 0 && (sense == simplex.Equal || (sense == simplex.AtMost && excess > 0) || (sense == simplex.AtLeast && excess < 0)) {
			clear(row)
			sparse.AddRow(rows, row, math.Copysign(1, excess), i)
			add(miss, terms)
		}
	}
	for _, id := range pool.group(Feasibility) {
		if c := &pool.cuts[id]; c.At(state) > 0 {
			terms := dotTerms(c.Slope, state)
			if miss := c.At(state) - c.Error - missTolerance*terms; miss > 0 {
				f.pullBack(row, c)
				add(miss, terms)
			}
		}
	}
	return distance, gross
}

// contains reports whether x meets its bounds and the rows.
func (f *FirstStage) contains(x []float64) bool {
	for j, v := range x {
		if !(v >= f.data.Control.Lower[j] && v <= f.data.Control.Upper[j]) {
			return false
		}
	}
	distance, _ := f.misses(x, NewPool(0))
	return distance == 0
}

// isVisible reports whether a row's miss is visible in the units of the row, or of one of its columns.
func (f *FirstStage) isVisible(row []float64, miss float64) bool {
	least := cmp.Or(f.magnitudes.Resolution, simplex.VisibleMiss)
	return miss > least || slices.ContainsFunc(row, func(entry float64) bool { return entry != 0 && miss > least*math.Abs(entry) })
}

// leverage returns the length of a row over the columns whose bounds leave them room to lower it by the miss.
// If there are none, it returns the least entry.
func (f *FirstStage) leverage(row, x []float64, miss float64) float64 {
	square, least := 0.0, 0.0
	for j, entry := range row {
		if entry == 0 {
			continue
		}
		size := math.Abs(entry) * f.unit[j]
		if max(entry*(x[j]-f.data.Control.Lower[j]), entry*(x[j]-f.data.Control.Upper[j])) >= miss {
			square += size * size
		}
		if least == 0 || size < least {
			least = size
		}
	}
	return max(math.Sqrt(square), least)
}

// priceMisses returns the most that x can save by lying at a distance from its rows: that times the
// steepest slope that the cost is known to have.
func (f *FirstStage) priceMisses(x []float64, distance float64) float64 {
	if distance == 0 {
		return 0
	}
	square := 0.0
	for j, slope := range f.gradient(x) {
		square += slope * f.unit[j] * slope * f.unit[j]
	}
	return distance * (math.Sqrt(square) + f.magnitudes.LargestCost*max(1, slices.Max(f.unit)))
}

// admit makes a trial of a QP's point. If that misses a row grossly, the simplex finds one that does not, in
// the least of growing boxes about it.
func (b *boundingProgram) admit(ctx context.Context, x []float64) Trial {
	f := b.first
	distance, gross := f.misses(x, b.pool)
	if gross {
		if b.refute() {
			return Trial{Status: contract.Infeasible}
		}
		for radius := distance; !b.moveWithin(x, radius); radius *= RadiusGrowth {
			if radius >= simplex.Infinite || ctx.Err() != nil {
				return Trial{Status: contract.Stalled}
			}
		}
		distance, _ = f.misses(x, b.pool)
	}
	return Trial{Status: contract.Optimal, X: x, Envelope: math.Inf(-1), Error: f.priceMisses(x, distance)}
}

// moveWithin moves x to a point of the posed LP within a radius, and reports whether there is one.
func (b *boundingProgram) moveWithin(x []float64, radius float64) bool {
	u := &b.first.data.Control
	for j, unit := range b.first.unit {
		b.lp.SetBounds(j, max(u.Lower[j], x[j]-radius*unit), min(u.Upper[j], x[j]+radius*unit))
	}
	found := b.lp.Solve() == simplex.Optimal
	if found {
		b.lp.Primal(x)
	}
	for j := range x {
		b.lp.SetBounds(j, u.Lower[j], u.Upper[j])
	}
	return found
}
