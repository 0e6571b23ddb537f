package history

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse/internal/files/table"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// weeks has a certain opening, and two weeks with a random demand. With regimes, these also set a price.
func weeks(t testing.TB, regimes bool) *scenario.Graph {
	b := scenario.NewBuilder("")
	b.Period("opening").Column("nothing")
	for _, name := range []string{"first", "second"} {
		p := b.Period(name)
		buy := p.Column("buy")
		p.Random("demand", scenario.RHSOf(p.Row("demand").Add(1, buy).AtLeast(0))).Discrete([]float64{1, 2}, nil)
		if regimes {
			p.Regime("cheap").Set(scenario.CostOf(buy), 3).Probability(0.5)
			p.Regime("dear").Set(scenario.CostOf(buy), 4).Probability(0.5)
		}
	}
	m, err := b.Model()
	require.NoError(t, err)
	g, err := scenario.NewGraph(t.Context(), m)
	require.NoError(t, err)
	return g
}

// read returns the paths as text, with each random step's node, price and demand, and then the warnings or the error.
func read(t *testing.T, g *scenario.Graph, text string) string {
	source, err := table.Load(context.Background(), strings.NewReader(text), 1)
	if err != nil {
		return err.Error()
	}
	paths, warnings, err := Read(t.Context(), source, g, 0)
	if err != nil {
		return err.Error()
	}
	var words []string
	for _, p := range paths {
		words = append(words, p.Name+":")
		for _, step := range p.Steps[1:] {
			d := g.Node(step.Node).Data().With(step.Outcome)
			words = append(words, fmt.Sprintf("%s %v×%v", g.Node(step.Node).Label(), d.Control.Cost[0], d.Value(stage.Change{Field: stage.MonitorTarget})))
		}
	}
	return strings.Join(append(words, warnings...), " ")
}

func TestTablesOfAChain(t *testing.T) {
	const both = "a: first 0×5 second 0×6 b: first 0×7 second 0×8"
	g := weeks(t, false)
	for text, want := range map[string]string{
		"path,demand\na,5\na,6\nb,7\nb,8":                                         both,
		"Past years\nyear;stage;DEMAND\na;1;5\nb;1;7\na;2;6\nb;2;8":               both,
		"path,node,demand\na,opening,\n,first,5\n,second,6\nb,first,7\n,second,8": both,
		",demand@first,RHS demand@second,#week\na,5,6,1\nb,7,8,2":                 both,
		"stage,demand\n1,5.5":                "1: first 0×5.5 1 of the 1 paths end before the horizon",
		"path,demand\na,5\nb,6":              "line 1: several stages have the same random values",
		"stage,demand\n2,5":                  "line 2: this row is not the path's next step",
		"stage,demand\n1,5\n2,5\n3,5":        "line 4: the path has reached the end",
		"stage,demand\n1,":                   `line 2: node first needs a value for "demand"`,
		"node,demand\nthird,1":               `line 2: the model has no node "third"`,
		"stage,demand,probability\n1,5,1":    `the heading "probability" names no random value`,
		"path,stage,demand\na,1,5\nTotal,,5": `line 3: the row "Total" is no path`,
		"stage,demnad\n1,5":                  "found no header",
	} {
		assert.Contains(t, read(t, g, text), want, text)
	}
}

func TestTablesOfAMarkovChain(t *testing.T) {
	g := weeks(t, true)
	assert.Equal(t, "1: first/dear 4×5 second/cheap 2.5×6", read(t, g, "node,demand,cost buy\nfirst/dear,5,\nsecond/cheap,6,2.5"))
	assert.Contains(t, read(t, g, "stage,demand\n1,5"), "may go on to first/cheap or first/dear")
}

func FuzzRead(f *testing.F) {
	f.Add("path,stage,demand\na,1,5\na,2,6", false)
	f.Add("node,demand,cost buy\nfirst/dear,5,\nsecond/cheap,6,2.5", true)
	graphs := map[bool]*scenario.Graph{false: weeks(f, false), true: weeks(f, true)}
	f.Fuzz(func(t *testing.T, text string, regimes bool) { require.NotEmpty(t, read(t, graphs[regimes], text)) })
}
