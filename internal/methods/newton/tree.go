package newton

import (
	"context"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/ldl"
)

// batchTree is a tree cut into batches, and those into groups that can run side by side. The problem
// alone fixes the cuts and the order of every sum.
type batchTree struct {
	*saddleProblem
	batches [][]*batch // by level, in the order of their nodes
	// phases run one after another from the root down, and the groups of a phase in parallel.
	phases   [][]*group
	scratch  []scratch
	bytes    float64
	costUnit float64
}

// scratch is the workspace of one worker.
type scratch struct {
	front, inherited, entries, work, size []float64
	// share is set while the worker is the only one at work, and runs parts of a task on all.
	share ldl.Share
}

func newBatchTree(ctx context.Context, p *saddleProblem, goal goal) (*batchTree, error) {
	a := p.analysis
	if a == nil || goal != optimum {
		var err error
		if a, err = analyze(ctx, p, goal, math.Inf(1)); err != nil {
			return nil, err
		}
	}
	layouts, units := a.layouts, a.units
	f := &batchTree{saddleProblem: p, batches: make([][]*batch, len(layouts)), scratch: make([]scratch, p.Workers)}
	if f.bytes = f.estimate(layouts); f.bytes > p.Memory {
		return nil, &MemoryError{f.bytes, p.Memory}
	}
	if units == nil {
		units = equilibrate(ctx, p)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	f.costUnit = units.cost
	levels := make([]*level, len(layouts))
	for depth, l := range layouts {
		if before := depth - 1; depth > 0 && l == layouts[before] && slices.Equal(units.units[depth], units.units[before]) {
			levels[depth] = levels[before]
		} else {
			levels[depth] = newLevel(l, units.units[depth], units.cost, nil)
		}
	}
	if f.cut(ctx, levels); ctx.Err() != nil {
		return nil, ctx.Err()
	}
	f.allocate()
	return f, f.down(ctx, func(b *batch, _ *scratch) { b.load(p.Tree) })
}

// all yields the batches level by level.
func (f *batchTree) all(yield func(*batch) bool) {
	for _, level := range f.batches {
		for _, b := range level {
			if !yield(b) {
				return
			}
		}
	}
}

func (f *batchTree) isLeaf(b *batch) bool { return b.depth == len(f.batches)-1 }
