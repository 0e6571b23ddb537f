package newton

import (
	"context"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/lane"
)

// down visits every batch after those of its parents.
func (f *batchTree) down(ctx context.Context, visit func(*batch, *scratch)) error {
	return f.sweep(ctx, downward, visit)
}

// up visits every batch before those of its parents.
func (f *batchTree) up(ctx context.Context, visit func(*batch, *scratch)) error {
	return f.sweep(ctx, upward, visit)
}

// order is that of a sweep.
type order int

const (
	downward order = iota
	upward
	upwardFromParents // of the leaves
)

// group is the batches that one worker visits in a sweep, in each order. Within a level they always go forward,
// as they lie in memory.
type group [upwardFromParents + 1][]*batch

// newGroup takes batches that are in order within each level.
func (f *batchTree) newGroup(batches []*batch) *group {
	g := &group{downward: slices.Clone(batches), upward: slices.Clone(batches)}
	slices.SortStableFunc(g[downward], func(a, b *batch) int { return a.depth - b.depth })
	slices.SortStableFunc(g[upward], func(a, b *batch) int { return b.depth - a.depth })
	if first := slices.IndexFunc(g[upward], func(b *batch) bool { return !f.isLeaf(b) }); first >= 0 {
		g[upwardFromParents] = g[upward][first:]
	}
	return g
}

// sweep visits the batches. An upward sweep takes the groups backwards, and so starts with those in the cache.
func (f *batchTree) sweep(ctx context.Context, o order, visit func(*batch, *scratch)) error {
	nth := func(k, count int) int {
		if o == downward {
			return k
		}
		return count - 1 - k
	}
	for k := range f.phases {
		phase := f.phases[nth(k, len(f.phases))]
		err := f.Each(ctx, len(phase), func(worker, index int) error {
			batches, w := phase[nth(index, len(phase))][o], &f.scratch[worker]
			if w.share = nil; len(phase) == 1 && f.Workers > 1 {
				w.share = f.Each
			}
			for k, b := range batches {
				if k+1 < len(batches) {
					lane.Prefetch(batches[k+1])
				}
				if visit(b, w); ctx.Err() != nil {
					return ctx.Err()
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// tally is what a sweep finds out: sums over the nodes, and largest values.
type tally struct {
	sums [8]float64
	most [4]float64
}

// total joins the tallies of all batches.
func (f *batchTree) total() (t tally) {
	for b := range f.all {
		for k := range t.sums {
			t.sums[k] += b.tally.sums[k]
		}
		for k := range t.most {
			t.most[k] = max(t.most[k], b.tally.most[k])
		}
	}
	return t
}
