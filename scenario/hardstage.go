package scenario

import (
	"fmt"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/stage"
)

// hardStage is a stage restated with hard rows. For V = {l ≤ v ≤ h, a ≤ Gv ≤ b}, duality gives
//
//	ρ(w) = min { ½ y·Qy + h·s⁺ − l·s⁻ + b·t⁺ − a·t⁻ : Qy + s⁺ − s⁻ + Gᵀ(t⁺ − t⁻) = w;  s, t ≥ 0 }
//
// with v as the multiplier of the equation. An infinite bound needs no column, and a bound of 0 on v
// makes the row an inequality instead. The rows of U become rows of the monitor.
type hardStage struct {
	data *stage.Data
	// images lists, for each random number of the original, the numbers that follow it.
	images map[place][]image
}

type place struct {
	field    stage.Field
	row, col int32
}

func at(f stage.Field, row, col int) place { return place{f, int32(row), int32(col)} }

// image is a number of the hard form as a function of one number of the original.
type image struct {
	place
	of func(float64) float64
}

func (m image) change(source float64) stage.Change {
	return stage.Change{Field: m.field, Row: m.row, Col: m.col, Value: m.of(source)}
}

func same(v float64) float64    { return v }
func negated(v float64) float64 { return -v }

// translate restates changes to the original stage; a nil form is the original. Changes to numbers
// that are not random are dropped: they are the root's, which its data holds, or of probability 0.
//
//nolint:unparam // the error belongs to the interface, for the forms that can fail
func (h *hardStage) translate(changes []stage.Change) ([]stage.Change, error) {
	if h == nil || !slices.ContainsFunc(changes, h.moves) {
		return changes, nil
	}
	out := make([]stage.Change, 0, h.copies(changes))
	for _, c := range changes {
		for _, m := range h.images[place{c.Field, c.Row, c.Col}] {
			out = append(out, m.change(c.Value))
		}
	}
	return out, nil
}

// moves reports whether a change is not its own only image.
func (h *hardStage) moves(c stage.Change) bool {
	return !carriesOver(c.Field) || len(h.images[place{c.Field, c.Row, c.Col}]) != 1
}

func (h *hardStage) copies(changes []stage.Change) (count int) {
	if h == nil || !slices.ContainsFunc(changes, h.moves) {
		return 0
	}
	for _, c := range changes {
		count += len(h.images[place{c.Field, c.Row, c.Col}])
	}
	return count
}

// hardener builds a hardStage.
type hardener struct {
	hardStage
	from   *stage.Data
	values []stage.Change // of all images, for the original's own data
}

func newHardStage(from *stage.Data, random []stage.Change) *hardStage {
	h := hardener{hardStage: hardStage{images: map[place][]image{}}, from: from}
	for _, c := range random {
		p := place{c.Field, c.Row, c.Col}
		h.images[p] = nil
		if carriesOver(c.Field) {
			h.images[p] = []image{{p, same}}
		}
	}
	h.copyData()
	h.lowerCurvature()
	h.lowerBox()
	h.lowerMonitorRows()
	h.lowerControlRows()
	h.resize()
	h.data = h.data.With(h.values)
	return &h.hardStage
}

// carriesOver reports whether a field's numbers keep their place and meaning in the hard form.
func carriesOver(f stage.Field) bool {
	switch f {
	case stage.ControlRows, stage.ControlRowLower, stage.ControlRowUpper, stage.MonitorQuadratic,
		stage.MonitorLower, stage.MonitorUpper, stage.MonitorRows, stage.MonitorRowLower, stage.MonitorRowUpper:
		return false
	default:
		return true
	}
}

// copyData starts from the original with every row an equation, and vectors that may grow.
func (h *hardener) copyData() {
	d := *h.from
	u, v, rows := &d.Control, &d.Monitor, d.Monitors()
	u.Cost, u.Names = slices.Clip(u.Cost), slices.Clip(u.Names)
	u.Set = stage.Set{Lower: slices.Clip(u.Lower), Upper: slices.Clip(u.Upper)}
	v.Target, v.Names, v.Quadratic = slices.Clip(v.Target), slices.Clip(v.Names), stage.Matrix{}
	v.Set = stage.Set{Lower: slices.Repeat([]float64{math.Inf(-1)}, rows), Upper: slices.Repeat([]float64{math.Inf(1)}, rows)}
	h.data = &d
}

func (h *hardener) isRandom(p place) bool {
	_, random := h.images[p]
	return random
}

func (h *hardener) value(p place) float64 {
	return h.from.Value(stage.Change{Field: p.field, Row: p.row, Col: p.col})
}

// always reports whether a number of the original has that value in every outcome.
func (h *hardener) always(p place, value float64) bool { return !h.isRandom(p) && h.value(p) == value }

// bind makes a number of the hard form a function of one of the original.
func (h *hardener) bind(target place, of func(float64) float64, source place) {
	m := image{target, of}
	h.values = append(h.values, m.change(h.value(source)))
	if h.isRandom(source) {
		h.images[source] = append(h.images[source], m)
	}
}

func (h *hardener) setEntry(row, col int, value float64) {
	h.values = append(h.values, stage.Change{Field: stage.MonitorControl, Row: int32(row), Col: int32(col), Value: value})
}

func (h *hardener) addColumn(name string, lower float64) int {
	u := &h.data.Control
	u.Cost, u.Lower, u.Upper = append(u.Cost, 0), append(u.Lower, lower), append(u.Upper, math.Inf(1))
	u.Names, u.Auxiliary = append(u.Names, name), u.Auxiliary+1
	return len(u.Cost) - 1
}

// addPrice adds the column that an upper (sign 1) or lower (sign −1) bound of V prices. It is fixed
// at 0 in an outcome in which the bound is infinite.
func (h *hardener) addPrice(name string, bound place, sign float64) int {
	suffix := ".above"
	if sign < 0 {
		suffix = ".below"
	}
	col := h.addColumn(name+suffix, 0)
	ifFinite := func(then func(float64) float64) func(float64) float64 {
		return func(v float64) float64 {
			if !vec.IsFinite(v) {
				return 0
			}
			return then(v)
		}
	}
	h.bind(at(stage.ControlCost, col, 0), ifFinite(func(v float64) float64 { return sign * v }), bound)
	h.bind(at(stage.ControlUpper, col, 0), ifFinite(func(float64) float64 { return math.Inf(1) }), bound)
	return col
}

// lowerCurvature adds the columns y.
func (h *hardener) lowerCurvature() {
	v, columns := &h.from.Monitor, map[int]int{}
	column := func(i int) int {
		if _, known := columns[i]; !known {
			columns[i] = h.addColumn(v.Names[i]+".soft", math.Inf(-1))
		}
		return columns[i]
	}
	for _, e := range v.Quadratic.Entries() {
		if source := at(stage.MonitorQuadratic, e.Row, e.Col); !h.always(source, 0) {
			h.bind(at(stage.ControlQuadratic, column(e.Row), column(e.Col)), same, source)
			h.bind(at(stage.MonitorControl, e.Row, column(e.Col)), same, source)
		}
	}
}

// lowerBox adds the columns s⁺ and s⁻.
func (h *hardener) lowerBox() {
	v := &h.data.Monitor
	for i, name := range h.from.Monitor.Names {
		lower, upper := at(stage.MonitorLower, i, 0), at(stage.MonitorUpper, i, 0)
		if h.always(lower, 0) {
			v.Lower[i] = 0
		} else if !h.always(lower, math.Inf(-1)) {
			h.setEntry(i, h.addPrice(name, lower, -1), -1)
		}
		if h.always(upper, 0) && v.Lower[i] != 0 {
			v.Upper[i] = 0
		} else if !h.always(upper, math.Inf(1)) {
			h.setEntry(i, h.addPrice(name, upper, 1), 1)
		}
	}
}

// lowerMonitorRows adds the columns t⁺ and t⁻.
func (h *hardener) lowerMonitorRows() {
	rows := &h.from.Monitor.Rows
	for k := range rows.Rows {
		side := func(bound place, sign float64, of func(float64) float64) {
			if h.always(bound, math.Inf(int(sign))) {
				return
			}
			col := h.addPrice(fmt.Sprintf("monitor.rows.%d", k), bound, sign)
			index, _ := rows.Row(k)
			for _, i := range index {
				h.bind(at(stage.MonitorControl, int(i), col), of, at(stage.MonitorRows, k, int(i)))
			}
		}
		side(at(stage.MonitorRowLower, k, 0), -1, negated)
		side(at(stage.MonitorRowUpper, k, 0), 1, same)
	}
}

// lowerControlRows states each row of U directly if it is fixed and has one side or equal sides, and
// otherwise as an equation with a bounded slack.
func (h *hardener) lowerControlRows() {
	u, v := &h.from.Control, &h.data.Monitor
	for k := range u.Rows.Rows {
		lower, upper := at(stage.ControlRowLower, k, 0), at(stage.ControlRowUpper, k, 0)
		row, name := len(v.Target), fmt.Sprintf("control.rows.%d", k)
		target, least, most := 0.0, math.Inf(-1), math.Inf(1)
		a, b, fixed := u.RowLower[k], u.RowUpper[k], !h.isRandom(lower) && !h.isRandom(upper)
		switch {
		case fixed && a == b:
			target = a
		case fixed && vec.IsFinite(a) && !vec.IsFinite(b):
			target, least = a, 0
		case fixed && !vec.IsFinite(a) && vec.IsFinite(b):
			target, most = b, 0
		default:
			slack := h.addColumn(name+".slack", 0)
			h.setEntry(row, slack, -1)
			h.bind(at(stage.ControlLower, slack, 0), same, lower)
			h.bind(at(stage.ControlUpper, slack, 0), same, upper)
		}
		v.Target, v.Lower, v.Upper = append(v.Target, target), append(v.Lower, least), append(v.Upper, most)
		v.Names, v.Auxiliary = append(v.Names, name), v.Auxiliary+1
		index, _ := u.Rows.Row(k)
		for _, j := range index {
			h.bind(at(stage.MonitorControl, row, int(j)), same, at(stage.ControlRows, k, int(j)))
		}
	}
}

// resize gives the matrices the shapes that the new rows and columns ask for.
func (h *hardener) resize() {
	d := h.data
	n, m := d.Controls(), d.Monitors()
	grow := func(a *stage.Matrix, rows, cols int) { *a = sparse.FromEntries(rows, cols, a.Entries()) }
	grow(&d.Control.Quadratic, n, n)
	grow(&d.Monitor.State, m, d.Incoming())
	grow(&d.Monitor.Control, m, n)
	grow(&d.Dynamics.Control, d.Outgoing(), n)
}
