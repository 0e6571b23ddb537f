// Package mip solves mixed-integer linear programs by branch and cut on the simplex:
//
//	minimise c·x + constant   subject to   rows and bounds as in package simplex,   xⱼ whole for j in Integer.
//
// The search takes the best bound first and plunges from there. It branches by pseudocosts that strong
// branching makes reliable, propagates bounds, fixes columns by reduced costs, and has rounding, diving and
// neighbourhood heuristics. It adds Gomory cuts at the root, and mixed-integer rounding and cover cuts wherever they pay.
// An [Oracle] may hold further constraints, which it reveals as cuts when it is shown a point.
//
// A region is discarded only by a bound that the simplex has certified, or by propagation with a margin for
// rounding. A point counts only when its integer columns are exactly whole. All decisions go by counts.
package mip

import (
	"context"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/simplex"
)

// Problem is a mixed-integer program. Its Epigraphs are free columns of cost 1, which only an oracle's cuts
// bound from below; their costs and bounds in the problem are ignored.
type Problem struct {
	simplex.Problem
	// Integer lists the columns that take whole values, in increasing order.
	Integer  []int
	Constant float64
}

// Oracle knows the constraints that the problem leaves out, and so the true cost of a point. It answers
// through AddCut and Offer.
type Oracle interface {
	// Separate may cut off a fractional point.
	Separate(x []float64)
	// Check cuts off a whole point that meets the rows, or offers it. Unless the point is urgent, it may
	// postpone the dear part of its work until that has the best bound of all, and reports so.
	Check(x []float64, urgent bool) (postponed bool)
}

// Solver holds one problem, its cuts and its search tree.
type Solver struct {
	// Oracle may be nil.
	Oracle Oracle
	// Tolerance returns the distance from an objective within which a bound proves it optimal.
	Tolerance func(objective float64) float64
	// Watch, if set, is called between the steps of the search, which ends once it returns false.
	Watch func() bool

	// Best is the incumbent or nil, and Objective its cost or +Inf.
	Best      []float64
	Objective float64
	// Nodes counts the nodes of the search tree that have been solved.
	Nodes int

	ctx      context.Context
	stopped  bool
	cost     []float64
	constant float64
	integers []int
	integer  []bool
	// columns counts those before the epigraphs, and step is a number of which c·x is always a multiple, or 0.
	columns int
	step    float64

	// A region is discarded when its relaxation's value reaches limit. discarded is the least bound of those.
	limit, discarded float64
	// feasible holds every feasible point, global every one that has not been discarded, and local those of a node.
	feasible, global, local box

	propagation
	relaxation
	pool
	pseudocosts
	heuristics
	tree *tree
	root rootCosts
	mir  mir
	// uncut is the root's value before its first round of cuts, and treeCutWork what later nodes are charged for theirs.
	uncut, treeCutWork float64
}

// New sets up a problem. The search ends with ctx.
func New(ctx context.Context, p *Problem) *Solver {
	n := len(p.Cost)
	s := &Solver{
		ctx: ctx, Objective: math.Inf(1), limit: math.Inf(1), discarded: math.Inf(1), columns: n - p.Epigraphs,
		cost: slices.Clone(p.Cost), constant: p.Constant, integers: p.Integer, integer: make([]bool, n),
		Tolerance: func(float64) float64 { return 0 },
	}
	for _, j := range p.Integer {
		s.integer[j] = true
	}
	s.local = newBox(p)
	s.setRows(rowsOf(p), n)
	s.tree = newTree(s.tightenRows())
	s.feasible, s.global = s.local.clone(), s.local.clone()
	s.startRelaxation(p)
	s.step, s.pseudocosts, s.pool = s.objectiveStep(), newPseudocosts(n), newPool(n)
	return s
}

// Offer makes a feasible point the incumbent, if it costs less.
func (s *Solver) Offer(x []float64, objective float64) {
	if !(objective < s.Objective) {
		return
	}
	s.Best, s.Objective = slices.Clone(x), objective
	const used = 0.99 // of the tolerance; the rest is for rounding
	limit := objective - used*s.Tolerance(objective)
	if s.step > 0 {
		below := (math.Ceil((limit-s.constant)/s.step-stepMargin) - 1) * s.step
		limit = min(limit, s.constant+below+2*s.margin(below))
	}
	s.limit, s.root.stale = min(s.limit, limit), true
}

// Limit returns the cost from which a point is of no interest.
func (s *Solver) Limit() float64 { return s.limit }

// Room returns the gap of a node with that value: the rise that would prune it, against which the gain of a step is
// judged. A poor incumbent, or none, would make every gain look small. So it is at most what the search has gained
// over the root's first relaxation, plus leastRoom of the value.
func (s *Solver) Room(value float64) float64 {
	const leastRoom = 1e-3
	return max(0, min(s.limit-value, value-min(value, s.uncut)+leastRoom*math.Abs(value)+s.Tolerance(value)))
}

// Bound returns a lower bound on the optimum. It is +Inf if the problem is infeasible.
func (s *Solver) Bound() float64 { return min(s.Objective, s.discarded, s.tree.bound()) }

// discard reports whether a region with that bound is of no interest, and if so keeps the bound.
func (s *Solver) discard(bound float64) bool {
	if bound >= s.limit {
		s.discarded = min(s.discarded, s.lift(bound))
	}
	return bound >= s.limit
}

// stepMargin is the share of the objective's step by which a bound must pass a multiple to be lifted to the next.
const stepMargin = 1e-6

func (s *Solver) margin(value float64) float64 {
	return stepMargin*s.step + simplex.Cancellation*math.Abs(value)
}

// lift rounds a bound up to a value that the objective can take.
func (s *Solver) lift(bound float64) float64 {
	if s.step == 0 || math.IsInf(bound, 0) {
		return bound
	}
	value := bound - s.constant
	return max(bound, s.constant+math.Ceil((value-s.margin(value))/s.step)*s.step)
}

// objectiveStep returns the greatest common divisor of the costs, if only integer columns have any and they
// are short decimals.
func (s *Solver) objectiveStep() float64 {
	const scale = 1e4
	divisor := 0.0
	for j, c := range s.cost {
		c = math.Abs(c) * scale
		if c == 0 {
			continue
		}
		if !s.integer[j] || c > simplex.Infinite || math.Abs(c-math.Round(c)) > 4*simplex.Epsilon*c {
			return 0
		}
		divisor = gcd(divisor, math.Round(c))
	}
	return divisor / scale
}

// gcd returns the greatest common divisor of two whole numbers that are not negative.
func gcd(a, b float64) float64 {
	for b > 0 {
		a, b = b, math.Mod(a, b)
	}
	return a
}

// proceed reports whether the search may go on.
func (s *Solver) proceed() bool {
	s.stopped = s.stopped || s.ctx.Err() != nil || (s.Watch != nil && !s.Watch())
	return !s.stopped
}

// Stop ends the search. An oracle calls it when it cannot answer.
func (s *Solver) Stop() { s.stopped = true }
