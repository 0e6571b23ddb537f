package fingen

import (
	"math"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/numerics/mip"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/scenario"
)

const (
	// Cuts that raise the master by less than cutShare of the tolerance in all are not worth their rows.
	cutShare = 0.1
	// coreStep is how far a point moves towards the core before it is shown to the scenarios. Of the many duals
	// at an integral point, that picks those whose cut is best at the core (Magnanti and Wong).
	coreStep = 1e-3
	// Passes at fractional nodes may take fractionalShare times the work of the master, and freePasses more. A cut is
	// kept if it brings its part of gapShare of the node's room (see mip.Solver.Room).
	fractionalShare = 1
	freePasses      = 2
	gapShare        = 0.05
	// A pass that raises the node by less than payingShare of its room is charged more, up to 1/leastPay times.
	payingShare = 0.3
	leastPay    = 0.05
	// The cutoff is near to a point if it lies within nearRooms times its room.
	nearRooms = 10
	// solveWork is the work of a scenario's LP, in visits to each of its entries.
	solveWork = 10
	// A pass that has shown a point to be of no interest ends once it has solved leastPass of the groups.
	leastPass = 0.25
)

// separation is the state of the passes over the scenarios.
type separation struct {
	core      []float64 // a point well inside the first stage's relaxation, or nil
	nextGroup int
	strict    bool // the scenarios need refined solves
	// passWork is what a pass costs in the master's units, and fractionalWork what those at fractional nodes have.
	passWork, fractionalWork float64
}

func passWork(tree *scenario.Tree) float64 {
	d := tree.Data(1)
	return solveWork * float64(tree.Width(1)) * float64(len(d.Monitor.Control.Value)+d.Controls()+d.Monitors())
}

// passQuery says where a pass solves the scenarios, and which of their cuts it keeps.
type passQuery struct {
	x []float64
	// target is the master's point with its epigraphs. A cut is kept if it raises one by more than its share of least.
	target []float64
	least  float64
	// The pass may end once its cuts have raised the target by enough.
	enough float64
	// cuts, if not nil, is given the cut of each group.
	cuts []contract.Generator
}

// passResult is the result of a pass.
type passResult struct {
	// value is the cost of x if it has recourse and the pass was complete, and otherwise +Inf.
	value float64
	// cuts counts those that were kept, gain is by how much they raise the target, and share is that of the solved groups.
	cuts        int
	gain, share float64
}

// pass solves the scenarios' LPs at a point, and gives the master the cuts that its target violates. It ends at the
// first group without recourse, where the next pass begins.
func (r *branchRun) pass(q passQuery) passResult {
	if !r.mayPass() {
		return passResult{value: math.Inf(1)}
	}
	state, groups := r.risk.shown(r.first.State(q.x)), r.relaxed.Groups()
	f, valueError, solved, complete := passResult{value: r.first.Cost(q.x)}, r.first.CostError(q.x), 0, true
	err := r.relaxed.Evaluate(r.ctx, state, r.nextGroup, func(group int, answer *decomp.Answer) bool {
		r.nextGroup, solved = group, solved+1
		f.share = float64(solved) / float64(groups)
		reportShare(r.settings, r.Progress, min(f.share, unfinished))
		if answer.Status != decomp.Optimal {
			complete = false
			r.takeFailure(answer, group, &q, &f)
			return false
		}
		cut := r.risk.plain(r.overControl(answer, group))
		if q.cuts != nil {
			q.cuts[group] = cut
		}
		f.value, valueError = f.value+r.risk.value(answer.Value, group, q.x), valueError+benders.ValueError(answer)
		if gain := r.addIfViolated(r.risk.withRisk(cut, group, q.x), group, &q); gain > 0 {
			f.cuts, f.gain = f.cuts+1, f.gain+gain
		}
		r.nextGroup = (group + 1) % groups
		return f.gain <= q.enough || f.share < leastPass
	})
	if r.Iterations++; err != nil {
		r.halt(decomp.Unsolved, err)
	}
	allowance := benders.Allowance(f.value, valueError)
	if complete = complete && solved == groups; complete && f.value < r.master.Limit() && allowance > cutShare*r.settings.Tolerance(f.value) {
		r.strict = true
	}
	if r.strict && !r.relaxed.Local.Strict {
		r.relaxed.Local.Strict = true
		again := r.pass(q)
		again.cuts += f.cuts
		return again
	}
	if f.value += allowance; !complete {
		f.value = math.Inf(1)
	}
	return f
}

// mayPass reports whether the limits allow another pass, and otherwise ends the search.
func (r *branchRun) mayPass() bool {
	if !r.proceed() {
		r.master.Stop()
		return false
	}
	return true
}

// overControl returns the cut of an answer over the first stage's control, lowered by its rounding.
func (r *branchRun) overControl(answer *decomp.Answer, group int) contract.Generator {
	cut := benders.CutOf(answer, group)
	if r.risk != nil {
		clear(cut.Slope[len(cut.Slope)-benders.RiskStates:])
	}
	g := r.first.OverControl(&cut)
	g.Level -= cut.Error
	return g
}

// takeFailure takes in an answer without a cost.
func (r *branchRun) takeFailure(answer *decomp.Answer, group int, q *passQuery, f *passResult) {
	switch answer.Status {
	case decomp.Infeasible:
		cut := r.overControl(answer, group)
		violated := cut.At(q.target) > 0
		if r.master.AddCut(rowOf(cut, benders.Feasibility), violated); violated {
			f.cuts, f.gain = f.cuts+1, math.Inf(1)
		}
	case decomp.Unbounded:
		r.haltUnbounded()
	default: // the simplex has broken down, so the pass is repeated with refined solves
		r.strict = true
	}
}

// addIfViolated gives the master a group's cut if the target violates it by enough, and returns by how much, or else 0.
func (r *branchRun) addIfViolated(cut contract.Generator, group int, q *passQuery) (gain float64) {
	if gain = cut.At(q.target) - q.target[len(cut.Slope)+group]; !(gain > q.least/float64(r.relaxed.Groups())) {
		return 0
	}
	r.master.AddCut(rowOf(cut, group), true)
	return gain
}

// masterValue returns the cost that the master expects of its point.
func (r *branchRun) masterValue(x []float64) float64 {
	n := r.tree.Data(0).Controls()
	value := r.first.Cost(x[:n])
	for _, theta := range x[n:] {
		value += theta
	}
	return value
}

// nearCore returns the control of a master's point, moved a little towards the core.
func (r *branchRun) nearCore(x []float64) []float64 {
	near := make([]float64, len(r.core))
	vec.Combine(near, 1-coreStep, x, coreStep, r.core)
	return near
}

// Separate adds cuts at a fractional point, while such passes have taken no more than their share of the work.
func (r *branchRun) Separate(x []float64) {
	value := r.masterValue(x)
	if r.core == nil || value >= r.cutoff() || r.fractionalWork > fractionalShare*r.master.Work()+freePasses*r.passWork {
		return
	}
	room := r.master.Room(value)
	f := r.pass(passQuery{x: r.nearCore(x), target: x, least: max(r.settings.Tolerance(value), gapShare*room), enough: r.cutoff() - value})
	r.fractionalWork += f.share * mip.Charge(r.passWork, f.gain, payingShare*room, leastPay)
}

// Check adds cuts at an integral point, and offers it if they do not show it to cost too much.
func (r *branchRun) Check(x []float64, urgent bool) (postponed bool) {
	value := r.masterValue(x)
	q := passQuery{target: x, least: cutShare * r.settings.Tolerance(value), enough: r.cutoff() - value}
	if r.integer != nil {
		if r.tryWaiting(); q.enough <= 0 && !urgent {
			return true
		} else if q.enough <= 0 {
			q.enough = r.master.Limit() - value
		}
	}
	// Near the core the cuts are stronger. That pass comes first where it may well remove the point.
	if r.core != nil && q.enough <= nearRooms*r.master.Room(value) {
		near := q
		near.x, near.least = r.nearCore(x), max(q.least, gapShare*q.enough)
		if f := r.pass(near); f.gain >= q.enough {
			return false
		}
	}
	if q.x = x[:r.tree.Data(0).Controls()]; r.integer != nil {
		return r.checkInteger(q, urgent)
	}
	r.master.Offer(x, r.pass(q).value)
	return false
}
