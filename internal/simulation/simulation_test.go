package simulation

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/scenario"
)

// tosses is a model whose cost is the number of heads in two tosses, each with probability 0.2.
func tosses(t *testing.T) *scenario.Model {
	b := scenario.NewBuilder("tosses")
	b.Period("start").Column("idle")
	for _, name := range []string{"first", "second"} {
		period := b.Period(name)
		period.Random("", scenario.LowerOf(period.Column("pay").Cost(1))).Discrete([]float64{0, 1}, []float64{0.8, 0.2})
	}
	model, err := b.Model()
	require.NoError(t, err)
	return model
}

func trained(t *testing.T, model *scenario.Model) *recourse.Policy {
	training, err := recourse.Train(t.Context(), model, recourse.TrainOptions{Simulations: -1})
	require.NoError(t, err)
	return training.Policy
}

func TestPathsOfASampledPolicyFollowTheWholeLaw(t *testing.T) {
	law := tosses(t)
	sample, err := scenario.Sample(law, scenario.SampleOptions{Counts: []int{1}})
	require.NoError(t, err)
	policy, paths := trained(t, sample), &Paths{Options: recourse.SimulateOptions{Paths: 4000}}
	require.True(t, IsChain(law, policy.Graph()))
	require.NoError(t, paths.DrawFromLaw(t.Context(), law, policy.Graph()))
	found, err := Follow(t.Context(), []*recourse.Policy{policy}, paths, func(int, *recourse.Path) error { return nil })
	require.NoError(t, err)
	mean, totals := Law(found.Records[0].Totals, false)
	assert.InDelta(t, 0.4, mean.Mean, 0.036) // four standard errors
	assert.InDelta(t, math.Sqrt(0.32), totals.StdDev(), 0.03, "the tosses are independent")
}

func TestStoppedComparisonKeepsThePathsPaired(t *testing.T) {
	policy := trained(t, tosses(t))
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	found, err := Follow(ctx, []*recourse.Policy{policy, policy}, &Paths{Options: recourse.SimulateOptions{Paths: 50}}, func(k int, path *recourse.Path) error {
		if k == 1 && path.Index == 29 {
			stop()
		}
		return nil
	})
	require.NoError(t, err)
	assert.Equal(t, recourse.Interrupted, found.Status)
	assert.Len(t, found.Records[0].Totals, 50)
	assert.Equal(t, make([]float64, 30), found.Differences())
}
