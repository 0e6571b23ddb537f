package newton

import "math"

// damping keeps the Newton system solvable. Eliminating a variable that has only its proximal weight
// as pivot puts rounding errors of about ε/weight into the equations of its opponent, while a large weight
// leaves weight·Δz undone in its own. The weights are steered between the two.
type damping struct {
	// weights are those of the players' proximal terms: weight/(1 + |z|) for a variable at z.
	weights [2]float64
	// noise is the share of its terms that is added to a pivot.
	noise float64
	// factors multiply the weights that μ suggests.
	factors [2]float64
}

const (
	leastNoise = 1e-15
	// μ suggests the weight weightShare·μ, within these limits.
	weightShare             = 0.1
	leastWeight, mostWeight = 1e-9, 1e-5
	// A factor falls when its weight holds the player back, and rises when it spoils the opponent's equations.
	fall, rise              = 0.1, 10
	leastFactor, mostFactor = 1e-8, 1e4
)

func newDamping() damping { return damping{noise: leastNoise, factors: [2]float64{1, 1}} }

// follow sets the weights for a step from μ.
func (d *damping) follow(mu float64) {
	for who, factor := range d.factors {
		d.weights[who] = factor * min(max(weightShare*mu, leastWeight), mostWeight)
	}
}

// retreat prepares for another try after a factorisation has broken down.
func (d *damping) retreat() {
	d.noise *= 10
	d.scale(primal, 10)
	d.scale(dual, 10)
}

func (d *damping) scale(who player, by float64) {
	d.factors[who] = min(max(d.factors[who]*by, leastFactor), mostFactor)
}

// lags reports whether a step has failed to halve a player's residuals, or a gain that is far above the gap.
func lags(before, after *evaluation, gap float64) bool {
	const farAbove = 10
	return (after.price > before.price/2 && after.residual >= before.residual/2) ||
		math.Abs(after.gain) > max(math.Abs(before.gain)/2, farAbove*gap)
}

// learn adjusts the factors after a step of those lengths, whose direction had those errors as multiples
// of what is harmless. The gap is Σ π·sλ before it.
func (d *damping) learn(before, after *[2]evaluation, lengths, errors [2]float64, gap float64) {
	d.noise = max(leastNoise, d.noise/2)
	for who := primal; who <= dual; who++ {
		lagging := lags(&before[who], &after[who], gap)
		switch {
		case !lagging && after[who].holds():
		case errors[who] > 1:
			d.scale(who.opponent(), rise)
		case lagging && lengths[who.opponent()] > 0.9 && errors[who.opponent()] <= 1:
			d.scale(who, fall)
		}
	}
}
