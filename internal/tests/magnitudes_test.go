package tests

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/numerics/exact"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
	"github.com/stretchr/testify/require"
)

func addColumns(p *exact.Program, lower, upper []float64) (indices []int) {
	for j := range lower {
		indices = append(indices, p.AddColumn(lower[j], upper[j]))
	}
	return indices
}

// addNode adds the columns and rows of a node that a state enters, and returns its control and its next state.
func addNode(p *exact.Program, d *stage.Data, before []int) (u, x []int) {
	row := func(terms []exact.Term, m *stage.Matrix, i int, columns []int) []exact.Term {
		index, value := m.Row(i)
		for k, j := range index {
			terms = append(terms, exact.Term{Column: columns[j], Value: value[k]})
		}
		return terms
	}
	inf := math.Inf(1)
	u = addColumns(p, d.Control.Lower, d.Control.Upper)
	for i, q := range d.Monitor.Target {
		lower, upper := -inf, inf
		if d.Monitor.Upper[i] > 0 {
			lower = q
		}
		if d.Monitor.Lower[i] < 0 {
			upper = q
		}
		p.AddRow(row(row(nil, &d.Monitor.State, i, before), &d.Monitor.Control, i, u), lower, upper)
	}
	for i, b := range d.Dynamics.Offset {
		x = append(x, p.AddColumn(-inf, inf))
		p.AddRow(row(row([]exact.Term{{Column: x[i], Value: -1}}, &d.Dynamics.State, i, before), &d.Dynamics.Control, i, u), -b, -b)
	}
	return u, x
}

// solveExactly solves the extensive form of a small linear tree in rational arithmetic.
func solveExactly(tree *scenario.Tree) (exact.Status, float64) {
	var p exact.Program
	one := p.AddColumn(1, 1)
	states := [][]int{addColumns(&p, tree.Model().InitialState, tree.Model().InitialState)}
	for s := range tree.Stages() {
		var next [][]int
		for node := range tree.Width(s) {
			d, probability, before := tree.NodeData(s, node), tree.Probability(s, node), states[max(0, tree.Parent(s, node))]
			u, x := addNode(&p, d, before)
			p.AddCost(one, probability, d.Constant)
			for j, c := range d.Control.Cost {
				p.AddCost(u[j], probability, c)
			}
			for j, c := range d.StateCost {
				p.AddCost(before[j], probability, c)
			}
			next = append(next, x)
		}
		states = next
	}
	return p.Solve()
}

// steepMaker draws small trees in which each cost, bound and right-hand side has its own magnitude.
type steepMaker struct{ *rand.Rand }

// number returns a digit times a power of ten in the given range, negative with that probability.
func (m steepMaker) number(low, high int, negative float64) float64 {
	v, _ := strconv.ParseFloat(fmt.Sprint(1+m.IntN(9), "e", low+m.IntN(high-low+1)), 64)
	return math.Copysign(v, m.Float64()-negative)
}

func (m steepMaker) target() float64 { return float64(min(1, m.IntN(5))) * m.number(-3, 5, 0.3) }

func (m steepMaker) data(incoming, outgoing int, elastic float64) *stage.Data {
	n, rows, inf := outgoing+1+m.IntN(3), 1+m.IntN(3), math.Inf(1)
	d := &stage.Data{}
	u, v := &d.Control, &d.Monitor
	column := func(cost, lower, upper float64) {
		u.Cost, u.Lower, u.Upper = append(u.Cost, cost), append(u.Lower, lower), append(u.Upper, upper)
	}
	for range n {
		column(float64(min(1, m.IntN(6)))*m.number(-9, 4, 0.25),
			[]float64{0, 0, 0, 0, 0, 0, -inf, m.number(-3, 9, 1)}[m.IntN(8)], []float64{inf, m.number(-3, 9, 0), m.number(-3, 9, 0)}[m.IntN(3)])
	}
	var control, state, kept []stage.Entry
	for i := range rows {
		sense := m.IntN(3)
		v.Target, v.Lower, v.Upper = append(v.Target, m.target()), append(v.Lower, []float64{0, -inf, -inf}[sense]), append(v.Upper, []float64{inf, 0, inf}[sense])
		for j := range n + incoming {
			if value := m.number(-1, 0, 0.4); m.IntN(2) == 0 && j < n {
				control = append(control, stage.Entry{Row: i, Col: j, Value: value})
			} else if m.IntN(2) == 0 && j >= n {
				state = append(state, stage.Entry{Row: i, Col: j - n, Value: value})
			}
		}
		for _, sign := range []float64{1, -1} {
			if m.Float64() < elastic {
				control = append(control, stage.Entry{Row: i, Col: len(u.Cost), Value: sign})
				column(m.number(0, 9, 0), 0, inf)
			}
		}
	}
	for i := range outgoing {
		kept = append(kept, stage.Entry{Row: i, Col: i, Value: 1})
	}
	v.Control, v.State, d.Dynamics.Control = mustSparse(rows, len(u.Cost), control), mustSparse(rows, incoming, state), mustSparse(outgoing, len(u.Cost), kept)
	return d
}

func steepModel(seed uint64, stages int) *scenario.Model {
	m, model, incoming := steepMaker{rand.New(rand.NewPCG(seed, 11))}, &scenario.Model{}, 0
	elastic := []float64{0.6, 0.9, 1}[m.IntN(3)]
	for s := range stages {
		outgoing := min(1, stages-1-s) * (1 + m.IntN(3))
		st := scenario.Stage{Data: m.data(incoming, outgoing, elastic)}
		if incoming = outgoing; s > 0 {
			st.Blocks = []scenario.Block{{}}
			for _, probability := range [][]float64{{0.5, 0.5}, {0.25, 0.75}, {0.125, 0.375, 0.5}}[m.IntN(6-stages)%3] {
				changes := []stage.Change{{Field: stage.MonitorTarget, Value: m.target()}}
				if seed%3 == 0 {
					changes = append(changes, stage.Change{Field: stage.ControlCost, Value: m.number(-9, 9, 0.1)})
				}
				st.Blocks[0].Outcomes = append(st.Blocks[0].Outcomes, scenario.Outcome{Probability: probability, Changes: changes})
			}
		}
		model.Stages = append(model.Stages, st)
	}
	return model
}

// requireTruth fails on any claim that the exact answer refutes. It reports whether the solve has ended with one.
func requireTruth(t *testing.T, result *recourse.Result, status exact.Status, optimum float64) (decided bool) {
	t.Helper()
	said := fmt.Sprintf("%s: %s, objective %v, bound %v; exactly %s, %v", result.Method, result.Status, result.Objective, result.Bound, status, optimum)
	if decided = result.Status == recourse.Optimal || result.Status == recourse.Infeasible || result.Status == recourse.Unbounded; decided {
		require.Equal(t, string(status), result.Status.String(), said)
	} else {
		t.Log(said)
	}
	switch scale := max(1, math.Abs(optimum)); status {
	case exact.Optimal:
		require.GreaterOrEqual(t, result.Objective, optimum-1e-7*scale, said)
		require.LessOrEqual(t, result.Bound, optimum+2e-8*scale, said)
	case exact.Infeasible:
		require.True(t, math.IsInf(result.Objective, 1), said)
	case exact.Unbounded:
		require.True(t, math.IsInf(result.Bound, -1), said)
	}
	return decided
}

func TestEachNumberMayHaveItsOwnMagnitude(t *testing.T) {
	verdicts, open := map[exact.Status]int{}, map[recourse.Method]int{}
	models := 0
	eachSeed(t, 60, func(t *testing.T, seed uint64) {
		stages := []int{1, 2, 2, 2, 3, 3, 4}[seed%7]
		model := steepModel(seed, stages)
		status, optimum := solveExactly(mustTree(t, model))
		verdicts[status]++
		models++
		for _, method := range []recourse.Method{recourse.Auto, recourse.Nested, recourse.FinGen, recourse.Newton} {
			if (method != recourse.FinGen || stages == 2) && !requireTruth(t, solve(t, model, recourse.Options{Method: method}), status, optimum) {
				open[method]++
			}
		}
	})
	t.Log(verdicts, "open:", open)
	require.Len(t, verdicts, 3)
	require.LessOrEqual(t, open[recourse.Auto], 1+models/100)
	require.LessOrEqual(t, open[recourse.Newton], 1+models/50)
}
