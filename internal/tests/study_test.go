package tests

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/tests/seeds"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// pathTo returns the deterministic model of one scenario.
func pathTo(tree *scenario.Tree, leaf int) *scenario.Model {
	path := &scenario.Model{InitialState: tree.Model().InitialState, Stages: make([]scenario.Stage, tree.Stages())}
	for s, node := tree.Stages()-1, leaf; s >= 0; s, node = s-1, tree.Parent(s, node) {
		path.Stages[s].Data = tree.NodeData(s, node)
	}
	return path
}

// pinned returns the model with the bounds of its first stage closed on a decision. The rows of that
// stage go, since a solver's decision meets them only to its tolerance.
func pinned(model *scenario.Model, decision []recourse.Value) *scenario.Model {
	out, root := *model, *model.Stages[0].Data
	root.Control.Lower, root.Monitor = nil, stage.Monitor{}
	for _, v := range decision {
		root.Control.Lower = append(root.Control.Lower, v.Value)
	}
	root.Control.Upper = root.Control.Lower
	out.Stages = slices.Clone(out.Stages)
	out.Stages[0].Data = &root
	return &out
}

// referenceOptimum is that of the extensive form if the model is linear: +Inf if it is infeasible, −Inf if unbounded.
func referenceOptimum(t *testing.T, model *scenario.Model, curved bool) float64 {
	if curved {
		return solve(t, model, recourse.Options{Method: recourse.Newton, Gap: 1e-8}).Objective
	}
	switch status, optimum := newExtensiveForm(mustTree(t, model), nil).solve(); status {
	case recourse.Infeasible:
		return math.Inf(1)
	case recourse.Unbounded:
		return math.Inf(-1)
	default:
		return optimum
	}
}

func requireClose(t *testing.T, want, got float64) {
	t.Helper()
	if math.IsInf(want, 0) {
		require.Equal(t, want, got)
	} else {
		require.InDelta(t, want, got, 1e-5*max(1, math.Abs(want)))
	}
}

// studyModel is linear for three seeds in four, and has two to four stages.
func studyModel(seed uint64) (model *scenario.Model, curved bool) {
	stages := 2 + int(seed%3)
	if model, curved = randomModel(seed, stages, 6-stages), seed%4 == 3; curved {
		withCurvature(model, seed, stages)
	}
	return model, curved
}

func TestAnalysisMatchesPathByPathSolves(t *testing.T) {
	finite, infeasible := 0, 0
	eachSeed(t, 30, func(t *testing.T, seed uint64) {
		model, curved := studyModel(seed)
		a, err := recourse.Analyze(t.Context(), model, recourse.StudyOptions{})
		require.NoError(t, err)
		if a.Recourse.Status != recourse.Optimal {
			require.Equal(t, a.Recourse.Status, a.Status)
			require.True(t, math.IsNaN(a.EVPI))
			return
		}
		require.Equal(t, "optimal", a.Status.String())
		tree, foreseen := mustTree(t, model), 0.0
		for last, leaf := tree.Stages()-1, 0; leaf < tree.Width(last); leaf++ {
			foreseen += tree.Probability(last, leaf) * referenceOptimum(t, pathTo(tree, leaf), curved)
		}
		requireClose(t, foreseen, a.WaitAndSee)
		require.LessOrEqual(t, a.WaitAndSee, a.Recourse.Objective+1e-5*max(1, math.Abs(a.Recourse.Objective)))
		if a.ExpectedValue.Status != recourse.Optimal {
			require.True(t, math.IsNaN(a.VSS))
			return
		}
		result := referenceOptimum(t, pinned(model, a.ExpectedValue.FirstStage), curved)
		requireClose(t, result, a.ExpectedResult)
		require.Equal(t, math.IsInf(result, 1), a.InfeasibleShare > 0)
		if finite++; a.InfeasibleShare > 0 {
			infeasible++
		}
	})
	require.Positive(t, finite)
	require.True(t, infeasible > 0 || !seeds.Long())
}

func TestEvaluationMatchesScenarioByScenarioSolves(t *testing.T) {
	partly := 0
	eachSeed(t, 40, func(t *testing.T, seed uint64) {
		model, curved := randomModel(seed, 2, 5), seed%4 == 3
		if curved {
			withCurvature(model, seed, 2)
		}
		tree, options := mustTree(t, model), recourse.StudyOptions{}
		decision := solve(t, pathTo(tree, 0), options.Options).FirstStage
		if decision == nil {
			return
		}
		e, err := recourse.Evaluate(t.Context(), model, decision, options)
		require.NoError(t, err)
		mean, lost, worst := 0.0, 0.0, math.Inf(-1)
		for leaf := range tree.Width(1) {
			if cost := referenceOptimum(t, pinned(pathTo(tree, leaf), decision), curved); math.IsInf(cost, 1) {
				lost += tree.Probability(1, leaf)
			} else {
				mean, worst = mean+tree.Probability(1, leaf)*cost, max(worst, cost)
			}
		}
		require.InDelta(t, lost, e.InfeasibleShare, 1e-12)
		requireClose(t, mean/(1-lost), e.Mean)
		if math.IsInf(mean, -1) {
			require.Equal(t, recourse.Unbounded, e.Status)
			return
		}
		require.Equal(t, "optimal", e.Status.String())
		require.Zero(t, e.HalfWidth)
		requireClose(t, e.Mean, e.Distribution.Mean())
		require.InDelta(t, worst, e.Distribution.Quantile(1), 1e-3*max(1, math.Abs(worst)))
		if lost > 0 {
			partly++
		}
	})
	require.True(t, partly > 0 || !seeds.Long())
}

// stall is a model whose first stage has a bound, a ranged row and an equation.
func stall(t *testing.T) *scenario.Model {
	b := scenario.NewBuilder("stall")
	morning, day := b.Period("morning"), b.Period("day")
	tea, cake := morning.Column("tea").Cost(1).AtMost(8), morning.Column("cake").Cost(2)
	morning.Row("shelf").Add(1, tea, cake).Between(3, 9)
	morning.Row("pairs").Add(1, tea).Add(-2, cake).Equal(0)
	need := day.Row("need").Add(1, tea, day.Column("rush").Cost(5).AtMost(2)).AtLeast(0)
	day.Random("need", scenario.RHSOf(need)).Discrete([]float64{1, 5, 7}, []float64{0.5, 0.25, 0.25})
	model, err := b.Model()
	require.NoError(t, err)
	return model
}

func TestEvaluationChecksTheDecision(t *testing.T) {
	evaluate := func(decision ...recourse.Value) (*recourse.Evaluation, error) {
		return recourse.Evaluate(t.Context(), stall(t), decision, recourse.StudyOptions{})
	}
	at := func(tea, cake float64) *recourse.Evaluation {
		e, err := evaluate(recourse.Value{Name: "cake", Value: cake}, recourse.Value{Name: "tea", Value: tea})
		require.NoError(t, err)
		return e
	}
	assert.InDelta(t, 12+0.25*5, at(6, 3).Mean, 1e-9)
	assert.Equal(t, recourse.Optimal, at(6.000001, 3).Status, "rounding is forgiven")
	assert.Equal(t, 0.25, at(4, 2).InfeasibleShare)
	assert.InDelta(t, 8+5.0/3, at(4, 2).Mean, 1e-9)
	assert.Equal(t, []string{"pairs"}, at(5, 3).Broken)
	assert.Equal(t, []string{"shelf", "tea"}, at(10, 5).Broken)
	assert.Equal(t, recourse.Infeasible, at(1, 0.5).Status)
	tea := recourse.Value{Name: "tea", Value: 1}
	for cause, decision := range map[string][]recourse.Value{
		`lacks "cake"`: {tea}, "twice": {tea, tea}, "not a column": {{Name: "rush"}}, "NaN": {{Name: "tea", Value: math.NaN()}},
	} {
		_, err := evaluate(decision...)
		assert.ErrorContains(t, err, cause)
	}
}

func TestPenaltyOfTheFirstStageIsCounted(t *testing.T) {
	root := &stage.Data{Dynamics: stage.Dynamics{Control: stage.Diagonal(1)}}
	root.Monitor = stage.Monitor{Target: []float64{5}, Control: stage.Diagonal(1), Quadratic: stage.Diagonal(2), Set: stage.Set{Upper: []float64{1}}}
	model := &scenario.Model{Stages: []scenario.Stage{{Data: root}, {Data: &stage.Data{StateCost: []float64{3}}}}}
	e, err := recourse.Evaluate(t.Context(), model, []recourse.Value{{Name: "u0", Value: 1}}, recourse.StudyOptions{})
	require.NoError(t, err)
	require.InDelta(t, (1*4-1)+3, e.Mean, 1e-9)
}

func TestStudiesStopWithTheContext(t *testing.T) {
	for _, stopAt := range []string{"replication 1 of 10", "replication 4 of 10", "candidate 2 of 11", "batch 3 of 20"} {
		ctx, cancel := context.WithCancel(t.Context())
		e, err := recourse.Estimate(ctx, newsvendor(t, true), recourse.StudyOptions{Sample: 50, Step: func(step string) {
			if step == stopAt {
				cancel()
			}
		}})
		cancel()
		require.NoError(t, err)
		require.Equal(t, recourse.Interrupted, e.Status, stopAt)
		require.Equal(t, stopAt != "replication 1 of 10", e.FirstStage != nil, stopAt)
		require.Equal(t, stopAt == "batch 3 of 20", e.Scenarios == 100 && !math.IsInf(e.Lower.HalfWidth, 1), stopAt)
	}
	for _, stopAt := range []string{"recourse problem", "wait and see", "expected-value problem", "expected result"} {
		ctx, cancel := context.WithCancel(t.Context())
		a, err := recourse.Analyze(ctx, stall(t), recourse.StudyOptions{Step: func(step string) {
			if step == stopAt {
				cancel()
			}
		}})
		cancel()
		require.NoError(t, err)
		require.Equal(t, recourse.Interrupted, a.Status, stopAt)
		require.True(t, math.IsNaN(a.VSS), stopAt)
	}
}

func TestStoppedEvaluationCoversTheFinishedBatches(t *testing.T) {
	decision := []recourse.Value{{Name: "tea", Value: 4}, {Name: "cake", Value: 2}}
	for stopAt, batches := range map[string]int{"batch 1 of 20": 0, "batch 3 of 20": 2} {
		ctx, cancel := context.WithCancel(t.Context())
		e, err := recourse.Evaluate(ctx, stall(t), decision, recourse.StudyOptions{Sample: 40, Sampling: scenario.LatinHypercube, Step: func(step string) {
			if step == stopAt {
				cancel()
			}
		}})
		cancel()
		require.NoError(t, err)
		assert.Equal(t, recourse.Interrupted, e.Status)
		assert.Equal(t, []int{batches, 40 * batches, 30 * batches}, []int{e.Batches, e.Scenarios, len(e.Distribution.Atoms)})
		assert.InDelta(t, 0.25*float64(min(1, batches)), e.InfeasibleShare, 1e-12)
	}
}

func TestStudiesStopWhileTheySample(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	options := recourse.StudyOptions{Sample: 200_000, Batches: 2}
	estimation, err := recourse.Estimate(ctx, newsvendor(t, false), options)
	require.NoError(t, err)
	assert.Equal(t, recourse.Interrupted, estimation.Status)
	evaluation, err := recourse.Evaluate(ctx, newsvendor(t, false), []recourse.Value{{Name: "order", Value: 1}}, options)
	require.NoError(t, err)
	assert.Equal(t, recourse.Interrupted, evaluation.Status)
}
