package newton

import "context"

// conflict is one node's part in a proof of infeasibility.
type conflict struct {
	Level, Node int
	// Monitors are the components of v that the proof uses, and Controls those of u whose bounds cross.
	Monitors, Controls []int
}

// conflicts lists the nodes that have a variable for which involved holds, given its element.
func (f *batchTree) conflicts(who player, involved func(b *batch, i int) bool) (all []conflict) {
	run := func(b *batch) []int32 { return b.position[b.players[who].from:b.players[who].to] }
	for b := range f.all {
		for l := range b.count {
			var found [2][]int
			for k, position := range run(b) {
				if involved(b, int(position)*b.lanes+l) {
					found[who] = append(found[who], k)
				}
			}
			if found[who] != nil {
				all = append(all, conflict{b.depth, b.first + l, found[dual], found[primal]})
			}
		}
	}
	return all
}

// shortenRay drops nodes from a ray of v as long as it stays one. An interior point uses every row that
// can help, where a reader wants few: so it tries the first levels alone, and then one path.
func (p *path) shortenRay(ctx context.Context) error {
	levels := len(p.batches)
	for count := 1; count < levels; count += 1 + count/4 {
		if shorter, err := p.keepOnly(ctx, func(depth, _ int) bool { return depth < count }); err != nil {
			return err
		} else if shorter {
			levels = count
		}
	}
	nodes, heaviest := make([]int, levels), -1.0
	for _, b := range p.batches[levels-1] {
		run := b.players[dual]
		weights := b.kernels.Dot(run.of(b.best, b.lanes), run.of(b.best, b.lanes))
		for l, weight := range weights[:b.count] {
			if weight > heaviest {
				nodes[levels-1], heaviest = b.first+l, weight
			}
		}
	}
	for depth := levels - 1; depth > 0; depth-- {
		nodes[depth-1] = p.Tree.Parent(depth, nodes[depth])
	}
	_, err := p.keepOnly(ctx, func(depth, node int) bool { return depth < levels && node == nodes[depth] })
	return err
}

// keepOnly sets the ray to 0 at all other nodes, if it is still a ray then.
func (p *path) keepOnly(ctx context.Context, keep func(depth, node int) bool) (bool, error) {
	proven, err := p.isRay(ctx, func(b *batch) []float64 {
		copy(b.trial, b.best)
		v := b.players[dual].of(b.trial, b.lanes)
		for i := range v {
			if !keep(b.depth, b.first+i%b.lanes) {
				v[i] = 0
			}
		}
		return b.trial
	})
	if proven {
		for b := range p.all {
			b.best, b.trial = b.trial, b.best
		}
	}
	return proven, err
}
