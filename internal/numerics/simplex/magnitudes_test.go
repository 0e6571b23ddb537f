package simplex

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/recourse-solver/recourse/internal/numerics/exact"
	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/internal/tests/seeds"
	"github.com/stretchr/testify/require"
)

// steepProblem gives each cost, bound and right-hand side its own magnitude, and each entry too if spread is positive.
func steepProblem(rng *rand.Rand, spread int) *Problem {
	number := func(low, high int) float64 {
		v, _ := strconv.ParseFloat(fmt.Sprint(1+rng.IntN(9), "e", low+rng.IntN(high-low+1)), 64)
		return v
	}
	sign := func(negative float64) float64 { return math.Copysign(1, rng.Float64()-negative) }
	m, n, inf := 1+rng.IntN(6), 2+rng.IntN(10), math.Inf(1)
	p := &Problem{}
	var entries []sparse.Entry
	for j := range n {
		for _, i := range rng.Perm(m)[:min(m, 1+rng.IntN(3))] {
			entries = append(entries, sparse.Entry{Row: i, Col: j, Value: sign(0.4) * number(-spread, spread)})
		}
		p.Cost = append(p.Cost, float64(min(1, rng.IntN(6)))*sign(0.25)*number(-9, 9))
		p.Lower = append(p.Lower, []float64{0, 0, 0, 0, -inf, -number(-4, 9)}[rng.IntN(6)])
		p.Upper = append(p.Upper, []float64{inf, number(-4, 9)}[rng.IntN(2)])
	}
	for range m {
		p.Sense, p.RHS = append(p.Sense, Sense(rng.IntN(3))), append(p.RHS, float64(min(1, rng.IntN(4)))*sign(0.3)*number(-4, 6))
	}
	p.Matrix = sparse.FromEntries(m, n, entries)
	return p
}

func solveExactly(p *Problem) (exact.Status, float64) {
	var e exact.Program
	for j, c := range p.Cost {
		e.AddCost(e.AddColumn(p.Lower[j], p.Upper[j]), c)
	}
	for i, b := range p.RHS {
		var terms []exact.Term
		index, value := p.Matrix.Row(i)
		for k, j := range index {
			terms = append(terms, exact.Term{Column: int(j), Value: value[k]})
		}
		e.AddRow(terms, []float64{b, b, math.Inf(-1)}[p.Sense[i]], []float64{b, math.Inf(1), b}[p.Sense[i]])
	}
	return e.Solve()
}

func TestEachNumberMayHaveItsOwnMagnitude(t *testing.T) {
	verdicts := map[exact.Status]int{}
	for seed := range uint64(seeds.Count(600)) {
		p := steepProblem(rand.New(rand.NewPCG(seed, 7)), int(seed%3))
		want, optimum := solveExactly(p)
		verdicts[want]++
		s := New(p)
		s.factor.alwaysLarge = seed%4 == 3
		got := [...]exact.Status{"failed", exact.Optimal, exact.Infeasible, exact.Unbounded}[s.Solve()]
		if got != want {
			t.Errorf("seed %d: %s, exactly %s", seed, got, want)
		} else if tolerance := 1e-8*max(1, math.Abs(optimum)) + s.ObjectiveError(); got == exact.Optimal && !(math.Abs(s.Objective()-optimum) <= tolerance) {
			t.Errorf("seed %d: %v, exactly %v", seed, s.Objective(), optimum)
		}
	}
	require.Len(t, verdicts, 3)
}
