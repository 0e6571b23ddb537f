package newton

import "math"

// A large tree does not fit in the cache, and each sweep reads it from memory. Most of it is leaves, and a leaf
// can start the next solve as soon as it has finished the last one, but for a few numbers that depend on all
// nodes. While the steps are short those change little from step to step, and need not be exact. So they are
// forecast, and the leaves work a second time only if the forecast was poor.

// largeTree is the number of floats, about four times a core's own cache, from which a tree counts as large.
const largeTree = 1 << 19

// forecast is what a step expects of the next.
type forecast struct {
	valid   bool
	target  float64    // of the corrector
	reach   [2]float64 // of the corrector, up to 1
	damping damping    // with which the leaves are factored already, or else zero
}

// foresee starts a forecast from a step's aim, once its corrector is known.
func (p *path) foresee(aim aim) {
	reach := atMostOne(p.reach)
	if p.large && aim.trust == 1 && min(reach[primal], reach[dual]) <= longEnough {
		p.forecast = forecast{valid: true, target: aim.target, reach: reach}
	}
}

// foreseeAfter completes the forecast from the lengths of the step. It reports whether the next factorisation
// can be foreseen too: after a short and exact step the damping stays as it is, and the solve seldom ends.
func (p *path) foreseeAfter(lengths, errors [2]float64) bool {
	f := &p.forecast
	if !f.valid {
		return false
	}
	f.target *= 1 - (lengths[primal]+lengths[dual])/2*(1-f.target/p.mu) // as μ does
	return max(lengths[primal], lengths[dual]) <= longEnough && max(errors[primal], errors[dual]) <= 1
}

func (f *forecast) fitsAim(aim aim) bool {
	const slack = 1.25 // the factor by which a target may be off
	return f.valid && aim.trust == 1 && f.target < slack*aim.target && aim.target < slack*f.target
}

func (f *forecast) fitsReach(reach [2]float64) bool {
	const slack = 0.15 // half of what a recentring hopes to gain
	return f.valid && math.Abs(f.reach[primal]-reach[primal]) < slack && math.Abs(f.reach[dual]-reach[dual]) < slack
}
