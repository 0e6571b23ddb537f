package master

import (
	"cmp"
	"math"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/fingen"
)

const (
	// descentShare is the share of the predicted descent that moves the centre.
	descentShare = 0.1
	// firstStep is the length of the first gradient step, as a share of the length of x.
	firstStep = 0.01
)

// proximity holds η and decides when the centre moves: on real descent while η adapts, and by rule
// (5.7) when it is fixed.
type proximity struct {
	eta   float64
	fixed float64 // the user's η, or 0
	floor float64
	moves int // μ, the number of centres so far
	nulls int // passes since the centre last moved or η rose
}

// calibrate chooses the η for which a gradient step is a small share of the length of x, unless η is
// known already. Too large an η costs a few cheap passes, and too small a one many dear ones.
func (p *proximity) calibrate(gradient, length float64) {
	natural := 1.0
	if gradient > 0 {
		natural = gradient / (firstStep * max(length, 1))
	}
	p.eta, p.floor = cmp.Or(p.fixed, p.eta, natural), 1e-18*natural
}

// loosen lowers η, unless it is at its floor.
func (p *proximity) loosen() bool {
	if p.eta <= p.floor {
		return false
	}
	p.eta /= 5
	return true
}

// ceiling returns the value of F above which the candidate cannot become the centre.
func (p *proximity) ceiling(centreValue float64, saddle *fingen.Saddle) float64 {
	if p.fixed > 0 || math.IsInf(centreValue, 1) {
		return math.Inf(1)
	}
	return centreValue - descentShare*(centreValue-saddle.Envelope)
}

// update reports whether the centre should move to the candidate, and sets η for the next step.
func (p *proximity) update(centreValue float64, saddle *fingen.Saddle, pass *fingen.Pass) bool {
	if math.IsInf(centreValue, 1) {
		return true
	}
	if p.fixed > 0 {
		return p.updateFixed(saddle, pass)
	}
	// The parabola through the centre's value, the predicted slope and the candidate's value has its
	// least point at the step that this η would take.
	ratio := (centreValue - pass.Value) / (centreValue - saddle.Envelope)
	fitted := 2 * p.eta * (1 - ratio)
	if pass.Value <= p.ceiling(centreValue, saddle) && pass.Complete {
		if ratio > 0.5 {
			p.eta = max(fitted, p.eta/10, p.floor)
		}
		p.nulls = 0
		return true
	}
	if p.nulls++; pass.Status == decomp.Optimal && p.nulls >= 3 && ratio < 0 {
		p.eta, p.nulls = min(fitted, 2*p.eta), 0
	}
	return false
}

// updateFixed is rule (5.7): ε ≤ θ² min{1, (η/2)‖x − centre‖²}, with the summable θ = μ^−1.1.
func (p *proximity) updateFixed(saddle *fingen.Saddle, pass *fingen.Pass) bool {
	theta, eta := math.Pow(float64(p.moves+1), -1.1), p.eta
	p.eta = p.fixed
	if pass.Learned && pass.Value-saddle.Envelope > theta*theta*min(1, eta/2*saddle.Distance) {
		return false
	}
	p.moves++
	return saddle.Distance > 0
}
