package mip

import (
	"cmp"
	"math"
	"slices"
)

const (
	// The root has at most maxRounds rounds of cuts. They end after maxStalls in a row that each raised the
	// bound by less than leastRoundGain of what all have gained.
	maxRounds      = 100
	maxStalls      = 3
	leastRoundGain = 0.02
	// A round takes at most roundCuts cuts and one for each epigraph. Each lies at least leastDistance from the
	// point, and has a cosine of at most maxCosine with the others.
	roundCuts     = 30
	leastDistance = 1e-4
	maxCosine     = 0.9
	// A cut that ties more than maxEpigraphs epigraphs together costs the factors more than it gives.
	maxEpigraphs = 5
)

// rootRounds is the state of cutting at the root. first and last are its values before the first round and the latest.
type rootRounds struct {
	over           bool
	rounds, stalls int
	first, last    float64
}

// nodeRound is the one round of cuts that a later node may have, from a relaxation of the value before.
type nodeRound struct {
	tried        bool
	work, before float64
}

// Cuts in the tree may take a share treeCutShare of all work. A round that raises its node by less than payingRise
// of its distance from the limit is charged more, up to 1/leastPay times.
const (
	treeCutShare = 0.6
	payingRise   = 0.05
	leastPay     = 0.02
	// cutWork is the work of looking for cuts, in visits to each entry of the LP.
	cutWork = 30
)

// Charge returns what a step counts for in a budget of work. One that gains less than is wanted counts for more, up to
// 1/leastPay times its work.
func Charge(work, gain, wanted, leastPay float64) float64 {
	return work / min(max(gain/(wanted+math.SmallestNonzeroFloat64), leastPay), 1)
}

// cutNode gives a node of the tree its round of cuts, if there is work to spare, and reports whether it has found any.
func (s *Solver) cutNode(c *nodeRound) bool {
	if !c.tried && s.treeCutWork < treeCutShare*s.work {
		held := len(s.held)
		*c = nodeRound{tried: true, work: cutWork * float64(s.entries), before: s.value}
		s.treeCutWork += c.work
		if s.holdBest(s.findCuts(false)); len(s.held) > held {
			return true
		}
	}
	if c.work > 0 { // the round's gain is known by now
		s.treeCutWork += Charge(c.work, s.value-c.before, payingRise*s.Room(c.before), leastPay) - c.work
		c.work = 0
	}
	return false
}

// cutRoot adds one round of cuts, or ends the rounds.
func (s *Solver) cutRoot(c *rootRounds) {
	if c.rounds == 0 {
		c.first, s.uncut = s.value, s.value
	} else if c.stalls++; s.value-c.last > leastRoundGain*(s.value-c.first) && s.value-c.last > s.Tolerance(s.value) {
		c.stalls = 0
	}
	c.last, c.rounds = s.value, c.rounds+1
	if c.over = c.stalls >= maxStalls || c.rounds > maxRounds; c.over {
		s.dropIdleCuts()
		return
	}
	found := s.findCuts(true)
	s.age(rootIdle)
	held := len(s.held)
	if s.Oracle != nil && c.rounds > 1 {
		s.Oracle.Separate(s.x)
	}
	s.holdBest(found)
	if len(s.held) == held {
		c.stalls = maxStalls
	}
}

// findCuts returns cuts that hold in the global box. Below the root it rounds only the oracle's cuts and the tight
// constraints: cuts from the tableau or from other cuts are dense and of little use there.
func (s *Solver) findCuts(root bool) (found []*row) {
	add := func(cut Row, ok bool) {
		if own, _ := slices.BinarySearch(cut.Index, int32(s.columns)); ok && len(cut.Index)-own <= maxEpigraphs {
			found = append(found, s.newCut(cut))
		}
	}
	s.mir.begin(s)
	if root {
		for _, j := range s.gomoryColumns() {
			if s.ctx.Err() == nil {
				add(s.mir.gomory(j))
			}
		}
	}
	for i := 0; i < s.lp.Rows() && s.ctx.Err() == nil; i++ {
		if r := s.lpRow(i); (root || r.lazy || (i < len(s.rows) && !s.lp.Slack(i))) && s.hasFractional(r) {
			add(s.mir.aggregate(i))
			if i < len(s.rows) || s.epigraphOf(&r.Row) < 0 {
				add(s.cover(&r.Row, 1))
			}
			if r.equation {
				add(s.cover(&r.Row, -1))
			}
		}
	}
	return found
}

func (s *Solver) hasFractional(r *row) bool {
	return slices.ContainsFunc(r.Index, func(j int32) bool { return s.integer[j] && fractionality(s.x[j]) > integralityTolerance })
}

// gomoryColumns returns the basic integer columns that are most fractional.
func (s *Solver) gomoryColumns() (columns []int) {
	for _, j := range s.integers {
		if fractionality(s.x[j]) > leastFraction && s.lp.Basic(j) {
			columns = append(columns, j)
		}
	}
	slices.SortStableFunc(columns, func(a, b int) int { return cmp.Compare(fractionality(s.x[b]), fractionality(s.x[a])) })
	return columns[:min(len(columns), 2*roundCuts)]
}

// holdBest holds the cuts that lie farthest from the point and are not nearly parallel.
func (s *Solver) holdBest(found []*row) {
	var ranked []violation
	for _, r := range found {
		if short, terms := r.shortfall(s.x); short > leastDistance*r.norm && short > integralityTolerance*terms {
			ranked = append(ranked, violation{r, short / r.norm})
		}
	}
	slices.SortStableFunc(ranked, func(a, b violation) int { return cmp.Compare(b.amount, a.amount) })
	var chosen []*row
	dense := make([]float64, len(s.cost))
	for _, v := range ranked {
		r := v.cut
		for k, j := range r.Index {
			if int(j) < s.columns {
				dense[j] = r.Value[k]
			}
		}
		parallel := slices.ContainsFunc(chosen, func(other *row) bool {
			short, _ := other.shortfall(dense)
			return other.Lower-short > maxCosine*r.norm*other.norm && s.epigraphOf(&other.Row) == s.epigraphOf(&r.Row)
		})
		if !parallel {
			chosen = append(chosen, r)
			s.keep(r)
			s.hold(r)
		}
		for _, j := range r.Index {
			dense[j] = 0
		}
		if len(chosen) >= roundCuts+len(s.cost)-s.columns {
			return
		}
	}
}

// dropIdleCuts forgets the cuts that the root does not need, unless they are the oracle's.
func (s *Solver) dropIdleCuts() {
	kept := slices.DeleteFunc(s.cuts, func(r *row) bool { return !r.lazy && (r.at < 0 || s.lp.Slack(r.at)) })
	s.refill(kept)
	s.age(0)
}

// dropOwnCuts forgets all cuts but the oracle's, after the simplex has broken down. It reports whether the LP had any.
func (s *Solver) dropOwnCuts() bool {
	own := func(r *row) bool { return !r.lazy }
	if !slices.ContainsFunc(s.held, own) {
		return false
	}
	s.refill(slices.DeleteFunc(s.cuts, own))
	s.keepHeld(func(r *row) bool { return r.lazy })
	s.lp.SetBasis(nil)
	return true
}
