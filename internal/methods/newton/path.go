package newton

import (
	"context"
	"math"

	"github.com/recourse-solver/recourse/internal/numerics/lane"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

// goal says what a path looks for.
type goal int

const (
	primalRay goal = iota // a direction of u along which the cost falls for ever
	dualRay               // a direction of v that proves that the rows cannot hold
	optimum
)

func (g goal) player() player          { return player(g) }
func (g goal) isRayOf(who player) bool { return g == goal(who) }

// path is an interior point on its way to a goal.
type path struct {
	*batchTree
	progress
	goal    goal
	bounds  float64 // Σ π·barrierWeight over all bounds
	mu      float64 // Σ π·sλ / bounds, before the last step
	damping damping
	peak    float64 // the largest μ since the point was anchored
	extents [2]extent
	against [2]evaluation // of the point, by the player who replies
	// reach holds the lengths at which the direction meets the boundary, up to 2. A player's length is
	// that of its variables and of the multipliers of its opponent's bounds.
	reach     [2]float64
	leastGain float64 // of a ray, relative to its terms
	coupled   bool    // K has entries within u or within v
	large     bool    // the tree outgrows the cache
	forecast  forecast
	accuracy  accuracy
}

func newPath(ctx context.Context, problem *saddleProblem, goal goal) (*path, error) {
	f, err := newBatchTree(ctx, problem, goal)
	if err != nil {
		return nil, err
	}
	p := &path{batchTree: f, goal: goal, damping: newDamping()}
	for _, level := range f.batches {
		setBarrierWeight(level)
	}
	floats := 0
	for b := range f.all {
		floats += b.floats()
		p.coupled = p.coupled || len(b.coupled) > 0
		for _, weight := range b.weight[:b.count] {
			p.bounds += weight * b.barrierWeight * float64(b.bounds())
		}
	}
	p.large = floats >= largeTree && goal == optimum
	p.extents, err = f.extents(ctx)
	return p, err
}

// barrierPower lies between two barriers. With 0 a bound weighs as much as its node's probability, and those of
// the leaves are too weak to keep the steps long. With 1 all bounds weigh alike, and the leaves outweigh the root.
const barrierPower = 0.7

// setBarrierWeight raises the targets of a level by a power of 1/π, for the mean π of its nodes.
func setBarrierWeight(level []*batch) {
	nodes, mass := 0.0, 0.0
	for _, b := range level {
		for _, weight := range b.weight[:b.count] {
			nodes, mass = nodes+1, mass+weight
		}
	}
	barrierWeight := math.Pow(nodes/max(mass, 1), barrierPower)
	for _, b := range level {
		b.barrierWeight = barrierWeight
	}
}

const (
	// A direction whose error is this multiple of what is harmless is found anew with more damping.
	brokenDirection = 1e6
	maxTries        = 4
	// The point is anchored whenever μ has fallen to this share, long before its drift could show in the gap.
	anchorFall = 1e-4
)

// step takes one predictor–corrector step.
func (p *path) step(ctx context.Context) error {
	errors, err := p.direct(ctx)
	for try := 1; err == nil && max(errors[primal], errors[dual]) > brokenDirection && try < maxTries; try++ {
		p.damping.retreat()
		errors, err = p.direct(ctx)
	}
	if err != nil {
		return err
	}
	before, lengths := p.against, [2]float64{stepLength(p.reach[primal]), stepLength(p.reach[dual])}
	if err := p.advance(ctx, lengths, p.foreseeAfter(lengths, errors)); err != nil {
		return err
	}
	p.damping.learn(&before, &p.against, lengths, errors, p.mu*p.bounds)
	p.watch()
	if p.goal == optimum && max(errors[primal], errors[dual]) > 1 {
		return p.fitUnits(ctx)
	}
	return nil
}

// stepLength goes most of the way to the boundary, and less of it when the boundary is near.
func stepLength(reach float64) float64 { return min(1, (0.99-0.2*max(0, 1-reach))*reach) }

// advance moves along the direction and evaluates the new point. If early, the leaves go on to the next predictor.
func (p *path) advance(ctx context.Context, lengths [2]float64, early bool) error {
	move := func(b *batch, _ *scratch) []float64 {
		for who, run := range b.players {
			vec.AddScaled(run.of(b.point, b.lanes), lengths[who], run.of(b.step, b.lanes))
		}
		vec.AddScaled(b.incoming.of(b.point, b.lanes), lengths[primal], b.incoming.of(b.step, b.lanes))
		for k := range b.sides {
			s := &b.sides[k]
			b.kernels.Advance(&s.Side, s.of(b.step, b.lanes), s.lengths(lengths))
		}
		return b.point
	}
	if p.peak = max(p.peak, p.mu); p.mu >= anchorFall*p.peak {
		var next *rightSide
		if early {
			p.forecast.damping = p.damping
			p.forecast.damping.follow(p.mu)
			next = predictor(ctx, p.forecast.damping)
		}
		return p.evaluateThen(ctx, move, 1, next)
	}
	p.peak = p.mu
	if err := p.down(ctx, func(b *batch, w *scratch) { move(b, w); b.anchor() }); err != nil {
		return err
	}
	return p.evaluateHere(ctx)
}

// anchor sets each variable that is near a bound from its slack, which is the more exact of the two: the
// variable keeps the rounding errors of the time when it was large.
func (b *batch) anchor() {
	for k := range b.sides {
		s := &b.sides[k]
		point, bounds := s.of(b.point, b.lanes), s.of(b.numbers[lowerPart+partKind(k%2)], b.lanes)
		for j, slack := range s.Slack {
			if bound := bounds[j]; slack < absentSlack/2 && (bound == 0 || slack < math.Abs(bound)/2) && !math.IsInf(bound, 0) {
				point[j] = bound + s.Direction*slack
			}
		}
	}
	if b.depth > 0 {
		b.inherit(pointOf)
	}
}

// lengths returns the side's part of the players' step lengths.
func (s *side) lengths(players [2]float64) lane.Lengths {
	return lane.Lengths{Slack: players[s.owner], Multiplier: players[s.owner.opponent()]}
}
