package scenario_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

func TestAGraphOfIndependentStagesHasAnySize(t *testing.T) {
	m := costStages(200)
	for s := 1; s < len(m.Stages); s++ {
		m.Stages[s].Blocks = []scenario.Block{costBlock(0, 0.25, 0.75), costBlock(1, 0.2, 0, 0.2, 0.2, 0.2, 0.2)}
	}
	g, err := scenario.NewGraph(t.Context(), m)
	require.NoError(t, err)
	assert.Equal(t, 200, g.Nodes())
	assert.Equal(t, 10, g.Node(199).Outcomes())
	assert.InDelta(t, 0.15, g.Node(199).Probability(9), 1e-15)
	assert.Equal(t, -1, g.Node(199).Future())
}

// costGraph has a node for each list of successors, and starts at the first.
func costGraph(successors ...[]scenario.Arc) *scenario.Model {
	graph, data := &scenario.PolicyGraph{First: []scenario.Arc{{To: 0, Probability: 1}}}, costStages(1).Stages[0].Data
	for _, arcs := range successors {
		graph.Nodes = append(graph.Nodes, scenario.PolicyNode{Data: data, Successors: arcs, Blocks: []scenario.Block{costBlock(0, 0.5, 0.5)}})
	}
	return &scenario.Model{Graph: graph}
}

func arc(to int, probability float64) scenario.Arc {
	return scenario.Arc{To: to, Probability: probability}
}

type arcs = []scenario.Arc

func TestAGraphIsOrderedByStageAndSharesFutures(t *testing.T) {
	g, err := scenario.NewGraph(t.Context(), costGraph(arcs{arc(1, 0.2), arc(3, 0.4), arc(4, 0.4), arc(2, 0)}, nil, nil, arcs{arc(1, 1)}, arcs{arc(1, 1)}))
	require.NoError(t, err)
	var labels []string
	var stages, futures []int
	for i := range g.Nodes() {
		labels, stages, futures = append(labels, g.Node(i).Label()), append(stages, g.Node(i).Stage()), append(futures, g.Node(i).Future())
	}
	assert.Equal(t, []string{"1", "4", "5", "2"}, labels)
	assert.Equal(t, []int{0, 1, 1, 2}, stages)
	assert.Equal(t, []int{0, 1, 1, -1}, futures)
	assert.False(t, g.Cyclic())
}

func TestFaultsOfAGraph(t *testing.T) {
	g, err := scenario.NewGraph(t.Context(), costGraph(arcs{arc(1, 1)}, arcs{arc(0, 0.9)}))
	require.NoError(t, err)
	assert.True(t, g.Cyclic())
	for message, m := range map[string]*scenario.Model{
		"cycle without a discount":  costGraph(arcs{arc(1, 0.5)}, arcs{arc(1, 1)}),
		"sum to 1.1":                costGraph(arcs{arc(0, 0.5), arc(0, 0.6)}),
		"node 7 does not exist":     costGraph(arcs{arc(7, 1)}),
		"-0.5 is not a probability": costGraph(arcs{arc(0, -0.5)}),
	} {
		_, err := scenario.NewGraph(t.Context(), m)
		assert.ErrorContains(t, err, message)
	}
}

func TestASampleOfOneNodeNeedsACount(t *testing.T) {
	_, err := scenario.Sample(costGraph(nil), scenario.SampleOptions{})
	assert.ErrorContains(t, err, "has 0 counts")
	assert.Equal(t, 7.0, drawn(t, costGraph(nil), scenario.MonteCarlo, 1, 7).Scenarios())
}

func TestAGraphMayHaveIntegers(t *testing.T) {
	m := costGraph(nil)
	assert.False(t, m.HasIntegers())
	m.Graph.Nodes[0].Data.Control.Integer = []int{1}
	assert.True(t, m.HasIntegers())
}

func TestInputsOfAMaximisationAreGains(t *testing.T) {
	m := costGraph(nil)
	m.Maximize, m.InitialState = true, []float64{1}
	m.Graph.Nodes[0].Blocks[0].Outcomes[0].Changes = []stage.Change{{Field: stage.StateCost, Value: -1}}
	g, err := scenario.NewGraph(t.Context(), m)
	require.NoError(t, err)
	want := []stage.Change{{Field: stage.ControlCost, Value: -2}, {Field: stage.StateCost, Value: -3}}
	assert.Equal(t, want, g.Node(0).Inputs().Changes([]float64{2, 3}))
}
