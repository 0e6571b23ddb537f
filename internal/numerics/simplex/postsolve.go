package simplex

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/sparse"
)

// leastReduction is the share of the rows that presolve must remove for a second program to pay.
const leastReduction = 0.05

// startFromReduced replaces the basis of all logicals by that of the presolved program's solution.
func (s *Solver) startFromReduced() {
	p := newPresolver(s)
	p.reduce()
	s.Work += p.work + stepWork*len(s.rows.entries)
	reduced, columns, rows := p.problem()
	if float64(len(rows)) > (1-leastReduction)*float64(s.m) {
		return
	}
	inner := New(reduced)
	inner.presolved = true
	inner.Interrupt = func() bool {
		s.Work, s.Pivots, inner.Work, inner.Pivots = s.Work+inner.Work, s.Pivots+inner.Pivots, 0, 0
		return s.interrupted()
	}
	inner.Search()
	if inner.Interrupt() || !inner.factorValid {
		return
	}
	for k, j := range slices.Concat(columns, rows) {
		if p.basic.set(j, inner.basic.has(k)); k < inner.n && !inner.basic.has(k) {
			p.value[j] = inner.restingValue(k) * inner.unit[k]
		}
	}
	s.SetBasis(p.restoreBasis(s))
}

// problem returns what is left, with the variable behind each of its columns and logicals.
func (p *presolver) problem() (reduced *Problem, columns, logicals []int) {
	reduced = &Problem{}
	place := make([]int, len(p.columns))
	for j := range p.columns {
		if !p.removed.has(j) {
			place[j], columns = len(columns), append(columns, j)
			reduced.Cost, reduced.Lower, reduced.Upper = append(reduced.Cost, p.cost[j]), append(reduced.Lower, p.lower[j]), append(reduced.Upper, p.upper[j])
		}
	}
	var entries []sparse.Entry
	for i, row := range p.rows {
		if row == nil {
			continue
		}
		for _, e := range row {
			entries = append(entries, sparse.Entry{Row: len(logicals), Col: place[e.index], Value: e.value})
		}
		logicals, reduced.Sense, reduced.RHS = append(logicals, len(p.columns)+i), append(reduced.Sense, p.sense[i]), append(reduced.RHS, p.rhs[i])
	}
	reduced.Matrix = sparse.FromEntries(len(logicals), len(columns), entries)
	return reduced, columns, logicals
}

// restoreBasis undoes the inherited bounds: a column that rests on one is basic in the place of the variable that gave it.
func (p *presolver) restoreBasis(s *Solver) Basis {
	for _, h := range slices.Backward(p.inherited) {
		j := h.column
		x := p.value[j]
		if !p.basic.has(j) && ((x == p.lower[j] && x != h.lower) || (x == p.upper[j] && x != h.upper)) {
			p.basic.add(j)
			if p.basic.remove(h.from); h.from < s.n {
				p.value[h.from] = nearer(h.offset+h.slope*x, p.lower[h.from], p.upper[h.from])
			}
		}
		p.lower[j], p.upper[j] = h.lower, h.upper
	}
	atUpper := make(bitset, len(p.basic))
	for j, x := range p.value {
		atUpper.set(j, !p.basic.has(j) && x == s.upper[j] && x != s.lower[j])
	}
	return Basis(append(p.basic, atUpper...))
}

func nearer(x, lower, upper float64) float64 {
	if math.Abs(upper-x) < math.Abs(x-lower) {
		return upper
	}
	return lower
}
