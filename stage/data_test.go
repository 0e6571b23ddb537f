package stage_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse/stage"
)

// sketch has two controls, one monitor and one state in and out, and leaves out all it can.
func sketch() *stage.Data {
	return &stage.Data{
		Control:  stage.Control{Cost: []float64{1, 2}},
		Monitor:  stage.Monitor{Control: stage.Dense([]float64{3, 0})},
		Dynamics: stage.Dynamics{State: stage.Diagonal(2), Control: stage.Dense([]float64{1, -1})},
	}
}

func TestCompleteFillsWhatIsLeftOut(t *testing.T) {
	given := sketch()
	d, err := given.Complete(1)
	require.NoError(t, err)
	assert.Equal(t, sketch(), given)
	assert.Equal(t, []int{2, 1, 1, 1}, []int{d.Controls(), d.Monitors(), d.Incoming(), d.Outgoing()})
	assert.Equal(t, []float64{math.Inf(-1), math.Inf(-1)}, d.Control.Lower)
	assert.Equal(t, []float64{math.Inf(1)}, d.Monitor.Upper)
	assert.Equal(t, []string{"u0", "u1"}, d.Control.Names)
	assert.Equal(t, 2, d.Control.Quadratic.Cols)
	next := []float64{99}
	d.Dynamics.Advance(next, []float64{5}, []float64{4, 1})
	assert.Equal(t, []float64{13}, next)
}

func TestCompleteNamesTheFaultyField(t *testing.T) {
	for want, spoil := range map[string]func(*stage.Data){
		"control.upper: has 1 numbers where 2":        func(d *stage.Data) { d.Control.Upper = []float64{1} },
		"control.cost: holds the value NaN":           func(d *stage.Data) { d.Control.Cost[1] = math.NaN() },
		"control.lower: holds the value +Inf":         func(d *stage.Data) { d.Control.Lower = []float64{0, math.Inf(1)} },
		"constant: holds the value -Inf":              func(d *stage.Data) { d.Constant = math.Inf(-1) },
		"monitor.state: is 2 × 2 where 1 × 1":         func(d *stage.Data) { d.Monitor.State = stage.Diagonal(1, 1) },
		"monitor.control: is not in compressed rows":  func(d *stage.Data) { d.Monitor.Control.Index[0] = 7 },
		"dynamics.state: is not in compressed rows":   func(d *stage.Data) { d.Dynamics.State.Start = nil },
		"dynamics.control: is not in compressed rows": func(d *stage.Data) { d.Dynamics.Control.Index[1] = 0 },
		"control.quadratic: is not symmetric":         func(d *stage.Data) { d.Control.Quadratic = stage.Dense([]float64{1, 1}, []float64{0, 1}) },
		"so the problem is not convex":                func(d *stage.Data) { d.Control.Quadratic = stage.Dense([]float64{1, 2}, []float64{2, 1}) },
		"so V is empty":                               func(d *stage.Data) { d.Monitor.Lower, d.Monitor.Upper = []float64{1}, []float64{0} },
		"but 1 names":                                 func(d *stage.Data) { d.Control.Names = []string{"x"} },
	} {
		d := sketch()
		spoil(d)
		_, err := d.Complete(1)
		var fault *stage.FieldError
		require.ErrorAs(t, err, &fault, want)
		assert.ErrorContains(t, err, want)
	}
}

func TestWithCopiesOnlyWhatChanges(t *testing.T) {
	d, err := sketch().Complete(1)
	require.NoError(t, err)
	before, _ := sketch().Complete(1)
	changes := []stage.Change{
		{Field: stage.ControlCost, Row: 1, Value: -1},
		{Field: stage.ControlCost, Row: 1, Value: 7},
		{Field: stage.MonitorControl, Col: 1, Value: 8},
		{Field: stage.DynamicsState, Value: 9},
		{Field: stage.Constant, Value: 10},
	}
	require.NoError(t, d.Check(changes))
	changed := d.With(changes)
	for _, c := range changes[1:] {
		assert.Equal(t, c.Value, changed.Value(c), c.Field)
	}
	assert.Equal(t, before, d)
	assert.Equal(t, 3.0, changed.Monitor.Control.At(0, 0))
	assert.Same(t, &d.Control.Lower[0], &changed.Control.Lower[0])
	assert.Equal(t, []float64{3, 0}, d.Covering(changes).Monitor.Control.Value)
}

func TestCheckRefusesChangesThatDoNotFit(t *testing.T) {
	d, err := sketch().Complete(1)
	require.NoError(t, err)
	for want, change := range map[string]stage.Change{
		"no element (2, 0)":  {Field: stage.ControlCost, Row: 2},
		"no element (0, -1)": {Field: stage.MonitorControl, Col: -1},
		"field 200":          {Field: 200},
		"the value +Inf":     {Field: stage.MonitorTarget, Value: math.Inf(1)},
		"not convex":         {Field: stage.MonitorQuadratic, Value: -1},
		"not symmetric":      {Field: stage.ControlQuadratic, Col: 1, Value: 1},
	} {
		assert.ErrorContains(t, d.Check([]stage.Change{change}), want)
	}
}

func TestSparseChecksItsShape(t *testing.T) {
	m, err := stage.Sparse(1, 2, []stage.Entry{{Col: 1, Value: 2}, {Col: 1, Value: 3}})
	require.NoError(t, err)
	assert.Equal(t, stage.Dense([]float64{0, 5}), m)
	_, err = stage.Sparse(1, 2, []stage.Entry{{Row: 1}})
	assert.ErrorContains(t, err, "outside")
	_, err = stage.Sparse(-1, 2, nil)
	assert.ErrorContains(t, err, "negative")
}
