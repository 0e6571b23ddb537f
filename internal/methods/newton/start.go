package newton

import (
	"context"
	"math"

	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

const (
	// absentSlack is the slack of a bound that a node lacks, although its level has it.
	absentSlack = 1e30
	// startWeight is the weight of a free variable in the least squares, beside 1 for each bound.
	startWeight = 1e-2
	// A first multiplier is its variable's gradient, as far as that keeps sλ between μ and mostProduct·μ.
	mostProduct = 100
)

// start finds the first point, after Mehrotra: it solves the equations in the sense of least squares,
// and moves the solution into the boxes by a margin of the size of its own numbers.
func (p *path) start(ctx context.Context) error {
	root := p.batches[0][0]
	for k, x := range p.Initial {
		root.point[root.own()+k] = x / root.units[root.own()+k]
	}
	if err := p.down(ctx, func(b *batch, _ *scratch) { b.startNearZero() }); err != nil {
		return err
	}
	if err := p.evaluateHere(ctx); err != nil {
		return err
	}
	margins, err := p.leastSquares(ctx)
	if err != nil {
		return err
	}
	p.mu = margins[primal] * margins[dual]
	if err := p.down(ctx, func(b *batch, _ *scratch) { b.startInside(margins) }); err != nil {
		return err
	}
	switch {
	case p.Guess == nil || p.goal != optimum:
	case p.Resumed:
		err = p.resume(ctx, margins)
	default:
		err = p.mixGuess(ctx)
	}
	if err != nil {
		return err
	}
	err = p.evaluateHere(ctx)
	p.watch()
	return err
}

// startNearZero takes the point of the boxes that is nearest 0, and a weight of 1 for each bound.
func (b *batch) startNearZero() {
	for i, lower := range b.numbers[lowerPart] {
		b.point[i] = min(max(0, lower), b.numbers[upperPart][i])
	}
	if b.depth > 0 {
		b.inherit(pointOf)
	}
	for k := range b.sides {
		s := &b.sides[k]
		for i := range s.Slack {
			s.Slack[i], s.Multiplier[i] = 1, 1
		}
	}
}

// leastSquares moves each player by the shortest step that meets its opponent's equations, and returns the
// margins that suit the players' numbers. One solve for both would mix the sizes of costs and targets.
func (p *path) leastSquares(ctx context.Context) (margins [2]float64, err error) {
	vectors := [2]func(*batch) []float64{stepOf, trialOf}
	for who := primal; who <= dual && err == nil; who++ {
		_, err = p.solve(ctx, &rightSide{vector: vectors[who], prepare: func(b *batch, w *scratch) {
			if who == primal {
				b.factorize(ctx, w, &damping{weights: [2]float64{startWeight, startWeight}, noise: leastNoise})
			}
			b.setNegativeGradient(vectors[who](b))
			clear(b.players[who].of(vectors[who](b), b.lanes))
		}}, func(*batch) {}, nil)
	}
	if err != nil {
		return margins, err
	}
	err = p.evaluate(ctx, func(b *batch, _ *scratch) []float64 {
		copy(b.players[dual].of(b.step, b.lanes), b.players[dual].of(b.trial, b.lanes))
		vec.AddScaled(b.point, 1, b.step)
		return b.point
	}, 1)
	if err == nil {
		err = p.down(ctx, func(b *batch, _ *scratch) { b.measureStart() })
	}
	t := p.total()
	for who := range margins {
		rms := max(1, math.Sqrt(t.sums[who]/max(t.sums[2+who], 1)))
		margins[who] = math.Sqrt(rms * max(rms, t.most[who]))
		if p.goal.isRayOf(player(who)) {
			margins[who] = 1
		}
	}
	return margins, err
}

// measureStart tallies Σ π·a², Σ π and the largest |a| over the numbers a in each player's units: its
// step, and its opponent's gradient.
func (b *batch) measureStart() {
	for _, i := range b.pinned {
		b.gradient[i] = 0
	}
	for who, run := range b.players {
		step, gradient := run.of(b.step, b.lanes), b.players[player(who).opponent()].of(b.gradient, b.lanes)
		b.tally.sums[who] = b.weighted(b.kernels.Dot(step, step)) + b.weighted(b.kernels.Dot(gradient, gradient))
		b.tally.most[who] = max(b.extreme(b.kernels.Largest(step)), b.extreme(b.kernels.Largest(gradient)))
		b.tally.sums[2+who] = 0
		for _, weight := range b.weight[:b.count] {
			b.tally.sums[2+who] += weight * float64(b.own())
		}
	}
}

// startInside keeps the margins from the bounds, and sets the slacks and the multipliers.
func (b *batch) startInside(margins [2]float64) {
	for who := primal; who <= dual; who++ {
		for i := b.players[who].from * b.lanes; i < b.players[who].to*b.lanes; i++ {
			lower, upper := b.box(who, i)
			margin := min(margins[who], (upper-lower)/2)
			b.point[i] = min(max(b.point[i], lower+margin), upper-margin)
		}
	}
	if b.depth > 0 {
		b.inherit(pointOf)
	}
	for k := range b.sides {
		s := &b.sides[k]
		for j := range s.Slack {
			i := s.from*b.lanes + j
			lower, upper := b.box(s.owner, i)
			slack, _ := b.slacks(s, i)
			// Beside a huge bound, rounding may have swallowed the margin.
			s.Slack[j] = min(max(slack, min(margins[s.owner], (upper-lower)/2)), absentSlack)
			if lower == upper {
				s.Slack[j] = absentSlack
			}
			s.Multiplier[j] = margins[primal] * margins[dual] / s.Slack[j]
			s.Multiplier[j] = max(s.Multiplier[j], min(s.sign()*b.gradient[i], mostProduct*s.Multiplier[j]))
		}
	}
}
