package tests

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/stretchr/testify/require"
)

// slowModel returns a random model that has an optimum and takes several iterations.
func slowModel(t *testing.T, stages int) *scenario.Model {
	for seed := uint64(0); ; seed++ {
		model := randomModel(seed, stages, 40/stages/stages)
		if result := solve(t, model, recourse.Options{}); result.Status == recourse.Optimal && result.Iterations >= 6 && result.Scenarios > 8 {
			return model
		}
	}
}

// checkpointsOf returns the result of a solve and its checkpoint after every iteration.
func checkpointsOf(t *testing.T, model *scenario.Model, options recourse.Options) (*recourse.Result, [][]byte) {
	var checkpoints [][]byte
	options.CheckpointInterval, options.Checkpoint = time.Nanosecond, func(data []byte) error {
		checkpoints = append(checkpoints, data)
		return nil
	}
	return solve(t, model, options), checkpoints
}

func TestEveryCheckpointResumesToTheSameAnswer(t *testing.T) {
	eachSeed(t, 15, func(t *testing.T, seed uint64) {
		model := randomModel(seed, []int{2, 2, 4}[seed%3], 3)
		whole, checkpoints := checkpointsOf(t, model, recourse.Options{Workers: 1})
		requireSameBits(t, solve(t, model, recourse.Options{}), whole)
		for _, checkpoint := range checkpoints[:min(len(checkpoints), 6)] {
			for _, method := range []recourse.Method{recourse.Auto, recourse.Nested} {
				resumed := solve(t, model, recourse.Options{Method: method, Resume: checkpoint, Workers: 3})
				require.Equal(t, whole.Status.String(), resumed.Status.String())
				switch whole.Status {
				case recourse.Optimal:
					require.InDelta(t, whole.Objective, resumed.Objective, 2e-6*max(1, math.Abs(whole.Objective)))
					requirePolicy(t, mustTree(t, model), resumed)
				case recourse.Infeasible:
					requireConflicts(t, mustTree(t, model), resumed)
				}
			}
		}
	})
}

func TestResumingKeepsWhatWasLearned(t *testing.T) {
	for _, stages := range []int{2, 3} {
		model := slowModel(t, stages)
		whole, checkpoints := checkpointsOf(t, model, recourse.Options{})
		resumed := solve(t, model, recourse.Options{Resume: checkpoints[len(checkpoints)-1]})
		require.Equal(t, recourse.Optimal, resumed.Status)
		require.LessOrEqual(t, resumed.Iterations, whole.Iterations+2)
	}
}

func TestBadCheckpointsAreRefused(t *testing.T) {
	model := slowModel(t, 2)
	_, checkpoints := checkpointsOf(t, model, recourse.Options{})
	good := checkpoints[1]
	refusal := func(model *scenario.Model, checkpoint []byte) string {
		_, err := recourse.Solve(t.Context(), model, recourse.Options{Resume: checkpoint})
		refused, ok := errors.AsType[*recourse.CheckpointError](err)
		require.True(t, ok, "%v", err)
		return refused.Cause
	}
	require.Contains(t, refusal(model, []byte("NAME model\n")), "not a checkpoint")
	for at := 20; at < len(good); at += 37 {
		flipped := slices.Clone(good)
		flipped[at] ^= 4
		require.Contains(t, refusal(model, flipped), "damaged")
		require.Contains(t, refusal(model, good[:at]), "damaged")
	}
	model.Stages[1].Data.Control.Cost[0] += 1e-9
	require.Contains(t, refusal(model, good), "another model")
}

func TestCheckpointErrorEndsTheSolve(t *testing.T) {
	full := errors.New("full")
	_, err := recourse.Solve(t.Context(), slowModel(t, 2), recourse.Options{
		CheckpointInterval: time.Nanosecond, Checkpoint: func([]byte) error { return full },
	})
	require.ErrorIs(t, err, full)
}

func TestWarmStartBeginsAtTheEarlierSolution(t *testing.T) {
	model := slowModel(t, 2)
	cold := solve(t, model, recourse.Options{})
	first, err := recourse.Solve(t.Context(), model, recourse.Options{Start: cold.Walk, MaxIterations: 1})
	require.NoError(t, err)
	require.InDelta(t, cold.Objective, first.Objective, 1e-9*max(1, math.Abs(cold.Objective)))

	deep := slowModel(t, 3)
	cold = solve(t, deep, recourse.Options{Gap: 1e-9})
	requireOptimum(t, solve(t, deep, recourse.Options{Start: cold.Walk}), cold.Objective)

	_, err = recourse.Solve(t.Context(), model, recourse.Options{Start: func(_ context.Context, visit func(*recourse.Node) error) error {
		return visit(&recourse.Node{Decisions: []recourse.Value{{Name: "stranger", Value: 1}}})
	}})
	require.ErrorContains(t, err, "stranger")
}
