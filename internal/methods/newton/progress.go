package newton

import "math"

const (
	// A measure of error has fallen when it is this share of its lowest value so far.
	fallShare = 0.7
	// After suspectSteps without a fall a problem may have no solution, and after stuckSteps the path ends,
	// unless it is on its way down again. The first point does not count: it may be feasible by chance.
	suspectSteps = 6
	stuckSteps   = 25
	maxSteps     = 1000
)

// progress watches the errors of a path: the gap that μ and the residuals leave, and each residual.
type progress struct {
	lowest, last [3]float64
	falling      bool // some error fell in the last step, if not below its lowest
	steps, idle  int
	broken       bool // some number has overflowed
}

// shortfall falls to ½ as an evaluation comes to hold.
func (v *evaluation) shortfall() float64 {
	if v.residual > tolerance {
		return v.residual / roundoff
	}
	return max(v.noiseRatio, 0.5)
}

func (p *path) watch() {
	cost, value := &p.against[dual], &p.against[primal]
	now := [3]float64{
		max(p.mu*p.bounds+cost.price+value.price, roundoff*(1+cost.mass+value.mass)),
		cost.shortfall(), value.shortfall(),
	}
	p.idle, p.falling = p.idle+1, false
	for k, e := range now {
		p.falling = p.falling || e < fallShare*p.last[k]
		if p.steps <= 1 || e < fallShare*p.lowest[k] {
			p.lowest[k], p.idle = e, 0
		}
	}
	p.steps, p.last = p.steps+1, now
	p.broken = math.IsNaN(now[0]) || math.IsInf(now[0], 0)
}

func (p *progress) isStuck() bool {
	return p.broken || (p.idle >= stuckSteps && !p.falling) || p.idle >= 2*stuckSteps || p.steps > maxSteps
}

func (p *progress) isSuspect() bool { return p.idle >= suspectSteps || p.isStuck() }
