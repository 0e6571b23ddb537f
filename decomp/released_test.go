package decomp_test

// These tests use the package as a program written for the first release does, deprecated names included.

import (
	"errors"
	"math"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/scenario"
)

// stock orders at 3 today, and tomorrow rushes at 10 what a demand of 10, 20, 30 or 40 still needs. With no
// limits it orders the 70% quantile, 30, at the cost 90 + 10·10/4.
func stock(t *testing.T, mostOrdered, mostRushed float64) *scenario.Tree {
	b := scenario.NewBuilder("stock")
	order := b.Period("today").Column("order").Cost(3).AtMost(mostOrdered)
	tomorrow := b.Period("tomorrow")
	demand := tomorrow.Row("demand").Add(1, order, tomorrow.Column("rush").Cost(10).AtMost(mostRushed)).AtLeast(0)
	tomorrow.Random("demand", scenario.RHSOf(demand)).Discrete([]float64{10, 20, 30, 40}, nil)
	model, err := b.Model()
	require.NoError(t, err)
	return treeOf(t, model)
}

const stockOptimum = 115

func TestRecourseInGroupsAndScenarioByScenario(t *testing.T) {
	tree, state := stock(t, 100, 100), []float64{25}
	oracle, err := decomp.NewRecourse(tree, decomp.RecourseOptions{Groups: 2})
	require.NoError(t, err)
	require.Equal(t, 2, oracle.Groups())
	var groups []int
	value, slope := 0.0, 0.0
	require.NoError(t, oracle.Evaluate(t.Context(), state, 1, func(group int, a *decomp.Answer) bool {
		groups, value, slope = append(groups, group), value+a.Value, slope+a.Slope[0]
		return assert.InDelta(t, a.Value, a.At(state), 1e-9)
	}))
	assert.Equal(t, []int{1, 0}, groups)
	assert.InDeltaSlice(t, []float64{(50 + 150) / 4, -5}, []float64{value, slope}, 1e-9)

	oracle.Release()
	var costs []float64
	require.NoError(t, oracle.Walk(t.Context(), state, func(d *decomp.Decision) error {
		assert.Equal(t, [2]int{1, len(costs)}, [2]int{d.Stage, d.Node})
		assert.InDelta(t, d.Cost, 10*d.Control[0], 1e-9)
		assert.InDelta(t, min(10, d.Cost), d.Dual[0], 1e-9)
		costs = append(costs, d.Cost)
		return nil
	}))
	assert.InDeltaSlice(t, []float64{0, 0, 50, 150}, costs, 1e-9)
	listed, err := decomp.ScenarioCosts(t.Context(), tree, state, decomp.Settings{})
	require.NoError(t, err)
	assert.InDeltaSlice(t, costs, listed, 1e-9)
}

func TestEachVisitsEveryIndexOrReturnsTheError(t *testing.T) {
	assert.Equal(t, [2]int{3, runtime.GOMAXPROCS(0)}, [2]int{decomp.Workers(3), decomp.Workers(0)})
	squares := make([]int, 5)
	require.NoError(t, decomp.Each(t.Context(), 3, len(squares), func(worker, k int) error {
		squares[k] = k * k
		assert.Less(t, worker, 3)
		return nil
	}))
	assert.Equal(t, []int{0, 1, 4, 9, 16}, squares)
	failure := errors.New("failure")
	assert.ErrorIs(t, decomp.Each(t.Context(), 3, 5, func(int, int) error { return failure }), failure)
}

// sweepToTheEnd is nested Benders decomposition by hand. It returns the last pass each way.
func sweepToTheEnd(t *testing.T, oracle *decomp.NestedRecourse) (forward, backward decomp.Sweep, passes int) {
	for passes = 1; passes < 20; passes++ {
		var err error
		forward, err = oracle.Forward(t.Context(), 100, func(float64) {})
		require.NoError(t, err)
		backward, err = oracle.Backward(t.Context())
		require.NoError(t, err)
		require.Positive(t, forward.Solved)
		require.False(t, forward.Thinned || forward.Full)
		if backward.Status == decomp.Infeasible || forward.Value-backward.Value < 1e-9 {
			return forward, backward, passes
		}
	}
	require.Fail(t, "the passes do not end")
	return
}

func nestedOracle(t *testing.T, tree *scenario.Tree) *decomp.NestedRecourse {
	oracle, err := decomp.NewNestedRecourse(tree, 2)
	require.NoError(t, err)
	return oracle
}

//nolint:staticcheck // the deprecated methods of the aliased types
func TestNestedPassesByHandLeaveAMemory(t *testing.T) {
	tree := stock(t, 100, 100)
	oracle := nestedOracle(t, tree)
	forward, backward, passes := sweepToTheEnd(t, oracle)
	require.InDeltaSlice(t, []float64{stockOptimum, stockOptimum}, []float64{forward.Value, backward.Value}, 1e-9)
	require.Greater(t, passes, 1)
	first, policy := oracle.Keep()
	assert.InDeltaSlice(t, []float64{30}, first, 1e-9)

	var memory *decomp.Memory
	settings := decomp.Settings{Keep: func(get func() *decomp.Memory) { memory = get() }}
	settings.Offer(func() *decomp.Memory {
		return decomp.Remember(tree, decomp.Progress{Iterations: passes, Bound: backward.Value}, policy)
	})
	require.NotNil(t, memory)
	assert.Equal(t, first, memory.FirstControl(tree))
	assert.Equal(t, backward.Value, memory.Bound)
	assert.InDeltaSlice(t, []float64{0, 0, 0, 10}, memory.Control[1], 1e-9)

	envelopes := oracle.Envelopes()
	require.Len(t, envelopes, 1)
	assert.True(t, envelopes[0].Fits(tree, 1))
	assert.False(t, envelopes[0].Fits(tree, 2))
	restored := nestedOracle(t, tree)
	require.NoError(t, restored.Restore(envelopes))
	forward, _, passes = sweepToTheEnd(t, restored)
	assert.InDelta(t, stockOptimum, forward.Value, 1e-9)
	assert.Equal(t, 1, passes)
	envelopes[0].Stage = 5
	assert.Error(t, nestedOracle(t, tree).Restore(envelopes))
}

// At an order of 35 only the largest demand is short, so the cuts there add up to 2.5·(40 − x).
func TestAPreferredControlPlacesTheCuts(t *testing.T) {
	oracle := nestedOracle(t, stock(t, 100, 100))
	oracle.Prefer([]float64{35})
	forward, err := oracle.Forward(t.Context(), 100, func(float64) {})
	require.NoError(t, err)
	assert.Equal(t, math.Inf(1), forward.Value)
	backward, err := oracle.Backward(t.Context())
	require.NoError(t, err)
	assert.Positive(t, backward.Generated)
	assert.InDelta(t, 100, backward.Value, 1e-9)
}

func TestNestedPassesByHandProveInfeasibility(t *testing.T) {
	oracle := nestedOracle(t, stock(t, 30, 5))
	_, backward, _ := sweepToTheEnd(t, oracle)
	require.Equal(t, decomp.Infeasible, backward.Status)
	conflicts := oracle.Conflicts()
	require.NotEmpty(t, conflicts)
	last := conflicts[len(conflicts)-1]
	assert.Equal(t, []int{1, 3, 0}, append([]int{last.Stage, last.Node}, last.Rows...), "the row of the demand of 40")
}
