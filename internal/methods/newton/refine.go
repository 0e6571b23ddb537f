package newton

import (
	"context"
	"math"

	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

const maxRefinements = 3

// refine improves the direction until its error is harmless: small beside the residual that the step
// removes, or beside μ. It returns the errors that are left, as multiples of that.
func (p *path) refine(ctx context.Context) (errors [2]float64, err error) {
	if p.large && min(p.reach[primal], p.reach[dual]) > trustedLength && p.accuracy.extrapolate(p.mu, &p.damping) {
		return errors, nil
	}
	for round, last := 0, math.Inf(1); ; round++ {
		if errors, err = p.directionErrors(ctx); err != nil {
			return errors, err
		}
		worst := max(errors[primal], errors[dual])
		if round == 0 {
			p.accuracy = accuracy{max(worst, leastError), p.mu, p.damping.factors}
		}
		if worst <= 1 || worst > last/2 || round == maxRefinements || math.IsInf(worst, 1) {
			return errors, nil
		}
		t, err := p.solve(ctx, &rightSide{vector: trialOf, prepare: func(*batch, *scratch) {}}, func(b *batch) {
			vec.AddScaled(b.step, -1, b.trial)
			b.measure()
		}, nil)
		if err != nil {
			return errors, err
		}
		p.reach, last = p.reachOf(&t), worst
	}
}

// directionErrors sets trial to the residual of the direction, and returns its size for each player as a multiple
// of what is harmless.
func (p *path) directionErrors(ctx context.Context) ([2]float64, error) {
	err := p.up(ctx, func(b *batch, _ *scratch) { b.residual(p.damping.weights) })
	t := p.total()
	if math.IsNaN(t.sums[0]) {
		return [2]float64{math.Inf(1), math.Inf(1)}, err
	}
	return [2]float64{t.most[primal] / p.harmless(primal), t.most[dual] / p.harmless(dual)}, err
}

// harmless returns the error that a player's equations may have, relative to the sizes of their terms.
// Until its residuals are good enough, that is a small share of them.
func (p *path) harmless(who player) float64 {
	const residualShare, muShare, mostBesideMu = 1e-2, 1e-3, 1e-7
	noise, v := cancellation/2, &p.against[who]
	if v.holds() && v.price <= tolerance*p.magnitude() {
		noise = max(noise, min(tolerance, p.noiseLimits()[who].material)/10)
	}
	return max(noise, residualShare*v.residual, min(muShare*p.mu, mostBesideMu))
}

// accuracy is the error that is expected of an unrefined direction, as a multiple of what is harmless. Far from
// the optimum it is tiny and grows slowly, so a large tree measures it only now and then.
type accuracy struct {
	error, mu float64
	factors   [2]float64 // of the damping when the error was measured
}

const (
	// An error is taken to grow by errorGrowth in each step, and with the square of 1/μ.
	errorGrowth = 4
	// leastError makes a measurement due after at most ten steps.
	leastError = 1e-6
)

// extrapolate moves on by one step, and reports whether the error is still harmless.
func (a *accuracy) extrapolate(mu float64, d *damping) bool {
	fall := max(1, a.mu/mu)
	a.error, a.mu = a.error*errorGrowth*fall*fall, mu
	return a.error < 1 && a.factors == d.factors
}
