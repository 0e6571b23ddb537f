package newton

import (
	"context"
	"math"
)

// A point that was left by a solve of the same problem lacks only its multipliers λ. Near the path they
// are the gradient, and μ is the mean of slack times gradient.

// leastProduct·μ is the least product sλ at a resumed point.
const leastProduct = 0.1

// resume goes on from the problem's guess. The margins are those of the cold start.
func (p *path) resume(ctx context.Context, margins [2]float64) error {
	err := p.down(ctx, func(b *batch, _ *scratch) { b.takeGuess(p.Guess) })
	if err == nil {
		err = p.evaluateSimulated(ctx)
	}
	if err == nil {
		err = p.down(ctx, func(b *batch, _ *scratch) { b.measureProducts() })
	}
	if err != nil {
		return err
	}
	cost, value := &p.against[dual], &p.against[primal]
	gap := max(p.total().sums[0]+cost.price+value.price, roundoff*(1+cost.mass+value.mass))
	cold := p.mu
	p.mu = gap / max(p.bounds, 1)
	shrink := math.Sqrt(p.mu / cold)
	return p.down(ctx, func(b *batch, _ *scratch) {
		b.resumeInside(b.barrierWeight*p.mu, [2]float64{shrink * margins[primal], shrink * margins[dual]})
	})
}

// measureProducts takes trial as the point, and tallies Σ π·s·λ for λ from the gradient. A far bound counts
// as a near one, since any residual times its distance would drown the rest.
func (b *batch) measureProducts() {
	copy(b.point, b.trial)
	b.tally.sums[0] = 0
	for k := range b.sides {
		s := &b.sides[k]
		for j, cold := range s.Slack {
			if i := s.from*b.lanes + j; cold < absentSlack {
				slack, _ := b.slacks(s, i)
				b.tally.sums[0] += b.weight[i%b.lanes] * min(slack, 1+math.Abs(b.point[i])) * max(0, s.sign()*b.gradient[i])
			}
		}
	}
}

// slacks returns the distances of an element from a side's bound and from its other one.
func (b *batch) slacks(s *side, i int) (own, other float64) {
	lower, upper := b.box(s.owner, i)
	if s.Direction < 0 {
		return upper - b.point[i], b.point[i] - lower
	}
	return b.point[i] - lower, upper - b.point[i]
}

// resumeInside moves the point off its bounds where it is too near them, and sets the slacks and multipliers.
func (b *batch) resumeInside(mu float64, margins [2]float64) {
	margin := func(who player, i int) float64 {
		lower, upper := b.box(who, i)
		return leastProduct * min(mu/math.Abs(b.gradient[i]), margins[who], upper-lower)
	}
	for who := primal; who <= dual; who++ {
		for i := b.players[who].from * b.lanes; i < b.players[who].to*b.lanes; i++ {
			lower, upper := b.box(who, i)
			b.point[i] = min(max(b.point[i], lower+margin(who, i)), upper-margin(who, i))
		}
	}
	if b.depth > 0 {
		b.inherit(pointOf)
	}
	for k := range b.sides {
		s := &b.sides[k]
		for j, cold := range s.Slack {
			s.Multiplier[j] = mu / absentSlack
			if i := s.from*b.lanes + j; cold < absentSlack {
				own, other := b.slacks(s, i)
				own, other = max(own, margin(s.owner, i)), max(other, margin(s.owner, i))
				s.Slack[j], s.Multiplier[j] = own, mu/own
				if pressure := s.sign() * b.gradient[i]; pressure > 0 {
					s.Multiplier[j] = max(pressure+mu/other, leastProduct*mu/own)
				}
			}
		}
	}
}
