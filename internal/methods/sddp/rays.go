package sddp

import (
	"context"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/methods/ray"
)

const (
	// rayRounds bounds the passes round a cycle. The prices hold after each, and fall.
	rayRounds = 3
	// rayLength keeps a direction clear of the simplex's absolute tolerances.
	rayLength = 1024
)

// findRays finds what a unit more or less of each component of the state costs at most, whatever the state. That is
// the cost of absorbing it in the directions that the nodes leave open, such as spilling water, or of passing it on
// along the next future's rays. They are the Lipschitz constants that an inner approximation otherwise needs from its user.
func (t *trainer) findRays(ctx context.Context) error {
	cone := NewPolicy(t.variant(ray.Recession(math.Inf(1))))
	for k := range cone.futures {
		f := &cone.futures[k]
		f.hull.Add(benders.Point{State: make([]float64, f.length)})
	}
	cone.clusters = 0
	pricer := &trainer{Policy: cone, team: t.team}
	if err := pricer.arrange(ctx); err != nil {
		return err
	}
	rounds := 1
	if t.cyclic {
		rounds = rayRounds
	}
	for range rounds {
		for _, k := range cone.backwards() {
			if !pricer.leadsFamily(k) {
				continue
			}
			if err := pricer.priceFamily(ctx, k); err != nil {
				return err
			}
			t.report(0)
		}
	}
	for k := range t.futures {
		t.futures[k].hull.Rays = cone.futures[k].hull.Rays
	}
	t.Solves += cone.Solves
	return nil
}

// priceFamily sets the rays of the futures in the family of future k, in a problem of directions.
func (t *trainer) priceFamily(ctx context.Context, k int) error {
	length := t.futures[k].length
	directions := make([][]float64, 2*length)
	for d := range directions {
		directions[d] = make([]float64, length)
		directions[d][d/2] = rayLength * float64(1-2*(d%2))
	}
	return t.solveAt(ctx, k, directions, func(at *trial) {
		i := slices.IndexFunc(at.state, func(x float64) bool { return x != 0 })
		side := int(1-at.state[i]/rayLength) / 2
		for _, member := range t.families[k].futures {
			rays := &t.futures[member].hull.Rays[i]
			// There and back again cannot gain, though rounding may say so.
			rays[side] = min(rays[side], max(t.upperAt(at, member)/rayLength, -rays[1-side]))
		}
	})
}
