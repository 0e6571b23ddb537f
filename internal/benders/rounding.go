package benders

import (
	"math"

	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/internal/numerics/sparse"
)

// rounding times the magnitude of the terms of a sum is taken for its rounding error.
const rounding = 4 * simplex.Epsilon

// negligibleError is the share of max(1, |value|) up to which an error is left in a reported value.
const negligibleError = 1e-12

// Allowance returns by how much to move a value to its safe side, given its rounding error. An error
// in the last digits is not worth spoiling them.
func Allowance(value, roundingError float64) float64 {
	if roundingError <= negligibleError*max(1, math.Abs(value)) {
		return 0
	}
	return roundingError
}

// cancellation adds up slopes, and gives 0 where the terms cancel to their rounding error. A cut must not keep
// such a remainder: it would seem to pay, or to be met, at some absurdly distant point. Its value is the
// problem's least cost, which must never pass for 0.
type cancellation float64

// cancelFeasibility is for the slopes of feasibility cuts, which hold no costs.
const cancelFeasibility cancellation = math.MaxFloat64

// of returns the cancellation that suits the kind of a cut.
func (f cancellation) of(c *Cut) cancellation {
	if c.Group == Feasibility {
		return cancelFeasibility
	}
	return f
}

func (f cancellation) sum(a, b float64) float64 {
	sum := a + b
	if size, terms := math.Abs(sum), math.Abs(b); size > simplex.Cancellation*terms || size > simplex.CostNoise(2*terms, float64(f)) {
		return sum
	}
	return 0
}

// addMulTransposed is y += αMᵀx. If weights is not nil, it returns the magnitudes that have cancelled in
// each component of y, summed by the weights' magnitudes.
func (f cancellation) addMulTransposed(m *sparse.Matrix, y []float64, alpha float64, x, weights []float64) (cancelled float64) {
	if len(m.Value) == 0 {
		return 0
	}
	start, index, value := m.Start, m.Index, m.Value[:len(m.Index)]
	for i, factor := range x[:m.Rows] {
		if factor == 0 {
			continue
		}
		for k, end := start[i], start[i+1]; k < end; k++ {
			j, term := index[k], alpha*factor*value[k]
			if before := y[j]; before*term >= 0 {
				y[j] = before + term
			} else if y[j] = f.sum(before, term); weights != nil {
				cancelled += min(math.Abs(before), math.Abs(term)) * math.Abs(weights[j])
			}
		}
	}
	return cancelled
}

// dotTerms returns Σ |aᵢ bᵢ|.
func dotTerms(a, b []float64) (terms float64) {
	for i, v := range a {
		terms += math.Abs(v * b[i])
	}
	return terms
}

// rowTerms returns Σ |mᵢⱼ xⱼ| over row i.
func rowTerms(m *sparse.Matrix, i int, x []float64) (terms float64) {
	index, value := m.Row(i)
	for k, j := range index {
		terms += math.Abs(value[k] * x[j])
	}
	return terms
}
