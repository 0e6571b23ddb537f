package scenario_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/recourse-solver/recourse/scenario"
)

func uniformCosts() *scenario.Model {
	m := costStages(2)
	m.Stages[1].Blocks = []scenario.Block{{Sampler: func(d *scenario.Draw) scenario.Outcome {
		return scenario.Outcome{Changes: append(costChange(0, d.Uniform()), costChange(1, d.Uniform())...)}
	}}}
	return m
}

func drawn(t *testing.T, m *scenario.Model, sampling scenario.Sampling, seed uint64, counts ...int) *scenario.Model {
	sample, err := scenario.Sample(m, scenario.SampleOptions{Counts: counts, Seed: seed, Sampling: sampling})
	require.NoError(t, err)
	return sample
}

func TestSamplesFollowTheLaw(t *testing.T) {
	for _, m := range []*scenario.Model{foreseeing(), listedTree()} {
		for _, sampling := range []scenario.Sampling{scenario.MonteCarlo, scenario.LatinHypercube} {
			const count = 4000
			sample := drawn(t, m, sampling, 5, count, 2)
			for s := 1; s <= 2; s++ {
				// Four standard deviations of a share of count draws.
				assert.InDeltaMapValues(t, costLaw(t, m, s), costLaw(t, sample, s), 4*0.5/math.Sqrt(count))
			}
		}
	}
}

func TestSampledNodesFollowTheirOwnParent(t *testing.T) {
	tree, err := scenario.NewTree(drawn(t, listedTree(), scenario.LatinHypercube, 1, 4, 6))
	require.NoError(t, err)
	assert.Equal(t, 1+3*6, tree.Width(2), "a certain step is drawn once")
	for node := range tree.Width(2) {
		assert.Equal(t, tree.NodeData(1, tree.Parent(2, node)).Control.Cost[0], math.Floor(tree.NodeData(2, node).Control.Cost[0]/10))
	}
}

func TestIndependentStagesStayIndependent(t *testing.T) {
	m := costStages(4)
	m.Stages[1].Blocks = []scenario.Block{costBlock(0, 0.5, 0.5), costBlock(1, 0.5, 0.5)}
	m.Stages[3].Blocks = m.Stages[1].Blocks
	sample := drawn(t, m, scenario.MonteCarlo, 1, 30)
	assert.Equal(t, []float64{1, 30, 30, 900}, sample.Widths())
	require.Len(t, sample.Stages[3].Blocks, 1)
	assert.NotEqual(t, sample.Stages[1].Blocks, sample.Stages[3].Blocks)
	assert.Len(t, m.Stages[1].Blocks, 2, "the model is untouched")
}

func TestLatinHypercubeFillsEveryStratum(t *testing.T) {
	const count = 500
	var coordinates [2][]float64
	strata := map[[2]int]bool{}
	for costs := range costLaw(t, drawn(t, uniformCosts(), scenario.LatinHypercube, 3, count), 1) {
		for k, u := range costs {
			strata[[2]int{k, int(u * count)}] = true
			coordinates[k] = append(coordinates[k], u)
		}
	}
	assert.Len(t, strata, 2*count)
	assert.Less(t, math.Abs(stat.Correlation(coordinates[0], coordinates[1], nil)), 4/math.Sqrt(count))
}

func TestSeedFixesTheSample(t *testing.T) {
	first := drawn(t, uniformCosts(), scenario.MonteCarlo, 7, 20)
	assert.Equal(t, first, drawn(t, uniformCosts(), scenario.MonteCarlo, 7, 20))
	assert.NotEqual(t, first, drawn(t, uniformCosts(), scenario.MonteCarlo, 8, 20))
}

func TestSampleRefusesBadCounts(t *testing.T) {
	for want, counts := range map[string][]int{
		"has 0 counts": nil, "has 3 counts": {1, 2, 3}, "count 0": {0}, "count 2000000000": {2e9}, "lower the counts": {10000},
	} {
		_, err := scenario.Sample(listedTree(), scenario.SampleOptions{Counts: counts})
		assert.ErrorContains(t, err, want)
	}
}
