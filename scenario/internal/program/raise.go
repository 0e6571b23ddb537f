package program

import (
	"math"
	"slices"
	"strconv"

	"github.com/recourse-solver/recourse/stage"
)

// Raised is a list of stages in hard form, restated by columns and rows as a minimisation. A state
// that only repeats a column is that column; any other is a free column with an equation.
type Raised struct {
	Program
	// The columns, rows and random places of stage s start at these indices, and end at those of
	// stage s+1. A stage's controls and monitors come first.
	FirstColumn, FirstRow, FirstRandom []int
	// Base holds the value of each random place before any outcome.
	Base []float64

	random [][]stage.Change
	images [][]image // of each of random
}

// image is the random place that a number of a stage went to, or −1 for a quadratic term.
type image struct {
	place int32
	sign  float64
}

// Tree is what Raise needs of a scenario.Tree.
type Tree interface {
	Stages() int
	Data(s int) *stage.Data
	Random(s int) []stage.Change
}

// Raise restates a tree in hard form that starts from the initial state.
func Raise(tree Tree, initial []float64) *Raised {
	r := &Raised{Program: Program{Stages: tree.Stages(), Constant: tree.Data(0).Constant}}
	var incoming []int
	for s := range r.Stages {
		r.mark()
		r.random = append(r.random, tree.Random(s))
		b := stageRaiser{Raised: r, s: s, data: tree.Data(s), incoming: incoming}
		b.addControls()
		for i, x := range initial {
			b.incoming = append(b.incoming, b.addColumn("initial"+strconv.Itoa(i), 0, x, x))
		}
		b.addMonitors()
		b.addCosts()
		b.addStates(s+1 == r.Stages)
		b.addRandom()
		incoming, initial = b.outgoing, nil
	}
	r.mark()
	return r
}

func (r *Raised) mark() {
	r.FirstColumn, r.FirstRow = append(r.FirstColumn, len(r.Columns)), append(r.FirstRow, len(r.Rows))
	r.FirstRandom = append(r.FirstRandom, len(r.Random))
}

// Locate returns the random place that a change to stage s addresses, with its value there. The place
// is −1 if the program has no such number.
func (r *Raised) Locate(s int, c stage.Change) (place int32, value float64) {
	k, found := slices.BinarySearchFunc(r.random[s], c, ComparePlaces)
	if !found {
		return -1, 0
	}
	return r.images[s][k].place, r.images[s][k].sign*c.Value + 0
}

// stageRaiser adds one stage to a Raised.
type stageRaiser struct {
	*Raised
	s    int
	data *stage.Data
	// incoming and outgoing give the column of each state, and stateRow its equation or −1.
	incoming, outgoing, stateRow []int
	constantColumn, costRow      int
}

func (b *stageRaiser) addColumn(name string, cost, lower, upper float64) int {
	b.Columns = append(b.Columns, Column{Name: name, Stage: b.s, Cost: cost, Lower: lower, Upper: upper})
	return len(b.Columns) - 1
}

// define adds a free column x and a row, −x + … = rhs.
func (b *stageRaiser) define(name string, cost, rhs float64) (row, column int) {
	row, column = len(b.Rows), b.addColumn(name, cost, math.Inf(-1), math.Inf(1))
	b.Rows = append(b.Rows, Row{Name: name, Stage: b.s, RHS: rhs + 0})
	b.Entries = append(b.Entries, stage.Entry{Row: row, Col: column, Value: -1})
	return row, column
}

// addTerms adds row i of the matrices on the state and on the control to a row of the program.
func (b *stageRaiser) addTerms(row int, onState, onControl *stage.Matrix, i int) {
	index, value := onState.Row(i)
	for k, j := range index {
		b.Entries = append(b.Entries, stage.Entry{Row: row, Col: b.incoming[j], Value: value[k]})
	}
	index, value = onControl.Row(i)
	for k, j := range index {
		b.Entries = append(b.Entries, stage.Entry{Row: row, Col: b.FirstColumn[b.s] + int(j), Value: value[k]})
	}
}

func (b *stageRaiser) addControls() {
	u, first := &b.data.Control, len(b.Columns)
	for j, name := range u.Names {
		b.addColumn(name, u.Cost[j], u.Lower[j], u.Upper[j])
	}
	for _, j := range u.Integer {
		b.Columns[first+j].Integer = true
	}
	for _, e := range u.Quadratic.Entries() {
		b.Quadratic = append(b.Quadratic, stage.Entry{Row: first + e.Row, Col: first + e.Col, Value: e.Value})
	}
}

func (b *stageRaiser) addMonitors() {
	v := &b.data.Monitor
	for i, name := range v.Names {
		row := Row{Name: name, Stage: b.s, RHS: v.Target[i]}
		if v.Lower[i] == 0 {
			row.Sense = AtLeast
		} else if v.Upper[i] == 0 {
			row.Sense = AtMost
		}
		b.addTerms(len(b.Rows), &v.State, &v.Control, i)
		b.Rows = append(b.Rows, row)
	}
}

func (b *stageRaiser) varies(field stage.Field) bool {
	return slices.ContainsFunc(b.random[b.s], func(c stage.Change) bool { return c.Field == field })
}

// addCosts gives the constant and the cost of the incoming state a column each, so that they take the
// probability of their own node.
func (b *stageRaiser) addCosts() {
	d := b.data
	if b.s > 0 && (d.Constant != 0 || b.varies(stage.Constant)) {
		b.constantColumn = b.addColumn("constant", d.Constant, 1, 1)
	}
	if b.varies(stage.StateCost) || slices.ContainsFunc(d.StateCost, func(c float64) bool { return c != 0 }) {
		b.costRow, _ = b.define("state_cost", 1, 0)
		for i, c := range d.StateCost {
			b.Entries = append(b.Entries, stage.Entry{Row: b.costRow, Col: b.incoming[i], Value: c})
		}
	}
}

// addStates finds or makes a column for each outgoing state. Nothing depends on those of the last stage.
func (b *stageRaiser) addStates(last bool) {
	x := &b.data.Dynamics
	b.stateRow = slices.Repeat([]int{-1}, len(x.Offset))
	if last {
		return
	}
	varies, taken := make([]bool, len(x.Offset)), map[int]bool{}
	for _, c := range b.random[b.s] {
		if c.Field == stage.DynamicsState || c.Field == stage.DynamicsControl || c.Field == stage.DynamicsOffset {
			varies[c.Row] = true
		}
	}
	for i, offset := range x.Offset {
		start := len(b.Entries)
		b.addTerms(len(b.Rows), &x.State, &x.Control, i)
		var column int
		if terms := b.Entries[start:]; !varies[i] && offset == 0 && len(terms) == 1 && terms[0].Value == 1 && !taken[terms[0].Col] {
			column, b.Entries = terms[0].Col, b.Entries[:start]
		} else {
			b.stateRow[i], column = b.define("x"+strconv.Itoa(i), 0, -offset)
		}
		b.outgoing, taken[column] = append(b.outgoing, column), true
	}
}

func (b *stageRaiser) addRandom() {
	images := make([]image, len(b.random[b.s]))
	for k, c := range b.random[b.s] {
		images[k] = image{-1, 1}
		kind, row, column := b.placeOf(c)
		if row < 0 {
			continue
		}
		if c.Field == stage.DynamicsOffset {
			images[k].sign = -1
		}
		images[k].place = int32(len(b.Random))
		b.Random, b.Base = append(b.Random, Place{kind, int32(row), int32(column)}), append(b.Base, images[k].sign*c.Value+0)
	}
	b.images = append(b.images, images)
}

// placeOf returns where a number of the stage went. The row is −1 if it went nowhere.
func (b *stageRaiser) placeOf(c stage.Change) (kind Kind, row, column int) {
	i, j, control, monitor := int(c.Row), int(c.Col), b.FirstColumn[b.s], b.FirstRow[b.s]
	switch c.Field {
	case stage.ControlCost:
		return Cost, 0, control + i
	case stage.ControlLower:
		return Lower, 0, control + i
	case stage.ControlUpper:
		return Upper, 0, control + i
	case stage.Constant:
		return Cost, 0, b.constantColumn
	case stage.MonitorTarget:
		return RHS, monitor + i, 0
	case stage.DynamicsOffset:
		return RHS, b.stateRow[i], 0
	case stage.MonitorState:
		return Coefficient, monitor + i, b.incoming[j]
	case stage.MonitorControl:
		return Coefficient, monitor + i, control + j
	case stage.DynamicsState:
		return Coefficient, b.stateRow[i], b.incoming[j]
	case stage.DynamicsControl:
		return Coefficient, b.stateRow[i], control + j
	case stage.StateCost:
		return Coefficient, b.costRow, b.incoming[i]
	default:
		return 0, -1, 0
	}
}
