package fingen

import (
	"context"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/cluster"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/numerics/mip"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/internal/system/parallel"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

const (
	// A short pass gives the search in each scenario shortNodes nodes, and is reckoned at shortPasses passes over the LPs.
	shortNodes  = 1
	shortPasses = 100
	// Until there is an incumbent the searches have firstNodes nodes, so that a hard scenario cannot hold it up for ever.
	// They are many, since the whole pass is repeated if one search needs more.
	firstNodes = 50_000
	// Screening ends when it has failed for screenPatience points more than it has removed.
	screenPatience = 2
)

// integerRecourse is the second stage with its integer columns, under binary linking columns. At an integral point x̂ with
// the relaxation's cut ℓ and a bound Q on the integer cost, it gives the cut of Laporte and Louveaux in the form
//
//	θ ≥ ℓ(x) + (Q − ℓ(x̂)) · (1 − the number of linking columns in which x differs from x̂).
type integerRecourse struct {
	program *benders.Program
	oracle  *benders.Recourse
	linking []int

	// known holds what the searches have found at each integral point. It is nil unless other columns may bring a point
	// back, and leave its scenarios' costs as they were.
	known map[string]*integerPoint
	// effort is that of the searches that gave the incumbent its cost.
	effort mip.Effort
	// waiting is the point with the least relaxed cost among those that are postponed, or nil.
	waiting       *integerPass
	heuristicWork float64
	// screenCredit is the number of points that screening has removed, less those that it has not.
	screenCredit int
}

// integerPoint is what searches of one effort have found of the first groups at an integral point.
type integerPoint struct {
	effort mip.Effort
	costs  []integerCost
}

type integerCost struct{ value, valueError, bound float64 }

func newIntegerRecourse(tree *scenario.Tree, groups int, settings *decomp.Settings) (*integerRecourse, error) {
	program, err := benders.SecondStage(tree)
	if err != nil {
		return nil, err
	}
	w := &integerRecourse{program: program, linking: benders.LinkingColumns(tree)}
	if len(w.linking) < tree.Data(0).Controls() && !pricesState(tree) {
		w.known = map[string]*integerPoint{}
	}
	w.oracle = cluster.Spread(benders.NewIntegerRecourse(program, groups, settings.Workers), settings.Cluster, settings.Workers)
	return w, nil
}

// pricesState reports whether the second stage has a cost on the state, by which it may depend on any column of the first.
func pricesState(tree *scenario.Tree) bool {
	return slices.ContainsFunc(tree.Data(1).StateCost, func(cost float64) bool { return cost != 0 }) ||
		slices.ContainsFunc(tree.Random(1), func(c stage.Change) bool { return c.Field == stage.StateCost })
}

// checkInteger is Check for integer recourse. The scenarios' searches are dear, so they wait until the relaxation has
// no cut left (Angulo, Ahmed and Dey) and the point has the best bound of all.
func (r *branchRun) checkInteger(q passQuery, urgent bool) (postponed bool) {
	w := r.integer
	q.cuts = make([]contract.Generator, r.relaxed.Groups())
	f := r.pass(q)
	if f.value >= r.master.Limit() {
		return false
	}
	p := integerPass{passQuery: q, relaxed: f.value}
	settled := f.cuts == 0 || math.IsInf(r.masterValue(q.target), -1) // a suggested point has no epigraphs to settle
	if !urgent || !settled {
		if w.waiting == nil || f.value < w.waiting.relaxed {
			p.target = slices.Clone(q.target)
			p.x, w.waiting = p.target[:len(q.x)], &p
		}
		return settled
	}
	w.waiting = nil
	if r.screen(p) {
		return false
	}
	effort := r.effortAt(f.value)
	if r.master.Best == nil {
		effort.Nodes = firstNodes
	}
	// The searches are repeated if their nodes ran out, or if the cost has a smaller tolerance than its relaxation's.
	value, bound := r.passInteger(p, effort)
	if exact := r.effortAt(value); !math.IsInf(value, 1) && (effort.Gap > 2*exact.Gap || (effort.Nodes > 0 && value-bound > 2*exact.Gap)) {
		r.passInteger(p, exact)
	}
	return false
}

// screen gives a point a short pass, and reports whether its bounds show the point to cost more than the incumbent.
// That is tried for as long as it succeeds about as often as it fails.
func (r *branchRun) screen(p integerPass) (removed bool) {
	w, effort := r.integer, r.effortAt(p.relaxed)
	if effort.Nodes = shortNodes; r.master.Best == nil || w.screenCredit < -screenPatience {
		return false
	}
	if _, bound := r.passInteger(p, effort); bound < r.master.Limit()+p.least {
		w.screenCredit--
		return false
	}
	w.screenCredit++
	return true
}

func (r *branchRun) effortAt(value float64) mip.Effort {
	return mip.Effort{Gap: benders.ScenarioShare * r.settings.Tolerance(value)}
}

// cutoff returns the cost from which a point that is not urgent gets no more passes. That is the master's limit, or the
// relaxed cost of a waiting point, which comes first and will probably set a limit near to it.
func (r *branchRun) cutoff() float64 {
	if r.integer == nil || r.integer.waiting == nil {
		return r.master.Limit()
	}
	relaxed := r.integer.waiting.relaxed
	return min(r.master.Limit(), relaxed-cutShare*r.settings.Tolerance(relaxed))
}

// tryWaiting gives the waiting point a short pass, so that a long solve has an incumbent. All such passes may take
// as much work as the rest has.
func (r *branchRun) tryWaiting() {
	w, work := r.integer, shortPasses*r.passWork
	if p := w.waiting; p != nil && !p.tried && w.heuristicWork+work <= r.master.Work()+float64(r.Iterations)*r.passWork {
		effort := r.effortAt(p.relaxed)
		effort.Nodes, p.tried, w.heuristicWork = shortNodes, true, w.heuristicWork+work
		r.passInteger(*p, effort)
	}
}

// serves reports whether searches of one effort may stand for those of another.
func serves(made, wanted mip.Effort) bool {
	return (made.Nodes == 0 || made.Nodes == wanted.Nodes) && made.Gap <= 2*wanted.Gap
}

// integerPass is the state of one pass over the scenarios with their integer columns.
type integerPass struct {
	passQuery
	relaxed  float64 // the point's cost with the scenarios' LPs
	tried    bool    // by tryWaiting
	distance contract.Generator
	// value is the cost of the point so far. bound is that of the groups so far, with the relaxation of the others.
	value, valueError, bound float64
}

// passInteger solves the scenarios at an integral point, until they show the point to be of
// no interest. It gives the master their cuts, and offers the point if it gets through. It returns its cost or +Inf, and a bound on that.
func (r *branchRun) passInteger(p integerPass, effort mip.Effort) (value, bound float64) {
	w, q, groups := r.integer, p.passQuery, r.relaxed.Groups()
	key, distance := r.distanceFrom(q.x)
	point := w.known[key]
	if point == nil || !serves(point.effort, effort) {
		if point = (&integerPoint{effort: effort}); w.known != nil {
			w.known[key] = point
		}
	}
	p.distance, p.value, p.valueError, p.bound = distance, r.first.Cost(q.x), r.first.CostError(q.x), p.relaxed
	for group, cost := range point.costs {
		r.acceptInteger(&p, group, cost)
	}
	wanted := func() bool { return len(point.costs) < groups && p.bound < r.master.Limit()+q.least }
	if wanted() && r.mayPass() {
		w.oracle.Local.Effort = point.effort
		err := w.oracle.Evaluate(r.ctx, r.risk.shown(r.first.State(q.x)), len(point.costs), func(group int, a *decomp.Answer) bool {
			if a.Status != decomp.Optimal {
				r.takeIntegerFailure(a.Status, distance)
				return false
			}
			point.costs = append(point.costs, integerCost{a.Value, benders.ValueError(a), a.Level - benders.CutOf(a, group).Error})
			r.acceptInteger(&p, group, point.costs[group])
			reportShare(r.settings, r.Progress, min(float64(len(point.costs))/float64(groups), unfinished))
			return wanted()
		})
		if r.Iterations++; err != nil {
			r.halt(decomp.Unsolved, err)
		}
	}
	if len(point.costs) < groups {
		return math.Inf(1), p.bound
	}
	if p.value += benders.Allowance(p.value, p.valueError); p.value < r.master.Objective {
		w.effort = point.effort
		r.master.Offer(q.target, p.value)
	}
	return p.value, p.bound
}

// acceptInteger adds the cost of a group to a pass, and gives the master its cut.
func (r *branchRun) acceptInteger(p *integerPass, group int, c integerCost) {
	relaxation := p.cuts[group]
	lift := max(0, r.risk.plainValue(c.bound)-relaxation.At(p.x))
	cut := contract.Generator{Level: relaxation.Level + lift*(1-p.distance.Level), Slope: make([]float64, len(p.x))}
	vec.Combine(cut.Slope, 1, relaxation.Slope, -lift, p.distance.Slope)
	cut, relaxation = r.risk.withRisk(cut, group, p.x), r.risk.withRisk(relaxation, group, p.x)
	r.addIfViolated(cut, group, &p.passQuery)
	p.value, p.valueError = p.value+r.risk.value(c.value, group, p.x), p.valueError+c.valueError
	p.bound += cut.At(p.x) - relaxation.At(p.x)
}

// distanceFrom returns a key for the linking columns of an integral point, and the number in which another differs from it.
func (r *branchRun) distanceFrom(x []float64) (key string, distance contract.Generator) {
	bits := make([]byte, len(r.integer.linking))
	distance.Slope = make([]float64, len(x))
	for k, j := range r.integer.linking {
		distance.Slope[j] = 1
		if lower, _ := r.master.Bounds(j); x[j] > lower {
			bits[k], distance.Slope[j] = 1, -1
		}
		distance.Level -= distance.Slope[j] * x[j]
	}
	return string(bits), distance
}

// takeIntegerFailure takes in a group that has no integer cost at a point.
func (r *branchRun) takeIntegerFailure(status decomp.Status, distance contract.Generator) {
	switch status {
	case decomp.Infeasible:
		cut := contract.Generator{Level: 1 - distance.Level, Slope: make([]float64, len(distance.Slope))}
		vec.AddScaled(cut.Slope, -1, distance.Slope)
		r.master.AddCut(rowOf(cut, benders.Feasibility), true)
	case decomp.Unbounded:
		r.haltUnbounded()
	default: // the node that has the point stays open
	}
}

// walkInteger repeats the searches that gave the incumbent its cost.
func (r *branchRun) walkInteger(ctx context.Context, state []float64, leaves benders.Range, visit func(*decomp.Decision) error) error {
	workers := parallel.Workers(r.settings.Workers)
	walker := benders.NewIntegerRecourse(r.integer.program, min(leaves.End-leaves.First, workers), workers)
	walker.Local.Effort = r.integer.effort
	return walker.Walk(ctx, r.risk.shown(state), leaves, func(d *decomp.Decision) error {
		if r.risk != nil {
			r.risk.restore(d, state)
		}
		return visit(d)
	})
}
