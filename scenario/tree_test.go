package scenario_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// costStages returns a model whose stages have two costs each and nothing else.
func costStages(stages int) *scenario.Model {
	m, data := &scenario.Model{}, &stage.Data{Control: stage.Control{Cost: []float64{0, 0}}}
	for range stages {
		m.Stages = append(m.Stages, scenario.Stage{Data: data})
	}
	return m
}

func costChange(row int32, value float64) []stage.Change {
	return []stage.Change{{Field: stage.ControlCost, Row: row, Value: value}}
}

// costBlock gives a cost the values 1, 2, … with the probabilities.
func costBlock(row int32, probabilities ...float64) scenario.Block {
	var b scenario.Block
	for k, p := range probabilities {
		b.Outcomes = append(b.Outcomes, scenario.Outcome{Probability: p, Changes: costChange(row, float64(k+1))})
	}
	return b
}

func costNode(parent int, probability, cost float64) scenario.Node {
	return scenario.Node{Parent: parent, Outcome: scenario.Outcome{Probability: probability, Changes: costChange(0, cost)}}
}

// costLaw returns the probability of each pair of costs in a stage.
func costLaw(t *testing.T, m *scenario.Model, s int) map[[2]float64]float64 {
	tree, err := scenario.NewTree(m)
	require.NoError(t, err)
	require.Equal(t, m.Widths()[s], float64(tree.Width(s)))
	law := map[[2]float64]float64{}
	for node := range tree.Width(s) {
		law[[2]float64(tree.NodeData(s, node).Control.Cost)] += tree.Probability(s, node)
		first, end := tree.Children(s-1, tree.Parent(s, node))
		require.True(t, first <= node && node < end)
	}
	return law
}

func TestBlocksMultiply(t *testing.T) {
	m := costStages(3)
	m.Stages[1].Blocks = []scenario.Block{costBlock(0, 0.25, 0.75), costBlock(1, 0.5, 0, 0.5)}
	m.Stages[2].Blocks = []scenario.Block{costBlock(1, 0.5, 0.5)}
	assert.Equal(t, 8.0, m.Scenarios())
	assert.Equal(t, map[[2]float64]float64{{1, 1}: 0.125, {1, 3}: 0.125, {2, 1}: 0.375, {2, 3}: 0.375}, costLaw(t, m, 1))
	assert.Equal(t, map[[2]float64]float64{{0, 1}: 0.5, {0, 2}: 0.5}, costLaw(t, m, 2))
}

func foreseeing() *scenario.Model {
	m := costStages(3)
	early := costBlock(0, 0.25, 0.75)
	early.Outcomes[1].Later = [][]stage.Change{costChange(0, 9)}
	m.Stages[1].Blocks = []scenario.Block{early, costBlock(1, 0.5, 0.5)}
	return m
}

func TestLaterChangesReachDescendants(t *testing.T) {
	m := foreseeing()
	assert.Equal(t, map[[2]float64]float64{{0, 0}: 0.25, {9, 0}: 0.75}, costLaw(t, m, 2))
	tree, err := scenario.NewTree(m)
	require.NoError(t, err)
	assert.Equal(t, tree.Future(1, 0), tree.Future(1, 1))
	assert.NotEqual(t, tree.Future(1, 1), tree.Future(1, 2))
	assert.Equal(t, costChange(0, 0), tree.Random(2))
}

func listedTree() *scenario.Model {
	m := costStages(3)
	m.Stages[1].Nodes = []scenario.Node{costNode(0, 0, 7), costNode(0, 0.25, 1), costNode(0, 0.75, 2)}
	m.Stages[2].Nodes = []scenario.Node{costNode(2, 0.5, 21), costNode(0, 1, 70), costNode(1, 1, 10), costNode(2, 0.5, 22)}
	return m
}

func TestListedNodesInAnyOrder(t *testing.T) {
	assert.Equal(t, map[[2]float64]float64{{10, 0}: 0.25, {21, 0}: 0.375, {22, 0}: 0.375}, costLaw(t, listedTree(), 2))
}

func TestFaultyLawsAreRefusedByTreeAndSample(t *testing.T) {
	blocks := func(b ...scenario.Block) func(*scenario.Model) {
		return func(m *scenario.Model) { m.Stages[1].Blocks = b }
	}
	for want, spoil := range map[string]func(*scenario.Model){
		"no stages":             func(m *scenario.Model) { m.Stages = nil },
		"stages[1].data":        func(m *scenario.Model) { m.Stages[1].Data = nil },
		"sum to 0.9":            blocks(costBlock(0, 0.4, 0.5)),
		"sum to 0":              blocks(scenario.Block{}),
		"-0.5 is not":           blocks(costBlock(0, -0.5, 1.5)),
		"NaN is not":            blocks(costBlock(0, math.NaN())),
		"changed by two blocks": blocks(costBlock(0, 1), costBlock(0, 1)),
		"no element (5, 0)":     blocks(costBlock(5, 1)),
		"after the last":        blocks(scenario.Block{Outcomes: []scenario.Outcome{{Probability: 1, Later: make([][]stage.Change, 1)}}}),
		"must have one":         func(m *scenario.Model) { m.Stages[0].Blocks = []scenario.Block{costBlock(0, 0.5, 0.5)} },
		"does not exist":        func(m *scenario.Model) { m.Stages[1].Nodes = []scenario.Node{costNode(3, 1, 0)} },
	} {
		m := costStages(2)
		spoil(m)
		_, err := scenario.NewTree(m)
		assert.ErrorContains(t, err, want)
		_, err = scenario.Sample(m, scenario.SampleOptions{Counts: []int{3}})
		assert.ErrorContains(t, err, want)
	}
}

func TestHugeAndContinuousLawsAreNotEnumerated(t *testing.T) {
	m := costStages(41)
	for s := 1; s < len(m.Stages); s++ {
		m.Stages[s].Blocks = []scenario.Block{costBlock(0, 0.5, 0.5)}
	}
	var tooLarge *scenario.TooLargeError
	_, err := scenario.NewTree(m)
	require.ErrorAs(t, err, &tooLarge)
	assert.Equal(t, float64(1<<40), tooLarge.Scenarios)
	_, err = scenario.NewTree(uniformCosts())
	require.ErrorAs(t, err, &tooLarge)
	assert.True(t, math.IsInf(tooLarge.Scenarios, 1))
}
