package tests

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/tests/seeds"
	"github.com/recourse-solver/recourse/scenario"
)

// eachSeed runs a property on seeds.Count(count) seeds.
func eachSeed(t *testing.T, count int, property func(t *testing.T, seed uint64)) {
	for seed := range uint64(seeds.Count(count)) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { property(t, seed) })
	}
}

func solve(t *testing.T, model *scenario.Model, options recourse.Options) *recourse.Result {
	t.Helper()
	options.MaxIterations = 2000 // a method that cycles fails instead of hanging
	result, err := recourse.Solve(context.Background(), model, options)
	require.NoError(t, err)
	return result
}

func mustTree(t *testing.T, model *scenario.Model) *scenario.Tree {
	t.Helper()
	tree, err := scenario.NewTree(model)
	require.NoError(t, err)
	return tree
}

func requireOptimum(t *testing.T, result *recourse.Result, optimum float64) {
	t.Helper()
	scale := max(1, math.Abs(optimum))
	require.Equal(t, recourse.Optimal.String(), result.Status.String(), "method %s", result.Method)
	require.InDelta(t, optimum, result.Objective, 1.1e-6*scale, "method %s", result.Method)
	require.LessOrEqual(t, result.Bound, optimum+2e-8*scale, "method %s", result.Method)
}

func requireSameBits(t *testing.T, one, other *recourse.Result) {
	t.Helper()
	require.Equal(t, one.Status.String(), other.Status.String())
	require.Equal(t, []float64{one.Objective, one.Bound}, []float64{other.Objective, other.Bound})
	require.Equal(t, one.FirstStage, other.FirstStage)
	require.Equal(t, one.Iterations, other.Iterations)
	require.Equal(t, one.Conflicts, other.Conflicts)
}

func requireExtensiveForm(t *testing.T, model *scenario.Model, variants ...recourse.Options) {
	tree := mustTree(t, model)
	status, optimum := newExtensiveForm(tree, nil).solve()
	for _, options := range variants {
		result := solve(t, model, options)
		require.Equal(t, status.String(), result.Status.String(), "method %s, eta %v", options.Method, options.Eta)
		switch status {
		case recourse.Optimal:
			requireOptimum(t, result, optimum)
			requirePolicy(t, tree, result)
		case recourse.Infeasible:
			requireConflicts(t, tree, result)
		}
	}
}

func TestTwoStageMethodsMatchTheExtensiveForm(t *testing.T) {
	eachSeed(t, 40, func(t *testing.T, seed uint64) {
		requireExtensiveForm(t, randomModel(seed, 2, 6),
			recourse.Options{Method: recourse.FinGen}, recourse.Options{Method: recourse.FinGen, Eta: 0.1},
			recourse.Options{Method: recourse.Nested}, recourse.Options{Method: recourse.Newton})
	})
}

func TestDeepMethodsMatchTheExtensiveForm(t *testing.T) {
	eachSeed(t, 40, func(t *testing.T, seed uint64) {
		stages := []int{1, 3, 3, 4, 4, 6}[seed%6]
		requireExtensiveForm(t, randomModel(seed, stages, 3-stages/6), recourse.Options{Method: recourse.Nested}, recourse.Options{Method: recourse.Newton})
	})
}

// Wide trees reach bunching, the subsample start and passes that end early.
func TestWideTwoStageMethodsAgree(t *testing.T) {
	eachSeed(t, 4, func(t *testing.T, seed uint64) {
		model := randomModel(seed, 2, 120)
		nested, result := solve(t, model, recourse.Options{Method: recourse.Nested, Gap: 1e-9}), solve(t, model, recourse.Options{})
		require.Equal(t, nested.Status.String(), result.Status.String())
		if result.Status == recourse.Optimal {
			requireOptimum(t, result, nested.Objective)
			requirePolicy(t, mustTree(t, model), result)
		}
	})
}

func TestWorkersDoNotChangeABit(t *testing.T) {
	eachSeed(t, 6, func(t *testing.T, seed uint64) {
		model := randomModel(seed, 2, 60)
		if seed%2 == 1 {
			model = randomModel(seed, 4, 4)
		}
		one := solve(t, model, recourse.Options{Workers: 1})
		for _, workers := range []int{2, 7} {
			requireSameBits(t, one, solve(t, model, recourse.Options{Workers: workers}))
		}
	})
}

func TestQuadraticFirstStageAgreesWithNewton(t *testing.T) {
	eachSeed(t, 20, func(t *testing.T, seed uint64) {
		model := withCurvature(randomModel(seed, 2, 6), seed, 1)
		result, newton := solve(t, model, recourse.Options{Method: recourse.FinGen}), solve(t, model, recourse.Options{Method: recourse.Newton})
		if require.Equal(t, newton.Status.String(), result.Status.String()); result.Status == recourse.Optimal {
			requireOverlap(t, result, newton)
			requirePolicy(t, mustTree(t, model), result)
		}
	})
}

// requireOverlap checks that neither result's bound passes the other's objective.
func requireOverlap(t *testing.T, one, other *recourse.Result) {
	t.Helper()
	slack := 1e-7 * max(1, math.Abs(one.Objective))
	require.LessOrEqual(t, one.Bound, other.Objective+slack)
	require.LessOrEqual(t, other.Bound, one.Objective+slack)
}

// The first forward pass finds this chain's decisions, but knows nothing yet of what they cost later.
func TestDualsPriceTheWholeFuture(t *testing.T) {
	b := scenario.NewBuilder("chain")
	var before scenario.Column
	for k, cost := range []float64{1, 10, 100} {
		period := b.Period(fmt.Sprint("period ", k))
		x := period.Column(fmt.Sprint("x", k)).Cost(cost)
		if row := period.Row(fmt.Sprint("grow", k)).Add(1, x).AtLeast(1); k > 0 {
			row.Add(-1, before)
		}
		before = x
	}
	model, err := b.Model()
	require.NoError(t, err)
	for _, method := range []recourse.Method{recourse.Nested, recourse.Newton} {
		var duals []float64
		require.NoError(t, solve(t, model, recourse.Options{Method: method}).Walk(t.Context(), func(n *recourse.Node) error {
			duals = append(duals, n.Duals[0].Value)
			return nil
		}))
		require.InDeltaSlice(t, []float64{111, 110, 100}, duals, 1e-3, method)
	}
}
