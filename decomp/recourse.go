package decomp

import (
	"context"
	"errors"
	"sync"

	"github.com/recourse-solver/recourse/internal/simplex"
	"github.com/recourse-solver/recourse/scenario"
)

// Recourse is the oracle of a two-stage problem with linear recourse. It solves the scenarios in
// groups, each by the simplex from a kept basis or by bunching.
type Recourse struct {
	program  *program
	workers  []*recourseWorker
	groups   []scenarioGroup
	bunching *bunchingPlan
	seed     simplex.Snapshot // the start of a group that has not been solved yet
	// ownBases says that each scenario keeps a basis, and ownFactors that it may keep its factors too.
	// Otherwise only the first of each group does.
	ownBases, ownFactors bool
}

// scenarioGroup is a range of scenarios with its warm starts. A pass lists those that it changes in
// trial, which replace the kept ones only if the answer is used: work done ahead of a stop must leave
// no trace.
type scenarioGroup struct {
	first, end int
	kept       []*simplex.Snapshot
	trial      []trialStart
	answer     Answer
	finished   bool
}

type trialStart struct {
	index int
	start *simplex.Snapshot
}

type recourseWorker struct {
	*nodeSolver
	groupSum
	bunches   bunches
	spare     []*simplex.Snapshot
	ownPivots float64 // running mean over the group's scenarios that started from their own basis
}

const (
	// maxGroups is the number of groups into which the scenarios are cut if there are more of them.
	maxGroups = 100
	// startBudget is the most memory, in bytes, that the scenarios' own warm starts may take. Factors
	// are reckoned at factorBytes a row.
	startBudget = 512 << 20
	factorBytes = 100
)

var refactorPivots = Tune("RP", 3)

// NewRecourse sets up the oracle for a tree of two stages in hard form (see scenario.Tree.HardForm).
func NewRecourse(tree *scenario.Tree, workers int) (*Recourse, error) {
	if tree.Stages() != 2 {
		return nil, errors.New("the recourse oracle takes two stages")
	}
	p, err := newProgram(tree, 1, 0)
	if err != nil {
		return nil, err
	}
	scenarios := tree.Width(1)
	r := &Recourse{program: p, groups: make([]scenarioGroup, min(scenarios, int(Tune("G", maxGroups))))}
	for g := range r.groups {
		r.groups[g].first, r.groups[g].end = g*scenarios/len(r.groups), (g+1)*scenarios/len(r.groups)
	}
	r.workers = make([]*recourseWorker, min(Workers(workers), len(r.groups)))
	r.bunching = planBunching(p, scenarios/len(r.groups))
	p.compile(r.bunching == nil)
	basisBytes := 300 + 8*len(p.lp.AppendBasis(nil))
	r.ownBases = r.bunching == nil && basisBytes*scenarios <= startBudget
	r.ownFactors = r.ownBases && (basisBytes+factorBytes*p.lp.Rows())*scenarios <= startBudget && Tune("FAC", 1) > 0
	return r, nil
}

// Groups returns the number of groups. The model alone fixes it.
func (r *Recourse) Groups() int { return len(r.groups) }

func (r *Recourse) worker(ctx context.Context, index int) *recourseWorker {
	if r.workers[index] == nil {
		r.workers[index] = &recourseWorker{nodeSolver: r.program.newSolver()}
	}
	r.workers[index].interruptBy(ctx)
	return r.workers[index]
}

// errEnough ends a fan-out whose caller needs no more answers.
var errEnough = errors.New("enough")

// Evaluate solves the groups at a state, in parallel, starting with the group first and going round.
// It passes their answers to accept in that order, one call at a time, until accept returns false.
// An answer is valid until the next Evaluate.
func (r *Recourse) Evaluate(ctx context.Context, state []float64, first int, accept func(group int, answer *Answer) bool) error {
	if r.seed.Basis == nil {
		w := r.worker(ctx, 0)
		w.setState(state)
		w.load(0)
		w.lp.SetBasis(nil)
		w.solve()
		r.seed.Basis = w.lp.AppendBasis(simplex.Basis{})
	}
	for g := range r.groups {
		r.groups[g].finished = false
	}
	var turn sync.Mutex
	count, accepted := len(r.groups), 0
	err := Each(ctx, len(r.workers), count, func(worker, k int) error {
		w, group := r.worker(ctx, worker), &r.groups[(first+k)%count]
		if err := r.solveGroup(ctx, w, group, state); err != nil {
			return err
		}
		turn.Lock()
		defer turn.Unlock()
		for group.finished = true; accepted < count && r.groups[(first+accepted)%count].finished; accepted++ {
			g := (first + accepted) % count
			next := &r.groups[g]
			w.commit(next)
			if !accept(g, &next.answer) {
				accepted = count
				return errEnough
			}
		}
		return nil
	})
	if accepted >= count {
		return nil
	}
	return err
}

// commit makes a group's trial starts its kept ones, and takes the old ones for reuse.
func (w *recourseWorker) commit(group *scenarioGroup) {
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
func (r *Recourse) solveGroup(ctx context.Context, w *recourseWorker, group *scenarioGroup, state []float64) error {
	for _, t := range group.trial {
		w.spare = append(w.spare, t.start)
	}
	group.trial, w.ownPivots = group.trial[:0], 0
	w.setState(state)
	w.begin(w.data, &group.answer)
	if r.bunching != nil {
		w.bunch(r.bunching, group.first, group.end, func(node int) bool { return r.settle(w, group, node) })
	} else {
		for node := group.first; node < group.end && ctx.Err() == nil; node++ {
			r.settle(w, group, node)
		}
	}
	w.finish(w.nodeSolver, &group.answer)
	return ctx.Err()
}

// settle solves one scenario by the simplex, enters it in the group's answer and reports whether it
// is optimal. It starts from the scenario's own basis, unless in the last pass that was nearer to its
// neighbour's than the pivots that own starts are taking now.
func (r *Recourse) settle(w *recourseWorker, group *scenarioGroup, node int) bool {
	w.load(node)
	index, own := node-group.first, (*simplex.Snapshot)(nil)
	if index < len(group.kept) && (index == 0 ||
		float64(group.kept[index].Basis.Distance(group.kept[index-1].Basis)) > w.ownPivots+refactorPivots) {
		own = group.kept[index]
		w.lp.Restore(own)
	} else if index == 0 {
		w.lp.Restore(&r.seed)
	}
	pivots := w.lp.Pivots
	status := w.solve()
	w.enter(w.nodeSolver, status, node, &group.answer)
	if pivots = w.lp.Pivots - pivots; own != nil {
		w.ownPivots = (w.ownPivots + float64(pivots)) / 2
	}
	if (r.ownBases || index == 0) && (own == nil || pivots > 0 || own.HasFactors() != r.ownFactors) {
		if len(w.spare) == 0 {
			w.spare = append(w.spare, &simplex.Snapshot{})
		}
		last := len(w.spare) - 1
		w.lp.Save(w.spare[last], r.ownFactors && own != nil)
		group.trial, w.spare = append(group.trial, trialStart{index, w.spare[last]}), w.spare[:last]
	}
	return status == simplex.Optimal
}

// Walk visits the optimal recourse of every scenario at a state that has it, in order.
func (r *Recourse) Walk(ctx context.Context, state []float64, visit func(*Decision) error) error {
	w := r.worker(ctx, 0)
	w.setState(state)
	w.lp.SetBasis(r.seed.Basis)
	for node := range w.tree.Width(1) {
		if err := w.visitLeaf(node, visit); err != nil {
			return err
		}
	}
	return nil
}
