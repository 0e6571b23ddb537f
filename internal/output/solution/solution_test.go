package solution

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse"
)

var awkwardNames = []string{"plain", "=1+1", " @sum", "-x", "'quoted", `a,"b";c`, "two\nlines", "back\\slash\x01", "é"}

func TestNamesStayTextInCSV(t *testing.T) {
	for _, name := range awkwardNames {
		node := &recourse.Node{Stage: 1, Name: name, Probability: 0.5, Decisions: []recourse.Value{{Name: name, Value: -1e-9}}}
		rows, err := csv.NewReader(bytes.NewReader(Layout{}.appendCSV(nil, node))).ReadAll()
		require.NoError(t, err)
		cell := rows[0][6]
		assert.Equal(t, []string{"1", "0", "0", cell, "0.5", "decision", cell, "-1e-09"}, rows[0])
		assert.Equal(t, name, strings.TrimPrefix(cell, "'"))
		assert.NotRegexp(t, `^\s*[=+@-]`, cell)
	}
}

func TestNamesAndNumbersSurviveJSON(t *testing.T) {
	for _, name := range awkwardNames {
		node := &recourse.Node{Name: name, Cost: math.NaN(), State: []float64{1e300, 0.1}, Duals: []recourse.Value{{Name: name, Value: 1.0 / 3}}}
		var got struct {
			Scenario string
			Cost     *float64
			State    []float64
			Duals    map[string]float64
		}
		require.NoError(t, json.Unmarshal(Layout{WithState: true}.appendJSON(nil, node), &got))
		assert.Equal(t, name, got.Scenario)
		assert.Nil(t, got.Cost)
		assert.Equal(t, node.State, got.State)
		assert.Equal(t, map[string]float64{name: 1.0 / 3}, got.Duals)
	}
}
