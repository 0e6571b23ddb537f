package benders

import (
	"context"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/numerics/simplex"
)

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
		w.bunch(r.bunching, group.First, group.End, func(node int) bool { return r.solveScenario(w, group, node) })
	} else {
		for node := group.First; node < group.End && ctx.Err() == nil; node++ {
			r.solveScenario(w, group, node)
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

// restorePivots is what a change to another basis costs, counted in pivots.
const restorePivots = 3

// solveScenario solves one scenario by the simplex, enters it in the group's answer and reports whether it
// is optimal. It starts from the scenario's own basis, unless in the last pass that was nearer to its
// neighbour's than the pivots that own starts are taking now.
func (r *Groups) solveScenario(w *groupWorker, group *scenarioGroup, node int) bool {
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
