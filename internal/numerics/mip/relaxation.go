package mip

import (
	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/internal/numerics/sparse"
)

// relaxation is the LP over the local box, the problem's rows and the cuts that are held.
type relaxation struct {
	lp    *simplex.Solver
	posed box    // the bounds that the LP has
	held  []*row // the cuts that are rows of the LP, after the problem's own
	// origin is the point from which the LP measures the columns, or nil for 0. originTerms is the magnitude of its cost's terms.
	origin                  []float64
	originCost, originTerms float64
	// x is the solution of the last solve that was optimal, and value the bound that its duals prove.
	x     []float64
	value float64
	// entries counts those of the LP's rows, and work those that its solves are reckoned to have visited.
	entries int
	work    float64

	basis simplex.Basis
	tight []int
}

// warmStart is a basis, with the cuts that are tight in it.
type warmStart struct {
	basis simplex.Basis
	tight []*row
}

func (s *Solver) startRelaxation(p *Problem) {
	lp := p.Problem
	lp.Matrix, lp.Sense, lp.RHS = sparse.Zero(0, len(s.cost)), nil, nil
	for i, r := range s.rows {
		r.at = i
		sparse.AppendRow(&lp.Matrix, r.Index, r.Value)
		lp.Sense, lp.RHS = append(lp.Sense, r.sense()), append(lp.RHS, r.Lower)
	}
	s.posed, s.x, s.entries = s.local.clone(), make([]float64, len(s.cost)), len(lp.Matrix.Value)
	lp.Lower, lp.Upper = s.posed.lower, s.posed.upper
	s.lp = simplex.New(&lp)
	s.lp.Interrupt = func() bool { return s.ctx.Err() != nil }
	for j := s.columns; j < len(s.cost); j++ {
		s.cost[j] = 1
		s.lp.SetCost(j, 1)
	}
}

// Work returns the number of matrix entries that the LP's solves are reckoned to have visited.
func (s *Solver) Work() float64 { return s.work }

// solveOverhead is what a solve costs beside its pivots, counted in pivots.
const solveOverhead = 4

func (s *Solver) account(pivotsBefore int) {
	s.work += float64(s.lp.Pivots-pivotsBefore+solveOverhead) * float64(s.entries/4+len(s.cost)+4*s.lp.Rows())
}

func (s *Solver) pose() {
	for j, lower := range s.local.lower {
		if upper := s.local.upper[j]; lower != s.posed.lower[j] || upper != s.posed.upper[j] {
			s.setBounds(j, lower, upper)
		}
	}
}

// relax solves the LP over the local box, and holds the pool's violated cuts until there are none or the
// value has reached the limit.
func (s *Solver) relax() simplex.Status {
	s.pose()
	for {
		switch status := s.solveLP(); {
		case status == simplex.Unbounded && s.holdAll():
		case status != simplex.Optimal || s.value >= s.limit || !s.holdViolated():
			return status
		}
	}
}

func (s *Solver) solveLP() simplex.Status {
	defer s.account(s.lp.Pivots)
	status := s.lp.Search()
	if status == simplex.Optimal && s.Nodes > 1 {
		// A point that will be branched on need not meet its rows to the last digit.
		if s.readPrimal(s.x); s.fractional(clearlyFractional) && s.lp.CertifyBound() {
			s.value = s.provenValue()
			return status
		}
	}
	if status = s.lp.Verify(status); status == simplex.Optimal {
		s.readPrimal(s.x)
		s.value = s.provenValue()
	}
	return status
}

func (s *Solver) provenValue() float64 {
	value, terms := s.lp.DualObjective()
	return s.constant + s.originCost + value - rounding*(terms+s.originTerms)
}

func (s *Solver) hold(r *row) {
	r.at, s.held, s.entries = s.lp.Rows(), append(s.held, r), s.entries+len(r.Index)
	s.lp.AppendRow(r.Index, r.Value, simplex.AtLeast, s.shiftedCut(r))
}

// lpRow returns row i of the LP.
func (s *Solver) lpRow(i int) *row {
	if i < len(s.rows) {
		return s.rows[i]
	}
	return s.held[i-len(s.rows)]
}

func (s *Solver) save() *warmStart {
	w := &warmStart{basis: s.lp.AppendReducedBasis(nil, len(s.rows))}
	for _, r := range s.held {
		if !s.lp.Slack(r.at) {
			w.tight = append(w.tight, r)
		}
	}
	return w
}

// resume gives the LP the basis of a warm start, and drops the cuts that have been idle for more than maxIdle
// nodes if they are many.
func (s *Solver) resume(w *warmStart, maxIdle int) {
	for _, r := range w.tight {
		r.idle = 0
	}
	if s.manyIdle(maxIdle) {
		s.keepHeld(func(r *row) bool { return r.idle <= maxIdle })
	}
	s.tight = s.tight[:0]
	for _, r := range w.tight {
		if r.at < 0 {
			s.hold(r)
		}
		s.tight = append(s.tight, r.at)
	}
	s.basis = s.lp.ExpandBasis(s.basis[:0], w.basis, len(s.rows), s.tight)
	s.lp.SetBasis(s.basis)
}

// keepHeld drops the cuts from the LP that are not wanted. It needs a basis after that.
func (s *Solver) keepHeld(wanted func(*row) bool) {
	s.lp.Truncate(len(s.rows))
	before := s.held
	s.held = s.held[:0]
	for _, r := range before {
		if r.at, r.used, s.entries = -1, s.clock, s.entries-len(r.Index); wanted(r) {
			s.hold(r)
		}
	}
}

// Idle cuts are dropped once they are more than spareCuts and a share idleShare of the rows: that takes new factors.
const (
	spareCuts = 4
	idleShare = 0.1
)

func (s *Solver) manyIdle(maxIdle int) bool {
	idle := 0
	for _, r := range s.held {
		if r.idle > maxIdle {
			idle++
		}
	}
	return float64(idle) > spareCuts+idleShare*float64(s.lp.Rows())
}

// age counts one more node for the slack cuts, and drops those that have long been so.
func (s *Solver) age(maxIdle int) {
	for _, r := range s.held {
		if r.idle++; !s.lp.Slack(r.at) {
			r.idle = 0
		}
	}
	if s.manyIdle(maxIdle) {
		s.resume(s.save(), maxIdle)
	}
}
