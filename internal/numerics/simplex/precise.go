package simplex

import (
	"math"

	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

// The precise method finishes what cannot be certified. It is the textbook simplex on refined solves,
// with new factors at each pivot, and it judges each number by its own terms alone.
const (
	// snapTolerance is the δ for which a variable is at a bound if moving it there changes each of its
	// rows by at most δ·Σ|the row's terms|. It grows tenfold when the two phases keep undoing each other.
	snapTolerance = 16 * Epsilon
	// leastPivot is the least size of a pivot, relative to its terms.
	leastPivot = 1e-14
	// tieTolerance is the relative distance within which ratios tie, and the larger pivot wins.
	tieTolerance = 1e-14
	// tinyPivot takes the place of singularPivot: refinement shows whether the factors are of use.
	tinyPivot = 1e-60
	// maxRounds bounds the alternations between the dual and the primal phase.
	maxRounds = 12
)

// precision is what the precise method keeps beside the iterate.
type precision struct {
	refined               refinement
	rowTerms, columnTerms []float64
	snap                  float64
	// tolerated holds the variables whose violation, or wrong sign, is rounding error at this basis.
	tolerated  bitset
	degenerate int // pivots in a row
}

// solvePrecisely goes on from the present basis to a verdict that holds within rounding.
func (s *Solver) solvePrecisely() Status {
	s.budget, s.snap, s.acceptedViolation = 200+2*(s.n+s.m), snapTolerance, 0
	s.tolerated = resized(s.tolerated, words(s.n+s.m))
	s.dualsValid, s.dualsCertified, s.restored, s.refined.singular = false, false, false, false
	defer s.restore()
	if !s.factorValid {
		s.refactorPrecisely()
	}
	s.placeAll(false)
	for round := range maxRounds {
		if round >= maxRounds/2 && s.snap < infeasibilityTolerance/10 {
			s.snap *= 10
		}
		status := s.preciseDual()
		if s.restore(); status == Optimal {
			status = s.precisePrimal()
		}
		if s.refined.singular && status != Failed {
			s.refined.singular, status = false, retry
			s.refactor(false)
			s.placeAll(false)
		}
		if status == Optimal {
			s.finishPrecisely()
		}
		if status != retry {
			return status
		}
	}
	return Failed
}

func (s *Solver) refactorPrecisely() {
	s.refactorAbove(tinyPivot, false)
	s.placeAll(false)
}

// preciseDual mends the violated bounds by dual pivots, on costs shifted to make the basis dual feasible.
func (s *Solver) preciseDual() Status {
	clear(s.tolerated)
	s.degenerate = 0
	for s.refinePrimal(); s.budget > 0 && !s.interrupted(); {
		position, excess := s.mostViolated()
		if s.refined.singular {
			return retry
		}
		if position < 0 {
			return Optimal
		}
		s.refineRow(position)
		if size := math.Abs(excess); size <= s.negligibleMiss && size <= s.snap*s.weighRows() {
			s.tolerated.add(int(s.factor.head[position]))
			continue
		}
		entering := s.preciseEntering(position, math.Copysign(1, excess))
		if s.refutes(math.Copysign(1, excess)) {
			return Infeasible
		}
		if entering < 0 {
			s.tolerated.add(int(s.factor.head[position]))
			continue
		}
		s.precisePivot(position, entering, excess > 0)
	}
	return Failed
}

// weighRows returns the magnitude of the terms that make the basic variable whose row is in rho.
func (s *Solver) weighRows() (terms float64) {
	for i, weight := range s.rho {
		terms += math.Abs(weight) * s.rowTerms[i]
	}
	return terms
}

// withinRounding reports whether moving a basic variable by that much is lost in each of its rows.
func (s *Solver) withinRounding(j int, distance float64) bool {
	if j < s.n && distance <= s.snap*s.hiddenTerms(j) {
		return true
	}
	for _, e := range s.entries(j) {
		if math.Abs(e.value)*distance > s.snap*s.rowTerms[e.index] {
			return false
		}
	}
	return len(s.entries(j)) > 0
}

// mostViolated is chooseRow for violations beyond rounding.
func (s *Solver) mostViolated() (position int, excess float64) {
	position = -1
	merit := 0.0
	vec.Outside(s.positions, s.x, s.xLower, s.xUpper, min(s.negligibleMiss, s.tolerable, negligible)/s.leverage())
	for k := range s.positions.all() {
		j, violation := int(s.factor.head[k]), max(s.x[k]-s.xUpper[k], s.xLower[k]-s.x[k])
		if s.tolerated.has(j) || s.withinRounding(j, violation) {
			continue
		}
		if rank := s.rank(violation); rank > merit {
			position, excess, merit = k, math.Copysign(violation, s.x[k]-s.xUpper[k]), rank
		}
	}
	return position, excess
}

// rank orders candidates by their size, or at random after many degenerate pivots, which ends a cycle.
func (s *Solver) rank(size float64) float64 {
	if s.degenerate > stallLimit {
		return s.jitter()
	}
	return size
}

// preciseEntering is the dual ratio test on the row in alpha. It returns −1 if no variable can enter.
func (s *Solver) preciseEntering(position int, sign float64) int {
	s.refineDuals()
	for j, d := range s.d {
		if d*s.move[j] < 0 {
			s.shiftCost(j, -d)
		}
	}
	for {
		entering := s.nearestEntering(sign)
		if entering < 0 {
			return -1
		}
		if s.refineColumn(entering); s.soundPivot(position) {
			return entering
		}
		s.alpha[entering] = 0
	}
}

// soundPivot reports whether the pivot of rho and column is more than a rounding of the basis's entries
// could make: it moves by up to δ·|rho|ᵀ|B||column| when they move by a share δ.
func (s *Solver) soundPivot(position int) bool {
	terms := 0.0
	for k, j := range s.factor.head {
		for _, e := range s.entries(int(j)) {
			terms += math.Abs(s.rho[e.index] * e.value * s.column[k])
		}
	}
	return math.Abs(s.column[position]) > leastPivot*terms
}

func (s *Solver) nearestEntering(sign float64) int {
	points := s.breakpoints[:0]
	for j, alpha := range s.alpha {
		if s.free.has(j) && !s.basic.has(j) {
			s.move[j] = math.Copysign(1, sign*alpha)
		}
		if slope := sign * alpha * s.move[j]; slope > 0 {
			points = append(points, breakpoint{j, s.d[j] * s.move[j], slope})
		}
	}
	if s.breakpoints = points; len(points) == 0 {
		return -1
	}
	return s.nearest(points).variable
}

// nearest returns the breakpoint that is reached first.
func (s *Solver) nearest(points []breakpoint) breakpoint {
	reach := math.Inf(1)
	for _, p := range points {
		reach = min(reach, p.room/p.slope)
	}
	best, merit := points[0], 0.0
	for _, p := range points {
		if p.room/p.slope <= reach*(1+tieTolerance) && p.slope > merit {
			best, merit = p, p.slope
		}
	}
	if s.degenerate++; reach > 0 {
		s.degenerate = 0
	}
	return best
}

func (s *Solver) precisePivot(position, entering int, leavesAtUpper bool) {
	leaving := int(s.factor.head[position])
	s.basic.add(entering)
	s.basic.remove(leaving)
	s.rest(leaving, leavesAtUpper)
	s.Pivots++
	s.budget--
	s.refactorPrecisely()
	s.refinePrimal()
	clear(s.tolerated)
}

// precisePrimal mends the wrong signs by primal pivots. It returns retry if they leave a bound violated.
func (s *Solver) precisePrimal() Status {
	start := s.budget
	s.degenerate = 0
	for s.budget > 0 && !s.interrupted() {
		s.refineDuals()
		entering := s.mostImproving()
		if s.refined.singular {
			return retry
		}
		if entering >= 0 && s.preciseStep(entering) {
			continue
		}
		if position, _ := s.mostViolated(); position >= 0 && s.budget < start {
			return retry
		}
		if s.entering = entering; entering >= 0 {
			return Unbounded
		}
		return Optimal
	}
	return Failed
}

// mostImproving returns a variable whose edge lowers the cost beyond rounding, with its column, or −1.
// It sets the other wrong signs that it meets to 0.
func (s *Solver) mostImproving() int {
	for {
		entering, merit := -1, 0.0
		for j, d := range s.d {
			if d*s.move[j] < 0 {
				if rank := s.rank(math.Abs(d)); rank > merit {
					entering, merit = j, rank
				}
			}
		}
		if entering < 0 {
			return -1
		}
		if s.factor.large { // a plain solve costs far less, and its large entries can be believed
			if s.computeColumn(entering); s.isLevel(entering, riskyPivot) {
				s.d[entering] = 0
				continue
			}
		}
		if s.refineColumn(entering); !s.isLevel(entering, 0) {
			return entering
		}
		s.d[entering] = 0
	}
}

// isLevel reports whether a variable's reduced cost is lost in the rounding of the costs along its edge.
// It counts the entries of column above the given size.
func (s *Solver) isLevel(entering int, least float64) bool {
	costs, terms := math.Abs(s.cost[entering]), s.columnTerms[entering]
	vec.Above(s.positions, s.column, s.column, 1, least*least)
	for k := range s.positions.all() {
		costs += math.Abs(s.cost[s.factor.head[k]] * s.column[k])
		terms += math.Abs(s.columnTerms[s.factor.head[k]] * s.column[k])
	}
	return math.Abs(s.d[entering]) <= 4*Epsilon*costs || s.plainNoise(s.d[entering], terms)
}

// preciseStep follows the edge in column to its end, and reports whether it has one.
func (s *Solver) preciseStep(entering int) bool {
	direction, span := s.move[entering], s.upper[entering]-s.lower[entering]
	for {
		points := s.breakpoints[:0]
		for k, w := range s.column {
			if p := s.blocking(k, direction*w); w != 0 && p.room <= math.MaxFloat64 {
				points = append(points, breakpoint{k, max(p.room, 0), p.slope})
			}
		}
		if s.breakpoints = points; len(points) == 0 {
			break
		}
		p := s.nearest(points)
		if span*p.slope <= p.room {
			break
		}
		if s.refineRow(p.variable); s.alpha[entering] != 0 && s.soundPivot(p.variable) {
			s.precisePivot(p.variable, entering, direction*s.column[p.variable] < 0)
			return true
		}
		s.column[p.variable] = 0
	}
	if span > math.MaxFloat64 {
		return false
	}
	s.rest(entering, direction > 0)
	s.budget--
	s.refinePrimal()
	return true
}

// finishPrecisely puts the basic variables within their bounds, and on those that they meet within rounding.
func (s *Solver) finishPrecisely() {
	saved := 0.0 // by putting values on their bounds, which a nearly singular basis can make far more than rounding
	for k, j := range s.factor.head {
		bound := s.xLower[k]
		if s.xUpper[k]-s.x[k] < s.x[k]-bound {
			bound = s.xUpper[k]
		}
		if x := s.x[k]; x < s.xLower[k] || x > s.xUpper[k] || (!math.IsInf(bound, 0) && s.withinRounding(int(j), math.Abs(x-bound))) {
			s.x[k], saved = bound, saved+s.cost[j]*(x-bound)
		}
	}
	s.weighMisses()
	s.objectiveError += max(saved, 0)
	if s.measurePrimal(); s.isFar() {
		for i, d := range s.d[s.n:] {
			s.objectiveError += s.snap * math.Abs(d) * s.rowTerms[i]
		}
	}
	y := s.d[s.n:]
	s.dualSlack, s.dualsValid, s.dualsCertified = dualTolerance+roundoff*math.Sqrt(vec.Dot(y, y)), true, true
}
