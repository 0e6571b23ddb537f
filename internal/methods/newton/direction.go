package newton

import (
	"context"
	"math"

	"github.com/recourse-solver/recourse/internal/numerics/lane"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

const (
	maxRecentrings = 2
	// A step of this reach needs no recentring.
	longEnough = 0.9
	// The target is μ times this power of the share of μ that the predictor leaves. Mehrotra's is 3, but
	// the floor below takes over his care after short steps.
	leftPower = 6
	// centring is the share of μ that is the target after a predictor of length 0.
	centring = 0.3
	// μ waits for the true gap when that is mostLag times Σ π·sλ: the point would otherwise stick to the boundary.
	mostLag = 1e4
	// The second-order term of a predictor shorter than trustedLength is shrunk in proportion. In full it
	// describes a step that is never taken, and makes μ explode.
	trustedLength = 0.05
)

// aim is what the predictor tells the corrector: the target for sλ, and the weight of the second-order term.
type aim struct{ target, trust float64 }

// direct finds the direction and its reach. It returns the error in each player's equations, as a
// multiple of what is harmless.
func (p *path) direct(ctx context.Context) (errors [2]float64, err error) {
	p.damping.follow(p.mu)
	guess := p.forecast
	p.forecast = forecast{}
	aim, err := p.predict(ctx, &guess)
	wanted := aim
	if err == nil {
		err = p.correct(ctx, &aim, &guess)
	}
	p.foresee(wanted)
	for round, worthwhile := 0, true; err == nil && worthwhile && round < maxRecentrings; round++ {
		worthwhile, err = p.recentre(ctx, aim.target, &guess)
		guess = forecast{}
	}
	if err != nil {
		return errors, err
	}
	return p.refine(ctx)
}

// predictor factors the system, and aims at sλ = 0.
func predictor(ctx context.Context, d damping) *rightSide {
	return &rightSide{vector: stepOf, prepare: func(b *batch, w *scratch) {
		b.factorize(ctx, w, &d)
		b.setNegativeGradient(b.step)
	}}
}

// predict solves for the predictor. How far that step would get decides the target for sλ: by Mehrotra's rule,
// but with more centring after a short step.
func (p *path) predict(ctx context.Context, guess *forecast) (aim, error) {
	right := predictor(ctx, p.damping)
	right.started = guess.damping == p.damping
	var next *rightSide
	if guess.valid {
		next = p.corrector(aim{guess.target, 1}, 0)
	}
	t, err := p.solve(ctx, right, func(b *batch) {
		for k := range b.sides {
			s := &b.sides[k]
			shares, moments := b.kernels.Predict(&s.Side, s.of(b.step, b.lanes))
			b.noteShares(s.owner, &shares)
			for power, moment := range moments {
				b.tally.sums[3*int(s.owner)+power] += b.weighted(moment)
			}
		}
	}, next)
	lengths, now, then := atMostOne(p.reachOf(&t)), 0.0, 0.0
	for who := primal; who <= dual; who++ {
		// Each product sλ would become sλ·(1 + a·r)·(1 − b·(1 + r)).
		moments, a, b := t.sums[3*who:], lengths[who], lengths[who.opponent()]
		now += moments[0]
		then += (1-b)*moments[0] + (a-b-a*b)*moments[1] - a*b*moments[2]
	}
	if now == 0 {
		p.mu = 0
		return aim{}, err
	}
	p.mu = now / p.bounds
	left := min(max(then/now, 1e-3), 1)
	shortest, lag := min(lengths[primal], lengths[dual]), (p.against[primal].open()+p.against[dual].open())/now
	return aim{
		target: max(math.Pow(left, leftPower), centring*(1-shortest), min(lag/mostLag, centring)) * p.mu,
		trust:  min(1, shortest/trustedLength),
	}, err
}

// corrector aims at sλ = target, less the predictor's second-order term. The leaves' estimates may hold an earlier target.
func (f *batchTree) corrector(aim aim, earlier float64) *rightSide {
	return &rightSide{vector: stepOf, prepare: func(b *batch, _ *scratch) {
		target := aim.target
		if f.isLeaf(b) {
			target -= aim.trust * earlier
		}
		b.setNegativeGradient(b.step)
		for k := range b.sides {
			s := &b.sides[k]
			if aim.trust < 1 {
				vec.Combine(s.Estimate, aim.trust, s.Estimate, 0, s.Estimate)
			}
			b.kernels.AddTarget(s.Slack, s.Estimate, s.of(b.step, b.lanes), b.barrierWeight*target, s.sign())
		}
	}}
}

// correct solves for the corrector. It takes the guessed target for the aim's if that is near enough.
func (p *path) correct(ctx context.Context, aim *aim, guess *forecast) error {
	started, earlier := guess.fitsAim(*aim), guess.target
	if started {
		aim.target, earlier = guess.target, 0
	}
	right := p.corrector(*aim, earlier)
	right.started = started
	var next *rightSide
	if guess.valid {
		next = recentring(aim.target, guess.reach)
	}
	t, err := p.solve(ctx, right, (*batch).measure, next)
	p.reach = p.reachOf(&t)
	return err
}

// recentring is one of Gondzio's correctors for a step of that reach: it moves the products sλ that a longer
// step would leave far from the target back towards it.
func recentring(target float64, reach [2]float64) *rightSide {
	const (
		stretch, extra        = 1.08, 0.3   // the length that is hoped for is stretch·reach + extra
		leastShare, mostShare = 2.0 / 3, 10 // of the target, between which a product is left alone
	)
	hoped := atMostOne([2]float64{stretch*reach[primal] + extra, stretch*reach[dual] + extra})
	return &rightSide{vector: trialOf, prepare: func(b *batch, _ *scratch) {
		b.setNegativeGradient(b.trial)
		for k := range b.sides {
			s, target := &b.sides[k], b.barrierWeight*target
			b.kernels.Recentre(&s.Side, s.of(b.step, b.lanes), s.lengths(hoped), leastShare*target, mostShare*target, s.trial, s.of(b.trial, b.lanes), s.sign())
		}
	}}
}

// recentre tries a recentring, and keeps the result if the step can then be longer.
func (p *path) recentre(ctx context.Context, target float64, guess *forecast) (worthAnother bool, err error) {
	const goodGain = 1.1
	before := atMostOne(p.reach)
	if min(before[primal], before[dual]) > longEnough {
		return false, nil
	}
	reach, started := before, guess.fitsReach(before)
	if started {
		reach = guess.reach
	}
	right := recentring(target, reach)
	right.started = started
	t, err := p.solve(ctx, right, (*batch).measureTrial, nil)
	after := atMostOne(p.reachOf(&t))
	gain := after[primal] * after[dual] / (before[primal] * before[dual])
	if gain > 1 {
		p.reach = p.reachOf(&t)
		for b := range p.all {
			b.exchange()
		}
	}
	return gain > goodGain, err
}

// exchange swaps the direction and the candidate.
func (b *batch) exchange() {
	b.step, b.trial = b.trial, b.step
	for k := range b.sides {
		s := &b.sides[k]
		s.Estimate, s.trial = s.trial, s.Estimate
	}
}

// measure tallies the shares of the step.
func (b *batch) measure() {
	for k := range b.sides {
		s := &b.sides[k]
		shares := b.kernels.Measure(&s.Side, s.of(b.step, b.lanes))
		b.noteShares(s.owner, &shares)
	}
}

// measureTrial is measure for the candidate.
func (b *batch) measureTrial() {
	b.exchange()
	b.measure()
	b.exchange()
}

// noteShares tallies, for each player, how fast its step nears the boundary.
func (b *batch) noteShares(owner player, shares *lane.Shares) {
	most := &b.tally.most
	most[owner], most[owner.opponent()] = max(most[owner], b.extreme(shares.Slack)), max(most[owner.opponent()], b.extreme(shares.Multiplier))
}

// reachOf reads the total of noteShares. Unequal lengths leave a residual wherever there is curvature, and
// a reply makes up for it only on the diagonal. So near the end, coupled variables make them equal.
func (p *path) reachOf(t *tally) [2]float64 {
	if p.coupled && p.mu*p.bounds < 1e-4*(1+math.Abs(p.against[dual].value)) {
		both := 1 / max(t.most[primal], t.most[dual], 0.5)
		return [2]float64{both, both}
	}
	return [2]float64{1 / max(t.most[primal], 0.5), 1 / max(t.most[dual], 0.5)}
}

func atMostOne(lengths [2]float64) [2]float64 {
	return [2]float64{min(1, lengths[primal]), min(1, lengths[dual])}
}
