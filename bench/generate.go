package bench

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// controlSize is the length of u, v and x in each stage of Control.
const controlSize = 20

// Control returns a continuous-time problem in that many Euler steps. It has 20·(steps + 1) controls
// and as many multipliers, in boxes, with diagonal P and Q. The problems of one family differ in their
// steps alone; the papers call them a vertical family.
func Control(family, steps int) *scenario.Model {
	m := newDraw(1, family).control(controlSize, steps)
	m.Name = fmt.Sprintf("control-%d-%d", family, steps)
	return m
}

// Tree returns a problem like Control with 8 controls in each node, in which every step has that many
// outcomes for the offset b and the target q.
func Tree(family, steps, branches int) *scenario.Model {
	const size = 8
	d := newDraw(2, family)
	m, root := d.control(size, steps), math.Sqrt(1/float64(steps))
	m.Name = fmt.Sprintf("tree-%d-%dx%d", family, steps, branches)
	outcomes := make([]scenario.Outcome, max(1, branches))
	for k := range outcomes {
		outcomes[k].Probability = float64(2*(k+1)) / float64(len(outcomes)*(len(outcomes)+1))
		outcomes[k].Changes = slices.Concat(
			vectorChanges(stage.MonitorTarget, d.normal(size, root*root)), vectorChanges(stage.DynamicsOffset, d.normal(size, root)))
	}
	blocks := []scenario.Block{{Outcomes: outcomes}}
	for s := 1; s <= steps; s++ {
		m.Stages[s].Blocks = blocks
	}
	return m
}

// Penalty returns a two-stage problem with 56 bounded decisions under 35 rows, and penalties on 4 rows
// whose T and h are random. Those are the sizes of the lake model in Rockafellar and Wets.
func Penalty(family, scenarios int) *scenario.Model {
	const decisions, rows, penalties = 56, 35, 4
	d := newDraw(3, family)
	first := &stage.Data{Control: d.controls(decisions, 1)}
	first.Control.Rows, first.Control.RowUpper = d.matrix(rows, decisions, 1), d.uniform(rows, 0.1, 1)
	first.Dynamics.Control = stage.Diagonal(slices.Repeat([]float64{1}, decisions)...)
	second := &stage.Data{Monitor: d.monitors(penalties, decisions, 1)}
	second.Monitor.Quadratic = stage.Diagonal(d.uniform(penalties, 0.025, 0.1)...)
	outcomes := make([]scenario.Outcome, max(1, scenarios))
	for k := range outcomes {
		changes := vectorChanges(stage.MonitorTarget, d.normal(penalties, 0.5))
		for i := range changes {
			changes[i].Value += second.Monitor.Target[i]
		}
		for _, e := range second.Monitor.State.Entries() {
			changes = append(changes, stage.Change{Field: stage.MonitorState, Row: int32(e.Row), Col: int32(e.Col), Value: e.Value + 0.05*d.NormFloat64()})
		}
		outcomes[k] = scenario.Outcome{Probability: 1 / float64(len(outcomes)), Changes: changes}
	}
	return &scenario.Model{
		Name:   fmt.Sprintf("penalty-%d-%d", family, scenarios),
		Stages: []scenario.Stage{{Data: first}, {Data: second, Blocks: []scenario.Block{{Outcomes: outcomes}}}},
	}
}

// Flatten multiplies P and Q of a generated model by factors, and returns the model. Factors of 0 make
// it linear, and small ones stiff.
func Flatten(m *scenario.Model, p, q float64) *scenario.Model {
	for s, given := range m.Stages {
		if s > 0 && given.Data == m.Stages[s-1].Data {
			continue
		}
		for i, values := range [][]float64{given.Data.Control.Quadratic.Value, given.Data.Monitor.Quadratic.Value} {
			for k := range values {
				values[k] *= [2]float64{p, q}[i]
			}
		}
	}
	return m
}

func vectorChanges(f stage.Field, values []float64) []stage.Change {
	changes := make([]stage.Change, len(values))
	for i, v := range values {
		changes[i] = stage.Change{Field: f, Row: int32(i), Value: v}
	}
	return changes
}

// draw makes the random data of one problem.
type draw struct{ *rand.Rand }

func newDraw(kind uint64, family int) draw { return draw{rand.New(rand.NewPCG(kind, uint64(family)))} }

// control draws the same numbers whatever the steps, and scales them by the length of a step.
func (d draw) control(n, steps int) *scenario.Model {
	h := 1 / float64(max(1, steps))
	first := &stage.Data{Control: d.controls(n, 1), Dynamics: stage.Dynamics{Control: d.matrix(n, n, 1), Offset: d.normal(n, 0.3)}}
	middle := &stage.Data{
		Control: d.controls(n, h), Monitor: d.monitors(n, n, h), StateCost: d.normal(n, h/2),
		Dynamics: stage.Dynamics{State: d.matrix(n, n, h/2), Control: d.matrix(n, n, h), Offset: d.normal(n, 0.3*h)},
	}
	middle.Monitor.Control = d.matrix(n, n, h)
	for i := range n {
		middle.Dynamics.State.Value[i*n+i]++
	}
	last := &stage.Data{Monitor: d.monitors(n, n, 1), StateCost: d.normal(n, 0.5)}
	return &scenario.Model{Stages: slices.Concat(
		[]scenario.Stage{{Data: first}}, slices.Repeat([]scenario.Stage{{Data: middle}}, max(0, steps)), []scenario.Stage{{Data: last}})}
}

func (d draw) controls(n int, scale float64) stage.Control {
	return stage.Control{
		Cost: d.normal(n, 1.5*scale), Quadratic: stage.Diagonal(d.uniform(n, scale/2, 2*scale)...),
		Set: stage.Set{Lower: d.uniform(n, -2, -0.2), Upper: d.uniform(n, 0.2, 2)},
	}
}

func (d draw) monitors(m, incoming int, scale float64) stage.Monitor {
	// The size of Q gives iteration counts in the range of the papers'.
	return stage.Monitor{
		Target: d.normal(m, 1.5*scale), State: d.matrix(m, incoming, scale), Quadratic: stage.Diagonal(d.uniform(m, scale/10, scale/2)...),
		Set: stage.Set{Lower: d.uniform(m, -3, -0.2), Upper: d.uniform(m, 0.2, 3)},
	}
}

func (d draw) normal(n int, deviation float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = deviation * d.NormFloat64()
	}
	return v
}

func (d draw) uniform(n int, from, to float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = from + (to-from)*d.Float64()
	}
	return v
}

// matrix has normal entries, and rows whose length is about scale.
func (d draw) matrix(rows, cols int, scale float64) stage.Matrix {
	return stage.Dense(slices.Collect(slices.Chunk(d.normal(rows*cols, scale/math.Sqrt(float64(cols))), cols))...)
}
