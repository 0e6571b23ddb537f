package newton

import (
	"context"
	"math"
	"slices"
	"unsafe"

	"github.com/recourse-solver/recourse/internal/numerics/lane"
	"github.com/recourse-solver/recourse/internal/numerics/ldl"
	"github.com/recourse-solver/recourse/internal/system/pages"
)

// forest is a tree cut into batches, and those into groups that can run side by side. The problem
// alone fixes the cuts and the order of every sum.
type forest struct {
	*Problem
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

func newForest(ctx context.Context, p *Problem, goal goal) (*forest, error) {
	a := p.analysis
	if a == nil || goal != optimum {
		var err error
		if a, err = analyze(ctx, p, goal, math.Inf(1)); err != nil {
			return nil, err
		}
	}
	layouts, units := a.layouts, a.units
	f := &forest{Problem: p, batches: make([][]*batch, len(layouts)), scratch: make([]scratch, p.Workers)}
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

// allocate gives the batches their slabs. They come from several blocks, since a block that starts in used
// memory is cleared as a whole, on one core and before it can have huge pages.
func (f *forest) allocate() {
	const blockSize = 1 << 20
	for _, phase := range f.phases {
		for batches := batchesOf(phase); len(batches) > 0; {
			count, total := 0, 0
			for ; count < len(batches) && total < blockSize; count++ {
				total += batches[count].floats()
			}
			shareBlock(zeros(total), batches[:count])
			batches = batches[count:]
		}
		shareSums(phase)
	}
}

// slab is the memory of a run of batches of one level. Their vectors of each kind lie side by side, so that a
// sweep reads long streams however small the nodes are.
type slab struct {
	rest          []float64
	rank, batches int
}

func shareBlock(block []float64, batches []*batch) {
	for len(batches) > 0 {
		count := 1
		for count < len(batches) && batches[count].level == batches[0].level {
			count++
		}
		for rank, b := range batches[:count] {
			b.slab = slab{block, rank, count}
		}
		block, batches = block[count*batches[0].floats():], batches[count:]
	}
}

// take returns one batch's next vector, which has that much room.
func (s *slab) take(room int) (vector []float64) {
	vector, s.rest = s.rest[s.rank*room:][:room], s.rest[s.batches*room:]
	return vector
}

// zeros returns a vector of length n. A long one lies on huge pages, which spares most faults. It fills whole pages
// of Go's heap, since a gap in the advice would cost the huge page around it.
func zeros(n int) []float64 {
	const long, heapPage = 1 << 16, 1 << 10
	if n < long {
		return make([]float64, n)
	}
	x := make([]float64, (n+heapPage-1)&^(heapPage-1))
	pages.PreferHuge(x)
	return x[:n]
}

// all yields the batches level by level.
func (f *forest) all(yield func(*batch) bool) {
	for _, level := range f.batches {
		for _, b := range level {
			if !yield(b) {
				return
			}
		}
	}
}

func (f *forest) isLeaf(b *batch) bool { return b.depth == len(f.batches)-1 }

// down visits every batch after those of its parents.
func (f *forest) down(ctx context.Context, visit func(*batch, *scratch)) error {
	return f.sweep(ctx, downward, visit)
}

// up visits every batch before those of its parents.
func (f *forest) up(ctx context.Context, visit func(*batch, *scratch)) error {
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
func (f *forest) newGroup(batches []*batch) *group {
	g := &group{downward: slices.Clone(batches), upward: slices.Clone(batches)}
	slices.SortStableFunc(g[downward], func(a, b *batch) int { return a.depth - b.depth })
	slices.SortStableFunc(g[upward], func(a, b *batch) int { return b.depth - a.depth })
	if first := slices.IndexFunc(g[upward], func(b *batch) bool { return !f.isLeaf(b) }); first >= 0 {
		g[upwardFromParents] = g[upward][first:]
	}
	return g
}

// sweep visits the batches. An upward sweep takes the groups backwards, and so starts with those in the cache.
func (f *forest) sweep(ctx context.Context, o order, visit func(*batch, *scratch)) error {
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
					lane.Prefetch(unsafe.Slice(batches[k+1], 1))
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

// sized returns a workspace of n numbers, whatever they are.
func sized(buffer *[]float64, n int) []float64 {
	if len(*buffer) < n {
		*buffer = zeros(n)
	}
	return (*buffer)[:n]
}

// tally is what a sweep finds out: sums over the nodes, and largest values.
type tally struct {
	sums [8]float64
	most [4]float64
}

// total joins the tallies of all batches.
func (f *forest) total() (t tally) {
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
