package tests

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/fingen"
	"github.com/recourse-solver/recourse/master"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
	"github.com/stretchr/testify/require"
)

var linearMethods = []recourse.Method{recourse.Auto, recourse.FinGen, recourse.Nested, recourse.Newton}

// shop buys today, and tomorrow meets a demand of 1 or 3 or pays a penalty. Extra adds to it.
func shop(t *testing.T, price, penalty float64, extra func(today, tomorrow *scenario.Period, bought scenario.Column)) *scenario.Model {
	b := scenario.NewBuilder("shop")
	today, tomorrow := b.Period("today"), b.Period("tomorrow")
	bought := today.Column("bought").Cost(price)
	demand := tomorrow.Row("demand").Add(1, bought, tomorrow.Column("short").Cost(penalty)).AtLeast(0)
	tomorrow.Random("demand", scenario.RHSOf(demand)).Outcome("low", 0.5, 1).Outcome("high", 0.5, 3)
	extra(today, tomorrow, bought)
	model, err := b.Model()
	require.NoError(t, err)
	return model
}

func TestATinyCostOnAHugeBoxCounts(t *testing.T) {
	for _, early := range []bool{true, false} {
		model := shop(t, 1, 10, func(today, tomorrow *scenario.Period, _ scenario.Column) {
			map[bool]*scenario.Period{true: today, false: tomorrow}[early].Column("idle").Cost(-1e-9).AtMost(1e9)
		})
		for _, method := range linearMethods {
			requireOptimum(t, solve(t, model, recourse.Options{Method: method}), 3-1)
		}
	}
}

func TestARayIsFoundBesideAPenalty(t *testing.T) {
	for _, gain := range []float64{1, 1e-4} {
		model := shop(t, -gain, 1e9, func(_, tomorrow *scenario.Period, bought scenario.Column) {
			tomorrow.Row("store").Add(1, tomorrow.Column("held").Cost(gain/2)).Add(-1, bought).AtLeast(0)
		})
		for _, method := range linearMethods {
			require.Equal(t, recourse.Unbounded, solve(t, model, recourse.Options{Method: method}).Status, method)
		}
	}
}

func TestCrossedBoundsCloseNoGap(t *testing.T) {
	var settings decomp.Settings
	require.Equal(t, decomp.Stalled, settings.Verdict(t.Context(), decomp.Progress{Objective: 822, Bound: 10400}))
	require.Equal(t, decomp.Stalled, settings.Verdict(t.Context(), decomp.Progress{Objective: 1, Bound: 1 + 1e-7}))
	require.Equal(t, decomp.Optimal, settings.Verdict(t.Context(), decomp.Progress{Objective: 1, Bound: 1 + 1e-15}))
}

// solveFrom runs the methods that take a tree from a memory. The optimum of the tree is −2.
func solveFrom(t *testing.T, start *decomp.Memory) map[string]*decomp.Solution {
	tree := mustTree(t, shop(t, 1, 10, func(today, _ *scenario.Period, _ scenario.Column) { today.Column("rebate").Cost(-1).AtMost(5) }))
	settings, solutions := decomp.Settings{Start: start}, map[string]*decomp.Solution{}
	var errs [3]error
	solutions["L-shaped"], errs[0] = master.SolveTwoStage(t.Context(), tree, master.TwoStageOptions{Settings: settings})
	solutions["nested"], errs[1] = fingen.Nested(t.Context(), tree, fingen.NestedOptions{Settings: settings})
	solutions["Newton"], errs[2] = master.Newton(t.Context(), tree, settings)
	require.NoError(t, errors.Join(errs[:]...))
	return solutions
}

func TestAZeroMemoryClaimsNoBound(t *testing.T) {
	for name, s := range solveFrom(t, &decomp.Memory{}) {
		require.Equal(t, decomp.Optimal, s.Status, name)
		require.InDelta(t, -2, s.Objective, 1e-5, name)
		require.LessOrEqual(t, s.Bound, -2+1e-8, name)
	}
}

func TestAFalseBoundInAMemoryIsGivenUp(t *testing.T) {
	for name, s := range solveFrom(t, &decomp.Memory{Iterations: 3, Bound: 1000}) {
		require.Equal(t, decomp.Optimal, s.Status, name)
		require.InDelta(t, -2, s.Objective, 1e-5, name)
		require.LessOrEqual(t, s.Bound, -2+1e-8, name)
	}
}

// faultyOracle is the recourse 10·max(0, 20 − x), whose answer a fault then spoils.
type faultyOracle func(a *decomp.Answer, x float64)

func (faultyOracle) Groups() int { return 1 }

func (fault faultyOracle) Evaluate(_ context.Context, x []float64, _ int, accept func(int, *decomp.Answer) bool) error {
	a := decomp.Answer{Status: decomp.Optimal, Generator: decomp.Generator{Slope: []float64{0}}}
	if x[0] < 20 {
		a.Value, a.Level, a.Slope[0] = 10*(20-x[0]), 200, -10
	}
	fault(&a, x[0])
	accept(0, &a)
	return nil
}

func TestAnOracleWithASignErrorIsNotOptimal(t *testing.T) {
	order := &stage.Data{
		Control:  stage.Control{Cost: []float64{3}, Set: stage.Set{Lower: []float64{1}, Upper: []float64{50}}},
		Dynamics: stage.Dynamics{Control: stage.Diagonal(1)},
	}
	tree := mustTree(t, &scenario.Model{Stages: []scenario.Stage{{Data: order}}})
	for name, fault := range map[string]faultyOracle{
		"slope":           func(a *decomp.Answer, _ float64) { a.Slope[0] *= -1 },
		"slope and level": func(a *decomp.Answer, x float64) { a.Slope[0], a.Level = -a.Slope[0], a.Value+a.Slope[0]*x },
		"value":           func(a *decomp.Answer, _ float64) { a.Value *= -1 },
	} {
		s, err := fingen.LShaped(t.Context(), tree, fingen.LShapedOptions{Oracle: fault})
		require.NoError(t, err)
		require.Equal(t, decomp.Stalled, s.Status, name)
		require.True(t, math.IsInf(s.Bound, -1), name)
	}
}

// A two-stage checkpoint holds cuts over the control, and the pool takes them back over the state.
func TestCutsSurviveTheirStoredForm(t *testing.T) {
	eachSeed(t, 10, func(t *testing.T, seed uint64) {
		tree := mustTree(t, randomModel(seed, 2, 4))
		whole, err := fingen.LShaped(t.Context(), tree, fingen.LShapedOptions{Settings: decomp.Settings{MaxIterations: 50}})
		require.NoError(t, err)
		stored := whole.Memory()
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		stored.Bound = math.Inf(-1)
		resumed, err := fingen.LShaped(ctx, tree, fingen.LShapedOptions{Settings: decomp.Settings{Start: stored}})
		require.NoError(t, err)
		want, got := stored.Envelopes[0], resumed.Memory().Envelopes[0]
		require.Len(t, got.Induced, len(want.Induced))
		for g, cuts := range want.Groups {
			require.Len(t, got.Groups[g], len(cuts))
			for k, cut := range cuts {
				require.InDelta(t, cut.Level, got.Groups[g][k].Level, 1e-9)
				require.InDeltaSlice(t, cut.Slope, got.Groups[g][k].Slope, 1e-9)
			}
		}
	})
}
