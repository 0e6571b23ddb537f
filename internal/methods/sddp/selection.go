package sddp

import (
	"context"
	"slices"

	"github.com/recourse-solver/recourse/internal/benders"
)

const (
	// A pool's cuts are selected when they have grown by selectionGrowth and are at least leastSelection.
	selectionGrowth = 1.25
	leastSelection  = 128
	// Pools and hulls each keep to about budgetBytes in all, but may always hold leastKept cuts or points.
	// A cut takes recordBytes beside its vectors.
	budgetBytes = 1 << 29
	recordBytes = 150
	leastKept   = 256
)

// capacity returns the most trial states or points that a future keeps.
func (p *Policy) capacity(f *future) int {
	return max(leastKept, budgetBytes/len(p.futures)/(recordBytes+3*8*f.length))
}

// selectCuts drops the cuts that are highest at no trial state, from the pools that have grown.
func (t *trainer) selectCuts(ctx context.Context) error {
	var grown []*future
	for k := range t.root() {
		f := &t.futures[k]
		if size := f.pool.Size(0); size >= leastSelection && float64(size) >= selectionGrowth*float64(f.selected) {
			grown = append(grown, f)
		}
	}
	return t.team.Each(ctx, len(grown), func(_, k int) error {
		f := grown[k]
		f.trialStates = slices.Delete(f.trialStates, 0, max(0, len(f.trialStates)-t.capacity(f)))
		floors := 0
		if f.floored {
			floors = 1
		}
		f.pool.Select(floors, f.trialStates)
		f.selected = f.pool.Size(0)
		for _, i := range f.owners {
			t.nodes[i].starts = [bands]benders.WarmStart{}
		}
		return nil
	})
}
