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
	// A rough pass gives the search in each scenario roughNodes nodes, and is reckoned at roughPasses passes over the LPs.
	roughNodes  = 1
	roughPasses = 100
	// Rough passes may take as much work as all the rest, and freeWork more: that is a fraction of a second.
	freeWork = 3e8
	// The first need not wait for that if the point's relaxation lies within nearShare of the bound.
	nearShare = 0.05
)

// integerRecourse is the second stage with its integer columns, under binary linking columns. At a whole point x̂ with
// the relaxation's cut ℓ and a bound Q on the whole cost, it gives the cut of Laporte and Louveaux in the form
//
//	θ ≥ ℓ(x) + (Q − ℓ(x̂)) · (1 − the number of linking columns in which x differs from x̂).
//
// The methods that restate cuts and values take a nil receiver, for a second stage without integer columns.
type integerRecourse struct {
	tree    *scenario.Tree
	program *benders.Program
	oracle  *benders.Recourse
	linking []int
	risk    *integerRisk // nil without a CVaR term

	// known holds what the searches have found at each whole point. It is nil unless other columns may bring a point
	// back, and leave its scenarios' costs as they were.
	known map[string]*integerPoint
	// effort is that of the incumbent, and relaxedBest the least cost of a relaxation that has had a rough pass.
	effort                 mip.Effort
	relaxedBest, roughWork float64
}

// integerPoint is what searches of one effort have found of the first groups at a whole point.
type integerPoint struct {
	effort mip.Effort
	costs  []integerCost
}

type integerCost struct{ value, valueError, bound float64 }

func newIntegerRecourse(ctx context.Context, tree *scenario.Tree, first *benders.FirstStage) (w *integerRecourse, err error) {
	w = &integerRecourse{tree: tree, linking: benders.LinkingColumns(tree), relaxedBest: math.Inf(1)}
	if len(w.linking) < tree.Data(0).Controls() && !pricesState(tree) {
		w.known = map[string]*integerPoint{}
	}
	if tree.Model().Risk != nil {
		w.risk, w.tree, err = newIntegerRisk(ctx, tree, first)
	}
	return w, err
}

// pricesState reports whether the second stage has a cost on the state, by which it may depend on any column of the first.
func pricesState(tree *scenario.Tree) bool {
	return slices.ContainsFunc(tree.Data(1).StateCost, func(cost float64) bool { return cost != 0 }) ||
		slices.ContainsFunc(tree.Random(1), func(c stage.Change) bool { return c.Field == stage.StateCost })
}

func (w *integerRecourse) start(groups int, settings *decomp.Settings) (err error) {
	if w.program, err = benders.SecondStage(w.tree); err == nil {
		w.oracle = cluster.Spread(benders.NewIntegerRecourse(w.program, groups, settings.Workers), settings.Cluster, settings.Workers)
	}
	return err
}

// checkInteger is Check for integer recourse. The scenarios' searches are dear, so they wait until the relaxation has
// no cut left (Angulo, Ahmed and Dey) and the point has the best bound of all. Only a point that promises a better
// incumbent gets a rough pass before that.
func (r *branchRun) checkInteger(q query, urgent bool) (postponed bool) {
	q.cuts = make([]contract.Generator, r.relaxed.Groups())
	f := r.pass(q)
	settled := f.cuts == 0 || math.IsInf(r.envelope(q.target), -1) // a suggested point has no epigraphs to settle
	if f.value >= r.master.Limit() || (!settled && r.master.Best != nil) {
		return false
	}
	effortAt := func(value float64) mip.Effort {
		return mip.Effort{Gap: benders.ScenarioShare * r.settings.Tolerance(value)}
	}
	effort := effortAt(f.value)
	if urgent && settled {
		// A cost that is much nearer to 0 than its relaxation's has a smaller tolerance.
		if value := r.passInteger(q, f.value, effort); !math.IsInf(value, 1) && !serves(effort, effortAt(value)) {
			r.passInteger(q, f.value, effortAt(value))
		}
		return false
	}
	if effort.Nodes = roughNodes; r.affordsRough(f.value) {
		r.passInteger(q, f.value, effort)
	}
	return true
}

// affordsRough decides on a rough pass at a point whose relaxation has that value, and books it.
func (r *branchRun) affordsRough(relaxed float64) bool {
	w, cost := r.integer, roughPasses*r.passWork
	affords := w.roughWork+cost <= freeWork+r.master.Work()+float64(r.Iterations)*r.passWork
	if r.master.Best == nil {
		affords = affords || relaxed-r.Bound <= nearShare*math.Abs(relaxed)
	} else {
		affords = affords && relaxed < w.relaxedBest
	}
	if affords {
		w.relaxedBest, w.roughWork = relaxed, w.roughWork+cost
	}
	return affords
}

// serves reports whether searches of one effort may stand for those of another.
func serves(made, wanted mip.Effort) bool {
	return (made.Nodes == 0 || made.Nodes == wanted.Nodes) && made.Gap <= 2*wanted.Gap
}

// integerPass is the state of one pass over the scenarios with their integer columns.
type integerPass struct {
	query
	distance contract.Generator
	// value is the cost of the point so far. bound is that of the groups so far, with the relaxation of the others.
	value, valueError, bound float64
}

// passInteger solves the scenarios at a whole point whose relaxation has that value, until they show the point to be of
// no interest. It gives the master their cuts, and offers the point if it gets through. It returns its cost or +Inf.
func (r *branchRun) passInteger(q query, relaxed float64, effort mip.Effort) float64 {
	w, groups := r.integer, r.relaxed.Groups()
	key, distance := r.distanceFrom(q.x)
	point := w.known[key]
	if point == nil || !serves(point.effort, effort) {
		if point = (&integerPoint{effort: effort}); w.known != nil {
			w.known[key] = point
		}
	}
	p := &integerPass{query: q, distance: distance, value: r.first.Cost(q.x), valueError: r.first.CostError(q.x), bound: relaxed}
	for group, cost := range point.costs {
		r.acceptInteger(p, group, cost)
	}
	wanted := func() bool { return len(point.costs) < groups && p.bound < r.master.Limit()+q.least }
	if wanted() && r.mayPass() {
		w.oracle.Local.Effort = point.effort
		err := w.oracle.Evaluate(r.ctx, w.shown(r.first.State(q.x)), len(point.costs), func(group int, a *decomp.Answer) bool {
			if a.Status != decomp.Optimal {
				r.refuseInteger(a.Status, distance)
				return false
			}
			point.costs = append(point.costs, integerCost{a.Value, benders.ValueError(a), a.Level - benders.CutOf(a, group).Error})
			r.acceptInteger(p, group, point.costs[group])
			reportShare(r.settings, r.Progress, min(float64(len(point.costs))/float64(groups), unfinished))
			return wanted()
		})
		if r.Iterations++; err != nil {
			r.halt(decomp.Unsolved, err)
		}
	}
	if len(point.costs) < groups {
		return math.Inf(1)
	}
	if p.value += benders.Allowance(p.value, p.valueError); p.value < r.master.Objective {
		w.effort = point.effort
		r.master.Offer(q.target, p.value)
	}
	return p.value
}

// acceptInteger adds the cost of a group to a pass, and gives the master its cut.
func (r *branchRun) acceptInteger(p *integerPass, group int, c integerCost) {
	w, relaxation := r.integer, p.cuts[group]
	lift := max(0, w.plainValue(c.bound)-relaxation.At(p.x))
	cut := contract.Generator{Level: relaxation.Level + lift*(1-p.distance.Level), Slope: make([]float64, len(p.x))}
	vec.Combine(cut.Slope, 1, relaxation.Slope, -lift, p.distance.Slope)
	cut, relaxation = w.withRisk(cut, group, p.x), w.withRisk(relaxation, group, p.x)
	r.keep(cut, group, &p.query)
	p.value, p.valueError = p.value+w.value(c.value, group, p.x), p.valueError+c.valueError
	p.bound += cut.At(p.x) - relaxation.At(p.x)
}

// distanceFrom returns a key for the linking columns of a whole point, and the number in which another differs from it.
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

// refuseInteger takes in a group that has no whole cost at a point.
func (r *branchRun) refuseInteger(status decomp.Status, distance contract.Generator) {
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

// walk repeats the searches that gave the incumbent its cost.
func (w *integerRecourse) walk(ctx context.Context, state []float64, leaves benders.Range, workers int, visit func(*decomp.Decision) error) error {
	walker := benders.NewIntegerRecourse(w.program, min(leaves.End-leaves.First, parallel.Workers(workers)), workers)
	walker.Local.Effort = w.effort
	return walker.Walk(ctx, w.shown(state), leaves, func(d *decomp.Decision) error {
		if w.risk != nil {
			w.risk.restore(d, state)
		}
		return visit(d)
	})
}
