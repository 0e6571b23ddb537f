package sof_test

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/sof"
)

// stall returns the sample file after replacements, given in pairs.
func stall(t testing.TB, edits ...string) string {
	data, err := os.ReadFile("testdata/stall.sof.json")
	require.NoError(t, err)
	text := string(data)
	for k := 0; k < len(edits); k += 2 {
		require.Contains(t, text, edits[k])
		text = strings.Replace(text, edits[k], edits[k+1], 1)
	}
	return text
}

func optimum(t *testing.T, text string, options sof.Options) float64 {
	p, err := sof.Read(t.Context(), strings.NewReader(text), options)
	require.NoError(t, err)
	r, err := recourse.Solve(t.Context(), p.Model, recourse.Options{Workers: 1, Gap: 1e-9})
	require.NoError(t, err)
	require.Equal(t, recourse.Optimal, r.Status)
	return r.Objective
}

func TestRandomCostsEntriesAndADiscount(t *testing.T) {
	// A crate costs 2 and brings at least ½ · ¾ · 8, so the van is filled: 5 crates.
	const sales = 0.5 * (0.25*10*2 + 0.75*8*5)
	assert.InDelta(t, 1-2*4+sales, optimum(t, stall(t), sof.Options{}), 1e-9)

	p, err := sof.ReadFile(t.Context(), "testdata/stall.sof.json", sof.Options{})
	require.NoError(t, err)
	assert.Equal(t, [][]sof.Visit{{{Node: "dawn", Values: []float64{}}, {Node: "noon", Values: []float64{9, 3, 0.8}}}}, p.Validation)
}

func TestAResultIsWrittenAsStored(t *testing.T) {
	p, err := sof.ReadFile(t.Context(), "testdata/stall.sof.json", sof.Options{})
	require.NoError(t, err)
	steps := []sof.Step{
		{Objective: -7, Columns: []float64{5}, Duals: []float64{1}, State: []float64{5}},
		{Objective: 12, Columns: []float64{4}, Duals: []float64{3, 0}, State: []float64{5}},
	}
	var written strings.Builder
	require.NoError(t, p.WriteResult(&written, "fill the van", [][]sof.Step{steps}))
	stored, err := os.ReadFile("testdata/stall.result.json")
	require.NoError(t, err)
	assert.JSONEq(t, string(stored), written.String())
	assert.ErrorContains(t, p.WriteResult(&written, "", [][]sof.Step{steps[:1]}), "has 2 visits")
}

func TestAQuadraticTermInTheIncomingState(t *testing.T) {
	// With −½ held² at noon, one more crate brings ½ (7.25 − held) − 2.
	text := stall(t, `"quadratic_terms": [`, `"quadratic_terms": [{"variable_1": "held", "variable_2": "held", "coefficient": -1}, `)
	const held = 3.25
	assert.InDelta(t, 1-2*(held-1)+0.5*(7.25*held-held*held/2), optimum(t, text, sof.Options{}), 1e-6)
}

func TestIntegralityIsKeptOrRelaxed(t *testing.T) {
	text := stall(t, `{"set": {"type": "GreaterThan"`, `{"set": {"type": "ZeroOne"}, "function": {"type": "Variable", "name": "sold"}}, {"set": {"type": "GreaterThan"`)
	p, err := sof.Read(t.Context(), strings.NewReader(text), sof.Options{})
	require.NoError(t, err)
	assert.Equal(t, []int{0}, p.Model.Graph.Nodes[1].Data.Control.Integer)
	assert.InDelta(t, 1+0.5*(0.25*10*0.5+0.75*8), optimum(t, text, sof.Options{Relax: true}), 1e-9)
}

func TestTheFirstDraft(t *testing.T) {
	const text = `{"version": {"major": 0, "minor": 1}, "root": {"name": "0", "state_variables": {"x": {"initial_value": 3}}},
	  "edges": [{"from": "0", "to": "a", "probability": 1}],
	  "nodes": {"a": {"state_variables": {"x": {"in": "p", "out": "q"}}, "random_variables": [], "realizations": [],
	    "subproblem": {"variables": [{"name": "p"}, {"name": "q"}],
	      "objective": {"sense": "min", "function": {"head": "SingleVariable", "variable": "p"}}, "constraints": []}}},
	  "test_scenarios": [{"probability": 1, "scenario": [{"node": "a", "support": {}}]}]}`
	assert.Equal(t, 3.0, optimum(t, text, sof.Options{}))
}

func TestFaults(t *testing.T) {
	for message, edit := range map[string][]string{
		"line 2: version: is 2.0":                      {`"major": 1`, `"major": 2`},
		"line 6: nodes.dawn.sucessors: is an unknown":  {`"successors": {"noon"`, `"sucessors": {"noon"`},
		`there is no node "night"`:                     {`{"noon": 0.5}`, `{"night": 0.5}`},
		"1.5 is not a probability":                     {`{"noon": 0.5}`, `{"noon": 1.5}`},
		"cycle without a discount":                     {`{"noon": 0.5}`, `{"dawn": 1}`},
		"nodes.dawn.successors.noon: is given twice":   {`{"noon": 0.5}`, `{"noon": 0.5, "noon": 0.5}`},
		"sum to 0.95":                                  {`0.25`, `0.2`},
		`has no value for the random variable "sound"`: {`, "sound": 0.5`, ``},
		"is not a random variable":                     {`"sound": 0.5`, `"sold": 0.5`},
		"is a quadratic constraint":                    {`"variable_2": "sound"`, `"variable_2": "sold"`},
		"not convex":                                   {`"variable_1": "price"`, `"variable_1": "sold"`},
		"opposite sense":                               {`"max"`, `"min"`},
		"the set SecondOrderCone is not supported":     {`Nonnegatives`, `SecondOrderCone`},
		`there is no variable "lft"`:                   {`"variable": "left"`, `"variable": "lft"`},
		"has 0 of the root's 1":                        {`{"crates": {"in": "left", "out": "held"}}`, `{}`},
		"nested deeper":                                {`"stall"`, strings.Repeat("[", 100)},
	} {
		_, err := sof.Read(t.Context(), strings.NewReader(stall(t, edit...)), sof.Options{})
		assert.ErrorContains(t, err, message)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(stall(f))
	f.Add(stall(f, `"major": 1`, `"major": 0`))
	f.Fuzz(func(t *testing.T, text string) {
		p, err := sof.Read(t.Context(), strings.NewReader(text), sof.Options{})
		if err != nil {
			return
		}
		g, err := scenario.NewGraph(t.Context(), p.Model)
		require.NoError(t, err)
		if !g.Cyclic() && p.Model.Scenarios() < 1000 {
			_, err = scenario.Unfold(t.Context(), p.Model)
			require.NoError(t, err)
		}
	})
}
