package newton

import (
	"context"
	"math"
	"slices"
)

// Penalties that are never paid make the unit of the cost far larger than the objective, and that of v far
// larger than v. The proximal weights and the floors then suit neither player, and the last digits of the
// reduced costs are out of reach. Only the path shows which penalties are idle, so it mends the units itself.

// leastRescaling is the factor by which the unit must exceed the objective to be worth changing.
const leastRescaling = 16

// fitUnits follows a direction that refinement could not make exact. It lowers the unit of the cost to the
// size of the objective, but not below the problem's own unit or the least cost.
func (p *path) fitUnits(ctx context.Context) error {
	size := max(p.mu*p.bounds, 1/p.costUnit, p.extents[primal].least)
	for _, v := range p.against {
		size = max(size, math.Abs(v.value)+v.price)
	}
	if size < 1.0/leastRescaling {
		return p.rescale(ctx, math.Ldexp(1, -math.Ilogb(size)-1))
	}
	return nil
}

// rescale divides the units of the cost and of v by a power of 2. In the problem's units, the point and the
// best point keep their bits.
func (p *path) rescale(ctx context.Context, by float64) error {
	levels := map[*level]*level{}
	for _, batches := range p.batches {
		if old := batches[0].level; levels[old] == nil {
			levels[old] = old.rescaled(by)
			levels[old.narrow] = levels[old].narrow
		}
	}
	// A batchTree in two units would spoil the best point, so this sweep runs to its end.
	_ = p.down(context.WithoutCancel(ctx), func(b *batch, _ *scratch) { b.rescale(levels[b.level], by) })
	p.costUnit, p.forecast, p.accuracy = p.costUnit/by, forecast{}, accuracy{}
	for _, amount := range [...]*float64{&p.mu, &p.peak, &p.lowest[0], &p.last[0], &p.against[primal].value, &p.against[dual].value} {
		*amount *= by
	}
	extents, err := p.batchTree.extents(ctx)
	if err != nil {
		return err
	}
	p.extents = extents
	return p.evaluateHere(ctx)
}

// rescaled returns the level with the units of the cost and of v divided by a factor.
func (l *level) rescaled(by float64) *level {
	units := slices.Clone(l.units)
	for variable := l.Controls; variable < l.own(); variable++ {
		units[variable] /= by
	}
	return newLevel(l.layout, units, l.cost/by, l.slots)
}

// rescale moves the batch to its rescaled level.
func (b *batch) rescale(to *level, by float64) {
	multiply := func(x []float64, factor float64) {
		for i := range x {
			x[i] *= factor
		}
	}
	for part, random := range b.random {
		if !random {
			b.numbers[part] = to.numbers[part]
			continue
		}
		for k := range b.Numbers[part] {
			one := change{place{partKind(part), int32(k)}, 1}
			at, before := b.scaled(one)
			_, after := to.scaled(one)
			multiply(span{at, at + 1}.of(b.numbers[part], b.lanes), after/before)
		}
	}
	if b.level = to; len(b.coupled) == 0 {
		b.separable = b.numbers[curvaturePart]
	} else {
		multiply(b.players[primal].of(b.separable, b.lanes), by)
		multiply(b.players[dual].of(b.separable, b.lanes), 1/by)
	}
	multiply(b.players[dual].of(b.point, b.lanes), by)
	multiply(b.players[dual].of(b.best, b.lanes), by)
	multiply(b.bestCosts[:], by)
	for k := range b.sides {
		s := &b.sides[k]
		for j, slack := range s.Slack {
			if s.owner == dual && slack < absentSlack/2 {
				s.Slack[j] *= by
			} else {
				s.Multiplier[j] *= by
			}
		}
	}
}
