package sddp

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/files/wire"
	"github.com/recourse-solver/recourse/internal/methods/contract"
)

// trial is a state at which items of a future are solved.
type trial struct {
	future int
	state  []float64
	// confined is the node that left the state within a box, or −1.
	confined int
	items    []item
	// summed says that only the sum over all items counts, so that one infinite cost settles it.
	summed bool
	// results holds one for each item, until the next call of solveTrials.
	results []result
}

// result is what one item costs at a state.
type result struct {
	// Answer is over the pool. Unbounded means a ray in a node that has no future.
	benders.Answer
	// next is the state that the item leaves, if it has a decision.
	next []float64
	// confined says that the pool left the item unbounded, so that it was solved within a box, and bounded that
	// the answer is a bound.
	confined, bounded bool
	// upper is the cost over the hull.
	upper float64
}

// sides says over which approximations of the future the items are solved.
type sides uint8

const (
	outer sides = 1 << iota
	inner
)

// sidesOf returns those that a path needs.
func sidesOf(steered bool) sides {
	if steered {
		return outer | inner
	}
	return outer
}

// task is a run of a trial's items that one worker solves in order, over one side.
type task struct {
	side    sides
	both    bool // another task solves the items over the other side
	summed  bool // as in the trial
	state   []float64
	items   []item
	results []result
	// starts holds the basis of the first item of each node.
	starts []start
	solves int
}

type start struct {
	node, band int32
	outer      benders.WarmStart
	inner      benders.InnerStart
}

const (
	// A task has at most taskItems items, enough to repay its warm start. Towards the end of a step it takes a share
	// 1/taper of what is left, down to leastItems, so that the workers finish together (guided self-scheduling).
	taskItems  = 48
	taper      = 3
	leastItems = 12
	// maxItems bounds the results that are held at a time, unless a single state has more.
	maxItems = 1 << 16
)

// solveTrials solves the items of the trials. The warm starts that it finds are stored in the order of the tasks.
func (t *trainer) solveTrials(ctx context.Context, trials []*trial, which sides) error {
	total := t.planTasks(trials, which)
	tasks := t.tasks
	solve := func(worker, k int) error {
		if tasks[k].side == outer {
			return t.solveOuter(ctx, worker, &tasks[k])
		}
		return t.solveInner(ctx, worker, &tasks[k])
	}
	err := t.team.allGather(ctx, total, job{len(tasks), solve, func(c *wire.Codec, k int) { tasks[k].code(c) }})
	if err != nil {
		return err
	}
	for k := range tasks {
		t.Solves += tasks[k].solves
		for s := range tasks[k].starts {
			found := &tasks[k].starts[s]
			if n := &t.nodes[found.node]; tasks[k].side == outer {
				n.starts[found.band], found.outer = found.outer, n.starts[found.band]
			} else {
				n.innerStarts[found.band], found.inner = found.inner, n.innerStarts[found.band]
			}
		}
	}
	return nil
}

// planTasks gives the trials room for their results and cuts their work into tasks. It returns the number of items.
func (t *trainer) planTasks(trials []*trial, which sides) (total int) {
	for _, at := range trials {
		total += len(at.items)
	}
	t.results, t.tasks = grown(t.results, total), t.tasks[:0]
	free := t.results
	for _, at := range trials {
		at.results, free = free[:len(at.items)], free[len(at.items):]
	}
	left := total * bits.OnesCount8(uint8(which))
	for _, side := range [...]sides{inner, outer} {
		for _, at := range trials {
			for first := 0; first < len(at.items) && which&side != 0; {
				end := first + taskSize(len(at.items)-first, left)
				t.tasks = grown(t.tasks, len(t.tasks)+1)
				last := &t.tasks[len(t.tasks)-1]
				*last = task{side: side, both: which == outer|inner, summed: at.summed, state: at.state, items: at.items[first:end], results: at.results[first:end], starts: last.starts[:0]}
				first, left = end, left-(end-first)
			}
		}
	}
	return total
}

// taskSize returns that of the next task, given the items that are left in its trial and in all.
func taskSize(inTrial, inAll int) int {
	most := min(max(inAll/taper, leastItems), taskItems)
	parts := (inTrial + most - 1) / most
	return (inTrial + parts - 1) / parts
}

// grown returns a list with that length, whose elements keep the storage that they had.
func grown[T any](list []T, length int) []T {
	return slices.Grow(list[:cap(list)], max(0, length-cap(list)))[:length]
}

// runs yields the task's items node by node, with their results.
func (k *task) runs(yield func([]item, []result) bool) {
	for first, end := 0, 0; first < len(k.items); first = end {
		for end < len(k.items) && k.items[end].node == k.items[first].node {
			end++
		}
		if !yield(k.items[first:end], k.results[first:end]) {
			return
		}
	}
}

// newStart returns the place for the basis of an item.
func (k *task) newStart(it *item) *start {
	k.starts = grown(k.starts, len(k.starts)+1)
	s := &k.starts[len(k.starts)-1]
	s.node, s.band = it.node, it.band
	return s
}

// solveOuter sets all of the results but their upper costs.
func (t *trainer) solveOuter(ctx context.Context, worker int, k *task) error {
	for items, results := range k.runs {
		n := &t.nodes[items[0].node]
		s := n.form.outer.take(worker)
		s.Use(ctx, t.strict)
		s.SetState(k.state)
		// The cost of a last node bounds it from above too, if its decision is certified.
		from, tryTableau := n.startNear(items[0].band), t.triesTableau() && (!n.isLast() || !k.both)
		for i := 0; i < len(items) && ctx.Err() == nil; i++ {
			s.LoadChanges(items[i].outcome, items[i].changes)
			if s.solve(n, from, tryTableau, &results[i]); i == 0 {
				from = nil
				s.Save(&k.newStart(&items[0]).outer)
			}
			results[i].Conflict.Stage = int(items[i].node)
		}
		n.form.outer.give(worker, s)
	}
	k.solves = len(k.items)
	return ctx.Err()
}

// solveInner sets the upper costs of the items of nodes that have a future.
func (t *trainer) solveInner(ctx context.Context, worker int, k *task) error {
	futile := false
	for items, results := range k.runs {
		n := &t.nodes[items[0].node]
		for i := range results {
			results[i].upper = math.Inf(1)
		}
		if futile || n.isLast() || len(n.future.hull.Points()) == 0 {
			continue
		}
		s := n.form.inner.take(worker)
		s.Use(ctx, t.strict)
		s.Resume(n.future.hull, &n.innerStarts[items[0].band])
		s.SetState(k.state)
		for i := 0; i < len(items) && ctx.Err() == nil && !futile; i++ {
			s.LoadChanges(items[i].changes)
			if results[i].upper = s.Solve(t.triesTableau()); i == 0 {
				s.Save(&k.newStart(&items[0]).inner)
			}
			k.solves++
			futile = k.summed && math.IsInf(results[i].upper, 1)
		}
		n.form.inner.give(worker, s)
	}
	return ctx.Err()
}

// lower returns the bound from below on the item's cost.
func (r *result) lower() float64 {
	if !r.bounded {
		return math.Inf(-1)
	}
	return r.Value
}

// upperOf returns the bound from above on the cost of item k, once it is solved over both sides.
func (t *trainer) upperOf(at *trial, k int) float64 {
	switch r, last := &at.results[k], t.nodes[at.items[k].node].isLast(); {
	case last && r.Status == contract.Optimal:
		return r.Value + benders.Allowance(r.Value, benders.ValueError(&r.Answer))
	case last && r.Status == contract.Unbounded:
		return math.Inf(-1)
	default:
		return r.upper
	}
}

// code writes or reads what the task has found.
func (k *task) code(c *wire.Codec) {
	wire.Int(c, &k.solves)
	wire.List(c, &k.starts, func(c *wire.Codec, s *start) {
		wire.Int(c, &s.node)
		if wire.Int(c, &s.band); k.side == outer {
			benders.CodeWarmStart(c, &s.outer)
		} else {
			benders.CodeInnerStart(c, &s.inner)
		}
	})
	for i := range k.results {
		r := &k.results[i]
		if k.side == inner {
			wire.Float(c, &r.upper)
			continue
		}
		benders.CodeAnswer(c, &r.Answer)
		benders.CodeCauses(c, &r.Answer)
		wire.Floats(c, &r.next)
		wire.Bool(c, &r.confined)
		wire.Bool(c, &r.bounded)
	}
}
