package tests

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

func describe(d *stage.Data, random []stage.Change) string {
	text := ""
	for _, c := range random {
		text += fmt.Sprint(d.Value(c), " ")
	}
	return text + "|"
}

func TestAGraphHasThePathsOfItsTree(t *testing.T) {
	eachSeed(t, 15, func(t *testing.T, seed uint64) {
		m := randomModel(seed, 2+int(seed%3), 2)
		tree, err := scenario.NewTree(m)
		require.NoError(t, err)
		g, err := scenario.NewGraph(t.Context(), m)
		require.NoError(t, err)
		require.Equal(t, tree.Stages(), g.Stages())

		excess := map[string]float64{} // of the tree's probability of each history over the graph's
		var descend func(s, node int, history string)
		descend = func(s, node int, history string) {
			history += describe(tree.NodeData(s, node), tree.Random(s))
			excess[history] += tree.Probability(s, node)
			for child, end := tree.Children(s, node); child < end; child++ {
				descend(s+1, child, history)
			}
		}
		descend(0, 0, "")
		var follow func(arcs []scenario.Arc, p float64, history string)
		follow = func(arcs []scenario.Arc, p float64, history string) {
			for _, a := range arcs {
				n := g.Node(a.To)
				for k := range n.Outcomes() {
					q := p * a.Probability * n.Probability(k)
					longer := history + describe(n.Data().With(n.AppendChanges(nil, k)), tree.Random(n.Stage()))
					excess[longer] -= q
					follow(n.Successors(), q, longer)
				}
			}
		}
		follow(g.First(), 1, "")
		for history, p := range excess {
			require.InDelta(t, 0, p, 1e-12, history)
		}
	})
}
