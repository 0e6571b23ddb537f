package benders

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// appendChanges appends what gives the links these numbers.
func (l *linker) appendChanges(changes []stage.Change, numbers []float64) []stage.Change {
	costs := map[int]int{} // the place among the changes of the cost of each bypass
	coupling := &l.tree.Data(1).Monitor.State
	for k := range l.links {
		found := &l.links[k]
		states, _ := coupling.Row(found.row)
		if cost := numbers[found.first+1+len(states)]; found.bypass > 0 {
			if at, known := costs[found.bypass]; known {
				changes[at].Value = min(changes[at].Value, cost)
			} else {
				costs[found.bypass], changes = len(changes), append(changes, stage.Change{Field: stage.ControlCost, Row: int32(found.bypass), Value: cost})
			}
		}
		sign, rhs := found.sign, numbers[found.first]
		if found.column >= 0 {
			sign = 1
		}
		for n, state := range states {
			t := numbers[found.first+1+n]
			if changes = append(changes, stage.Change{Field: stage.MonitorState, Row: int32(found.target), Col: state, Value: sign * t}); t != 0 {
				term := t * l.closedAt(state, t)
				rhs += term + min(rounding*math.Abs(term), math.Abs(rhs)) // no sum is off by more than its smaller part
			}
		}
		changes = append(changes, stage.Change{Field: stage.MonitorTarget, Row: int32(found.target), Value: sign * rhs})
	}
	return changes
}

// model returns the model with the links, whose numbers are those of each scenario, or one list for all.
func (l *linker) model(numbers [][]float64) *scenario.Model {
	l.links = slices.DeleteFunc(l.links, func(found link) bool { return found.broken })
	data, rewritten := l.addRows()
	data = data.With(l.appendChanges(nil, numbers[0]))
	model := *l.tree.Model()
	model.Stages = slices.Clone(model.Stages)
	second := &model.Stages[1]
	if second.Data = data; len(numbers) < l.tree.Width(1) {
		return &model
	}
	model.Stages[0] = scenario.Stage{Data: l.tree.Data(0)}
	second.Blocks, second.Nodes = nil, make([]scenario.Node, len(numbers))
	varies := l.varying(numbers)
	var own, links []stage.Change
	for s := range second.Nodes {
		own = slices.DeleteFunc(l.tree.AppendChanges(own[:0], 1, s), func(c stage.Change) bool {
			return (c.Field == stage.MonitorState || c.Field == stage.MonitorTarget) && rewritten[c.Row]
		})
		links = l.appendChanges(links[:0], numbers[s])
		for k, c := range links {
			if varies[k] {
				own = append(own, c)
			}
		}
		second.Nodes[s].Outcome = scenario.Outcome{Name: l.tree.Name(1, s), Probability: l.tree.Conditional(1, s), Changes: slices.Clone(own)}
	}
	return &model
}

// varying tells which of the links' changes differ between scenarios. Every scenario lists all of those, since a
// node loads changes fastest over others that address the same numbers.
func (l *linker) varying(numbers [][]float64) []bool {
	first := l.appendChanges(nil, numbers[0])
	varies := make([]bool, len(first))
	var changes []stage.Change
	for _, own := range numbers[1:] {
		changes = l.appendChanges(changes[:0], own)
		for k, c := range changes {
			varies[k] = varies[k] || c.Value != first[k].Value
		}
	}
	return varies
}

// addRows returns the second stage with a row yⱼ ≤ 0 for each bound, and tells which of its own rows are links.
func (l *linker) addRows() (_ *stage.Data, rewritten []bool) {
	data := *l.tree.Data(1)
	v, rows := &data.Monitor, data.Monitors()
	entries := v.Control.Entries()
	rewritten = make([]bool, rows)
	for k := range l.links {
		if found := &l.links[k]; found.column < 0 {
			found.target, rewritten[found.row] = found.row, true
		} else {
			found.target, entries = rows, append(entries, stage.Entry{Row: rows, Col: found.column, Value: 1})
			rows++
		}
	}
	entries = l.addBypasses(&data, entries)
	zeros := make([]float64, rows-data.Monitors())
	v.Target, v.Upper = slices.Concat(v.Target, zeros), slices.Concat(v.Upper, zeros)
	v.Lower = slices.Concat(v.Lower, slices.Repeat([]float64{math.Inf(-1)}, len(zeros)))
	v.Control, v.State = sparse.FromEntries(rows, data.Controls(), entries), sparse.FromEntries(rows, data.Incoming(), v.State.Entries())
	v.Quadratic, v.Rows, v.Labels = stage.Matrix{}, stage.Matrix{}, stage.Labels{}
	return &data, rewritten
}
