package sddp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse/internal/tests/seeds"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// CVaR is the least of t + E(cost − t)⁺/(1 − level), which some cost attains (Rockafellar and Uryasev).
func TestRiskMatchesTheMinimisationFormula(t *testing.T) {
	for seed := range uint64(seeds.Count(100)) {
		rng := rand.New(rand.NewPCG(seed, 1))
		risk, d := scenario.Risk{Level: 0.99 * rng.Float64(), Weight: min(1, 1.5*rng.Float64())}, distribution{}
		for range 1 + rng.IntN(8) {
			d.add(0.01+rng.Float64(), float64(rng.IntN(9)-4))
		}
		mean, cvar := 0.0, math.Inf(1)
		for k, threshold := range d.costs {
			sum := 0.0
			for i, p := range d.weights {
				sum += p * (threshold + max(0, d.costs[i]-threshold)/(1-risk.Level))
			}
			mean, cvar = mean+d.weights[k]*threshold, min(cvar, sum)
		}
		value, _ := d.value(risk)
		require.InDelta(t, (1-risk.Weight)*mean+risk.Weight*cvar, value, 1e-10, seed)
	}
}

func drawLaw(t *testing.T, field stage.Field, outcomes int) law {
	rng, random := rand.New(rand.NewPCG(uint64(outcomes), 2)), []stage.Change{{Field: field}, {Field: field, Row: 1}}
	n := &node{form: &compiledForm{form: form{random: random}}}
	for range outcomes {
		changes := slices.Clone(random)
		changes[0].Value, changes[1].Value = rng.NormFloat64(), 5*rng.ExpFloat64()
		n.outcomes = append(n.outcomes, scenario.Outcome{Probability: 0.1 + rng.Float64(), Changes: changes})
	}
	return newLaw(t.Context(), 0, n)
}

// Each clustering has the law's mean, and a convex function's mean rises as they get finer (Jensen's inequality).
func TestClustersKeepTheMeanAndBoundAConvexCost(t *testing.T) {
	moments := func(items []item) (m [3]float64, convex float64) {
		for _, it := range items {
			x, y := it.changes[0].Value, it.changes[1].Value
			m, convex = [3]float64{m[0] + it.probability, m[1] + it.probability*x, m[2] + it.probability*y}, convex+it.probability*(x*x+y*y)
		}
		return m, convex
	}
	for _, outcomes := range []int{128, 131, 3000} {
		l, before := drawLaw(t, stage.MonitorTarget, outcomes), 0.0
		want, _ := moments(l.items)
		for _, count := range []int{4, 16, 64, outcomes} {
			items := l.clustered(count)
			require.Len(t, items, count)
			got, convex := moments(items)
			require.InDeltaSlice(t, want[:], got[:], 1e-8)
			require.Greater(t, convex, before)
			before = convex
		}
	}
	costs := drawLaw(t, stage.ControlCost, 128)
	require.Len(t, costs.clustered(4), 128, "the value is concave in a cost")
}

func TestCornersAreLeftOutWhereARayLeads(t *testing.T) {
	none, b := math.Inf(1), box{{0, 1}, {2, 3}, {4, 5}, {6, 6}}
	require.ElementsMatch(t, [][]float64{{0, 2, 5, 6}, {1, 2, 5, 6}}, b.corners([][2]float64{{none, none}, {7, none}, {none, 7}, {none, none}}))
	require.Nil(t, slices.Repeat(b[:1], 9).corners(slices.Repeat([][2]float64{{none, none}}, 9)))
}

func TestConsecutivePathsFillEveryStratum(t *testing.T) {
	trainer := &trainer{Policy: &Policy{}, plan: plan{seed: 3}}
	for depth := range 20 {
		var filled [strata]int
		for range strata {
			filled[int(strata*trainer.stratified(trainer.newPath(nil, false), depth))]++
		}
		require.NotContains(t, filled, 0)
	}
}
