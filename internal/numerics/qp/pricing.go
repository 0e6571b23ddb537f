package qp

import (
	"cmp"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

// candidate is a violated side of a constraint.
type candidate struct {
	id            int
	side          float64
	excess, scale float64
}

func (s *Solver) tolerance(c *constraint) float64 {
	if c.group == none {
		return s.slack * c.norm * (absoluteTolerance + roundoff*s.reach)
	}
	key := &s.constraints[s.key[c.group]]
	return s.slack * roundoff * (math.Abs(c.lower) + math.Abs(key.lower) + (c.norm+key.norm)*s.reach)
}

// price lists the violated bounds and rows, and the most violated cut of each group.
func (s *Solver) price() {
	s.reach = 0
	for _, v := range s.x {
		s.reach = max(s.reach, math.Abs(v))
	}
	for k, id := range s.key {
		if s.worst[k].excess = 0; id != none {
			s.keyValue[k] = s.value(id, s.x)
		}
	}
	s.candidates = s.listed[:0]
	for id := range s.constraints {
		c := &s.constraints[id]
		if c.removed || c.side != 0 {
			continue
		}
		value := s.value(id, s.x)
		if c.group != none {
			if excess := value - s.keyValue[c.group]; excess > s.worst[c.group].excess && excess > s.tolerance(c) {
				s.worst[c.group] = candidate{id: id, side: 1, excess: excess}
			}
		} else if excess := max(value-c.upper, c.lower-value); excess > s.tolerance(c) {
			s.candidates = append(s.candidates, candidate{id, math.Copysign(1, value-c.upper), excess, c.norm})
		}
	}
	for k, worst := range s.worst {
		if worst.excess > 0 {
			copy(s.normal, s.constraints[worst.id].normal)
			vec.AddScaled(s.normal, -1, s.constraints[s.key[k]].normal)
			worst.scale = math.Sqrt(vec.Dot(s.normal, s.normal))
			s.candidates = append(s.candidates, worst)
		}
	}
	s.listed = s.candidates
}

// admitCandidates admits the listed constraints while they are violated, the furthest from x first. It
// returns false if one cannot be met. After each admission it measures only a window of them again.
func (s *Solver) admitCandidates() bool {
	const window = 16
	if len(s.candidates) > window {
		slices.SortFunc(s.candidates, func(a, b candidate) int {
			return cmp.Or(cmp.Compare(b.excess*a.scale, a.excess*b.scale), a.id-b.id)
		})
	}
	for fresh := true; len(s.candidates) > 0; fresh = false {
		// The violated ones among the first gather at the window's end, before those not yet seen.
		first, best := min(window, len(s.candidates)), none
		for k := first - 1; k >= 0; k-- {
			c := s.candidates[k]
			if !fresh {
				c.excess = s.excess(c.id, c.side, s.x)
			}
			if c.excess > s.tolerance(&s.constraints[c.id]) {
				first--
				if s.candidates[first] = c; best == none || c.excess*s.candidates[best].scale >= s.candidates[best].excess*c.scale {
					best = first
				}
			}
		}
		if best == none {
			s.candidates = s.candidates[first:]
			continue
		}
		chosen := s.candidates[best]
		s.candidates[best] = s.candidates[first]
		if s.candidates = s.candidates[first+1:]; !s.admit(chosen, fresh) {
			return false
		}
	}
	return true
}
