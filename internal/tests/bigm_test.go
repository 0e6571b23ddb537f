package tests

import (
	"fmt"
	"testing"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/numerics/exact"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/stretchr/testify/require"
)

// requireExactAnswer holds the methods to rational arithmetic, in whole runs and in runs of one iteration.
func requireExactAnswer(t *testing.T, model *scenario.Model, methods ...recourse.Method) {
	t.Helper()
	status, optimum := solveExactly(mustTree(t, model))
	for _, method := range methods {
		require.True(t, requireTruth(t, solve(t, model, recourse.Options{Method: method}), status, optimum), method)
		requireTruth(t, solve(t, model, recourse.Options{Method: method, MaxIterations: 1}), status, optimum)
	}
}

func TestAChainOfBigMRowsHidesNoInfeasibleScenario(t *testing.T) {
	for _, spare := range []bool{false, true} {
		b := scenario.NewBuilder("chain")
		today, tomorrow := b.Period("today"), b.Period("tomorrow")
		early := today.Column("early")
		today.Row("licence").Add(1, early).Add(-3e6, today.Column("licensed").Cost(6000).AtMost(1)).AtMost(0)
		late, open := tomorrow.Column("late").Cost(1).AtMost(9), tomorrow.Column("open").Cost(9000).AtMost(1)
		demand := tomorrow.Row("demand").Add(4.25, early).Add(1, late).Equal(5.25)
		if spare {
			demand.Add(1, tomorrow.Column("spare").Cost(2))
		}
		tomorrow.Row("plant").Add(1, late).Add(-9e8, open).AtMost(0)
		tomorrow.Row("site").Add(1, open).Add(-3e6, tomorrow.Column("owned").Cost(9).AtMost(1)).AtMost(0)
		tomorrow.Random("demand", scenario.RHSOf(demand)).Outcome("usual", 0.5, 5.25).Outcome("low", 0.25, 4.25).Outcome("high", 0.25, 6.25)
		model, err := b.Model()
		require.NoError(t, err)
		requireExactAnswer(t, model, recourse.Auto, recourse.FinGen, recourse.Nested)
	}
}

func TestABigMHidesNoContradictionInTheFirstStage(t *testing.T) {
	model := shop(t, 1, 10, func(today, _ *scenario.Period, bought scenario.Column) {
		stock := today.Column("stock").AtLeast(-5)
		today.Row("licence").Add(1, bought).Add(-8e9, today.Column("licensed").Cost(600).AtMost(1)).AtMost(0)
		today.Row("below").Add(1, stock).Add(-5, bought).AtMost(-20)
		today.Row("above").Add(1, stock).Add(-5, bought).AtLeast(-19.99999)
		today.Column("far").Cost(1).AtLeast(1e9)
	})
	status, _ := solveExactly(mustTree(t, model))
	require.Equal(t, exact.Infeasible, status)
	requireExactAnswer(t, model, recourse.Auto, recourse.FinGen, recourse.Nested)
}

func TestAChainOfBigMRowsHidesNoContradictionInTheFirstStage(t *testing.T) {
	b := scenario.NewBuilder("chain")
	today, tomorrow := b.Period("today"), b.Period("tomorrow")
	bought, used := today.Column("bought").Cost(900).AtMost(9), today.Column("made").Cost(60).AtMost(20)
	today.Row("contract").Add(0.5, bought).Equal(2)
	today.Row("space").Add(4, bought).Add(1, used).Equal(8)
	for k, m := range []float64{6e3, 2e5, 8e7} {
		next := today.Column(fmt.Sprint("switch", k)).Cost(100).AtMost(1)
		today.Row(fmt.Sprint("link", k)).Add(1, used).Add(-m, next).AtMost(0)
		used = next
	}
	late := tomorrow.Column("late").Cost(-10).AtMost(9)
	demand := tomorrow.Row("demand").Add(1, used).Add(2.5, late, tomorrow.Column("spare").Cost(-3).AtMost(30)).Add(1, tomorrow.Column("short").Cost(9e5)).AtLeast(7)
	tomorrow.Row("plant").Add(1, late).Add(-1e7, tomorrow.Column("open").Cost(3000).AtMost(1)).AtMost(0)
	tomorrow.Random("demand", scenario.RHSOf(demand)).Outcome("high", 0.5, 7).Outcome("low", 0.5, 6)
	model, err := b.Model()
	require.NoError(t, err)
	requireExactAnswer(t, model, recourse.Auto, recourse.FinGen, recourse.Nested)
}

// Each unit of x earns 1, but needs a switch that one scenario holds at 0.
func TestATinySwitchDoesNotPassForZeroInTheNextStage(t *testing.T) {
	for _, m := range []float64{5e9, 1e11} {
		b := scenario.NewBuilder("switch")
		first := b.Period("first")
		x, on := first.Column("x").Cost(-1).AtMost(1), first.Column("on").AtMost(1)
		first.Row("link").Add(1, x).Add(-m, on).AtMost(0)
		second := b.Period("second")
		off := second.Row("off").Add(1, on, second.Column("spare")).AtMost(0)
		second.Random("limit", scenario.RHSOf(off)).Outcome("closed", 0.5, 0).Outcome("open", 0.5, 1)
		model, err := b.Model()
		require.NoError(t, err)
		for _, method := range []recourse.Method{recourse.FinGen, recourse.Nested} {
			result, err := recourse.Solve(t.Context(), model, recourse.Options{Method: method})
			require.NoError(t, err)
			require.Equal(t, recourse.Optimal, result.Status)
			require.InDelta(t, 0, result.Objective, 1e-6, "%s with M = %g", method, m)
		}
	}
}
