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
	// It must also be this share of the magnitudes of its terms, or tolerance to refute a policy that was accepted.
	leastGain = 1e-12
	// noFloor is a floor on sizes that only keeps them positive.
	noFloor = 1e-200
)

// finding is the end of a search for a ray.
type finding int

const (
	undecided   finding = iota
	rayFound            // the path's best holds the ray
	rayExcluded         // the opponent's constraints can hold
)

// searchRay looks for a ray.
func (s *solver) searchRay(ctx context.Context, goal goal) (*path, finding, error) {
	who := goal.player()
	problem := rayProblem(s.main.saddleProblem, who)
	problem.Memory -= s.main.bytes
	p, err := newPath(ctx, problem, goal)
	if tooLarge := (*MemoryError)(nil); errors.As(err, &tooLarge) {
		return nil, undecided, nil
	} else if err != nil {
		return nil, undecided, err
	}
	if p.leastGain = leastGain; goal == dualRay && !math.IsInf(s.Objective, 1) {
		p.leastGain = tolerance
	}
	// Directions that gain nothing can keep a ray from passing its test. A little curvature removes them.
	for _, curvature := range [...]float64{0, 1e-5, 1e-9} {
		if found, err := p.followToRay(ctx, curvature); found != undecided || err != nil {
			return p, found, err
		}
	}
	return nil, undecided, nil
}

// followToRay starts afresh with that curvature on the ray's variables, and goes on while there is progress.
func (p *path) followToRay(ctx context.Context, curvature float64) (found finding, err error) {
	who := p.goal.player()
	for _, batches := range p.batches {
		for _, l := range [...]*level{batches[0].level, batches[0].narrow} { // the batches share their curvature
			own := l.players[who].of(l.numbers[curvaturePart], l.lanes)
			for i := range own {
				own[i] = curvature
			}
		}
	}
	p.progress, p.damping = progress{}, newDamping()
	for err = p.start(ctx); err == nil && !p.isStuck(); err = p.step(ctx) {
		// Rows that hold within the tolerance may still hide a ray, so the search goes on while it can.
		if v := &p.against[who]; curvature == 0 && v.holds() {
			if found = rayExcluded; who == primal || v.residual <= p.leastGain {
				return found, nil
			}
		}
		if proven, err := p.roundRay(ctx); proven {
			return rayFound, nil
		} else if err != nil {
			return undecided, err
		}
	}
	return found, err
}

// gains reports whether the vector last evaluated gains too much for its residuals to be the cause.
func (p *path) gains() bool {
	who := p.goal.player()
	v := &p.against[who.opponent()]
	return -who.sign()*v.value > max(p.leastGain*p.against[who].mass, rayMargin*v.price)
}

// isRay tests the vector that each batch is asked for.
func (p *path) isRay(ctx context.Context, vector func(*batch) []float64) (bool, error) {
	err := p.evaluate(ctx, func(b *batch, _ *scratch) []float64 { return vector(b) }, noFloor)
	if err != nil || !p.gains() || p.against[p.goal.player().opponent()].residual > rayTolerance {
		return false, err
	}
	if p.goal == primalRay {
		return true, nil
	}
	// A contradiction that noise in the right-hand sides would explain is none.
	err = p.down(ctx, func(b *batch, _ *scratch) { b.tally.sums[0] = b.dataNoiseGain(vector(b)) })
	return err == nil && p.against[primal].value > 2*p.total().sums[0], err
}

// dataNoiseGain returns Σ |v·q| over the right-hand sides q that are mere noise.
func (b *batch) dataNoiseGain(z []float64) (sum float64) {
	for variable := b.Controls; variable < b.own(); variable++ {
		first := int(b.position[variable]) * b.lanes
		for i := first; i < first+b.count; i++ {
			if q := math.Abs(b.numbers[linearPart][i]); q*b.cost/b.units[variable] < dataNoise {
				sum += q * math.Abs(z[i])
			}
		}
	}
	return sum
}

// roundRay reports whether the point becomes a ray when its small components are set to 0.
func (p *path) roundRay(ctx context.Context) (bool, error) {
	if !p.gains() && p.mu > rayTolerance { // a gain at a very unlikely node shows only after rounding
		return false, nil
	}
	for cut := 0.3; cut > 1e-13; cut /= 20 {
		if proven, err := p.isRay(ctx, func(b *batch) []float64 { return b.rounded(cut) }); proven || err != nil {
			return proven, err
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

// diagnose looks for proof that the problem is infeasible or unbounded.
func (s *solver) diagnose(ctx context.Context) error {
	p, rows, err := s.searchRay(ctx, dualRay)
	if err != nil || rows == undecided {
		return err
	}
	if rows == rayFound {
		err := p.shortenRay(ctx) // the ray is valid even if this is cut short
		s.State, s.Conflicts = provenInfeasible, p.conflicts(dual, func(b *batch, i int) bool { return b.best[i] != 0 })
		return err
	}
	if 3*s.main.bytes > s.main.Memory {
		runtime.GC() // the second search needs the memory of the first
	}
	_, cost, err := s.searchRay(ctx, primalRay)
	if err == nil && cost == rayFound {
		s.State = provenUnbounded
	}
	return err
}
