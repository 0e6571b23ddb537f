package mip

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/simplex"
)

// Relax solves the relaxation over the cuts so far, before the search. After Optimal it returns the point, which is
// valid until the next call, and its bound. With a centre, the point stays within the radius of it and proves no bound.
func (s *Solver) Relax(centre []float64, radius float64) (status simplex.Status, x []float64, bound float64) {
	if len(s.tree.open) == 0 {
		return simplex.Infeasible, nil, math.Inf(1)
	}
	s.age(rootIdle)
	s.local.set(s.global)
	if centre != nil {
		s.confine(centre, radius)
	}
	if status = s.relax(); status != simplex.Optimal || centre != nil {
		return status, s.x, math.Inf(-1)
	}
	s.tree.open[0].bound = max(s.tree.open[0].bound, s.lift(s.value))
	return status, s.x, s.value
}

// confine narrows the local box about a centre, and fixes the epigraphs that have no cut yet.
func (s *Solver) confine(centre []float64, radius float64) {
	b := s.local
	for j, middle := range centre[:s.columns] {
		middle = min(max(middle, b.lower[j]), b.upper[j])
		b.lower[j], b.upper[j] = max(b.lower[j], middle-radius), min(b.upper[j], middle+radius)
	}
	for j := s.columns; j < len(s.cost); j++ {
		if len(s.entriesOf[j]) == 0 && math.IsInf(b.lower[j], -1) {
			b.lower[j] = 0
		}
	}
}

// Bounds returns the bounds that the rows and the oracle's cuts leave to a column.
func (s *Solver) Bounds(j int) (lower, upper float64) {
	return s.feasible.lower[j], s.feasible.upper[j]
}

// Suggest tries a point without its epigraphs, before the search, with its integer columns rounded. The search
// will also try to complete an urgent one, which may fail the rows as it stands.
func (s *Solver) Suggest(x []float64, urgent bool) {
	point := slices.Repeat([]float64{math.Inf(-1)}, len(s.cost))
	for j, value := range x[:s.columns] {
		if s.integer[j] {
			value = math.Round(value)
		}
		point[j] = min(max(value, s.feasible.lower[j]), s.feasible.upper[j]) + 0
	}
	if urgent {
		s.hint = point
	}
	if len(s.tree.open) > 0 && s.meetsRows(point, rowTolerance) {
		s.try(point, urgent)
	}
}

// Reach returns the largest step up to 1 that the rows allow from one point towards another.
func (s *Solver) Reach(from, to []float64) float64 {
	step := 1.0
	for _, r := range s.rows {
		before, _ := r.shortfall(from)
		switch after, terms := r.shortfall(to); {
		case math.Abs(after) <= rowTolerance*terms:
		case r.equation || (after > 0 && before >= 0):
			return 0
		case after > 0:
			step = min(step, before/(before-after), math.Nextafter(1, 0))
		}
	}
	return step
}
