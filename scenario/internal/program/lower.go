package program

import (
	"fmt"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/stage"
)

// maxCarried limits the sum over the stages of the state's length.
const maxCarried = 50_000_000

// lowering is the work of Lower. Slices named …At give an index within a stage.
type lowering struct {
	*Program
	sign     float64 // of the stored costs
	data     []*stage.Data
	columnAt []int
	rowAt    []int
	slackAt  []int
	lastUse  []int   // the latest stage that needs each column
	stateAt  [][]int // stateAt[j][k] is column j's place in the state that its stage + k leaves
	owner    []int   // the stage that holds each column's quadratic terms; −1 if it has none
	// The entries of C, D and P in each stage.
	onState, onControl, quadratic [][]stage.Entry
}

// Lower returns the stages of the program, as a minimisation.
func (p *Program) Lower() (*Layout, error) {
	l := &lowering{
		Program: p, sign: 1, data: make([]*stage.Data, p.Stages),
		onState: make([][]stage.Entry, p.Stages), onControl: make([][]stage.Entry, p.Stages), quadratic: make([][]stage.Entry, p.Stages),
	}
	if p.Maximize {
		l.sign = -1
	}
	for _, step := range []func() error{l.assignQuadratic, l.findLastUses, l.placeOwn, l.placeSlacks} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	carry, keep, sizes := l.placeStates()
	l.placeEntries()
	l.placeQuadratic()
	for s, d := range l.data {
		incoming, outgoing := sizes[s], sizes[s+1]
		d.StateCost, d.Dynamics.Offset = make([]float64, incoming), make([]float64, outgoing)
		d.Dynamics.State = sparse.FromEntries(outgoing, incoming, carry[s])
		d.Dynamics.Control = sparse.FromEntries(outgoing, d.Controls(), keep[s])
		d.Monitor.State = sparse.FromEntries(d.Monitors(), incoming, l.onState[s])
		d.Monitor.Control = sparse.FromEntries(d.Monitors(), d.Controls(), l.onControl[s])
		d.Control.Quadratic = sparse.FromEntries(d.Controls(), d.Controls(), l.quadratic[s])
	}
	constantStage := 0
	if slices.Contains(p.Random, Place{Kind: Constant}) {
		constantStage = p.Stages - 1
	}
	l.data[constantStage].Constant = l.sign*p.Constant + 0
	return &Layout{Data: l.data, targets: l.targets(), lastUse: l.lastUse}, nil
}

// assignQuadratic checks the curvature and finds the owner of each connected part of the form.
func (l *lowering) assignQuadratic() error {
	n := len(l.Columns)
	l.owner = slices.Repeat([]int{-1}, n)
	if len(l.Quadratic) == 0 {
		return nil
	}
	q := sparse.FromEntries(n, n, l.Quadratic)
	for k := range q.Value {
		q.Value[k] *= l.sign
	}
	if j := sparse.Indefinite(&q); j >= 0 {
		needed := "a minimisation needs them positive"
		if l.Maximize {
			needed = "a maximisation needs them negative"
		}
		return fmt.Errorf("the problem is not convex: the quadratic terms curve the wrong way at column %s; %s semidefinite", l.Columns[j].Name, needed)
	}
	var part []int
	for j := range n {
		if l.owner[j] >= 0 || q.At(j, j) == 0 {
			continue
		}
		latest := 0
		part, l.owner[j] = append(part[:0], j), 0
		for at := 0; at < len(part); at++ {
			latest = max(latest, l.Columns[part[at]].Stage)
			index, value := q.Row(part[at])
			for k, other := range index {
				if value[k] != 0 && l.owner[other] < 0 {
					part, l.owner[other] = append(part, int(other)), 0
				}
			}
		}
		for _, member := range part {
			l.owner[member] = latest
		}
	}
	return nil
}

func (l *lowering) findLastUses() error {
	l.lastUse = slices.Clone(l.owner)
	use := func(i, j int) error {
		row, column := &l.Rows[i], &l.Columns[j]
		if column.Stage > row.Stage {
			return fmt.Errorf("row %s uses column %s, which belongs to a later stage", row.Name, column.Name)
		}
		l.lastUse[j] = max(l.lastUse[j], row.Stage)
		return nil
	}
	for _, e := range l.Entries {
		if e.Value == 0 {
			continue
		}
		if err := use(e.Row, e.Col); err != nil {
			return err
		}
	}
	for _, at := range l.Random {
		if at.Kind != Coefficient {
			continue
		}
		if err := use(int(at.Row), int(at.Column)); err != nil {
			return err
		}
	}
	carried := 0
	for j := range l.Columns {
		carried += max(0, l.lastUse[j]-l.Columns[j].Stage)
	}
	if carried > maxCarried {
		return fmt.Errorf("the stages pass on %d columns in all; the limit is %d", carried, maxCarried)
	}
	return nil
}

// placeOwn gives each stage the user's columns and rows, which precede all auxiliary ones.
func (l *lowering) placeOwn() error {
	columns, rows := make([]int, l.Stages), make([]int, l.Stages)
	for j := range l.Columns {
		columns[l.Columns[j].Stage]++
	}
	for i := range l.Rows {
		rows[l.Rows[i].Stage]++
	}
	for s := range l.data {
		d, n, m := &stage.Data{}, columns[s], rows[s]
		u, v := &d.Control, &d.Monitor
		u.Cost, u.Lower, u.Upper, u.Names = make([]float64, 0, n), make([]float64, 0, n), make([]float64, 0, n), make([]string, 0, n)
		v.Target, v.Lower, v.Upper, v.Names = make([]float64, 0, m), make([]float64, 0, m), make([]float64, 0, m), make([]string, 0, m)
		l.data[s] = d
	}
	l.columnAt, l.rowAt = make([]int, len(l.Columns)), make([]int, len(l.Rows))
	for j, c := range l.Columns {
		l.columnAt[j] = l.addColumn(c)
	}
	for i, r := range l.Rows {
		if r.IsFree() {
			r.RHS = 0
		}
		if !RHS.Admits(r.RHS) {
			return fmt.Errorf("the right-hand side of %s is %v, which no point can meet", r.Name, r.RHS)
		}
		l.rowAt[i] = l.addRow(r)
	}
	return nil
}

func (l *lowering) addColumn(c Column) int {
	u := &l.data[c.Stage].Control
	u.Cost, u.Names = append(u.Cost, l.sign*c.Cost+0), append(u.Names, c.Name)
	u.Lower, u.Upper = append(u.Lower, c.Lower), append(u.Upper, c.Upper)
	if c.Integer {
		u.Integer = append(u.Integer, len(u.Cost)-1)
	}
	return len(u.Cost) - 1
}

func (l *lowering) addRow(r Row) int {
	v := &l.data[r.Stage].Monitor
	lower, upper := r.Sense.cone()
	v.Target, v.Names = append(v.Target, r.RHS), append(v.Names, r.Name)
	v.Lower, v.Upper = append(v.Lower, lower), append(v.Upper, upper)
	return len(v.Target) - 1
}

// placeSlacks turns ranged and free rows into equalities.
func (l *lowering) placeSlacks() error {
	randomRange := make([]bool, len(l.Rows))
	for _, at := range l.Random {
		if at.Kind != RHS && at.Kind != Range {
			continue
		}
		if l.Rows[at.Row].IsFree() {
			return fmt.Errorf("%s is random, so the row's right-hand side cannot be infinite", l.Describe(at))
		}
		randomRange[at.Row] = randomRange[at.Row] || at.Kind == Range
	}
	l.slackAt = make([]int, len(l.Rows))
	for i := range l.Rows {
		r := &l.Rows[i]
		if !r.Ranged && !randomRange[i] && !r.IsFree() {
			continue
		}
		lower, upper := r.Sense.slackBounds(r.Width())
		if r.IsFree() {
			lower, upper = math.Inf(-1), math.Inf(1)
		}
		d, at := l.data[r.Stage], l.rowAt[i]
		l.slackAt[i] = l.addColumn(Column{Name: "slack(" + r.Name + ")", Stage: r.Stage, Lower: lower, Upper: upper})
		d.Control.Auxiliary++
		d.Monitor.Lower[at], d.Monitor.Upper[at] = Equal.cone()
		l.onControl[r.Stage] = append(l.onControl[r.Stage], stage.Entry{Row: at, Col: l.slackAt[i], Value: -1})
	}
	return nil
}

// placeStates returns the entries of A and B in each stage, and the length of each incoming state
// followed by that of the last outgoing one.
func (l *lowering) placeStates() (carry, keep [][]stage.Entry, sizes []int) {
	carry, keep, sizes = make([][]stage.Entry, l.Stages), make([][]stage.Entry, l.Stages), make([]int, l.Stages+1)
	l.stateAt = make([][]int, len(l.Columns))
	for j := range l.Columns {
		first := l.Columns[j].Stage
		for s := first; s < l.lastUse[j]; s++ {
			at := sizes[s+1]
			sizes[s+1]++
			if s == first {
				keep[s] = append(keep[s], stage.Entry{Row: at, Col: l.columnAt[j], Value: 1})
			} else {
				carry[s] = append(carry[s], stage.Entry{Row: at, Col: l.incoming(s, j), Value: 1})
			}
			l.stateAt[j] = append(l.stateAt[j], at)
		}
	}
	return carry, keep, sizes
}

// incoming returns the place of column j in the state that enters stage s.
func (l *lowering) incoming(s, j int) int { return l.stateAt[j][s-1-l.Columns[j].Stage] }

// locate returns where a coefficient of the program stands in its row's stage.
func (l *lowering) locate(i, j int) (field stage.Field, row, col int) {
	if s := l.Rows[i].Stage; l.Columns[j].Stage < s {
		return stage.MonitorState, l.rowAt[i], l.incoming(s, j)
	}
	return stage.MonitorControl, l.rowAt[i], l.columnAt[j]
}

func (l *lowering) placeEntries() {
	onControl, onState := make([]int, l.Stages), make([]int, l.Stages)
	for _, e := range l.Entries {
		if s := l.Rows[e.Row].Stage; l.Columns[e.Col].Stage < s {
			onState[s]++
		} else {
			onControl[s]++
		}
	}
	for s := range l.Stages {
		l.onControl[s], l.onState[s] = slices.Grow(l.onControl[s], onControl[s]), slices.Grow(l.onState[s], onState[s])
	}
	for _, e := range l.Entries {
		if e.Value == 0 {
			continue
		}
		field, row, col := l.locate(e.Row, e.Col)
		list := &l.onControl[l.Rows[e.Row].Stage]
		if field == stage.MonitorState {
			list = &l.onState[l.Rows[e.Row].Stage]
		}
		*list = append(*list, stage.Entry{Row: row, Col: col, Value: e.Value})
	}
}

// placeQuadratic fills each P. A column of an earlier stage enters through a copy, tied to the state.
func (l *lowering) placeQuadratic() {
	at := slices.Clone(l.columnAt)
	for j, s := range l.owner {
		if s <= l.Columns[j].Stage {
			continue
		}
		name := "copy(" + l.Columns[j].Name + ")"
		at[j] = l.addColumn(Column{Name: name, Stage: s, Lower: math.Inf(-1), Upper: math.Inf(1)})
		tie := l.addRow(Row{Name: name, Stage: s})
		l.data[s].Control.Auxiliary++
		l.data[s].Monitor.Auxiliary++
		l.onControl[s] = append(l.onControl[s], stage.Entry{Row: tie, Col: at[j], Value: 1})
		l.onState[s] = append(l.onState[s], stage.Entry{Row: tie, Col: l.incoming(s, j), Value: -1})
	}
	for _, e := range l.Quadratic {
		if s := l.owner[e.Row]; s >= 0 && s == l.owner[e.Col] && e.Value != 0 {
			l.quadratic[s] = append(l.quadratic[s], stage.Entry{Row: at[e.Row], Col: at[e.Col], Value: l.sign * e.Value})
		}
	}
}

func (l *lowering) targets() []target {
	targets := make([]target, len(l.Random))
	for k, at := range l.Random {
		t := target{stage: l.StageOf(at), scale: 1}
		var row, col int
		switch at.Kind {
		case Cost:
			t.field, row, t.scale = stage.ControlCost, l.columnAt[at.Column], l.sign
		case Lower:
			t.field, row = stage.ControlLower, l.columnAt[at.Column]
		case Upper:
			t.field, row = stage.ControlUpper, l.columnAt[at.Column]
		case RHS:
			t.field, row = stage.MonitorTarget, l.rowAt[at.Row]
		case Range:
			t.isRange, t.sense, row = true, l.Rows[at.Row].Sense, l.slackAt[at.Row]
		case Coefficient:
			t.field, row, col = l.locate(int(at.Row), int(at.Column))
		case Constant:
			t.field, t.scale = stage.Constant, l.sign
		}
		t.row, t.col = int32(row), int32(col)
		targets[k] = t
	}
	return targets
}
