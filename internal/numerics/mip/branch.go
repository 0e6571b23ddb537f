package mip

import (
	"cmp"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

// Reliability branching, after Achterberg, Koch and Martin.
const (
	// reliable is the number of observations in each direction from which a column's pseudocosts are trusted.
	reliable = 4
	// Strong branching ends after lookahead candidates in a row that are no better, and gives each as many pivots as
	// a solve takes in the mean, but at least probePivots.
	lookahead   = 6
	probePivots = 25
	// It may take a share probeShare of all work, and beyond that freeProbes probes.
	probeShare = 0.4
	freeProbes = 100
	// leastGain is the floor of a gain in a product, as a share of the mean gain.
	leastGain = 1e-4
)

// pseudocosts holds the mean gain of the relaxation for each unit by which a column was moved, down and up.
type pseudocosts struct {
	gains     [][2]mean
	overall   mean
	probes    int
	probeWork float64

	candidates []candidate
	snapshot   simplex.Snapshot
}

type mean struct{ value, count float64 }

func (m *mean) add(value float64) {
	m.count++
	m.value += (value - m.value) / m.count
}

type candidate struct {
	column int
	score  float64
}

func newPseudocosts(columns int) pseudocosts { return pseudocosts{gains: make([][2]mean, columns)} }

func side(distance float64) int {
	if distance > 0 {
		return 1
	}
	return 0
}

func (p *pseudocosts) observe(j int, distance, gain float64) {
	if math.Abs(distance) > integralityTolerance {
		gain = max(gain, 0) / math.Abs(distance)
		p.gains[j][side(distance)].add(gain)
		p.overall.add(gain)
	}
}

func (p *pseudocosts) expect(j int, distance float64) float64 {
	if known := p.gains[j][side(distance)]; known.count > 0 {
		return known.value * math.Abs(distance)
	}
	return cmp.Or(p.overall.value, 1) * math.Abs(distance)
}

func (p *pseudocosts) score(down, up float64) float64 {
	floor := leastGain * cmp.Or(p.overall.value, 1)
	return max(down, floor) * max(up, floor)
}

// branch is act for a fractional point that no cut removes. Strong branching may narrow the box instead.
func (s *Solver) branch(t *tree, n *node) (child *node, again bool) {
	s.candidates = s.candidates[:0]
	for _, j := range s.integers {
		if part := s.x[j] - math.Floor(s.x[j]); fractionality(s.x[j]) > integralityTolerance {
			score := s.score(s.expect(j, -part), s.expect(j, 1-part))
			if t.diving {
				score = max(part/upShare, (1-part)/(1-upShare)) // the column that is nearest to its rounding
			}
			s.candidates = append(s.candidates, candidate{j, score})
		}
	}
	slices.SortStableFunc(s.candidates, func(a, b candidate) int { return cmp.Compare(b.score, a.score) })
	best, start := s.candidates[0], s.save()
	if !t.heuristic {
		var narrowed *change
		if best, narrowed = s.strongBranch(); narrowed != nil {
			return nil, s.narrowAndPropagate(*narrowed)
		}
	}
	return s.split(t, n, best.column, s.x[best.column], start), false
}

// strongBranch returns the best candidate, having probed those that are not reliable. If one side of a column
// proves to be of no interest, it returns the other.
func (s *Solver) strongBranch() (best candidate, narrowed *change) {
	best.score = -1
	saved, misses := false, 0
	for _, c := range s.candidates {
		j, known := c.column, &s.gains[c.column]
		if min(known[0].count, known[1].count) < reliable && (s.probes < freeProbes || s.probeWork < probeShare*s.work) {
			if !saved {
				s.lp.Save(&s.snapshot, true)
				saved = true
			}
			below, above := change{j, s.posed.lower[j], math.Floor(s.x[j])}, change{j, math.Ceil(s.x[j]) + 0, s.posed.upper[j]}
			down := s.probe(below, below.upper-s.x[j])
			if math.IsInf(down, 1) {
				return c, &above
			}
			up := s.probe(above, above.lower-s.x[j])
			if math.IsInf(up, 1) {
				return c, &below
			}
			c.score = s.score(down, up)
		}
		if misses++; c.score > best.score {
			best, misses = c, 0
		}
		if misses >= lookahead || s.ctx.Err() != nil {
			break
		}
	}
	return best, nil
}

// probe returns about what the relaxation gains by a change, or +Inf if that is proven to be of no interest.
func (s *Solver) probe(c change, distance float64) (gain float64) {
	j, work, pivots := c.column, s.work, s.lp.Pivots
	lower, upper := s.posed.lower[j], s.posed.upper[j]
	s.setBounds(j, c.lower, c.upper)
	status, objective := s.lp.Probe(max(probePivots, s.lp.Pivots/(s.clock+s.Nodes+s.probes)))
	value := s.constant + s.originCost + objective
	if status == simplex.Infeasible || value >= s.limit {
		if status = s.lp.Solve(); status == simplex.Optimal {
			value = s.provenValue()
		}
		if status == simplex.Infeasible || (status == simplex.Optimal && s.discard(value)) {
			gain = math.Inf(1)
		}
	}
	if status != simplex.Infeasible && vec.IsFinite(value) {
		s.observe(j, distance, value-s.value)
		gain = max(gain, value-s.value)
	}
	s.setBounds(j, lower, upper)
	s.lp.Restore(&s.snapshot)
	s.account(pivots)
	s.probes, s.probeWork = s.probes+1, s.probeWork+s.work-work
	return gain
}
