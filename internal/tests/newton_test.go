package tests

import (
	"slices"
	"strings"
	"testing"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/modeljson"
	"github.com/recourse-solver/recourse/scenario/smps"
	"github.com/recourse-solver/recourse/stage"
	"github.com/stretchr/testify/require"
)

func TestNewtonMatchesTheExtensiveForm(t *testing.T) {
	eachSeed(t, 40, func(t *testing.T, seed uint64) {
		stages := []int{1, 2, 2, 3, 4, 6}[seed%6]
		requireExtensiveForm(t, randomModel(seed, stages, 6-2*stages/3), recourse.Options{Method: recourse.Newton})
	})
}

func TestNewtonIsBlindToUnits(t *testing.T) {
	eachSeed(t, 20, func(t *testing.T, seed uint64) {
		tree := mustTree(t, randomModel(seed, 1+int(seed%4), 3))
		status, optimum := newExtensiveForm(tree, nil).solve()
		result := solve(t, disguised(tree, seed, 1e4), recourse.Options{Method: recourse.Newton})
		require.Equal(t, status.String(), result.Status.String())
		if status == recourse.Optimal {
			requireOptimum(t, result, optimum)
		}
	})
}

// The cost is ½x² + ½(y − x)² + ½(z − x)², with y ≥ 1 or 3 and z ≥ 4. The conditions 3x = E y + 4 and
// y = max(x, demand) give x = 2.2, and the cost 2.42 + 0.16 + 1.62.
func TestNewtonTakesQuadraticTermsAcrossStages(t *testing.T) {
	const core = `NAME ACROSS
ROWS
 N COST
 G FIRST
 G SECOND
 G THIRD
COLUMNS
 X FIRST 1
 Y SECOND 1
 Z THIRD 1
RHS
 RHS THIRD 4
QUADOBJ
 X X 3
 X Y -1
 X Z -1
 Y Y 1
 Z Z 1
ENDATA
`
	const time = "TIME ACROSS\nPERIODS\n X FIRST ONE\n Y SECOND TWO\n Z THIRD THREE\nENDATA\n"
	const stoch = "STOCH ACROSS\nINDEP DISCRETE\n RHS SECOND 1 TWO 0.5\n RHS SECOND 3 TWO 0.5\nENDATA\n"
	model, err := smps.Decode(strings.NewReader(core), strings.NewReader(time), strings.NewReader(stoch), smps.Options{})
	require.NoError(t, err)
	result := solve(t, model, recourse.Options{Gap: 1e-9})
	require.Equal(t, recourse.Newton, result.Method)
	requireOptimum(t, result, 4.2)
	require.InDelta(t, 2.2, result.Value("X"), 1e-6)
}

func TestNewtonIsUnsuitableBeyondMemory(t *testing.T) {
	block := scenario.Block{Outcomes: slices.Repeat([]scenario.Outcome{{Probability: 0.001}}, 1000)}
	_, err := recourse.Solve(t.Context(), &scenario.Model{Stages: []scenario.Stage{
		{Data: &stage.Data{}},
		{Data: &stage.Data{Control: stage.Control{Cost: make([]float64, 5000)}}, Blocks: []scenario.Block{block, block, block}},
	}}, recourse.Options{Method: recourse.Newton})
	var unsuitable *recourse.UnsuitableError
	require.ErrorAs(t, err, &unsuitable)
	require.Contains(t, unsuitable.Reason, "GB of memory")
}

// The second stage has no control, no row and no state, so its children have nothing to send it.
func TestNewtonPassesThroughAnEmptyStage(t *testing.T) {
	model, err := modeljson.Read(strings.NewReader(`{"format": "recourse/1", "stages": [
 {"control": {"cost": [1], "quadratic": [[1]], "lower": [0]}, "monitor": {"target": [1], "control": [[1]], "lower": [0]}},
 {"outcomes": [{"probability": 0.25}, {"probability": 0.25}, {"probability": 0.25}, {"probability": 0.25}]},
 {"control": {"cost": [1], "lower": [0]}, "outcomes": [{"probability": 0.5}, {"probability": 0.5}]}]}`))
	require.NoError(t, err)
	requireOptimum(t, solveToOptimum(t, model, recourse.Options{Method: recourse.Newton}), 1.5)
}

// Without controls the first iterate has the best cost, long before v has found its place.
func TestNewtonReportsTheDualsOfItsBound(t *testing.T) {
	penalty := &stage.Data{Monitor: stage.Monitor{Target: []float64{0.5}, Set: stage.Set{Lower: []float64{-2}, Upper: []float64{3}}}}
	result := solve(t, &scenario.Model{Stages: []scenario.Stage{{Data: penalty}}}, recourse.Options{Method: recourse.Newton})
	requireOptimum(t, result, 1.5)
	require.NoError(t, result.Walk(t.Context(), func(n *recourse.Node) error {
		require.InDelta(t, 3, n.Duals[0].Value, 1e-4)
		return nil
	}))
}
