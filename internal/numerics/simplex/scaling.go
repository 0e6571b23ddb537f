package simplex

import (
	"cmp"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/sparse"
)

// scales turn the problem into the one that is solved.
type scales struct {
	unit, rowScale []float64 // a column is unit times its scaled value; a scaled row is rowScale times the row
	costScale      float64
	sizeScale      float64 // the scaled value of 1 in a typical column
	far            float64 // the scaled magnitude from which a bound is far
	visible        float64 // the least miss that counts, in the problem's own units
	tolerable      float64 // tolerableMiss, or less if that would be visible in some row or column
	// leastCost and largestCost are the range of the scaled costs.
	leastCost, largestCost float64
}

const (
	// farShare is the multiple of a typical right-hand side at which a bound is far.
	farShare = 1e7
	// Equilibration ends when no column's scale moves by settledExponent binary digits, or after maxScalingSweeps.
	settledExponent  = 0.02
	maxScalingSweeps = 40
)

// powerOfTwo returns the power of two nearest to v, so that scaling rounds nothing.
func powerOfTwo(v float64) float64 {
	_, exponent := math.Frexp(v * math.Sqrt2)
	return math.Ldexp(1, min(max(exponent-1, -200), 200))
}

// Equilibrate returns powers of two that bring the entries of diag(row)·A·diag(column) near 1.
// They approach the least squares of the entries' logarithms, so that the scaled matrix hardly
// depends on the units in which A was written.
func Equilibrate(a *sparse.Matrix) (row, column []float64) {
	row, column = make([]float64, a.Rows), make([]float64, a.Cols)
	entries := slices.DeleteFunc(a.Entries(), func(e sparse.Entry) bool { return e.Value == 0 })
	rowCount, columnCount := make([]float64, a.Rows), make([]float64, a.Cols)
	for k, e := range entries {
		entries[k].Value = math.Log2(math.Abs(e.Value))
		rowCount[e.Row]++
		columnCount[e.Col]++
	}
	previous := make([]float64, a.Cols)
	for range maxScalingSweeps {
		clear(row)
		for _, e := range entries {
			row[e.Row] -= (e.Value + column[e.Col]) / rowCount[e.Row]
		}
		copy(previous, column)
		clear(column)
		for _, e := range entries {
			column[e.Col] -= (e.Value + row[e.Row]) / columnCount[e.Col]
		}
		if slices.EqualFunc(column, previous, func(a, b float64) bool { return math.Abs(a-b) < settledExponent }) {
			break
		}
	}
	// The common factor is free; it goes to the rows, so that the typical column keeps its units.
	shift := median(slices.Clone(column))
	for i := range row {
		row[i] = powerOfTwo(math.Exp2(row[i] + shift))
	}
	for j := range column {
		column[j] = powerOfTwo(math.Exp2(column[j] - shift))
	}
	return row, column
}

// median sorts the values and returns their median, or 0 if there are none.
func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[len(values)/2]
}

// Typical returns the median magnitude of the values that are neither 0 nor Infinite, or 0 if there
// are none. It overwrites them.
func Typical(values []float64) float64 {
	for k, v := range values {
		values[k] = math.Abs(v)
	}
	return median(slices.DeleteFunc(values, func(v float64) bool { return v == 0 || v >= Infinite }))
}

// enlargement returns the power of two that lifts the least of the positive magnitudes to 1 if it is
// smaller. Tolerances are absolute, so small data must grow; large data is left to the roundoff terms.
func enlargement(magnitudes ...float64) float64 {
	least := 1.0
	for _, m := range magnitudes {
		if m > 0 {
			least = min(least, m)
		}
	}
	return powerOfTwo(1 / least)
}

// chooseScales sets the units of the columns, the rows and the cost.
func (s *scales) chooseScales(p *Problem) {
	proper := p.Matrix
	proper.Cols -= p.Epigraphs
	s.rowScale, s.unit = Equilibrate(&proper)
	var sizes, costs []float64
	for i, b := range p.RHS {
		sizes = append(sizes, b*s.rowScale[i])
	}
	s.far = farShare * max(1, Typical(slices.Clone(sizes)))
	for j, unit := range s.unit {
		sizes = append(sizes, p.Lower[j]/unit, p.Upper[j]/unit)
	}
	s.sizeScale = enlargement(Typical(sizes), p.TypicalSize)
	s.tolerable, s.visible = tolerableMiss, cmp.Or(p.Resolution, VisibleMiss)
	for i := range s.rowScale {
		s.rowScale[i] *= s.sizeScale
		s.tolerable = min(s.tolerable, s.visible*s.rowScale[i])
	}
	for j := range s.unit {
		s.unit[j] /= s.sizeScale
		s.tolerable = min(s.tolerable, s.visible/s.unit[j])
		costs = append(costs, p.Cost[j]*s.unit[j])
	}
	s.costScale = enlargement(Typical(costs), p.TypicalCost/s.sizeScale)
	s.leastCost, s.largestCost = math.Inf(1), 0
	for j, unit := range s.unit {
		s.widenCosts(p.Cost[j] * unit)
	}
	s.widenCosts(p.LeastCost / s.sizeScale)
	s.widenCosts(p.LargestCost / s.sizeScale)
	for range p.Epigraphs {
		s.unit = append(s.unit, powerOfTwo(cmp.Or(p.TypicalCost, 1)/s.sizeScale))
	}
}

func (s *scales) widenCosts(cost float64) {
	if size := math.Abs(cost) * s.costScale; size > 0 {
		s.leastCost, s.largestCost = min(s.leastCost, size), max(s.largestCost, size)
	}
}
