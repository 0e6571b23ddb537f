package master

import (
	"errors"
	"fmt"
	"math"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/internal/methods/saddle"
	"github.com/recourse-solver/recourse/internal/system/pages"
)

// Proximal is the master algorithm on u and v, for a *decomp.LinearQuadratic. It is a method itself,
// whose iterations are those of the inner method.
type Proximal struct {
	Inner decomp.Method
	// Eta, if positive, gives the paper's algorithm: η is fixed, the norms are Euclidean in each node,
	// and the inner method stops by rule (5.7) with θ = μ^−1.1 in outer iteration μ.
	// By default the norms are scaled to the problem, u and v each have an η that adapts, and the mean
	// of a run of centres replaces the last when its gap is smaller.
	Eta float64
}

const (
	// gapRounding times the objective is the noise in a gap, which is the difference of two long sums.
	gapRounding = 4e-15
	// marginShare of the tolerance is what the margins of one side may cost. That leaves half for the gap.
	marginShare = 0.25
	// leastAveraged is the fewest centres that can circle a point, and so have a mean worth its evaluation.
	leastAveraged = 3
)

// proximal is Proximal at work.
type proximal struct {
	*saddle.Halves[proximalSide]
	settings  decomp.Settings
	augmented saddle.Augmented
	inner     decomp.Iterator
	rule      etaRule
	outer     int // μ
	steps     int // of the inner method in this outer iteration
}

// proximalSide is the part of u or of v.
type proximalSide struct {
	index     int
	original  saddle.Side
	augmented saddle.Augmented
	centre    *saddle.Point
	// An epoch is the outer iterations between two revisions of η. origin is the centre at its start,
	// and mean the mean of its centres.
	origin    []float64
	mean      *saddle.Point
	centres   int
	best      saddle.Point // the centre with the best value so far, without its image
	candidate []float64    // the inner method's point
	distance  float64      // ‖candidate − centre‖²
	eta       float64
	allowance float64 // of the objective, that a margin may cost
}

// Begin implements decomp.Method.
func (p Proximal) Begin(oracle decomp.Oracle, settings decomp.Settings) (decomp.Iterator, error) {
	problem := saddle.Of(oracle)
	switch {
	case problem.Quadratic == nil:
		return nil, fmt.Errorf("the master algorithm cannot add its proximal term to an oracle of type %T, which gives only F and G; "+
			"it needs a *decomp.LinearQuadratic, from decomp.NewTreeOracle or decomp.NewOracle. Methods of package pdsd take this oracle directly", oracle)
	case p.Inner == nil:
		return nil, errors.New("the master algorithm needs an inner method")
	case !(p.Eta >= 0) || math.IsInf(p.Eta, 1):
		return nil, fmt.Errorf("η is %v; it must be finite and not negative", p.Eta)
	}
	m := &proximal{settings: settings, augmented: problem.Quadratic.Augment(p.Eta == 0), rule: fixedEta(p.Eta)}
	if p.Eta == 0 {
		m.rule = &adaptiveEta{}
	}
	var sides [2]proximalSide
	for i, side := range problem.Sides {
		centre := saddle.NewPoint(side)
		sides[i] = proximalSide{
			index: i, original: side, augmented: m.augmented, centre: centre, mean: saddle.NewPoint(side),
			origin: pages.Floats(len(centre.Z)), best: saddle.Point{Z: pages.Floats(len(centre.Z))},
		}
	}
	m.Halves = saddle.NewHalves(problem, &sides[0], &sides[1])
	var err error
	m.inner, err = p.Inner.Begin(m.augmented, settings)
	return m, err
}

// Reset is Step 0 of the master algorithm.
func (m *proximal) Reset(u, v []float64) {
	m.Primal.candidate, m.Primal.best.Value = u, math.Inf(1)
	m.Dual.candidate, m.Dual.best.Value = v, math.Inf(1)
	m.Primal.eta, m.Dual.eta = m.rule.first()
	m.outer = 0
	m.Both(func(s *proximalSide) { s.moveCentre(); s.beginEpoch() })
	m.restart()
}

// Step goes on with Step 1, the inner method, and makes Step 2 once that is accurate enough.
func (m *proximal) Step() {
	m.inner.Step()
	m.steps++
	pair := m.inner.Pair()
	m.Primal.candidate, m.Dual.candidate = pair.U, pair.V
	m.Both(func(s *proximalSide) { s.distance = s.augmented.Distance(s.index, s.candidate, s.centre.Z) })
	state := innerState{
		outer: m.outer, steps: m.steps, gap: pair.Objective - pair.Bound, rounding: gapRounding * max(math.Abs(pair.Objective), math.Abs(m.Primal.centre.Own)),
		movement: (m.Primal.eta*m.Primal.distance + m.Dual.eta*m.Dual.distance) / 2,
	}
	if !m.rule.accepts(state) {
		return
	}
	m.Both((*proximalSide).moveCentre)
	if m.rule.due(state) {
		m.endEpoch()
	}
	m.restart()
}

// endEpoch revises η. Centres that circle the solution, as on linear problems, have a better mean.
func (m *proximal) endEpoch() {
	if m.Primal.centres >= leastAveraged {
		m.Both(func(s *proximalSide) { s.verify(s.mean) })
		if u, v := m.Primal, m.Dual; u.mean.Value+v.mean.Value < u.centre.Value+v.centre.Value {
			u.centre, u.mean, v.centre, v.mean = u.mean, u.centre, v.mean, v.centre
		}
	}
	m.Both((*proximalSide).beginEpoch)
	m.Primal.eta, m.Dual.eta = m.rule.revise(m.Primal.distance, m.Dual.distance)
}

// beginEpoch sets distance to how far the centre has moved in the last epoch, and makes it the origin of the next.
func (s *proximalSide) beginEpoch() {
	s.distance, s.centres = s.augmented.Distance(s.index, s.centre.Z, s.origin), 0
	saddle.Assign(s.original, s.origin, s.centre.Z)
}

// restart begins the inner method anew from the centre.
func (m *proximal) restart() {
	allowance := marginShare * m.settings.Tolerance(min(math.Abs(m.Primal.best.Value), math.Abs(m.Dual.best.Value)))
	m.Primal.allowance, m.Dual.allowance = allowance, allowance
	m.Both((*proximalSide).augment)
	m.inner.Reset(m.Primal.centre.Z, m.Dual.centre.Z)
	m.outer, m.steps = m.outer+1, 0
}

// moveCentre makes the candidate the centre, and evaluates it on the original problem.
func (s *proximalSide) moveCentre() {
	saddle.Assign(s.original, s.centre.Z, s.candidate)
	s.verify(s.centre)
	s.centres++
	share := 1 / float64(s.centres)
	s.original.Combine(s.mean.Z, 1-share, s.mean.Z, share, s.centre.Z)
}

// verify evaluates a point on the original problem, and keeps it if it is the best.
func (s *proximalSide) verify(p *saddle.Point) {
	if s.original.Verify(p); p.Value <= s.best.Value {
		saddle.Assign(s.original, s.best.Z, p.Z)
		s.best.Value = p.Value
	}
}

// augment sets the proximal term. A hard inequality, or a control with neither curvature nor a bound
// on one side, makes f or g infinite beyond a boundary on which the solution lies. A margin
// moves the limit of the centres to the finite side, at a price within the tolerance.
func (s *proximalSide) augment() {
	margin := s.allowance / (1 + s.augmented.Exposure(s.index, s.centre.Z))
	s.augmented.Centre(s.index, s.centre.Z, s.eta, margin)
}

// Verify evaluates the inner method's point too. The centres have been evaluated afresh already.
func (m *proximal) Verify() {
	if m.steps > 0 {
		m.Both((*proximalSide).moveCentre)
		m.restart()
	}
}

func (m *proximal) Pair() decomp.Pair {
	u, v := &m.Primal.best, &m.Dual.best
	return decomp.Pair{U: u.Z, V: v.Z, Objective: u.Value, Bound: -v.Value, Restarts: m.inner.Pair().Restarts}
}
