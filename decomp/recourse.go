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
	program *program
	workers []*recourseWorker
	groups  []scenarioGroup
	// ownBases says that each scenario keeps its basis. Otherwise it starts from its neighbour's.
	ownBases bool
	bunching *bunchingPlan
	seed     simplex.Basis // the start of a group that has not been solved yet
}

// scenarioGroup is a range of scenarios with its warm starts. A pass writes to trial, which replaces
// kept only if the answer is used: work done ahead of a stop must leave no trace.
type scenarioGroup struct {
	first, end  int
	kept, trial simplex.Basis
	answer      Answer
	finished    bool
}

type recourseWorker struct {
	*nodeSolver
	groupSum
	bunches bunches
}

const (
	// maxGroups is the number of groups into which the scenarios are cut if there are more of them.
	maxGroups = 100
	// basisBudget is the most memory, in bytes, that the scenarios' own bases may take.
	basisBudget = 1 << 30
)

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
	r.ownBases = r.bunching == nil && 16*len(p.lp.AppendBasis(nil))*scenarios <= basisBudget && Tune("OWN", 1) > 0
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
	if r.seed == nil {
		w := r.worker(ctx, 0)
		w.setState(state)
		w.load(0)
		w.lp.SetBasis(nil)
		w.solve()
		r.seed = w.lp.AppendBasis(simplex.Basis{})
	}
	for g := range r.groups {
		r.groups[g].finished = false
	}
	var turn sync.Mutex
	count, accepted := len(r.groups), 0
	err := Each(ctx, len(r.workers), count, func(worker, k int) error {
		group := &r.groups[(first+k)%count]
		if err := r.solveGroup(ctx, r.worker(ctx, worker), group, state); err != nil {
			return err
		}
		turn.Lock()
		defer turn.Unlock()
		for group.finished = true; accepted < count && r.groups[(first+accepted)%count].finished; accepted++ {
			g := (first + accepted) % count
			next := &r.groups[g]
			next.kept, next.trial = next.trial, next.kept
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

// solveGroup sets the group's answer and trial bases.
func (r *Recourse) solveGroup(ctx context.Context, w *recourseWorker, group *scenarioGroup, state []float64) error {
	w.setState(state)
	answer, size := &group.answer, len(r.seed)
	w.begin(w.data, answer)
	group.trial = group.trial[:0]
	if len(group.kept) == 0 {
		w.lp.SetBasis(r.seed)
	} else {
		w.lp.SetBasis(group.kept[:size])
	}
	settle := func(node int) bool {
		at := (node - group.first) * size
		if r.ownBases && at < len(group.kept) {
			w.lp.SetBasis(group.kept[at : at+size])
		}
		w.load(node)
		status := w.solve()
		w.enter(w.nodeSolver, status, node, answer)
		if r.ownBases || len(group.trial) == 0 {
			group.trial = w.lp.AppendBasis(group.trial)
		}
		return status == simplex.Optimal
	}
	if r.bunching != nil {
		w.bunch(r.bunching, group.first, group.end, settle)
	} else {
		for node := group.first; node < group.end && ctx.Err() == nil; node++ {
			settle(node)
		}
	}
	w.finish(w.nodeSolver, answer)
	return ctx.Err()
}

// Walk visits the optimal recourse of every scenario at a state that has it, in order.
func (r *Recourse) Walk(ctx context.Context, state []float64, visit func(*Decision) error) error {
	w := r.worker(ctx, 0)
	w.setState(state)
	w.lp.SetBasis(r.seed)
	for node := range w.tree.Width(1) {
		if err := w.visitLeaf(node, visit); err != nil {
			return err
		}
	}
	return nil
}
