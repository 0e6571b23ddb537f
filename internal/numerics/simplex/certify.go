package simplex

import (
	"math"

	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

// The pivoting tolerances are absolute, or relative to the largest number about, so they may hide
// whole terms. An optimum is certified against the data, each row and column by its own terms.
const (
	// Epsilon is the spacing of float64 at 1.
	Epsilon = 0x1p-52
	// A row is met when it misses by at most rowTolerance·Σ|its terms|, or by what is tolerable: at most
	// tolerableMiss, and at the steepest price worth at most objectiveShare·max(1, |objective|).
	rowTolerance   = 1e-13
	tolerableMiss  = 1e-10
	objectiveShare = 1e-10
	// VisibleMiss caps the absolute tolerances in the problem's own units. A chain of big-M rows can make
	// the scaled unit of a row 1e12 times its numbers.
	VisibleMiss = 1e-7
	// amplification is by how much a price may exceed the costs, in an equilibrated matrix.
	amplification = 16
	// A sum counts as zero when it is at most 4·Epsilon·Σ|its terms|, or at most both
	// Cancellation·Σ|its terms| and leastCostShare times the least cost.
	Cancellation   = 1e-12
	leastCostShare = 1e-9
)

// CostNoise returns the size up to which a sum of costs or prices is rounding error, given the sum of
// the magnitudes of its terms and the least cost of the problem.
func CostNoise(terms, leastCost float64) float64 {
	return max(4*Epsilon*terms, min(Cancellation*terms, leastCostShare*leastCost))
}

// confirmed checks the maintained solution against the data, within the pivoting tolerances:
// B x_B = b − N x_N, and with d priced afresh from y, d_B = 0 and the signs of d_N.
func (s *Solver) confirmed() bool {
	earlier := s.primalSlack
	if s.measurePrimal(); s.primalSlack < earlier/4 {
		return false // the solve came from far away, and its tolerance with it
	}
	s.primalSlack = max(s.primalSlack, earlier)
	residual := s.tau
	s.loadResidual(residual)
	for k, j := range s.factor.head {
		s.addColumn(residual, int(j), -s.x[k])
	}
	if s.residual = math.Sqrt(vec.Dot(residual, residual)); !(s.residual <= s.primalSlack) {
		for i, r := range residual {
			if !(math.Abs(r) <= s.primalSlack+roundoff*math.Abs(s.rhs[i])) {
				return false
			}
		}
	}
	return s.certifyDuals() <= s.dualSlack
}

// certified reports whether the optimum that the pivoting tolerances accept is one within rounding.
func (s *Solver) certified() bool {
	if s.Strict || s.isFar() {
		return false
	}
	if vec.Above(s.variables, s.d, s.move, -1, 0); !s.dualsCertified || s.variables.count() > 0 {
		if s.certifyDuals() > 0 {
			return false
		}
	}
	return s.certifyPrimal()
}

// certifyDuals rids y of noise and of wrong signs, and prices every column from it. A reduced cost that
// should be 0, or has the wrong sign, is set to 0 if it is rounding error. It returns the largest that is not.
func (s *Solver) certifyDuals() (worst float64) {
	y, minusY := s.rho, s.d[s.n:]
	noise := min(negligible*math.Sqrt(vec.Dot(minusY, minusY)), leastCostShare*s.leastCost)
	for i, d := range minusY {
		if y[i] = -d; math.Abs(d) <= noise || d*s.move[s.n+i] < 0 || (d != 0 && s.free.has(s.n+i)) {
			y[i] = 0
		}
	}
	s.combineRows(y, 0)
	vec.Combine(s.d, 1, s.cost, -1, s.alpha)
	s.aimFree()
	judge := func(j int) {
		size, terms := math.Abs(s.d[j]), s.costTerms(j)
		if !s.plainNoise(size, terms) {
			for _, e := range s.columns.line(j) {
				terms += math.Abs(e.value * y[e.index])
			}
			if !(size <= CostNoise(terms, s.leastCost)) {
				worst = max(worst, size)
				return
			}
		}
		s.d[j] = 0
	}
	for _, j := range s.factor.head {
		if s.d[j] != 0 && int(j) < s.n {
			judge(int(j))
		}
	}
	vec.Above(s.variables, s.d, s.move, -1, 0)
	for j := range s.variables.all() {
		judge(j)
	}
	s.dualsCertified = worst == 0
	return worst
}

// plainNoise reports whether a sum of costs is noise that hides no cost of the problem.
func (s *Solver) plainNoise(sum, terms float64) bool {
	return math.Abs(sum) <= Cancellation*terms && math.Abs(sum) <= leastCostShare*s.leastCost
}

// costTerms returns the magnitude of the terms that make up the cost of column j.
func (s *Solver) costTerms(j int) float64 {
	if s.CostTerms != nil {
		return s.CostTerms[j] * s.unit[j] * s.costScale
	}
	return math.Abs(s.cost[j])
}

// weighMisses sets the objective with its rounding error, and the miss of a row that is worth nothing at the steepest price.
func (s *Solver) weighMisses() {
	sum, terms := 0.0, 0.0
	for k, j := range s.factor.head {
		cost := s.cost[j] * s.x[k]
		sum, terms = sum+cost, terms+math.Abs(cost)
	}
	for j := range s.offZero.without(s.basic) {
		cost := s.cost[j] * s.restingValue(j)
		sum, terms = sum+cost, terms+math.Abs(cost)
	}
	s.objective, s.objectiveError = sum, 2*Epsilon*terms
	price := amplification * max(s.largestCost, math.Sqrt(vec.Dot(s.cost, s.cost)), s.steepestCut)
	s.negligibleMiss = objectiveShare * max(s.costScale, math.Abs(s.objective)) / price
}

// leverage returns by how much more a variable may move its rows than in an equilibrated matrix. With an entry
// that has been set to 1e12, a value of −1e-11 in place of 0 buys ten units.
func (s *Solver) leverage() float64 {
	largest := float64(amplification)
	if s.entriesSet {
		for _, e := range s.rows.entries {
			if size := math.Abs(e.value); size > largest {
				largest = size
			}
		}
	}
	return largest / amplification
}

// certifyPrimal reports whether x, put within its bounds, meets the rows.
func (s *Solver) certifyPrimal() bool {
	s.weighMisses()
	tolerable := min(s.tolerable, s.negligibleMiss)
	if s.residual < 0 {
		s.residual = Epsilon * math.Sqrt(vec.Dot(s.x, s.x)) // it comes straight from the factors
	}
	harmless := tolerable / s.leverage()
	if vec.Outside(s.positions, s.x, s.xLower, s.xUpper, harmless); s.residual <= harmless && s.positions.count() == 0 {
		return true
	}
	for k := range s.positions.all() {
		s.x[k] = min(max(s.x[k], s.xLower[k]), s.xUpper[k])
	}
	residual, terms := s.tau, s.column
	s.measureRows(residual, terms)
	for i, r := range residual {
		if !(math.Abs(r) <= tolerable+rowTolerance*terms[i]) {
			s.residual = math.Inf(1) // x is within its bounds by now, and must not pass for that when it is asked again
			return false
		}
	}
	s.weighMisses()
	for i, r := range residual {
		s.objectiveError += math.Abs(r * s.d[s.n+i])
	}
	return true
}

// measureRows sets each row's residual at the present point, and the sum of the magnitudes of its terms.
func (s *Solver) measureRows(residual, terms []float64) {
	for i, b := range s.rhs {
		residual[i], terms[i] = b, math.Abs(b)
	}
	add := func(j int, x float64) {
		for _, e := range s.entries(j) {
			residual[e.index] -= e.value * x
			terms[e.index] += math.Abs(e.value * x)
		}
	}
	for k, j := range s.factor.head {
		if s.x[k] != 0 {
			add(int(j), s.x[k])
		}
	}
	for j := range s.offZero.without(s.basic) {
		add(j, s.restingValue(j))
	}
}

// entries returns the column of variable j. That of a logical is valid until the next call.
func (s *Solver) entries(j int) []entry {
	if j < s.n {
		return s.columns.line(j)
	}
	s.logical[0] = entry{int32(j - s.n), 1}
	return s.logical[:]
}

// isFar reports whether a column has a value beside which the others drown.
func (s *Solver) isFar() bool {
	if (s.primalSlack-primalTolerance)/roundoff >= s.far {
		return true
	}
	for j := range s.offZero.without(s.basic) {
		if math.Abs(s.restingValue(j)) >= s.far {
			return true
		}
	}
	return false
}

// hiddenTerms returns the scaled magnitude of the numbers whose difference is the right-hand side of a
// logical's row, or the bound of a column.
func (s *Solver) hiddenTerms(j int) float64 {
	switch {
	case s.Terms == nil:
		return 0
	case j < s.n:
		return s.Terms(j) / s.unit[j]
	default:
		return s.Terms(j) * s.rowScale[j-s.n]
	}
}

// A combination of rows proves infeasibility when it fails by more than
// infeasibilityTolerance·Σ|its terms| + stateNoise. The latter counts only if Terms is set: the
// right-hand sides then come from another solve, which may have missed by tolerableMiss.
const (
	infeasibilityTolerance = 1e-12
	stateNoise             = 10 * tolerableMiss
)

// infeasibilityNoise is that threshold. The scale is what the combination moves by when its right-hand sides move by 1.
func (s *Solver) infeasibilityNoise(terms, scale float64) float64 {
	if s.Terms == nil {
		return infeasibilityTolerance * terms
	}
	return infeasibilityTolerance*terms + min(stateNoise, s.visible*scale)
}

// refutes reports whether the row in rho and alpha, times sign, is a Farkas certificate: sign·rho·b
// exceeds the largest value of sign·alpha·x within the bounds.
func (s *Solver) refutes(sign float64) bool {
	var excess compensated
	terms, scale := 0.0, 0.0
	for i, weight := range s.rho {
		if weight != 0 {
			excess.addProduct(sign*weight, s.rhs[i])
			terms += math.Abs(weight) * (math.Abs(s.rhs[i]) + s.hiddenTerms(s.n+i))
			scale += math.Abs(weight) * s.rowScale[i]
		}
	}
	for j, alpha := range s.alpha {
		bound := s.lower[j]
		if sign*alpha > 0 {
			bound = s.upper[j]
		}
		if alpha == 0 {
			continue
		}
		if math.IsInf(bound, 0) {
			return false
		}
		if excess.addProduct(-sign*alpha, bound); j < s.n {
			hidden := s.hiddenTerms(j)
			if terms += math.Abs(alpha) * (math.Abs(bound) + hidden); hidden > 0 {
				scale += math.Abs(alpha) / s.unit[j]
			}
		}
	}
	s.farkasSign = sign
	return excess.value() > s.infeasibilityNoise(terms, scale)
}
