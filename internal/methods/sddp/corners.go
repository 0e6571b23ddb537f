package sddp

import (
	"context"
	"math"
	"slices"
)

// cornerStates returns those that the hulls of a family start from: the corners of the box that the policy reaches, and
// those of the bounds where these are near. The latter span more, but may have no feasible future.
func (t *trainer) cornerStates(family *family) [][]float64 {
	var bounds box
	for _, node := range family.nodes {
		bounds.widen(t.entering[node])
	}
	for i := range bounds {
		for side, end := range bounds[i] {
			if math.Abs(end) <= t.far() {
				continue
			}
			if bounds[i][side] = 0; family.reached != nil {
				bounds[i][side] = family.reached[i][side]
			}
		}
	}
	rays := t.futures[family.futures[0]].hull.Rays
	if family.reached == nil {
		return bounds.corners(rays)
	}
	return append(bounds.corners(rays), family.reached.corners(rays)...)
}

// spanReachable sets each family's reached box: its trial states, and all that the policy makes of the corners before it. By
// convexity, every outcome then leads from a family's box into the next one's, if it is feasible at the corners.
func (t *trainer) spanReachable(ctx context.Context) error {
	for k := range t.root() {
		t.families[k].reached = nil
	}
	for k := range t.root() {
		for _, state := range t.futures[k].trialStates {
			t.families[k].reached.widen(boxAt(state))
		}
	}
	for _, k := range slices.Backward(append(t.backwards(), t.root())) {
		family, states := t.families[k], [][]float64{t.Initial}
		if !t.leadsFamily(k) {
			continue
		} else if k != t.root() {
			states = t.cornerStates(family)
		}
		err := t.solveOver(ctx, outer, k, states, func(at *trial) {
			for i := range at.results {
				if next := t.nodes[at.items[i].node].next; next >= 0 && at.results[i].bounded {
					t.families[next].reached.widen(boxAt(at.results[i].next))
				}
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}
