package newton

import (
	"context"
	"math/bits"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/lane"
	"github.com/recourse-solver/recourse/internal/numerics/ldl"
	"github.com/recourse-solver/recourse/internal/system/pages"
)

const (
	// From the first level of subtreeWidth nodes on, a group is a run of whole subtrees.
	subtreeWidth = 48
	maxGroups    = 512
	// parallelWork is the number of multiplications below which a phase is not worth a fan-out.
	parallelWork = 1 << 15
	// A group has enough nodes to keep schurWeight times as many numbers as its Schur complement, which
	// it sums for all of them, as long as that leaves leastGroups.
	schurWeight = 8
	leastGroups = 8
	// From mediumNode variables and entries on, spare lanes cost more than further batches. From largeNode on,
	// a batch outgrows the cache, so more than half the lanes gain nothing.
	mediumNode, largeNode = 2000, 8000
)

// widths are the numbers of lanes in a level. Its batches come in pairs, so that two workers end together.
// The nodes that are left over make the tail, up to two batches that may be narrower.
type widths struct{ lanes, tail int }

func widthsFor(s *stageForm, nodes int) widths {
	fitting := func(nodes int) int { return 1 << bits.Len(uint(nodes-1)) }
	size, lanes := s.size()+len(s.Pairs), lane.Width
	switch {
	case nodes < 3:
		return widths{1, 1}
	case size < mediumNode:
		lanes = min(lanes, fitting(nodes))
		return widths{lanes, lanes}
	case size >= largeNode:
		lanes /= 2
	}
	lanes = min(lanes, fitting(nodes+1)/4)
	if over := nodes % (2 * lanes); over > 0 {
		return widths{lanes, fitting((over + 1) / 2)}
	}
	return widths{lanes, lanes}
}

// groupSizes cuts a level of that many nodes into groups.
func (l *layout) groupSizes(nodes int) (sizes []int) {
	pairs, over := nodes/(2*l.lanes), nodes%(2*l.lanes)
	affordable := float64(pairs) * float64(l.floats()) / float64(1+schurWeight*len(l.schur))
	count := min(pairs, max(int(min(affordable, maxGroups/2)), leastGroups/2-min(over, 1)))
	for k := range count {
		size := l.lanes * ((k+1)*pairs/count - k*pairs/count)
		sizes = append(sizes, size, size)
	}
	for ; over > 0; over -= l.tail {
		sizes = append(sizes, min(over, l.tail))
	}
	return sizes
}

// cut makes the batches, the groups and the phases.
func (f *batchTree) cut(ctx context.Context, levels []*level) {
	var phases [][]*group
	for depth, end := 0, 0; end < len(levels); depth++ {
		if end = depth + 1; f.Tree.Width(depth) >= subtreeWidth {
			end = len(levels)
		}
		var phase []*group
		start := 0
		for _, size := range levels[depth].groupSizes(f.Tree.Width(depth)) {
			if ctx.Err() != nil {
				return
			}
			var batches []*batch
			for below, first, last := depth, start, start+size; below < end; below++ {
				batches = append(batches, f.addBatches(levels[below], below, first, last)...)
				first, _ = f.Tree.Children(below, first)
				_, last = f.Tree.Children(below, last-1)
			}
			phase, start = append(phase, f.newGroup(batches)), start+size
		}
		phases = append(phases, phase)
	}
	f.addPhases(phases)
}

func batchesOf(phase []*group) (all []*batch) {
	for _, g := range phase {
		all = append(all, g[downward]...)
	}
	return all
}

// addPhases adds the phases. One with little work becomes a single group, together with such ones before it.
func (f *batchTree) addPhases(phases [][]*group) {
	var serial []*batch
	flush := func() {
		if len(serial) > 0 {
			f.phases, serial = append(f.phases, []*group{f.newGroup(serial)}), nil
		}
	}
	for _, phase := range phases {
		all, work := batchesOf(phase), 0
		for _, b := range all {
			work += b.plan.Effort().Products + b.plan.Effort().Moves + 8*b.plan.FactorSize()
		}
		if len(phase) == 1 || work < parallelWork {
			serial = append(serial, all...)
			continue
		}
		flush()
		f.phases = append(f.phases, phase)
	}
	flush()
}

// addBatches makes the batches for the next nodes of a level, and links them to their parents.
func (f *batchTree) addBatches(l *level, depth, first, end int) []*batch {
	known := len(f.batches[depth])
	for ; first < end; first += l.lanes {
		if end-first <= l.tail {
			l = l.narrow
		}
		b := &batch{level: l, depth: depth, first: first, count: min(l.lanes, end-first), weight: lane.Values{1}}
		f.batches[depth] = append(f.batches[depth], b)
		if depth > 0 {
			f.link(b)
		}
	}
	return f.batches[depth][known:]
}

func (f *batchTree) link(b *batch) {
	for l := range b.count {
		parent := f.location(b.depth-1, f.Tree.Parent(b.depth, b.first+l))
		b.share[l] = f.Tree.Conditional(b.depth, b.first+l)
		b.weight[l] = b.share[l] * parent.batch.weight[parent.lane]
		if l == 0 || parent != b.reports[len(b.reports)-1].parent {
			b.reports = append(b.reports, report{parent: parent, from: l})
		}
		b.reports[len(b.reports)-1].to = l + 1
	}
	for k := range b.reports {
		parent := b.reports[k].parent.batch
		parent.inbox = append(parent.inbox, &b.reports[k])
	}
}

func (f *batchTree) location(depth, node int) location {
	batches := f.batches[depth]
	k, _ := slices.BinarySearchFunc(batches, node, func(b *batch, node int) int { return b.first + b.count - 1 - node })
	return location{batches[k], node - batches[k].first}
}

// shareSums gives the batches of each group one Schur complement for each parent. The first batch starts it.
func shareSums(phase []*group) {
	eachReport := func(visit func(b *batch, k int, adds bool)) {
		for _, g := range phase {
			var latest location
			for _, b := range g[upward] {
				for k, r := range b.reports {
					visit(b, k, r.parent == latest)
					latest = r.parent
				}
			}
		}
	}
	total, room := 0, func(b *batch) int { return (len(b.schur) + lane.Width - 1) &^ (lane.Width - 1) }
	eachReport(func(b *batch, _ int, adds bool) {
		if !adds {
			total += room(b)
		}
	})
	var sum []float64
	block := pages.Floats(total)
	eachReport(func(b *batch, k int, adds bool) {
		if b.sums == nil {
			b.sums = make([]ldl.Sum, len(b.reports))
		}
		r := &b.reports[k]
		if !adds {
			sum, block = block[:len(b.schur)], block[room(b):]
			r.schur = sum
		}
		b.sums[k] = ldl.Sum{Values: sum, From: r.from, To: r.to, Adds: adds}
	})
}
