package solution

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/files/table"
)

var decisionColumns = []string{"Tea", "=cake"}

var decisionTexts = []string{
	"name,value\nTea,1.5\n=cake,-2\n",
	"Our plan\n\nValue;Variable;Unit\n-2;'=cake;kg\n1,5;TEA;l\n",
	"Tea\t1.5\n=cake\t-2",
	"product,how much\nTea,1.5\n=cake,-2",
	"stage,node,parent,scenario,probability,kind,name,value\n0,0,,1,1,decision,Tea,1.5\n0,0,,1,1,decision,'=cake,-2\n0,0,,1,1,dual,Tea,7\n1,0,0,1,1,decision,Tea,9\n",
	`{"Tea": 1.5, "=cake": -2}`,
	`{"status": "optimal", "lower": {"mean": 1}, "first_stage": {"Tea": 1.5, "=cake": -2}}`,
	`{"status": "optimal", "search_nodes": 7, "first_stage": {"Tea": 1.5, "=cake": -2}}`,
	`{"format": "recourse-solution/1", "nodes": [{"stage": 0, "decisions": {"Tea": 1.5, "=cake": -2}}, {"decisions": {"Tea": 9}}]}`,
}

func TestEveryFormOfADecisionReadsTheSame(t *testing.T) {
	for _, text := range decisionTexts {
		decision, _, err := ReadDecision(&table.Source{Text: []byte(text)}, decisionColumns, 0)
		if assert.NoError(t, err, text) {
			assert.Equal(t, []recourse.Value{{Name: "Tea", Value: 1.5}, {Name: "=cake", Value: -2}}, decision, text)
		}
	}
}

func TestFaultsOfADecisionAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"":                            "found no header",
		"name,value\nTea,1":           "no value is given for =cake",
		"name,value\nTea,1\nTea,2":    `line 3: "Tea" is given twice`,
		"name,value\nTee,1":           `line 2: "Tee" is not a column`,
		"name,value\nTea,1,5":         "line 2: the row has 3 cells",
		"Tea,1,5\n=cake,2":            "line 1: the row has 3 cells",
		"name;value\nTea;1.500":       "may be 1.5 or 1500",
		"name,value\nTea,inf":         "cannot be +Inf",
		"{\n\"Tea\": null}":           `line 2: the value of "Tea" is not a number`,
		`{"first_stage": {"Tea": 1`:   "cut short",
		`{"first_stage": {}}`:         "no value is given for Tea, =cake",
		`{"nodes": [{"stage": 0}]}`:   "not a number",
		`{"first_stage": [1.5, -2] }`: "expected {",
	} {
		_, _, err := ReadDecision(&table.Source{Text: []byte(text)}, decisionColumns, 0)
		assert.ErrorContains(t, err, want, text)
	}
}

func FuzzDecision(f *testing.F) {
	for _, text := range decisionTexts {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if decision, _, err := ReadDecision(&table.Source{Text: []byte(text)}, decisionColumns, 0); err == nil {
			require.Len(t, decision, 2)
			require.Zero(t, 0*decision[0].Value+0*decision[1].Value)
		}
	})
}
