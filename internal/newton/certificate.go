package newton

import (
	"context"
	"errors"
	"math"
	"runtime"
)

const (
	// rayTolerance bounds the residuals of a ray, relative to the magnitudes of their own terms alone.
	// Such a test does not depend on any units.
	rayTolerance = 1e-10
	// The value of a ray must be this many times the price of its residuals.
	rayMargin = 1e3
	// noFloor is a floor on sizes that only keeps them positive.
	noFloor = 1e-200
)

// finding is the end of a search for a ray.
type finding int

const (
	undecided   finding = iota
	rayFound            // the path's best holds the ray
	rayExcluded         // the rival's constraints can hold
)

// searchRay follows the path to a ray until it is found or excluded, or there is no progress.
func (s *Solver) searchRay(ctx context.Context, goal goal) (*path, finding, error) {
	who := goal.player()
	problem := rayProblem(s.main.Problem, who)
	problem.Memory -= s.main.bytes
	p, err := newPath(ctx, problem, goal)
	if tooLarge := (*MemoryError)(nil); errors.As(err, &tooLarge) {
		return nil, undecided, nil
	} else if err != nil {
		return nil, undecided, err
	}
	for err = p.start(ctx); err == nil && !p.isStuck(); err = p.step(ctx) {
		if p.against[who].residual <= tolerances[who] {
			return nil, rayExcluded, nil
		}
		if proven, err := p.roundRay(ctx); proven || err != nil {
			return p, rayFound, err
		}
	}
	return nil, undecided, err
}

// roundRay reports whether the point becomes a ray when its small components are set to 0.
func (p *path) roundRay(ctx context.Context) (bool, error) {
	who := p.goal.player()
	gains := func() bool {
		v := &p.against[who.rival()]
		// A smaller gain could come from residuals that the tolerance allows.
		return -who.sign()*v.value > max(tolerances[who]*p.against[who].mass, rayMargin*v.price)
	}
	if !gains() && p.mu > rayTolerance { // a gain at a very unlikely node shows only after rounding
		return false, nil
	}
	for cut := 0.3; cut > 1e-13; cut /= 20 {
		err := p.evaluate(ctx, func(b *batch, _ *scratch) []float64 { return b.rounded(cut) }, noFloor)
		if err != nil || (gains() && p.against[who.rival()].residual <= rayTolerance) {
			return err == nil, err
		}
	}
	return false, p.evaluateHere(ctx)
}

// rounded sets best to the point, without the components of the ray that are below cut.
func (b *batch) rounded(cut float64) []float64 {
	for i, z := range b.point {
		if b.best[i] = z; math.Abs(z) < cut && b.goal.isRayOf(b.player(int32(i/b.lanes))) {
			b.best[i] = 0
		}
	}
	return b.best
}

// Conflict is one node's part in a proof of infeasibility.
type Conflict struct {
	Level, Node int
	// Monitors are the components of v that the proof uses, and Controls those of u whose bounds cross.
	Monitors, Controls []int
}

// conflicts lists the nodes that have a variable for which involved holds, given its element.
func (f *forest) conflicts(who player, involved func(b *batch, i int) bool) (all []Conflict) {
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
				all = append(all, Conflict{b.depth, b.first + l, found[dual], found[primal]})
			}
		}
	}
	return all
}

// diagnose looks for proof that the problem is infeasible or unbounded.
func (s *Solver) diagnose(ctx context.Context) error {
	p, rows, err := s.searchRay(ctx, dualRay)
	if err != nil || rows == undecided {
		return err
	}
	if rows == rayFound {
		s.State, s.Conflicts = Infeasible, p.conflicts(dual, func(b *batch, i int) bool { return b.best[i] != 0 })
		return nil
	}
	if 3*s.main.bytes > s.main.Memory {
		runtime.GC() // the second search needs the memory of the first
	}
	_, cost, err := s.searchRay(ctx, primalRay)
	if err == nil && cost == rayFound {
		s.State = Unbounded
	}
	return err
}
