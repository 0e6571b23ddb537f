package mip

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse/internal/numerics/exact"
	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/internal/tests/seeds"
)

func eachSeed(t *testing.T, count int, property func(t *testing.T, rng *rand.Rand)) {
	for seed := range uint64(seeds.Count(count)) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { property(t, generator(seed)) })
	}
}

func generator(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 15)) }

// randomProblem has whole coefficients times scale(), and rows that a random whole point nearly meets.
func randomProblem(rng *rand.Rand, integers, continuous int, scale func() float64) *Problem {
	n, inf := integers+continuous, math.Inf(1)
	p := &Problem{Problem: simplex.Problem{Matrix: sparse.Zero(0, n)}, Constant: float64(rng.IntN(9)) / 4}
	point := make([]float64, n)
	for j := range n {
		lower, upper := 0.0, 1.0
		if rng.IntN(5) == 0 {
			lower = float64(rng.IntN(4) - 2)
			upper = lower + 2
		}
		if point[j] = lower + float64(rng.IntN(2)); j < integers {
			p.Integer = append(p.Integer, j)
		} else {
			lower, upper = []float64{lower, lower, lower, -inf}[rng.IntN(4)], []float64{upper + 0.5, 20, inf}[rng.IntN(3)]
		}
		p.Cost, p.Lower, p.Upper = append(p.Cost, float64(rng.IntN(41)-20)*scale()), append(p.Lower, lower), append(p.Upper, upper)
	}
	for range 1 + rng.IntN(5) {
		var index []int32
		var value []float64
		activity, negative := 0.0, rng.IntN(2)*15
		for j := range n {
			if a := float64(rng.IntN(30)-negative) * scale(); rng.IntN(4) > 0 {
				index, value, activity = append(index, int32(j)), append(value, a), activity+a*point[j]
			}
		}
		sparse.AppendRow(&p.Matrix, index, value)
		sense := []simplex.Sense{simplex.AtLeast, simplex.AtMost, simplex.AtLeast, simplex.AtMost, simplex.Equal}[rng.IntN(5)]
		p.Sense, p.RHS = append(p.Sense, sense), append(p.RHS, activity+float64(rng.IntN(3)*(rng.IntN(9)-4))/2)
	}
	return p
}

// mixedProblem has continuous columns too, and in half of the cases numbers of very different magnitudes.
func mixedProblem(rng *rand.Rand) *Problem {
	steep := rng.IntN(2)
	return randomProblem(rng, 1+rng.IntN(4), 1+rng.IntN(3), func() float64 { return math.Pow(10, float64(steep*rng.IntN(2)*rng.IntN(6))) })
}

func limits(p *Problem, i int) (lower, upper float64) {
	lower, upper = p.RHS[i], p.RHS[i]
	switch p.Sense[i] {
	case simplex.AtLeast:
		upper = math.Inf(1)
	case simplex.AtMost:
		lower = math.Inf(-1)
	}
	return lower, upper
}

// enumerate returns the least cost over the values of the integer columns from j on: +Inf if there is none.
func enumerate(p *Problem, x []float64, j int) float64 {
	if j == len(p.Integer) {
		return complete(p, x)
	}
	best := math.Inf(1)
	for x[j] = p.Lower[j]; x[j] <= p.Upper[j]; x[j]++ {
		best = min(best, enumerate(p, x, j+1))
	}
	return best
}

// complete returns the least cost with the integer columns as in x.
func complete(p *Problem, x []float64) float64 {
	if len(p.Integer) == len(x) {
		cost := p.Constant
		for i := range p.RHS {
			if lower, upper := limits(p, i); sparse.RowDot(&p.Matrix, i, x) < lower || sparse.RowDot(&p.Matrix, i, x) > upper {
				return math.Inf(1)
			}
		}
		for j, c := range p.Cost {
			cost += c * x[j]
		}
		return cost
	}
	var lp exact.Program
	for j, c := range p.Cost {
		if j < len(p.Integer) {
			lp.AddCost(lp.AddColumn(x[j], x[j]), c)
		} else {
			lp.AddCost(lp.AddColumn(p.Lower[j], p.Upper[j]), c)
		}
	}
	for i := range p.RHS {
		var terms []exact.Term
		index, value := p.Matrix.Row(i)
		for k, j := range index {
			terms = append(terms, exact.Term{Column: int(j), Value: value[k]})
		}
		lower, upper := limits(p, i)
		lp.AddRow(terms, lower, upper)
	}
	status, optimum := lp.Solve()
	return map[exact.Status]float64{exact.Optimal: p.Constant + optimum, exact.Infeasible: math.Inf(1), exact.Unbounded: math.Inf(-1)}[status]
}

// requireEnumerated returns the sign of an infinite optimum, or 0.
func requireEnumerated(t *testing.T, p *Problem) int {
	optimum, got := enumerate(p, make([]float64, len(p.Cost)), 0), Minimize(t.Context(), p, Effort{Gap: 1e-7, RelativeGap: 1e-7})
	if math.IsInf(optimum, 0) {
		require.Equal(t, []float64{optimum, optimum}, []float64{got.Objective, got.Bound})
		return int(math.Copysign(1, optimum))
	}
	scale := max(1, math.Abs(optimum))
	require.InDelta(t, optimum, got.Objective, 2e-7*scale)
	require.LessOrEqual(t, got.Bound, optimum+1e-9*scale)
	require.GreaterOrEqual(t, got.Bound, got.Objective-2e-7*scale)
	require.False(t, slices.ContainsFunc(p.Integer, func(j int) bool { return got.X[j] != math.Round(got.X[j]) }))
	require.InDelta(t, got.Objective, complete(p, got.X), 2e-7*scale)
	return 0
}

func TestIntegerProgramsMatchEnumeration(t *testing.T) {
	eachSeed(t, 100, func(t *testing.T, rng *rand.Rand) {
		requireEnumerated(t, randomProblem(rng, 4+rng.IntN(9), 0, func() float64 { return 1 }))
	})
}

func TestMixedProgramsMatchEnumeration(t *testing.T) {
	verdicts := map[int]bool{}
	eachSeed(t, 100, func(t *testing.T, rng *rand.Rand) { verdicts[requireEnumerated(t, mixedProblem(rng))] = true })
	require.Len(t, verdicts, 3)
}

func TestLargeIntegerTermsThatCancelHideNothing(t *testing.T) {
	requireEnumerated(t, mixedProblem(generator(924))) // a row can be missed by 6e-13 of its terms
	requireEnumerated(t, mixedProblem(generator(376))) // the dual objective has terms 1e9 times its value
}

func TestNoCutRemovesAWholePoint(t *testing.T) {
	cuts := 0
	eachSeed(t, 100, func(t *testing.T, rng *rand.Rand) {
		p := randomProblem(rng, 3+rng.IntN(7), 0, func() float64 { return 1 })
		s := New(t.Context(), p)
		if status, _, _ := s.Relax(nil, 0); status != simplex.Optimal {
			return
		}
		found, x := s.findCuts(true), make([]float64, len(p.Cost))
		cuts += len(found)
		var visit func(j int)
		visit = func(j int) {
			if j < len(x) {
				for x[j] = p.Lower[j]; x[j] <= p.Upper[j]; x[j]++ {
					visit(j + 1)
				}
			} else if !math.IsInf(complete(p, x), 1) {
				for _, cut := range found {
					short, _ := cut.shortfall(x)
					require.LessOrEqual(t, short, 0.0, "%v at %v", cut.Row, x)
				}
			}
		}
		visit(0)
	})
	require.Greater(t, cuts, 100)
}

func TestAnEquationWithoutWholeSolutionsEnds(t *testing.T) {
	inf := math.Inf(1)
	p := &Problem{Integer: []int{0, 1}, Problem: simplex.Problem{
		Matrix: sparse.FromEntries(1, 2, []sparse.Entry{{Col: 0, Value: 6}, {Col: 1, Value: -4}}), Sense: []simplex.Sense{simplex.Equal}, RHS: []float64{1},
		Cost: []float64{0, 0}, Lower: []float64{-inf, -inf}, Upper: []float64{inf, inf},
	}}
	require.Equal(t, Result{Objective: inf, Bound: inf}, Minimize(t.Context(), p, Effort{}))
}
