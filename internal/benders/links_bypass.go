package benders

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/stage"
)

// A link Σ aⱼyⱼ − e·s ≤ b + Mz with an overflow s ≥ 0 does not close yⱼ, it only makes it dear. So yⱼ is split into a
// part that the link does close, and a bypass: the column of yⱼ plus aⱼ/e times that of s, which is not in the link.
// That changes no cost, provided that the other rows hold the sum within the bound of yⱼ.

const noRow, severalRows = -1, -2

// findOverflows finds the inequalities with a state that have exactly one unbounded column to exceed them by.
func (l *linker) findOverflows() {
	d := l.tree.Data(1)
	l.overflow = slices.Repeat([]int{-1}, d.Monitors())
	l.varies, l.entries = slices.Repeat([]int{noRow}, d.Controls()), make([]int, d.Controls())
	for _, j := range d.Monitor.Control.Index {
		l.entries[j]++
	}
	taken := make([]bool, d.Controls()) // or unfit, for a random bound
	for _, c := range l.tree.Random(1) {
		if c.Field == stage.ControlLower || c.Field == stage.ControlUpper {
			taken[c.Row] = true
		} else if c.Field == stage.MonitorControl && l.varies[c.Col] == noRow {
			l.varies[c.Col] = int(c.Row)
		} else if c.Field == stage.MonitorControl {
			l.varies[c.Col] = severalRows
		}
	}
	for i := range l.overflow {
		states, _ := d.Monitor.State.Row(i)
		signs, found, count := signsOf(d, i), -1, 0
		columns, value := d.Monitor.Control.Row(i)
		for k, j := range columns {
			if signs[0]*value[k] < 0 && math.IsInf(d.Control.Upper[j], 1) {
				found, count = int(j), count+1
			}
		}
		if len(states) > 0 && len(signs) == 1 && count == 1 && d.Control.Lower[found] == 0 && !taken[found] && l.varies[found] == noRow {
			l.overflow[i], taken[found] = found, true
		}
	}
}

// splits reports whether a column of a link with an overflow may have a bypass in the loaded scenario. Only its
// cost may differ between the scenarios.
func (l *linker) splits(row, j int) bool {
	u := &l.data.Control
	return u.Lower[j] == 0 && l.implied[j] <= u.Upper[j] && (l.varies[j] == noRow || (l.varies[j] == row && l.entries[l.overflow[row]] == 1))
}

// bypassFactor returns aⱼ/e, or 0 if the column does not load the link.
func bypassFactor(d *stage.Data, found *link, overflow int) float64 {
	return max(0, -d.Monitor.Control.At(found.row, found.column)/d.Monitor.Control.At(found.row, overflow))
}

// impliedBounds returns the upper bounds that follow from the rows without a state and the lower bounds alone.
func impliedBounds(d *stage.Data) []float64 {
	open := slices.Repeat([]float64{math.Inf(1)}, d.Controls())
	implied := slices.Clone(open)
	for i := range d.Monitors() {
		if states, _ := d.Monitor.State.Row(i); len(states) > 0 {
			continue
		}
		index, value := d.Monitor.Control.Row(i)
		for _, sign := range signsOf(d, i) {
			room := sign*d.Monitor.Target[i] - leastActivity(d, i, sign, open)
			for k, j := range index {
				if a := sign * value[k]; a > 0 && room < math.Inf(1) {
					implied[j] = min(implied[j], d.Control.Lower[j]+room/a)
				}
			}
		}
	}
	return implied
}

// addBypasses adds the bypass of each bound in a link with an overflow to the data, and their coefficients to the
// entries. Those that have the same coefficients share a column, at the least of their costs.
func (l *linker) addBypasses(d *stage.Data, entries []stage.Entry) []stage.Entry {
	u, byColumn, added := &d.Control, d.Monitor.Control.Transpose(), map[string]int{}
	u.Cost, u.Lower, u.Upper = slices.Clone(u.Cost), slices.Clone(u.Lower), slices.Clone(u.Upper)
	for k := range l.links {
		found := &l.links[k]
		overflow := l.overflow[found.row]
		if overflow < 0 || found.column < 0 {
			continue
		}
		factor := bypassFactor(d, found, overflow)
		sum := map[int]float64{}
		for k, j := range [...]int{found.column, overflow} {
			rows, value := byColumn.Row(j)
			for n, i := range rows {
				sum[int(i)] += [...]float64{1, factor}[k] * value[n]
			}
		}
		delete(sum, found.row)
		key := fmt.Sprint(sum)
		if found.bypass = added[key]; found.bypass > 0 {
			continue
		}
		for _, i := range slices.Sorted(maps.Keys(sum)) {
			entries = append(entries, stage.Entry{Row: i, Col: len(u.Cost), Value: sum[i]})
		}
		added[key], found.bypass = len(u.Cost), len(u.Cost)
		u.Cost, u.Lower, u.Upper = append(u.Cost, 0), append(u.Lower, 0), append(u.Upper, math.Inf(1))
	}
	u.Quadratic, u.Rows, u.Labels = stage.Matrix{}, stage.Matrix{}, stage.Labels{}
	d.Dynamics.Control = sparse.FromEntries(d.Outgoing(), len(u.Cost), d.Dynamics.Control.Entries())
	return entries
}
