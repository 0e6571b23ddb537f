package tests

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/scenario"
)

// Under CVaR alone, a leaf outside the tail has no cost, and all that is left of its multipliers is rounding error.
func TestLeavesOutsideTheTailGiveFlatCuts(t *testing.T) {
	b := scenario.NewBuilder("stock")
	var stock scenario.Column
	for s, name := range []string{"first", "second", "third"} {
		p, carried := b.Period(name), stock
		stock = p.Column(name + "Stock").Cost([]float64{1, 2, 0}[s]).AtMost([]float64{22, 19, 37}[s])
		bought := p.Column(name + "Bought").Cost([]float64{8, 8, 11}[s]).AtMost([]float64{math.Inf(1), 6, 14}[s])
		sold, spilt := p.Column(name+"Sold").Cost([]float64{-2, -2, 1}[s]), p.Column(name+"Spilt").Cost([]float64{3, 0, 0}[s])
		balance, demand := p.Row(name+"Balance").Add(1, stock, sold, spilt).Add(-1, bought), p.Row(name+"Demand").Add(1, sold)
		if s == 1 {
			demand.Add(1, p.Column("cheap").Cost(6).AtMost(1), p.Column("dear").Cost(9).AtMost(3))
		}
		demand.Add(1, p.Column(name+"Short").Cost([]float64{700, 30, 70}[s]))
		if s == 0 {
			balance.Equal(0)
			demand.Equal(5)
			p.Row("firstSpace").Add(2, stock).Add(1, sold).AtMost(39)
			continue
		}
		balance.Add([]float64{0, -1.05, -1}[s], carried).Equal([]float64{0, 4, 3}[s])
		law := p.Random(name+"Law", scenario.RHSOf(balance), scenario.CoefficientOf(balance, carried), scenario.RHSOf(demand))
		if s == 1 {
			demand.AtLeast(2)
			law.Outcome("a", 0.4, -2, -0.99, 4).Outcome("b", 0.2, -4, -0.76, 2).Outcome("c", 0.4, 0, -0.76, 5)
		} else {
			demand.Equal(5)
			p.Row("thirdSpace").Add(3, stock).Add(2, sold).AtMost(33)
			law.Outcome("a", 0.25, 1, -1.02, 4).Outcome("b", 0.625, 0, -0.72, 5).Outcome("c", 0.125, -3, -0.82, 0)
		}
	}
	model, err := b.Model()
	require.NoError(t, err)
	averse, err := scenario.MeanCVaR(model, scenario.Risk{Level: 0.7, Weight: 1})
	require.NoError(t, err)
	requireExactAnswer(t, averse, recourse.Nested)
}

// The two cuts cross near 1e17, where the simplex finds its ray.
func TestAnUnboundedNodeIsConfinedNearbyDespiteASlopeOfRoundingError(t *testing.T) {
	b := scenario.NewBuilder("far")
	u := b.Period("first").Column("u").Cost(-1)
	second := b.Period("second")
	second.Row("excess").Add(1, second.Column("y").Cost(2)).Add(-1, u).AtLeast(0)
	model, err := b.Model()
	require.NoError(t, err)
	tree := mustTree(t, model)
	program, err := benders.TreeStage{Tree: tree}.Program(1, benders.MagnitudesOf(tree))
	require.NoError(t, err)
	pool, node := benders.NewPool(1), program.NewNode()
	pool.Add(benders.Cut{Generator: contract.Generator{Level: -3, Slope: []float64{0}}})
	pool.Add(benders.Cut{Generator: contract.Generator{Level: 0, Slope: []float64{-4e-17}}})
	node.Use(t.Context(), true)
	node.SetState(model.InitialState)
	node.Load(0)
	node.Resume(pool, &benders.WarmStart{})
	require.Equal(t, simplex.Unbounded, node.SolveWithFuture())
	require.Equal(t, simplex.Optimal, node.SolveConfined(100))
	require.InDelta(t, 100, node.Control()[0], 1e-9)
}
