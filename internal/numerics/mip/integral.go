package mip

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

// The simplex judges a row by all its terms, so y + M·z ≤ M at z = 1 may let y = 1e-13·M through. An integral point is
// therefore judged with its integer columns moved to the right-hand sides: it meets a row that it then misses by at most
// rowTolerance·max(1, Σ|the remaining terms|). Where it does not, the LP is shifted so that those columns are 0 there.
const rowTolerance = 1e-13

// settleIntegral is act for a point that is integral within the tolerance. Only the node's bound can close it: if the
// rounded point costs more, as under a large M it may, the search branches on what was rounded away.
func (s *Solver) settleIntegral(t *tree, n *node, work *nodeWork) (child *node, again bool) {
	repeated := slices.Equal(s.x, work.checked)
	work.checked = append(work.checked[:0], s.x...)
	if point := s.integralPoint(); point != nil && !repeated {
		held := len(s.held)
		postponed := s.try(point, !t.heuristic && n.bound <= t.waiting())
		switch {
		case s.discard(n.bound):
			return nil, false
		case len(s.held) > held:
			if postponed {
				work.checked = nil
			}
			return nil, true
		case s.stopped || (postponed && !t.heuristic):
			s.requeue(t, n)
			return nil, false
		case postponed:
			return nil, false
		}
	}
	j := s.mostFractional()
	if j < 0 && !s.lp.Strict && !t.heuristic {
		s.shift(s.x)
		s.lp.Strict, work.checked, work.origin = true, nil, slices.Clone(s.x) // the last digits may yet close the gap
		return nil, true
	}
	if j >= 0 && !s.exhausted(n) {
		return s.split(t, n, j, s.x[j], s.save()), false
	}
	for _, j := range s.integers { // the shifted LP may have moved on to another point, which needs a shift of its own
		if work.origin != nil && math.Abs(s.x[j]-work.origin[j]) >= 1 && !s.exhausted(n) {
			return s.split(t, n, j, s.x[j]+math.Copysign(0.5, work.origin[j]-s.x[j]), s.save()), false
		}
	}
	t.abandoned = min(t.abandoned, n.bound)
	return nil, false
}

// mostFractional returns the integer column inside its local bounds that is farthest from a whole number, or −1.
func (s *Solver) mostFractional() int {
	column, farthest := -1, 0.0
	for _, j := range s.integers {
		if x := s.x[j]; x > s.local.lower[j] && x < s.local.upper[j] && fractionality(x) > farthest {
			column, farthest = j, fractionality(x)
		}
	}
	return column
}

// exhausted reports whether a node's bound is as near to the incumbent as rounding lets it come.
func (s *Solver) exhausted(n *node) bool {
	return s.Best != nil && s.Objective-n.bound <= simplex.Cancellation*math.Abs(s.Objective)
}

// try passes an integral point that meets the rows to the oracle, or offers it.
func (s *Solver) try(point []float64, urgent bool) (postponed bool) {
	if s.Oracle != nil {
		return s.Oracle.Check(point, urgent)
	}
	s.Offer(point, s.constant+vec.Dot(s.cost, point))
	return false
}

// integralPoint rounds the integer columns of x. If the rows then fail, it solves for the other columns again.
// It returns nil if that does not mend them.
func (s *Solver) integralPoint() []float64 {
	point := slices.Clone(s.x)
	for _, j := range s.integers {
		point[j] = math.Round(point[j]) + 0
	}
	if s.meetsRows(point, rowTolerance) {
		return point
	}
	s.shift(point)
	for _, j := range s.integers {
		s.setBounds(j, point[j], point[j])
	}
	if s.lp.Solve() != simplex.Optimal {
		return nil
	}
	if s.readPrimal(point); !s.meetsRows(point, simplex.VisibleMiss) {
		return nil
	}
	return point
}

// meetsRows reports whether an integral point misses no row by more than tolerance·max(1, Σ|the remaining terms|).
func (s *Solver) meetsRows(x []float64, tolerance float64) bool {
	return !slices.ContainsFunc(s.rows, func(r *row) bool {
		net := s.netRHS(r, x)
		short := net.Value()
		terms := math.Abs(short)
		for k, j := range r.Index {
			if term := r.Value[k] * x[j]; !s.integer[j] {
				short, terms = short-term, terms+math.Abs(term)
			}
		}
		return short > tolerance*max(1, terms) || (r.equation && -short > tolerance*max(1, terms))
	})
}

// netRHS returns the right-hand side that the integer columns of x leave to the others in a row.
func (s *Solver) netRHS(r *row, x []float64) (net Sum) {
	net.Add(r.Lower)
	for k, j := range r.Index {
		if x[j] != 0 && s.integer[j] {
			net.Add(-r.Value[k] * x[j])
		}
	}
	return net
}

// shift makes the LP measure the integer columns from their values in an integral point. Its basis stays as it is.
func (s *Solver) shift(point []float64) {
	s.origin, s.originCost, s.originTerms = make([]float64, len(point)), 0, 0
	for _, j := range s.integers {
		cost := s.cost[j] * point[j]
		s.origin[j], s.originCost, s.originTerms = point[j], s.originCost+cost, s.originTerms+math.Abs(cost)
		s.setBounds(j, s.posed.lower[j], s.posed.upper[j])
	}
	for _, r := range s.rows {
		net := s.netRHS(r, s.origin)
		s.lp.SetRHS(r.at, net.Value())
	}
	for _, r := range s.held {
		s.lp.SetRHS(r.at, s.shiftedCut(r))
	}
}

// shiftedCut returns the right-hand side of a cut in the LP.
func (s *Solver) shiftedCut(r *row) float64 {
	if s.origin == nil {
		return r.Lower
	}
	net := s.netRHS(r, s.origin)
	return net.below()
}

// setBounds gives the LP the bounds of a column.
func (s *Solver) setBounds(j int, lower, upper float64) {
	if s.posed.lower[j], s.posed.upper[j] = lower, upper; s.origin != nil {
		lower, upper = lower-s.origin[j], upper-s.origin[j]
	}
	s.lp.SetBounds(j, lower, upper)
}

// readPrimal writes the LP's solution. A column that has left the origin, by however little, is not written as being there.
func (s *Solver) readPrimal(x []float64) {
	s.lp.Primal(x)
	for j, origin := range s.origin {
		step := x[j]
		if x[j] += origin; x[j] == origin && step != 0 {
			x[j] = math.Nextafter(origin, math.Copysign(math.MaxFloat64, step))
		}
	}
}

// FixedDuals returns the duals of the problem's rows in the LP that is left when the integer columns are fixed as
// in x, with the given cuts. They are 0 if that LP has no optimum.
func FixedDuals(p *Problem, x []float64, cuts []Row) []float64 {
	if len(p.Integer)+p.Epigraphs == len(p.Cost) || len(p.RHS) == 0 {
		return make([]float64, len(p.RHS))
	}
	fixed := p.Problem
	fixed.Lower, fixed.Upper = slices.Clone(p.Lower), slices.Clone(p.Upper)
	for _, j := range p.Integer {
		fixed.Lower[j], fixed.Upper[j] = x[j], x[j]
	}
	lp := simplex.New(&fixed)
	for j := len(p.Cost) - p.Epigraphs; j < len(p.Cost); j++ {
		lp.SetCost(j, 1)
		lp.SetBounds(j, math.Inf(-1), math.Inf(1))
	}
	for _, cut := range cuts {
		lp.AppendRow(cut.Index, cut.Value, simplex.AtLeast, cut.Lower)
	}
	duals := make([]float64, lp.Rows())
	if lp.Solve() == simplex.Optimal {
		lp.Duals(duals)
	}
	return duals[:len(p.RHS)]
}
