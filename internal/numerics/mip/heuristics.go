package mip

import (
	"cmp"
	"math"
	"slices"
)

const (
	// The heuristics may take a share heuristicShare of all work, and more for each time that they succeed.
	heuristicShare = 0.05
	// heuristicInterval is the least number of nodes between two of them after the root.
	heuristicInterval = 50
	// A neighbourhood is searched in up to neighbourhoodPlunges plunges, and a dive may back up divePlunges times.
	// Each has leastNodes nodes, and nodesPerColumn more for each integer column.
	neighbourhoodPlunges = 50
	divePlunges          = 4
	leastNodes           = 50
	nodesPerColumn       = 2
)

// heuristics look for an incumbent by small searches of their own, each in a part of the global box.
type heuristics struct {
	guide           []float64 // the root's solution
	hint            []float64 // a suggestion that is still to be completed
	runs, successes int
	due             int // the count of nodes from which the next may run; 0 until the first have
	heuristicWork   float64
}

// runHeuristics runs them all after the root, and later one at a time as their budget allows.
func (s *Solver) runHeuristics() {
	if s.guide == nil || s.Nodes < s.due || s.tree.waiting() >= s.limit {
		return
	}
	next := s.tree.open[0]
	if s.due == 0 {
		if s.hint != nil {
			s.round(next, s.hint, 0.5)
		}
		s.round(next, s.guide, 0.5)
		s.dive(next)
		if s.Best == nil {
			s.round(next, s.guide, 1-integralityTolerance)
		}
	} else if s.heuristicWork < heuristicShare*float64(1+s.successes)*s.work {
		if s.runs++; s.Best == nil || s.runs%2 == 0 {
			s.dive(next)
		} else {
			s.searchNeighbourhood(next)
		}
	}
	s.due = s.Nodes + heuristicInterval
}

// search explores a copy of a node for a few nodes.
func (s *Solver) search(n node, plunges int, diving bool) {
	work, objective := s.work, s.Objective
	t := &tree{budget: leastNodes + nodesPerColumn*len(s.integers), plunges: plunges, heuristic: true, diving: diving}
	t.push(&n)
	s.explore(t)
	if s.heuristicWork += s.work - work; s.Objective < objective && s.due > 0 {
		s.successes++
	}
}

// searchBox explores what has been narrowed of the global box, from the basis of a node.
func (s *Solver) searchBox(like *node, plunges int, diving bool) {
	s.search(node{path: &path{changes: slices.Clone(s.trail)}, start: like.start, bound: math.Inf(-1)}, plunges, diving)
}

// round fixes the integer columns at the guide's values plus a shift, rounded down. It begins with those that
// are nearest to whole, and propagates each.
func (s *Solver) round(like *node, guide []float64, shift float64) {
	order := slices.Clone(s.integers)
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(fractionality(guide[a]), fractionality(guide[b])) })
	s.local.set(s.global)
	s.trail = s.trail[:0]
	for _, j := range order {
		value := min(max(math.Floor(guide[j]+shift), s.local.lower[j]), s.local.upper[j])
		if !s.narrowAndPropagate(change{j, value, value}) || s.ctx.Err() != nil {
			return
		}
	}
	s.searchBox(like, 1, true)
}

// dive rounds one column after the other, from a node, and solves the relaxation after each.
func (s *Solver) dive(from *node) {
	n := *from
	if s.due == 0 {
		n.path, n.distance = nil, 0
	}
	s.search(n, divePlunges, true)
}

// searchNeighbourhood fixes the columns in which the incumbent agrees with the last relaxation, and searches
// the rest (Danna, Rothberg and Le Pape).
func (s *Solver) searchNeighbourhood(like *node) {
	s.local.set(s.global)
	s.trail = s.trail[:0]
	for _, j := range s.integers {
		if value := s.Best[j]; math.Abs(s.x[j]-value) <= integralityTolerance && value >= s.local.lower[j] && value <= s.local.upper[j] {
			s.narrow(j, value, value)
		}
	}
	if s.propagate() {
		s.searchBox(like, neighbourhoodPlunges, false)
	}
}
