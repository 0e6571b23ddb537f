package tests

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/scenario"
)

// requireHonest checks that a stopped solve brackets the optimum and has the policy that it claims.
func requireHonest(t *testing.T, result *recourse.Result, optimum float64) {
	t.Helper()
	slack := 2e-8 * max(1, math.Abs(optimum))
	require.LessOrEqual(t, result.Bound, optimum+slack)
	require.GreaterOrEqual(t, result.Objective, optimum-slack)
	require.Equal(t, math.IsInf(result.Objective, 1), !result.Evaluated)
}

func TestStoppingAnywhereGivesAPointAndABound(t *testing.T) {
	for _, stages := range []int{2, 3} {
		model := slowModel(t, stages)
		tree := mustTree(t, model)
		_, optimum := newExtensiveForm(tree, nil).solve()
		for calls, points := 1, 0; ; calls++ {
			ctx, cancel := context.WithCancel(t.Context())
			left := calls
			result, err := recourse.Solve(ctx, model, recourse.Options{Progress: func(recourse.Progress) {
				if left--; left == 0 {
					cancel()
				}
			}})
			cancel()
			require.NoError(t, err)
			requireHonest(t, result, optimum)
			if result.Status == recourse.Optimal {
				require.Positive(t, points)
				break
			}
			if require.Equal(t, recourse.Interrupted, result.Status); result.Evaluated {
				requirePolicy(t, tree, result)
				points++
			}
		}
		limited, err := recourse.Solve(t.Context(), model, recourse.Options{MaxIterations: 3})
		require.NoError(t, err)
		require.Equal(t, recourse.IterationLimit, limited.Status)
		require.Equal(t, 3, limited.Iterations)
		requireHonest(t, limited, optimum)
	}
}

func TestAStopInTheFirstPassGivesTheTrialPoint(t *testing.T) {
	b := scenario.NewBuilder("stock")
	order := b.Period("today").Column("order").Cost(3)
	tomorrow := b.Period("tomorrow")
	demand := tomorrow.Row("demand").Add(1, order, tomorrow.Column("rush").Cost(10)).AtLeast(0)
	tomorrow.Random("demand", scenario.RHSOf(demand)).Outcome("slow", 0.25, 10).Outcome("fair", 0.25, 20).Outcome("busy", 0.5, 45)
	model, err := b.Model()
	require.NoError(t, err)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	result, err := recourse.Solve(ctx, model, recourse.Options{Workers: 1, Progress: func(recourse.Progress) { cancel() }})
	require.NoError(t, err)
	require.Equal(t, recourse.Interrupted, result.Status)
	require.False(t, result.Evaluated)
	require.InDelta(t, 30, result.Value("order"), 1e-9, "the mean demand")
}

func TestAStoppedNestedSolveGivesItsLatestDecision(t *testing.T) {
	model := reservoirs(t, 3, 6, 4)
	whole := solve(t, model, recourse.Options{Method: recourse.Newton})
	first, err := recourse.Solve(t.Context(), model, recourse.Options{Method: recourse.Nested, MaxIterations: 1})
	require.NoError(t, err)

	limited, err := recourse.Solve(t.Context(), model, recourse.Options{Method: recourse.Nested, MaxIterations: 6})
	require.NoError(t, err)
	require.Equal(t, recourse.IterationLimit, limited.Status)
	require.True(t, limited.Evaluated)
	require.Less(t, limited.Objective, first.Objective)
	require.InEpsilon(t, whole.Objective, limited.Objective, 0.01)
	requirePolicy(t, mustTree(t, model), limited)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stopped, err := recourse.Solve(ctx, model, recourse.Options{Method: recourse.Nested, Progress: func(p recourse.Progress) {
		if p.Iterations == 6 {
			cancel()
		}
	}})
	require.NoError(t, err)
	require.Equal(t, recourse.Interrupted, stopped.Status)
	require.False(t, stopped.Evaluated)
	require.Contains(t, stopped.Warnings[0], "not been evaluated")
	require.Equal(t, limited.Bound, stopped.Bound)
	require.InDelta(t, limited.Value("level0_0"), stopped.Value("level0_0"), 1e-6)
}
