package qp

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

// A row a counts as met when it is violated by at most ‖a‖·(absoluteTolerance + roundoff·‖x‖∞), and
// a cut when it exceeds its key by at most roundoff·(|level| + ‖slope‖·‖x‖∞).
const (
	absoluteTolerance = 1e-11
	roundoff          = 2e-14
	// maxSlack is the largest factor by which those tolerances grow when rounding causes a cycle.
	maxSlack = 1e4
	// maxIdleRounds is the number of rounds without a rise of the dual value that count as a cycle.
	maxIdleRounds = 5
	// The factors are built anew after leastUpdates, and updatesPerColumn for each variable.
	leastUpdates     = 200
	updatesPerColumn = 20
)

// Solve finds the optimum, starting from the last working set.
func (s *Solver) Solve() Status {
	s.slack = 1
	s.release()
	for id := range s.constraints {
		if c := &s.constraints[id]; c.group == none && !c.removed && c.lower > c.upper {
			s.Forget()
			return Infeasible
		}
	}
	best, idle := math.Inf(-1), 0
	for s.slack <= maxSlack && (s.Interrupt == nil || !s.Interrupt()) {
		if s.factors.stale || s.factors.updates > leastUpdates+updatesPerColumn*s.n {
			s.refactor()
		}
		value := s.settle()
		if value-value != 0 {
			s.Forget()
			return Failed
		}
		if s.price(); len(s.candidates) == 0 {
			return Optimal
		}
		// The dual value rises with every round in exact arithmetic.
		if value > best {
			best, idle = value, 0
		} else if idle++; idle > maxIdleRounds {
			s.slack, s.factors.stale, idle = 10*s.slack, true, 0
		}
		if !s.admitCandidates() {
			return Infeasible
		}
	}
	return Failed
}

// release drops what changed bounds or an earlier certificate have left in the working set.
func (s *Solver) release() {
	for at := len(s.active) - 1; at >= 0; at-- {
		c := &s.constraints[s.active[at]]
		if c.group == none && math.IsInf(c.bound(c.side), 0) {
			s.drop(at)
		} else if c.signed() {
			c.weight = max(c.weight, 0)
		}
	}
}

// refactor rebuilds J and R, leaving out any normal that has become dependent.
func (s *Solver) refactor() {
	s.factors.reset()
	s.active = slices.DeleteFunc(s.active, func(id int) bool {
		c := &s.constraints[id]
		s.project(id, c.side)
		outside, length := s.factors.split()
		if outside > 0 {
			s.factors.append(outside, length)
			return false
		}
		if c.group != none {
			s.constraints[s.key[c.group]].weight += c.weight
		}
		c.side, c.weight = 0, 0
		return true
	})
}

// settle moves the weights toward those of the working set's own optimum, dropping each constraint
// whose weight reaches 0 on the way. It sets x to that optimum and returns the objective there.
func (s *Solver) settle() float64 {
	f := &s.factors
	for {
		copy(s.keyGradient, s.Gradient)
		value := 0.0
		for _, id := range s.key {
			if id != none {
				vec.AddScaled(s.keyGradient, 1, s.constraints[id].normal)
				value += s.constraints[id].lower
			}
		}
		f.project(s.keyGradient)
		// With Nᵀx = b: x = J₁R⁻ᵀb − J₂d₂ and the weights are −R⁻¹(R⁻ᵀb + d₁).
		inside := s.work[:f.q]
		for at, id := range s.active {
			c := &s.constraints[id]
			if inside[at] = c.side * c.bound(c.side); c.group != none {
				inside[at] = s.constraints[s.key[c.group]].lower - c.lower
			}
		}
		f.solveTransposed(inside)
		for at := range inside {
			s.rate[at] = -inside[at] - f.d[at]
		}
		f.solve(s.rate)
		for at, id := range s.active {
			s.rate[at] -= s.constraints[id].weight
		}
		step, blocker := s.ratioTest(none, 0)
		s.moveWeights(min(step, 1))
		if step < 1 {
			s.dropConstraint(blocker, none)
			continue
		}
		value += vec.Dot(inside, f.d) + (vec.Dot(inside, inside)-vec.Dot(f.d[f.q:], f.d[f.q:]))/2
		clear(s.x)
		f.combine(s.x, f.q, f.d[f.q:])
		scale(s.x, -1)
		f.combine(s.x, 0, inside)
		s.refine()
		return value
	}
}

// refine removes the residual of the working set from x.
func (s *Solver) refine() {
	residual := s.work[:len(s.active)]
	for at, id := range s.active {
		residual[at] = -s.excess(id, s.constraints[id].side, s.x)
	}
	s.factors.solveTransposed(residual)
	s.factors.combine(s.x, 0, residual)
	for _, id := range s.active {
		if c := &s.constraints[id]; id < s.n {
			s.x[id] = c.bound(c.side)
		}
	}
}

// admit raises the weight of a violated constraint until it is met, dropping those whose weights
// reach 0. If nothing limits the weight, it returns false with the certificate in the weights, but
// only when x is fresh from settle: otherwise the violation may be rounding, and is priced again.
func (s *Solver) admit(p candidate, fresh bool) bool {
	f, c := &s.factors, &s.constraints[p.id]
	for {
		s.project(p.id, p.side)
		outside, length := f.split()
		for at := range s.active {
			s.rate[at] = -f.d[at]
		}
		f.solve(s.rate)
		partial, blocker := s.ratioTest(c.group, dependence*length)
		full := math.Inf(1)
		if outside > 0 {
			full = max(0, s.excess(p.id, p.side, s.x)) / outside
		} else if blocker == none {
			return s.refuse(p, fresh)
		}
		step := min(partial, full)
		s.moveWeights(step)
		c.weight += step
		vec.AddScaled(s.x, -step, f.z)
		if !(full > partial) {
			f.append(outside, length)
			c.side, s.active = p.side, append(s.active, p.id)
			s.Steps++
			return true
		}
		if s.dropConstraint(blocker, p.id); c.side != 0 {
			return true
		}
		fresh = false
	}
}

// refuse handles a constraint that is a combination of the working set which no weight limits.
func (s *Solver) refuse(p candidate, fresh bool) bool {
	c := &s.constraints[p.id]
	c.weight, s.candidates = 0, s.candidates[:0]
	if !fresh {
		return true
	}
	if p.excess <= s.tolerance(c)*maxSlack/s.slack {
		s.slack = min(10*s.slack, maxSlack)
		return true
	}
	for at, id := range s.active {
		if other := &s.constraints[id]; other.group == none {
			other.weight = s.rate[at]
		}
	}
	c.side, c.weight = p.side, 1
	s.active, s.factors.stale = append(s.active, p.id), true
	return false
}

// ratioTest returns the step along rate at which a weight first reaches 0, and whose it is. The
// entering constraint, whose weight rises at the rate 1, belongs to the given group. A rate counts
// as zero if its effect on the gradient is at most noise.
func (s *Solver) ratioTest(group int, noise float64) (step float64, blocker int) {
	step, blocker = math.Inf(1), none
	consider := func(id int, rate float64) {
		if weight := max(s.constraints[id].weight, 0); rate < 0 && weight < -rate*step {
			step, blocker = weight/-rate, id
		}
	}
	clear(s.keyRate)
	if group != none {
		s.keyRate[group] = -1
	}
	for at, id := range s.active {
		c := &s.constraints[id]
		if math.Abs(s.rate[at])*s.factors.length[at] <= noise {
			s.rate[at] = 0
		}
		if c.signed() {
			consider(id, s.rate[at])
		}
		if c.group != none {
			s.keyRate[c.group] -= s.rate[at]
		}
	}
	for k, rate := range s.keyRate {
		if rate < 0 {
			consider(s.key[k], rate)
		}
	}
	return step, blocker
}

func (s *Solver) moveWeights(step float64) {
	for at, id := range s.active {
		s.constraints[id].weight += step * s.rate[at]
	}
	for k, rate := range s.keyRate {
		if rate != 0 {
			s.constraints[s.key[k]].weight += step * rate
		}
	}
}

// dropConstraint takes a constraint out of the working set. A key is succeeded by the group's first
// active cut, which keeps R triangular, or else by the entering cut.
func (s *Solver) dropConstraint(id, entering int) {
	c := &s.constraints[id]
	if c.group == none || s.key[c.group] != id {
		s.drop(slices.Index(s.active, id))
		return
	}
	first, heir := none, entering
	for at, other := range s.active {
		switch {
		case s.constraints[other].group != c.group:
		case first == none:
			first, heir = at, other
		default:
			s.factors.subtract(at, first)
		}
	}
	weight := 1.0
	if first != none {
		weight = s.constraints[heir].weight
		s.drop(first)
	}
	c.side, c.weight = 0, 0
	s.key[c.group], s.constraints[heir].side, s.constraints[heir].weight = heir, 1, weight
}

func (s *Solver) drop(at int) {
	c := &s.constraints[s.active[at]]
	c.side, c.weight = 0, 0
	s.active = slices.Delete(s.active, at, at+1)
	if !s.factors.stale {
		s.factors.remove(at)
	}
	s.Steps++
}
