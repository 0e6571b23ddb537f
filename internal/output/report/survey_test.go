package report

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/scenario"
)

// coinRun solves a model that pays 1 for each of three periods' coins that shows heads, with probability 0.2.
// The first toss is a listed tree, and each later period tosses coins independent coins.
func coinRun(t *testing.T, coins int) *Run {
	b := scenario.NewBuilder("coins")
	b.Period("start").Column("pay")
	first := scenario.LowerOf(b.Period("first").Column("pay").Cost(1))
	b.Root().Branch("tails", 0.8).Set(first, 0)
	b.Root().Branch("heads", 0.2).Set(first, 1)
	for _, name := range []string{"second", "third"} {
		period := b.Period(name)
		for k := range coins {
			period.Random("", scenario.LowerOf(period.Column(string(rune('a'+k))).Cost(1))).Discrete([]float64{0, 1}, []float64{0.8, 0.2})
		}
	}
	model, err := b.Model()
	require.NoError(t, err)
	result, err := recourse.Solve(t.Context(), model, recourse.Options{})
	require.NoError(t, err)
	return &Run{Result: result, History: &History{}, Setting: Setting{Model: model, Files: []string{"coins"}, Limit: context.WithCancel, Progress: func(int, int) {}}}
}

// assertBinomial checks the survey's totals against the law of that many tosses.
func assertBinomial(t *testing.T, s *survey, tosses, tolerance float64) {
	law := s.totals.finish()
	assert.InDelta(t, 0.2*tosses, law.Mean(), tolerance)
	assert.InDelta(t, math.Sqrt(0.16*tosses), law.StdDev(), tolerance)
	assert.InDelta(t, 0.2, s.trajectories.cost.laws[1].finish().Mean(), tolerance)
}

func TestSmallTreeIsSurveyedWhole(t *testing.T) {
	s, err := takeSurvey(t.Context(), coinRun(t, 2), maxVisited)
	require.NoError(t, err)
	assert.Empty(t, s.notice())
	assertBinomial(t, s, 5, 1e-9)
}

func TestStoppedWalkGivesWayToASample(t *testing.T) {
	run, passes := coinRun(t, 2), 0
	stopAfter := func(steps ...int) {
		passes = 0
		run.Limit = func(ctx context.Context) (context.Context, context.CancelFunc) {
			ctx, cancel := context.WithCancel(ctx)
			last := steps[passes]
			passes++
			run.Progress = func(done, _ int) {
				if done == last {
					cancel()
				}
			}
			return ctx, cancel
		}
	}
	stopAfter(5, 2000)
	s, err := takeSurvey(t.Context(), run, maxVisited)
	require.NoError(t, err)
	assert.Regexp(t, "stopped .* a sample of 2,000 paths among its 32 scenarios", s.notice())
	assertBinomial(t, s, 5, 0.08) // four standard errors

	stopAfter(5, 5)
	page, err := HTML(t.Context(), run)
	require.NoError(t, err)
	assert.Contains(t, page, "their charts are left out")
	assert.NotContains(t, page, "Distribution of")
}

func TestHugeTreeIsSampled(t *testing.T) {
	run := coinRun(t, 6)
	s, err := takeSurvey(t.Context(), run, 8000)
	require.NoError(t, err)
	assert.Regexp(t, "too large .* a sample of 2,000 paths among its 8,192 scenarios", s.notice())
	assertBinomial(t, s, 13, 0.13) // four standard errors
}
