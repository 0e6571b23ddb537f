package benders

import (
	"context"
	"errors"
	"sync"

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
