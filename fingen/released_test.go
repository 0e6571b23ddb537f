package fingen_test

// These tests use the package as a program written for the first release does, deprecated names included.

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/fingen"
	"github.com/recourse-solver/recourse/scenario"
)

// stockSteps orders at 3 today, and tomorrow rushes at 10 what a demand of 10, 20, 30 or 40 still needs.
func stockSteps(t *testing.T, mostOrdered, mostRushed float64) *fingen.TwoStage {
	b := scenario.NewBuilder("stock")
	today, tomorrow := b.Period("today"), b.Period("tomorrow")
	order := today.Column("order").Cost(3)
	today.Row("shelf").Add(1, order).AtMost(mostOrdered)
	demand := tomorrow.Row("demand").Add(1, order, tomorrow.Column("rush").Cost(10).AtMost(mostRushed)).AtLeast(0)
	tomorrow.Random("demand", scenario.RHSOf(demand)).Discrete([]float64{10, 20, 30, 40}, nil)
	model, err := b.Model()
	require.NoError(t, err)
	tree, err := scenario.NewTree(model)
	require.NoError(t, err)
	oracle, err := decomp.NewRecourse(tree, decomp.RecourseOptions{Groups: 2})
	require.NoError(t, err)
	t.Cleanup(oracle.Release)
	steps, err := fingen.NewTwoStage(tree.Data(0), model.InitialState, nil, oracle)
	require.NoError(t, err)
	return steps
}

func decompose(t *testing.T, steps *fingen.TwoStage, saddle *fingen.Saddle) fingen.Pass {
	share := 0.0
	pass, err := steps.Decompose(t.Context(), saddle, math.Inf(1), func(done float64) { share = done })
	require.NoError(t, err)
	require.True(t, pass.Complete && share == 1)
	return pass
}

// findRecourse projects 0 on the feasibility cuts until the point has recourse, or there is no point.
func findRecourse(t *testing.T, steps *fingen.TwoStage) (fingen.Saddle, fingen.Pass) {
	for range 10 {
		saddle := steps.Project(t.Context(), []float64{0})
		if saddle.Status != decomp.Optimal {
			return saddle, fingen.Pass{}
		}
		if pass := decompose(t, steps, &saddle); pass.Status == decomp.Optimal {
			return saddle, pass
		}
	}
	require.Fail(t, "the feasibility cuts do not end")
	return fingen.Saddle{}, fingen.Pass{}
}

// The cost falls by 7, 4.5 and 2 for each unit up to 10, 20 and 30. The shelf holds 25, and rushing 25 needs an order of 15.
func TestTwoStageStepsByHandReachTheOptimum(t *testing.T) {
	const optimum, eta = 3*25 + (50+150)/4, 0.5
	steps := stockSteps(t, 25, 25)
	saddle, pass := findRecourse(t, steps)
	require.InDeltaSlice(t, []float64{15, 3*15 + (50+150+250)/4.0}, []float64{saddle.X[0], pass.Value}, 1e-9)
	require.True(t, pass.Learned)
	gradient, length := steps.Steepness(saddle.X)
	assert.InDeltaSlice(t, []float64{4.5, 15}, []float64{gradient, length}, 1e-9)

	saddle = steps.Approximate(t.Context(), saddle.X, eta)
	require.Equal(t, decomp.Optimal, saddle.Status)
	assert.InDeltaSlice(t, []float64{15 + 4.5/eta, 9 * 9, pass.Value - 4.5*9}, []float64{saddle.X[0], saddle.Distance, saddle.Envelope}, 1e-9)
	for range 3 {
		assert.LessOrEqual(t, steps.Bound(), optimum+1e-9)
		pass = decompose(t, steps, &saddle)
		saddle = steps.Approximate(t.Context(), saddle.X, eta)
	}
	assert.InDeltaSlice(t, []float64{25, optimum, optimum}, []float64{saddle.X[0], pass.Value, steps.Bound()}, 1e-9)
	assert.False(t, pass.Learned)
	d := steps.Decision(saddle.X)
	assert.InDeltaSlice(t, []float64{25, 25, 75, -2}, []float64{d.Control[0], d.State[0], d.Cost, d.Dual[0]}, 1e-9)

	envelope, restored := steps.Envelope(), stockSteps(t, 25, 25)
	restored.Restore(&envelope)
	assert.InDeltaSlice(t, []float64{15}, restored.Project(t.Context(), []float64{0}).X, 1e-9)
	assert.InDelta(t, optimum, restored.Approximate(t.Context(), saddle.X, eta).Envelope, 1e-9)
	assert.InDelta(t, optimum, restored.Bound(), 1e-9)
}

func TestTwoStageStepsByHandProveInfeasibility(t *testing.T) {
	steps := stockSteps(t, 30, 5)
	saddle, _ := findRecourse(t, steps)
	require.Equal(t, decomp.Infeasible, saddle.Status)
	require.Equal(t, decomp.Infeasible, steps.Approximate(t.Context(), []float64{0}, 1).Status)
	var places [][]int
	for _, c := range steps.Conflicts() {
		places = append(places, append([]int{c.Stage, c.Node}, c.Rows...))
	}
	assert.ElementsMatch(t, [][]int{{0, 0, 0}, {1, 3, 0}}, places, "the shelf, and the demand of 40")
}
