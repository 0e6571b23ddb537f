package lane

// Side is one bound on each of a run of variables z, with its slack s = Direction·(z − bound) and its
// multiplier λ. A Newton step Δz that aims at sλ = τ changes them by the shares
//
//	Δs/s = r = Direction·Δz/s,    Δλ/λ = estimate/λ − 1 − r,    where estimate = τ/s, the barrier's own estimate of λ.
type Side struct {
	Slack, Multiplier, Estimate []float64
	Direction                   float64
}

// Shares holds the least Δs/s and Δλ/λ of a step, or 0 where that is less.
type Shares struct{ Slack, Multiplier Values }

// Lengths are those of a step in the slacks and in the multipliers.
type Lengths struct{ Slack, Multiplier float64 }

// Predict takes a step that aims at sλ = 0. It sets the estimate to the second-order term −Δs·Δλ/s, and
// returns the shares and Σ sλ·rᵏ for k = 0, 1, 2.
func (k *Kernels) Predict(s *Side, step []float64) (shares Shares, moments [3]Values) {
	shares.Slack, shares.Multiplier, moments[1], moments[2] = k.predict(s.Slack, s.Multiplier, s.Estimate, step, s.Direction)
	moments[0] = k.Dot(s.Slack, s.Multiplier)
	return shares, moments
}

// Measure returns the shares of a step.
func (k *Kernels) Measure(s *Side, step []float64) (shares Shares) {
	shares.Slack, shares.Multiplier = k.measure(s.Slack, s.Multiplier, s.Estimate, step, s.Direction)
	return shares
}

// Recentre sets estimate so that the products sλ after a step of those lengths would move into [least, most],
// though down by no more than most, and adds sign·estimate to right.
func (k *Kernels) Recentre(s *Side, step []float64, by Lengths, least, most float64, estimate, right []float64, sign float64) {
	k.recentre(s.Slack, s.Multiplier, s.Estimate, step, estimate, right, s.Direction, by.Slack, by.Multiplier, least, most, sign)
}

// Advance moves the slacks and the multipliers along a step.
func (k *Kernels) Advance(s *Side, step []float64, by Lengths) {
	k.advance(s.Slack, s.Multiplier, s.Estimate, step, s.Direction, by.Slack, by.Multiplier)
}

// addBarrier adds sign·λ/s to a diagonal.
func (plain) addBarrier(slack, multiplier, diagonal []float64, sign float64) {
	for i, s := range slack {
		diagonal[i] += sign * multiplier[i] / s
	}
}

// addTarget adds target/s to the estimate, and then sign·estimate to a right-hand side.
func (plain) addTarget(slack, estimate, right []float64, target, sign float64) {
	for i, s := range slack {
		estimate[i] += target / s
		right[i] += sign * estimate[i]
	}
}

func (p plain) predict(slack, multiplier, estimate, step []float64, direction float64) (slackShare, multiplierShare, first, second Values) {
	for i, s := range slack {
		l, r, product := p.of(i), direction*step[i]/s, s*multiplier[i]
		estimate[i] = multiplier[i] * r * (1 + r)
		first[l], second[l] = first[l]+product*r, second[l]+product*r*r
		slackShare[l], multiplierShare[l] = min(slackShare[l], r), min(multiplierShare[l], -1-r)
	}
	return slackShare, multiplierShare, first, second
}

func (p plain) measure(slack, multiplier, estimate, step []float64, direction float64) (slackShare, multiplierShare Values) {
	for i, s := range slack {
		l, r := p.of(i), direction*step[i]/s
		slackShare[l], multiplierShare[l] = min(slackShare[l], r), min(multiplierShare[l], estimate[i]/multiplier[i]-1-r)
	}
	return slackShare, multiplierShare
}

// moved returns a slack and its multiplier after a step.
func moved(slack, multiplier, estimate, change, slackLength, multiplierLength float64) (float64, float64) {
	return slack + slackLength*change, multiplier + multiplierLength*(estimate-multiplier*(1+change/slack))
}

func (plain) recentre(slack, multiplier, estimate, step, newEstimate, right []float64, direction, slackLength, multiplierLength, least, most, sign float64) {
	for i := range slack {
		s, m := moved(slack[i], multiplier[i], estimate[i], direction*step[i], slackLength, multiplierLength)
		newEstimate[i] = estimate[i] + max(min(max(s*m, least), most)-s*m, -most)/slack[i]
		right[i] += sign * newEstimate[i]
	}
}

func (plain) advance(slack, multiplier, estimate, step []float64, direction, slackLength, multiplierLength float64) {
	for i := range slack {
		slack[i], multiplier[i] = moved(slack[i], multiplier[i], estimate[i], direction*step[i], slackLength, multiplierLength)
	}
}
