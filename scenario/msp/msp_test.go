package msp_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/files/modelfiles"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/msp"
)

// cellar returns the sample files after a replacement in either.
func cellar(t testing.TB, old, replacement string) (problem, lattice string) {
	var texts []string
	for _, kind := range []string{"problem", "lattice"} {
		data, err := os.ReadFile("testdata/cellar." + kind + ".json")
		require.NoError(t, err)
		texts = append(texts, strings.Replace(string(data), old, replacement, 1))
	}
	return texts[0], texts[1]
}

func read(t *testing.T, problem, lattice string) (*scenario.Model, error) {
	return msp.Read(t.Context(), strings.NewReader(problem), strings.NewReader(lattice), msp.Options{})
}

func edited(t *testing.T, old, replacement string) (*scenario.Model, error) {
	problem, lattice := cellar(t, old, replacement)
	return read(t, problem, lattice)
}

func TestAMarkovLatticeWithARowThatLooksBackTwoStages(t *testing.T) {
	problem, lattice, err := modelfiles.MSP("testdata/cellar.lattice.json")
	require.NoError(t, err)
	assert.Equal(t, filepath.Join("testdata", "cellar.problem.json"), problem)
	m, err := msp.ReadFiles(t.Context(), problem, lattice, msp.Options{})
	require.NoError(t, err)
	assert.Len(t, m.Graph.Nodes, 5)
	r, err := recourse.Solve(t.Context(), m, recourse.Options{Workers: 1})
	require.NoError(t, err)
	// The seventh bottle brings ½ · 2.5 + ½ · 6 > 3, and the eighth nothing.
	assert.InDelta(t, -3*7+4*5+0.5*4*2+0.5*10*3, r.Objective, 1e-9)
}

func TestIndependentStagesBecomeSingleNodes(t *testing.T) {
	m, err := edited(t, `{"slump": 0.25, "boom": 0.75}`, `{"boom": 0.25, "slump": 0.75}`)
	require.NoError(t, err)
	g, err := scenario.NewGraph(t.Context(), m)
	require.NoError(t, err)
	require.Equal(t, 3, g.Nodes())
	last := g.Node(2)
	assert.Equal(t, "slump", last.Name(0))
	assert.Equal(t, 0.75, last.Probability(0))
	assert.Equal(t, []string{"price", "demand"}, last.Inputs().Names)
	assert.Equal(t, last.AppendChanges(nil, 1), last.Inputs().Changes([]float64{4, 3}))
}

func TestFaultsAndWarnings(t *testing.T) {
	for message, edit := range map[string][2]string{
		`problem:3: variables[0].type: is "REAL"`: {`CONTINUOUS`, `REAL`},
		`stage 1 has no variable "laid"`:          {`"laid", "stage": 0, "coef`, `"laid", "stage": 1, "coef`},
		"SUB: is an unknown key":                  {`{"ADD": 1}`, `{"SUB": 1}`},
		"variables[0].obj: cannot be +Inf":        {`[-3]`, `["inf"]`},
		"maximize: is missing":                    {`maximize`, `maximise`},
		"lattice:1: now.successors.boom: is not":  {`"high": 0.5`, `"boom": 0.5`},
		"sum to 1.1":                              {`"high": 0.5`, `"high": 0.6`},
		"taken as a discount":                     {`"high": 0.5`, `"high": 0.4`},
		"are normalised":                          {`"high": 0.5`, `"high": 0.4999`},
		`lacks the value "demand"`:                {`, "demand": 3`, ``},
	} {
		m, err := edited(t, edit[0], edit[1])
		if err != nil {
			assert.ErrorContains(t, err, message)
		} else {
			assert.Contains(t, strings.Join(m.Warnings, "\n"), message)
		}
	}
}

func FuzzRead(f *testing.F) {
	problem, lattice := cellar(f, "", "")
	f.Add(problem, lattice)
	f.Fuzz(func(t *testing.T, problem, lattice string) {
		if m, err := read(t, problem, lattice); err == nil && m.Scenarios() < 1000 {
			_, err = scenario.NewTree(m)
			require.NoError(t, err)
		}
	})
}

func TestHugeBoundsAreInfinite(t *testing.T) {
	m, err := edited(t, `"ub": ["inf"]`, `"ub": [1e100]`)
	require.NoError(t, err)
	want, err := edited(t, "", "")
	require.NoError(t, err)
	for i, n := range m.Graph.Nodes {
		assert.Equal(t, want.Graph.Nodes[i].Data, n.Data)
	}
}
