package tests

import (
	"context"
	"fmt"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/bench"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

func TestAutoEndsWithTheMethodThatSuits(t *testing.T) {
	for name, c := range map[string]struct {
		model *scenario.Model
		want  recourse.Method
	}{
		"linear recourse":        {bench.Capacity(0, 5), recourse.FinGen},
		"linear stages":          {slowModel(t, 3), recourse.Nested},
		"quadratic stages":       {withCurvature(slowModel(t, 3), 1, 3), recourse.Newton},
		"penalties":              {bench.Control(0, 8), recourse.PDCG},
		"too slow for gradients": {bench.Flatten(bench.Control(0, 200), 0, 0), recourse.Newton},
	} {
		result := solve(t, c.model, recourse.Options{Gap: 1e-8})
		require.Equal(t, c.want, result.Method, name)
		require.Equal(t, recourse.Optimal, result.Status, name)
	}
}

func TestEveryMethodResumesFromItsPoint(t *testing.T) {
	model := bench.Flatten(bench.Tree(0, 3, 2), 1, 0.1)
	for _, method := range []recourse.Method{recourse.PDSD, recourse.PDCG, recourse.Envelope, recourse.Newton} {
		whole, checkpoints := checkpointsOf(t, model, recourse.Options{Method: method})
		late := whole.Iterations - 1
		for _, options := range []recourse.Options{{Resume: checkpoints[late-1]}, {Start: whole.Walk}} {
			options.Method = method
			warm := solve(t, model, options)
			require.Equal(t, recourse.Optimal, warm.Status)
			requireOverlap(t, whole, warm)
			if options.Resume != nil {
				warm.Iterations -= late
			}
			require.Less(t, warm.Iterations, whole.Iterations, method)
		}
	}
}

func TestWideFirstStageAvoidsTheDenseSubproblem(t *testing.T) {
	const columns = 6000
	b := scenario.NewBuilder("wide")
	today, tomorrow := b.Period("today"), b.Period("tomorrow")
	demand := tomorrow.Row("demand").Add(1, tomorrow.Column("rush").Cost(10)).AtLeast(0)
	for j := range columns {
		demand.Add(1, today.Column(fmt.Sprint("x", j)).Cost(1+float64(j)).AtMost(1))
	}
	tomorrow.Random("demand", scenario.RHSOf(demand)).Outcome("low", 0.5, 2).Outcome("high", 0.5, 4)
	model, err := b.Model()
	require.NoError(t, err)
	for _, method := range []recourse.Method{recourse.Auto, recourse.FinGen} {
		requireOptimum(t, solve(t, model, recourse.Options{Method: method}), 1+2+3+4)
	}
}

// widened gives the first stage so many more columns, all fixed at 0, that it gets the sparse master.
func widened(model *scenario.Model) *scenario.Model {
	const more = 2001
	wide, data := *model, *model.Stages[0].Data
	u := &data.Control
	for _, v := range []*[]float64{&u.Cost, &u.Lower, &u.Upper} {
		*v = slices.Concat(*v, make([]float64, more))
	}
	data.Monitor.Control.Cols, data.Dynamics.Control.Cols = len(u.Cost), len(u.Cost)
	wide.Stages = slices.Clone(model.Stages)
	wide.Stages[0].Data = &data
	return &wide
}

func TestSparseMasterMeetsExactArithmetic(t *testing.T) {
	open, models := 0, 0
	eachSeed(t, 10, func(t *testing.T, seed uint64) {
		model := steepModel(seed, 2)
		status, optimum := solveExactly(mustTree(t, model))
		if models++; !requireTruth(t, solve(t, widened(model), recourse.Options{Method: recourse.FinGen}), status, optimum) {
			open++
		}
	})
	require.LessOrEqual(t, open, 1+models/100)
}

func TestAutoLeavesSlowCutsAtTheSamePointOnAnyWorkers(t *testing.T) {
	if testing.Short() {
		t.Skip("the model is large")
	}
	model := reservoirs(t, 12, 5, 5)
	one := solve(t, model, recourse.Options{Workers: 1})
	require.Equal(t, recourse.Newton, one.Method)
	require.Equal(t, recourse.Optimal, one.Status)
	requireSameBits(t, one, solve(t, model, recourse.Options{Workers: 3}))
	requireOverlap(t, one, solve(t, model, recourse.Options{Method: recourse.Nested, MaxIterations: 10}))
}

func TestWideCouplingTakesNewtonIfItFits(t *testing.T) {
	if testing.Short() {
		t.Skip("the model is large")
	}
	b := scenario.NewBuilder("ring")
	today, tomorrow := b.Period("today"), b.Period("tomorrow")
	before := tomorrow.Column("spare").Cost(1)
	for j := range 300 {
		passed := tomorrow.Column(fmt.Sprint("pass", j)).Cost(1)
		demand := tomorrow.Row(fmt.Sprint("demand", j)).Add(1, today.Column(fmt.Sprint("x", j)).Cost(2), before).Add(-1, passed).AtLeast(0)
		tomorrow.Random(fmt.Sprint("demand", j), scenario.RHSOf(demand)).Outcome("low", 0.5, 2).Outcome("high", 0.5, 4)
		before = passed
	}
	model, err := b.Model()
	require.NoError(t, err)
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(64 << 20))
	for scenarios, want := range map[int]recourse.Method{2: recourse.Newton, 630: recourse.FinGen} {
		sample, err := scenario.Sample(model, scenario.SampleOptions{Counts: []int{scenarios}})
		require.NoError(t, err)
		ctx, cancel := context.WithCancel(t.Context())
		result, err := recourse.Solve(ctx, sample, recourse.Options{Progress: func(recourse.Progress) { cancel() }})
		cancel()
		require.NoError(t, err)
		require.Equal(t, want, result.Method)
	}
}

func TestRefusalUnderAutoNamesTheLimitAndNoMethod(t *testing.T) {
	block := scenario.Block{Outcomes: slices.Repeat([]scenario.Outcome{{Probability: 0.001}}, 1000)}
	curved := &stage.Data{Control: stage.Control{Quadratic: stage.Diagonal(slices.Repeat([]float64{1}, 5000)...)}}
	model := &scenario.Model{Stages: []scenario.Stage{{Data: &stage.Data{}}, {Data: curved, Blocks: []scenario.Block{block, block, block}}}}
	_, err := recourse.Solve(t.Context(), model, recourse.Options{})
	require.ErrorContains(t, err, "memory")
	require.NotContains(t, err.Error(), "method")
}
