package mip

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/simplex"
)

const (
	// A row is out of reach when its largest activity falls short by more than reachTolerance·Σ|its terms| +
	// reachFloor. The same margin widens every bound that it implies.
	reachTolerance = 1e-11
	reachFloor     = 1e-9
	// visitsPerRow bounds one propagation: general integers may otherwise creep on for ever.
	visitsPerRow = 8
	// largestImplied is the magnitude beyond which an implied bound is of no use.
	largestImplied = 1e9
)

// change gives a column new bounds.
type change struct {
	column       int
	lower, upper float64
}

// propagation finds the bounds that the rows imply for integer columns.
type propagation struct {
	rows   []*row
	rowsOf [][]int32 // by column
	queue  []int32
	queued []bool
	// trail lists the changes to the local box since the node began.
	trail []change
}

func (p *propagation) setRows(rows []*row, columns int) {
	p.rows, p.rowsOf, p.queued = rows, make([][]int32, columns), make([]bool, len(rows))
	counts, total := make([]int, columns), 0
	for _, r := range rows {
		for _, j := range r.Index {
			counts[j]++
		}
		total += len(r.Index)
	}
	storage := make([]int32, total)
	for j, count := range counts {
		p.rowsOf[j], storage = storage[:0:count], storage[count:]
	}
	for i, r := range rows {
		for _, j := range r.Index {
			p.rowsOf[j] = append(p.rowsOf[j], int32(i))
		}
	}
}

func (p *propagation) enqueue(i int32) {
	if !p.queued[i] {
		p.queue, p.queued[i] = append(p.queue, i), true
	}
}

// narrow intersects a column's local bounds with the given ones, and reports whether a value is left.
func (s *Solver) narrow(j int, lower, upper float64) bool {
	b := s.local
	if lower > b.lower[j] || upper < b.upper[j] {
		b.lower[j], b.upper[j] = max(lower, b.lower[j]), min(upper, b.upper[j])
		s.trail = append(s.trail, change{j, b.lower[j], b.upper[j]})
		for _, i := range s.rowsOf[j] {
			s.enqueue(i)
		}
	}
	return b.lower[j] <= b.upper[j]
}

// propagate works off the rows whose columns have been narrowed, and reports whether they can be met.
func (s *Solver) propagate() bool {
	feasible := true
	for next := 0; next < len(s.queue); next++ {
		r := s.rows[s.queue[next]]
		if s.queued[s.queue[next]] = false; feasible && next < visitsPerRow*len(s.rows) && r.worthVisiting() {
			changes := len(s.trail)
			if feasible = s.propagateRow(r, 1) && (!r.equation || s.propagateRow(r, -1)); !feasible || len(s.trail) > changes {
				r.idle = 0
			}
		}
	}
	s.queue = s.queue[:0]
	return feasible
}

// worthVisiting counts a visit to a row, and spares most visits to a long one that has long implied nothing.
func (r *row) worthVisiting() bool {
	const longRow, patience = 40, 50
	r.idle++
	return len(r.Index) < longRow || r.idle < patience || r.idle%patience == 0
}

// propagateRow narrows the integer columns by sign·row ≥ sign·Lower.
func (s *Solver) propagateRow(r *row, sign float64) bool {
	b := s.local
	room, terms, widest, open := -sign*r.Lower, math.Abs(r.Lower), 0.0, -1
	for k, j := range r.Index {
		most := b.most(sign*r.Value[k], j)
		if most > math.MaxFloat64 {
			if open >= 0 {
				return true
			}
			open = k
			continue
		}
		room, terms = room+most, terms+math.Abs(most)
		if width := math.Abs(r.Value[k]) * (b.upper[j] - b.lower[j]); width > widest {
			widest = width
		}
	}
	room += reachTolerance*terms + reachFloor
	if open >= 0 {
		return s.imply(int(r.Index[open]), sign*r.Value[open], -room)
	}
	for k := 0; k < len(r.Index) && widest > room && room >= 0; k++ {
		if j, a := r.Index[k], sign*r.Value[k]; math.Abs(a)*(b.upper[j]-b.lower[j]) > room && !s.imply(int(j), a, b.most(a, j)-room) {
			return false
		}
	}
	return room >= 0
}

// imply narrows an integer column by a·xⱼ ≥ least.
func (s *Solver) imply(j int, a, least float64) bool {
	switch bound := least / a; {
	case !s.integer[j] || !(math.Abs(bound) < largestImplied):
		return true
	case a > 0:
		return s.narrow(j, math.Ceil(bound)+0, math.Inf(1))
	default:
		return s.narrow(j, math.Inf(-1), math.Floor(bound))
	}
}

// propagateAll propagates every row, and reports whether the box and the rows may have a whole point.
func (s *Solver) propagateAll() bool {
	for j, lower := range s.local.lower {
		if lower > s.local.upper[j] {
			return false
		}
	}
	for i := range s.rows {
		s.enqueue(int32(i))
	}
	feasible := s.propagate() && !slices.ContainsFunc(s.rows, s.hasNoDivisor)
	s.trail = s.trail[:0]
	return feasible
}

// tightenRows is propagateAll, after which it tightens the coefficients of the inequalities.
func (s *Solver) tightenRows() bool {
	if !s.propagateAll() {
		return false
	}
	for _, r := range s.rows {
		if !r.equation {
			s.tightenCoefficients(&r.Row, s.local)
		}
	}
	return true
}

// hasNoDivisor reports whether an equation in integer columns with whole coefficients has a right-hand side
// that is no multiple of their greatest common divisor. Branching on unbounded columns would never find that out.
func (s *Solver) hasNoDivisor(r *row) bool {
	if !r.equation {
		return false
	}
	divisor := 0.0
	for k, j := range r.Index {
		a := math.Abs(r.Value[k])
		if !s.integer[j] || a != math.Round(a) || a > simplex.Infinite {
			return false
		}
		divisor = gcd(divisor, a)
	}
	return divisor > 0 && math.Abs(math.Remainder(r.Lower, divisor)) > integralityTolerance*max(1, math.Abs(r.Lower))
}
