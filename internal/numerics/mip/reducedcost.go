package mip

import "math"

// rootCosts holds the reduced costs of the root, which fix more columns with each better incumbent.
type rootCosts struct {
	value  float64
	priced []pricedColumn
	stale  bool // the limit has fallen since they were used
}

// pricedColumn says that the objective is at least the LP's value plus price·(xⱼ − bound).
type pricedColumn struct {
	column       int
	price, bound float64
}

// priced returns the reduced cost of an integer column that rests at a bound of the LP, if it has one.
func (s *Solver) priced(j int) (pricedColumn, bool) {
	if s.local.fixed(j) || s.lp.Basic(j) {
		return pricedColumn{}, false
	}
	price := s.lp.ReducedCost(j)
	return pricedColumn{j, price, s.x[j]}, (price > 0 && s.x[j] == s.posed.lower[j]) || (price < 0 && s.x[j] == s.posed.upper[j])
}

// affordable returns the bounds within which a column keeps the objective below the limit, and discards the rest.
func (s *Solver) affordable(c pricedColumn, value float64, b box) (lower, upper float64) {
	const accuracy = 1 - 1e-9 // of a reduced cost
	price := accuracy * math.Abs(c.price)
	steps := max(0, math.Floor((s.limit-value)/price))
	if lower, upper = b.lower[c.column], b.upper[c.column]; steps < largestImplied && steps < upper-lower && s.discard(value+(steps+1)*price) {
		if c.price > 0 {
			return lower, min(upper, c.bound+steps)
		}
		return max(lower, c.bound-steps), upper
	}
	return lower, upper
}

// fixByReducedCosts is reduced-cost fixing at a node. It reports whether the box keeps a point.
func (s *Solver) fixByReducedCosts() bool {
	if math.IsInf(s.limit, 1) {
		return true
	}
	for _, j := range s.integers {
		if c, ok := s.priced(j); ok {
			lower, upper := s.affordable(c, s.value, s.local)
			s.narrow(j, lower, upper)
		}
	}
	return s.propagate()
}

func (s *Solver) keepRootCosts() {
	s.root = rootCosts{value: s.value, priced: s.root.priced[:0]}
	s.guide = append(s.guide[:0], s.x...)
	for _, j := range s.integers {
		if c, ok := s.priced(j); ok {
			s.root.priced = append(s.root.priced, c)
		}
	}
}

// fixByRootCosts narrows the global box after a new incumbent.
func (s *Solver) fixByRootCosts() {
	if !s.root.stale {
		return
	}
	s.root.stale = false
	for _, c := range s.root.priced {
		if lower, upper := s.affordable(c, s.root.value, s.global); lower <= upper {
			s.global.lower[c.column], s.global.upper[c.column] = lower, upper
		}
	}
}
