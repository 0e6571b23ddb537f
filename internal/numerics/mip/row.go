package mip

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/simplex"
)

// Row is the inequality Σ Value·x ≥ Lower over the increasing columns in Index.
type Row struct {
	Index []int32
	Value []float64
	Lower float64
}

// row is a constraint or a cut.
type row struct {
	Row
	equation bool
	// lazy says that it comes from the oracle.
	lazy bool
	// at is its place in the LP, or −1. idle counts the nodes since a cut was last tight there, or the visits since
	// a constraint last implied a bound.
	at, idle int
	// used is the pool's clock when it was last in the LP.
	used int
	// norm is its length without the epigraphs. If it holds up just one of those, that is its epigraph, and else −1.
	norm     float64
	epigraph int
}

func (r *row) sense() simplex.Sense {
	if r.equation {
		return simplex.Equal
	}
	return simplex.AtLeast
}

// rowsOf returns the rows of a problem, without zeros and without those that are free.
func rowsOf(p *Problem) (rows []*row) {
	for i, sense := range p.Sense {
		if sense == simplex.Free {
			continue
		}
		sign := 1.0
		if sense == simplex.AtMost {
			sign = -1
		}
		index, value := p.Matrix.Row(i)
		r := &row{Row: Row{make([]int32, 0, len(index)), make([]float64, 0, len(index)), sign * p.RHS[i]}, equation: sense == simplex.Equal}
		for k, j := range index {
			if value[k] != 0 {
				r.Index, r.Value = append(r.Index, j), append(r.Value, sign*value[k])
			}
		}
		rows = append(rows, r)
	}
	return rows
}

// shortfall returns by how much x falls short of the row, and the magnitude of the terms of that difference.
func (r *Row) shortfall(x []float64) (short, terms float64) {
	short, terms = r.Lower, math.Abs(r.Lower)
	for k, j := range r.Index {
		term := r.Value[k] * x[j]
		short, terms = short-term, terms+math.Abs(term)
	}
	return short, terms
}

// box is a lower and an upper bound for each column.
type box struct{ lower, upper []float64 }

// newBox returns the problem's bounds, whole for the integer columns.
func newBox(p *Problem) box {
	b := box{slices.Clone(p.Lower), slices.Clone(p.Upper)}
	for j := range b.lower {
		epigraph := j >= len(b.lower)-p.Epigraphs
		if epigraph || b.lower[j] <= -simplex.Infinite {
			b.lower[j] = math.Inf(-1)
		}
		if epigraph || b.upper[j] >= simplex.Infinite {
			b.upper[j] = math.Inf(1)
		}
	}
	for _, j := range p.Integer {
		b.lower[j], b.upper[j] = WholeBounds(b.lower[j], b.upper[j])
	}
	return b
}

// WholeBounds rounds the bounds of an integer column inwards, but not past a whole number that they miss by rounding.
func WholeBounds(lower, upper float64) (float64, float64) {
	if !math.IsInf(lower, 0) {
		lower = math.Ceil(lower - rounding*math.Abs(lower))
	}
	if !math.IsInf(upper, 0) {
		upper = math.Floor(upper + rounding*math.Abs(upper))
	}
	return lower + 0, upper + 0
}

func (b box) clone() box { return box{slices.Clone(b.lower), slices.Clone(b.upper)} }

func (b box) set(from box) {
	copy(b.lower, from.lower)
	copy(b.upper, from.upper)
}

func (b box) fixed(j int) bool { return b.lower[j] == b.upper[j] }

// most returns the largest value of a·xⱼ, for a ≠ 0.
func (b box) most(a float64, j int32) float64 {
	if a > 0 {
		return a * b.upper[j]
	}
	return a * b.lower[j]
}

// rounding times the magnitude of the terms of a sum is taken for its rounding error.
const rounding = 8 * simplex.Epsilon

// Sum adds up the terms of integer columns. Whole terms are added apart and exactly, so that a large M that cancels leaves no error.
type Sum struct{ whole, rest, restTerms float64 }

// Add adds a term.
func (s *Sum) Add(term float64) {
	if term == math.Trunc(term) && math.Abs(term)+math.Abs(s.whole) <= 1/simplex.Epsilon {
		s.whole += term
	} else {
		s.rest, s.restTerms = s.rest+term, s.restTerms+math.Abs(term)
	}
}

// Error returns its rounding error.
func (s *Sum) Error() float64 { return rounding * s.restTerms }

// Value returns the sum, or the whole number that it misses by no more than its rounding error.
func (s *Sum) Value() float64 {
	if fractionality(s.rest) <= s.Error() {
		return s.whole + math.Round(s.rest)
	}
	return s.whole + s.rest
}

// below returns the sum less its rounding error.
func (s *Sum) below() float64 { return s.whole + s.rest - s.Error() }

// tightenCoefficients shrinks the coefficient of each integer column that meets an inequality by itself once it
// leaves its worse bound. The row keeps its whole points in the box, and loses fractional ones.
func (s *Solver) tightenCoefficients(r *Row, b box) {
	need, terms := r.Lower, math.Abs(r.Lower)
	for k, j := range r.Index {
		least := -b.most(-r.Value[k], j)
		need, terms = need-least, terms+math.Abs(least)
	}
	if !(need > leastNeed*terms) || math.IsInf(need, 1) {
		return
	}
	need += rounding * terms
	var lower Sum
	lower.Add(r.Lower)
	changed := false
	for k, j := range r.Index {
		if a := r.Value[k]; s.integer[j] && math.Abs(a) > need*(1+leastNeed) {
			r.Value[k], changed = math.Copysign(need, a), true
			lower.Add(b.most(-a, j))
			lower.Add(-b.most(-r.Value[k], j))
		}
	}
	if changed {
		r.Lower = lower.below()
	}
}

// leastNeed is the share of its terms by which a row must be open to violation for its coefficients to be tightened.
const leastNeed = 1e-6
