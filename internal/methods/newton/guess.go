package newton

import "context"

// coldShare is the weight of the cold start in a warm one. A guess alone lies on the boundary, where
// steps are short; the mixture is interior, and has that share of the cold start's residuals.
const coldShare = 0.01

// mixGuess moves the first point toward the problem's guess, and its multipliers toward the gradient there.
func (p *path) mixGuess(ctx context.Context) error {
	err := p.down(ctx, func(b *batch, _ *scratch) {
		copy(b.step, b.point)
		b.takeGuess(p.Guess)
	})
	if err == nil {
		err = p.evaluateSimulated(ctx)
	}
	if err == nil {
		err = p.down(ctx, func(b *batch, _ *scratch) { b.mix() })
	}
	p.mu *= coldShare
	return err
}

func (b *batch) takeGuess(guess func(level, node int) (u, v []float64)) {
	for l := range b.lanes {
		u, v := guess(b.depth, b.first+min(l, b.count-1))
		for who, values := range [][]float64{u, v} {
			for k, value := range values {
				variable := who*b.Controls + k
				i := int(b.position[variable])*b.lanes + l
				b.point[i] = min(max(value/b.units[variable], b.numbers[lowerPart][i]), b.numbers[upperPart][i])
			}
		}
	}
}

// mix sets the point between trial, the guess, and step, the cold start.
func (b *batch) mix() {
	for i, guess := range b.trial {
		b.point[i] = guess + coldShare*(b.step[i]-guess)
	}
	for k := range b.sides {
		s := &b.sides[k]
		for j, cold := range s.Slack {
			if i := s.from*b.lanes + j; cold < absentSlack {
				s.Slack[j] = max(cold+s.Direction*(b.point[i]-b.step[i]), coldShare*cold)
				s.Multiplier[j] = coldShare*s.Multiplier[j] + (1-coldShare)*max(0, s.sign()*b.gradient[i])
			} else {
				s.Multiplier[j] *= coldShare
			}
		}
	}
}
