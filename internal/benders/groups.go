package benders

import (
	"context"
	"errors"
	"sync"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/numerics/mip"
	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/internal/system/parallel"
)

// Groups solves the groups of scenarios that one process holds, on its workers.
type Groups struct {
	Program *Program
	Strategy
	bunching *bunchingPlan
	workers  []*groupWorker
	groups   []scenarioGroup
	// Seed is the start of a group that has not been solved yet.
	Seed simplex.Snapshot
	// Strict refines each solution to its last digits, and so rules out bunching.
	Strict bool
	// Effort limits the search in each scenario, if the strategy is Integer.
	Effort mip.Effort
}

// Strategy is how scenarios are started. It is chosen once for the whole tree.
type Strategy struct {
	Bunch, ListCosts bool
	// Integer solves each scenario by branch and cut, and not its relaxation.
	Integer bool
	// IntegerState says that the state has integer columns, so that its whole components are exact.
	IntegerState bool
	// OwnBases says that each scenario keeps a basis, and OwnFactors that it may keep its factors too.
	// Otherwise only the first of each group does.
	OwnBases, OwnFactors bool
}

// restorePivots is what a change to another basis costs, counted in pivots.
const restorePivots = 3

// Range is the outcomes from First up to End. Offset is added to them in a conflict.
type Range struct{ First, End, Offset int }

// NewGroups prepares the solves of a program without a future, with a group for each range.
func NewGroups(p *Program, how Strategy, ranges []Range, workers int) *Groups {
	r := &Groups{Program: p, Strategy: how, workers: make([]*groupWorker, min(parallel.Workers(workers), len(ranges)))}
	for _, outcomes := range ranges {
		r.groups = append(r.groups, scenarioGroup{Range: outcomes})
	}
	if how.Bunch {
		p.compile(false) // a bunch has its bounds fixed
		r.bunching = planBunching(p)
	}
	return r
}

// Count returns the number of groups.
func (r *Groups) Count() int { return len(r.groups) }

// Workers returns the number of workers.
func (r *Groups) Workers() int { return len(r.workers) }

// Range returns the outcomes of a group.
func (r *Groups) Range(g int) Range { return r.groups[g].Range }

// Answer returns the place of a group's answer.
func (r *Groups) Answer(g int) *Answer { return &r.groups[g].answer }

// Solve sets the answers of the listed groups at a state. It leaves no trace but through Commit.
func (r *Groups) Solve(ctx context.Context, state []float64, groups []int) error {
	return r.evaluate(ctx, state, groups, func(*groupWorker, int) bool { return true })
}

// Commit keeps the warm starts that the last Solve found for a group.
func (r *Groups) Commit(ctx context.Context, g int) { r.worker(ctx, 0).commit(&r.groups[g]) }

func (r *Groups) worker(ctx context.Context, index int) *groupWorker {
	if r.workers[index] == nil {
		r.workers[index] = &groupWorker{Node: r.Program.NewNode()}
		r.workers[index].integerState = r.IntegerState
	}
	r.workers[index].Use(ctx, r.Strict)
	return r.workers[index]
}

// errEnough ends a fan-out whose caller needs no more answers.
var errEnough = errors.New("enough")

// evaluate solves the listed groups at a state, in parallel. It passes them to accept in the order of
// the list, one call at a time and with the calling worker, until accept returns false.
func (r *Groups) evaluate(ctx context.Context, state []float64, order []int, accept func(*groupWorker, int) bool) error {
	for _, g := range order {
		r.groups[g].finished = false
	}
	var turn sync.Mutex
	accepted := 0
	err := parallel.Each(ctx, len(r.workers), len(order), func(worker, k int) error {
		w, group := r.worker(ctx, worker), &r.groups[order[k]]
		if err := r.solveGroup(ctx, w, group, state); err != nil {
			return err
		}
		turn.Lock()
		defer turn.Unlock()
		for group.finished = true; accepted < len(order) && r.groups[order[accepted]].finished; accepted++ {
			if !accept(w, order[accepted]) {
				accepted = len(order)
				return errEnough
			}
		}
		return nil
	})
	if accepted == len(order) {
		return nil
	}
	return err
}

// scenarioGroup is a range of scenarios with its warm starts. A pass lists those that it changes in
// trial, which replace the kept ones only if the answer is used: work done ahead of a stop must leave
// no trace.
type scenarioGroup struct {
	Range
	kept     []*simplex.Snapshot
	trial    []trialStart
	answer   Answer
	finished bool
}

type trialStart struct {
	index int
	start *simplex.Snapshot
}

type groupWorker struct {
	*Node
	Sum
	bunches   bunches
	spare     []*simplex.Snapshot
	ownPivots float64 // running mean over the group's scenarios that started from their own basis
}

// commit makes a group's trial starts its kept ones, and takes the old ones for reuse.
func (w *groupWorker) commit(group *scenarioGroup) {
	for _, t := range group.trial {
		if t.index == len(group.kept) {
			group.kept = append(group.kept, t.start)
		} else {
			w.spare, group.kept[t.index] = append(w.spare, group.kept[t.index]), t.start
		}
	}
	group.trial = group.trial[:0]
}

// solveGroup sets the group's answer and trial starts.
func (r *Groups) solveGroup(ctx context.Context, w *groupWorker, group *scenarioGroup, state []float64) error {
	if r.Integer {
		return r.solveInteger(ctx, group, state)
	}
	for _, t := range group.trial {
		w.spare = append(w.spare, t.start)
	}
	group.trial, w.ownPivots = group.trial[:0], 0
	if w.SetState(state); r.ListCosts {
		group.answer.costs = w.leastCosts(group.First, group.End, r.Seed.Basis)
		return ctx.Err()
	}
	w.Begin(w.Node, &group.answer)
	before := w.Tally()
	if r.bunching != nil && !r.Strict {
		w.bunch(r.bunching, group.First, group.End, func(node int) bool { return r.settle(w, group, node) })
	} else {
		for node := group.First; node < group.End && ctx.Err() == nil; node++ {
			r.settle(w, group, node)
		}
	}
	w.Finish()
	group.answer.work = w.Tally().Since(before) + bunchingWork*float64(group.End-group.First)
	if group.answer.Status == contract.Infeasible {
		group.answer.Conflict.Stage = 1
		group.answer.Conflict.Node += group.Offset
	}
	return ctx.Err()
}

// settle solves one scenario by the simplex, enters it in the group's answer and reports whether it
// is optimal. It starts from the scenario's own basis, unless in the last pass that was nearer to its
// neighbour's than the pivots that own starts are taking now.
func (r *Groups) settle(w *groupWorker, group *scenarioGroup, node int) bool {
	w.Load(node)
	index, own := node-group.First, (*simplex.Snapshot)(nil)
	if index < len(group.kept) && (index == 0 ||
		float64(group.kept[index].Basis.Distance(group.kept[index-1].Basis)) > w.ownPivots+restorePivots) {
		own = group.kept[index]
		w.lp.Restore(own)
	} else if index == 0 {
		w.lp.Restore(&r.Seed)
	}
	pivots := w.lp.Pivots
	status := w.Solve()
	w.Add(status)
	if pivots = w.lp.Pivots - pivots; own != nil {
		w.ownPivots = (w.ownPivots + float64(pivots)) / 2
	}
	if (r.OwnBases || index == 0) && (own == nil || pivots > 0 || own.HasFactors() != r.OwnFactors) {
		if len(w.spare) == 0 {
			w.spare = append(w.spare, &simplex.Snapshot{})
		}
		last := len(w.spare) - 1
		w.lp.Save(w.spare[last], r.OwnFactors && own != nil)
		group.trial, w.spare = append(group.trial, trialStart{index, w.spare[last]}), w.spare[:last]
	}
	return status == simplex.Optimal
}
