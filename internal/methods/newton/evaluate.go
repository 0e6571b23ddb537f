package newton

import (
	"context"
	"math"

	"github.com/recourse-solver/recourse/internal/numerics/lane"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

// evaluation is what a point guarantees against the best reply of one player, in the method's units.
// Against the maximiser it is the cost of u; against the minimiser, the dual value of v.
type evaluation struct {
	value float64
	// An endless reply means a violated row or a reduced cost of the wrong sign. Over those, residual
	// is the largest |g| relative to the size of its terms, and price is Σ π·|g|·(1 + 2|z|).
	price, residual float64
	// noiseRatio is the largest |g| as a multiple of its noise, once residual is within the tolerance.
	noiseRatio float64
	// mass is Σ π·|z|·size of g over the replying player's variables.
	mass float64
	// gain is what the reply gains over the player's own variables: its part of the gap.
	gain float64
}

// open returns the player's part of the gap, with its residuals priced.
func (v *evaluation) open() float64 { return math.Abs(v.gain) + v.price }

// holds reports whether the residuals are small enough for the value to count.
func (v *evaluation) holds() bool { return v.residual <= tolerance && v.noiseRatio <= 1 }

// horizons are the lengths from which a reply counts as endless, so that a huge bound is taken as
// infinite: rounding errors times its size would spoil every evaluation.
var horizons = [2]float64{primal: 1e6, dual: 1e8}

// ownTerms are the terms of a node's Lagrangian that hold the variables of one player alone.
type ownTerms struct {
	linear [2]lane.Values // c·z, with x as the minimiser's
	forms  [2]lane.Values // z·Kz
}

// setGradient sets g = c + Kz, with the children's parts, and the size of its terms, which counts from floor
// times the floors.
func (b *batch) setGradient(w *scratch, z []float64, floor float64) (own ownTerms) {
	k, lanes, g, size := b.kernels, b.lanes, b.gradient, b.terms
	separable := func(run span, curvature []float64, sign float64) (linear, form lane.Values) {
		return k.Separable(run.of(g, lanes), run.of(size, lanes), run.of(z, lanes), run.of(b.numbers[linearPart], lanes),
			run.of(curvature, lanes), run.of(b.floors, lanes), sign, floor)
	}
	for who, run := range b.players {
		own.linear[who], own.forms[who] = separable(run, b.numbers[curvaturePart], player(who).sign())
	}
	states, _ := separable(b.incoming, b.floors, 0) // the sign 0 stands for no curvature
	addLanes(&own.linear[primal], states)
	if len(b.coupled) > 0 {
		product := sized(&w.work, b.own()*lanes)
		clear(product)
		k.AddMul(&b.within, b.withinEntries(), z, product, size)
		for who, run := range b.players {
			addLanes(&own.forms[who], k.Dot(run.of(z, lanes), run.of(product, lanes)))
		}
		vec.AddScaled(g[:len(product)], 1, product)
	}
	b.addJoining(z, g, size)
	b.passUp(g, gradientSlot)
	b.passUp(size, sizeSlot)
	if b.depth == 0 { // nobody's reply covers the initial state
		addLanes(&own.linear[dual], k.Dot(b.incoming.of(z, lanes), b.incoming.of(g, lanes)))
	}
	return own
}

func addLanes(sum *lane.Values, terms lane.Values) {
	for l, term := range terms {
		sum[l] += term
	}
}

// evaluate sets the gradient at z and tallies both evaluations.
func (b *batch) evaluate(w *scratch, z []float64, floor float64, limits [2]noiseLimits) {
	own, lanes := b.setGradient(w, z, floor), b.lanes
	for who := primal; who <= dual; who++ {
		run, opponent := b.players[who], who.opponent()
		replier := lane.Player{
			Point: run.of(z, lanes), Gradient: run.of(b.gradient, lanes), Size: run.of(b.terms, lanes), Curvature: run.of(b.separable, lanes),
			Lower: run.of(b.numbers[lowerPart], lanes), Upper: run.of(b.numbers[upperPart], lanes), Sign: who.sign(), Horizon: horizons[who],
		}
		reply := b.kernels.Reply(&replier)
		gain := who.sign() * (b.weighted(b.kernels.Dot(replier.Point, replier.Gradient)) - b.weighted(reply.Value))
		for l, constant := range b.numbers[constantPart] {
			reply.Value[l] += constant + own.linear[opponent][l] + (own.forms[opponent][l]-own.forms[who][l])/2
		}
		if who == dual {
			b.costs = reply.Value
		}
		sums := b.tally.sums[4*who:]
		sums[0], sums[1], sums[2], sums[3] = b.weighted(reply.Value), b.weighted(reply.Price), b.weighted(reply.Mass), gain
		b.tally.most[who] = b.extreme(reply.Residual)
		// The price is at least the largest |g|, so it mostly saves the closer look.
		b.tally.most[2+who] = 0
		if floor == 1 && b.tally.most[who] <= tolerance && b.extreme(reply.Price) > limits[who].material {
			b.tally.most[2+who] = b.noiseRatio(w, replier, run.of(b.floors, lanes), limits[who])
		}
	}
}

// addJoining adds to y the product of z and the entries that join the players.
func (b *batch) addJoining(z, y, size []float64) {
	b.kernels.AddMul(&b.joining, b.joiningEntries(), z, y, size)
}

// evaluateHere sets the gradient and the evaluations of the path's own point.
func (p *path) evaluateHere(ctx context.Context) error {
	return p.evaluate(ctx, func(b *batch, _ *scratch) []float64 { return b.point }, 1)
}

// evaluate sets the gradient and the evaluations of the point that each batch is asked for.
func (p *path) evaluate(ctx context.Context, point func(*batch, *scratch) []float64, floor float64) error {
	return p.evaluateThen(ctx, point, floor, nil)
}

// evaluateThen is evaluate, and starts the next solve at the leaves, if one is given.
func (p *path) evaluateThen(ctx context.Context, point func(*batch, *scratch) []float64, floor float64, next *rightSide) error {
	limits := p.noiseLimits()
	err := p.up(ctx, func(b *batch, w *scratch) {
		b.evaluate(w, point(b, w), floor, limits)
		p.startEarly(b, w, next)
	})
	t := p.total()
	for who := range p.against {
		sums := t.sums[4*who:]
		p.against[who] = evaluation{value: sums[0], price: sums[1], residual: t.most[who], noiseRatio: t.most[2+who], mass: sums[2], gain: sums[3]}
	}
	// Misses that are mere rounding are priced by the multipliers alone. Where penalties set the unit of v,
	// that unit would make them dearer than the whole objective.
	if cost := &p.against[dual]; p.goal == optimum && cost.residual <= roundoff {
		cost.price = min(cost.price, 2*cost.residual*cost.mass)
	}
	return err
}
