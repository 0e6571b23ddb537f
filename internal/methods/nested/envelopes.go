package nested

import (
	"maps"
	"slices"

	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/files/checkpoint"
	"github.com/recourse-solver/recourse/internal/methods/contract"
)

// Envelopes returns all that the passes have learned. The result shares its slopes with the pools.
func (r *Passes) Envelopes() []contract.Envelope {
	var all []contract.Envelope
	for s := range r.levels {
		pools := r.levels[s].pools
		for _, future := range slices.Sorted(maps.Keys(pools)) {
			if pool := pools[future]; !pool.Empty() {
				e := pool.Envelope(func(c *benders.Cut) contract.Generator { return c.Generator })
				e.Stage, e.Future = s, future
				all = append(all, e)
			}
		}
	}
	return all
}

// Restore gives new passes the envelopes of earlier ones on the same tree. They keep their groups.
func (r *Passes) Restore(envelopes []contract.Envelope) error {
	for _, stored := range envelopes {
		s := stored.Stage
		if s < 0 || s+1 >= len(r.levels) || len(stored.Groups) == 0 || len(stored.Groups) > r.levels[s].program.Groups() ||
			!contract.Fits(&stored, r.tree, r.tree.Data(s).Outgoing()) {
			return checkpoint.ErrMisfit
		}
		pool := benders.NewPool(len(stored.Groups))
		pool.Restore(&stored, func(g contract.Generator) (contract.Generator, bool) { return g, true })
		r.levels[s].pools[stored.Future] = pool
	}
	return nil
}

// Prefer makes the next Forward leave the root with this control, if that is feasible there. That
// pass serves to place cuts, and has no value.
func (r *Passes) Prefer(control []float64) {
	if len(r.levels) > 1 {
		r.preferred = control
	}
}
