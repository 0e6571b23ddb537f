package simplex

import (
	"math"
	"slices"
)

// Status says how Solve ended.
type Status int

// The ways in which Solve ends. Failed means an interruption or a numerical breakdown.
const (
	Failed Status = iota
	Optimal
	Infeasible
	Unbounded
	// retry is internal: the iterate must be computed afresh.
	retry
)

// All tolerances apply to the scaled problem.
const (
	// A basis is feasible when no variable passes a bound by more than
	// primalTolerance + roundoff·(the largest basic column), and optimal when also no reduced cost has
	// the wrong sign by more than dualTolerance + roundoff·(the largest dual).
	primalTolerance = 1e-9
	dualTolerance   = 1e-9
	roundoff        = 1e-14
	// A row that no pivot can mend proves infeasibility when it is violated by more than
	// verdictTolerance + 1e3·roundoff·(the largest term in it). Less is put down to rounding.
	verdictTolerance = 1e-7
	// pivotTolerance is the least size of a pivot. One below riskyPivot is taken from fresh factors only.
	pivotTolerance = 1e-9
	riskyPivot     = 1e-5
	// stallLimit is the number of degenerate pivots in a row after which the problem is perturbed.
	stallLimit = 30
	// perturbation is the relative size of that perturbation.
	perturbation = 1e-7
)

// iterate is what a solve maintains. Its vectors are indexed by position in the factor, or by variable.
type iterate struct {
	factor factor
	// By position: x_B = B⁻¹(b − N x_N), its bounds, and the dual steepest-edge weights ≈ ‖B⁻ᵀe‖².
	x, xLower, xUpper, weight []float64
	suspects                  bitset // covers the positions at which x_B is infeasible
	// By variable: d = c − Aᵀy, valid with dualsValid, and the way a nonbasic variable can move:
	// +1 from its lower bound, −1 from its upper, 0 if it is basic or fixed, either if it is free.
	d, move []float64
	// shifted holds the costs in use while costsShifted, and the true bounds are in saved while
	// boundsShifted. Both are undone before any verdict that they could affect.
	shifted                     []float64
	saved                       []savedBounds
	costsShifted, boundsShifted bool

	primalSlack, dualSlack float64 // the tolerances with their roundoff terms
	column, rho, tau       vector  // B⁻¹a_q, B⁻ᵀe_r and B⁻¹rho, by position
	alpha                  vector  // the pivot row rhoᵀ[A I], by variable
	breakpoints            []breakpoint
	devex                  []float64
	budget                 int // pivots left in this solve
	random                 uint64

	// The certificate: for Infeasible, farkasSign·rho; for Unbounded, the entering variable and column.
	farkasSign float64
	entering   int
}

type savedBounds struct {
	variable     int
	lower, upper float64
}

// Solve finds an optimum or a certificate, starting from the current basis.
func (s *Solver) Solve() Status {
	s.prepare()
	if s.crossed > 0 {
		s.farkasSign = 0
		return Infeasible
	}
	status := s.attempt()
	if status == Failed && !s.interrupted() {
		s.SetBasis(nil)
		status = s.attempt()
	}
	return status
}

func (s *Solver) interrupted() bool { return s.Interrupt != nil && s.Interrupt() }

func (s *Solver) prepare() {
	if s.columnsValid {
		return
	}
	s.columns.transposeOf(&s.rows, s.n)
	all := s.n + s.m
	s.x, s.xLower, s.xUpper = resized(s.x, s.m), resized(s.xLower, s.m), resized(s.xUpper, s.m)
	s.weight, s.suspects = resized(s.weight, s.m), resized(s.suspects, words(s.m))
	s.d, s.move = resized(s.d, all), resized(s.move, all)
	s.shifted, s.devex = resized(s.shifted, all), resized(s.devex, all)
	s.column.resize(s.m)
	s.rho.resize(s.m)
	s.tau.resize(s.m)
	s.alpha.resize(all)
	s.columnsValid = true
}

// attempt alternates between the dual and the primal method until one gives a verdict on the true
// problem that a check from the data confirms.
func (s *Solver) attempt() Status {
	s.budget, s.random = 10000+50*(s.n+s.m), 0
	s.primalSlack = primalTolerance
	defer s.restore()
	if !s.factorValid {
		s.refactor(false)
	}
	mayFlip := true
	for range 40 {
		start := s.budget
		status := s.phase(mayFlip)
		altered := s.costsShifted || s.boundsShifted
		switch {
		case status == Failed || status == Infeasible || (status == Unbounded && !altered):
			return status
		case status == Optimal && !altered && ((s.budget == start && s.factor.updates() == 0) || s.confirmed()):
			s.dualsValid = true
			return Optimal
		case !altered || status == retry:
			s.refactor(true)
		}
		// After the dual method on shifted costs, the point is feasible and must stay so.
		mayFlip = !s.costsShifted
		s.restore()
	}
	return Failed
}

// phase computes the iterate and runs the method that suits it.
func (s *Solver) phase(mayFlip bool) Status {
	dualFeasible := false
	if mayFlip {
		dualFeasible = s.dualsValid || s.computeDuals()
	} else {
		s.keepResting()
	}
	s.dualsValid = false
	s.computePrimal()
	if position, _ := s.chooseRow(); position >= 0 {
		if !dualFeasible {
			s.shiftCosts()
		}
		return s.runDual()
	}
	if dualFeasible {
		return Optimal
	}
	if status := s.runPrimal(); status != Optimal {
		return status
	}
	if position, _ := s.chooseRow(); position >= 0 {
		return s.runDual()
	}
	return Optimal
}

// restore undoes the shifts of costs and bounds.
func (s *Solver) restore() {
	for _, b := range slices.Backward(s.saved) {
		s.setBounds(b.variable, b.lower, b.upper)
	}
	s.saved, s.costsShifted, s.boundsShifted = s.saved[:0], false, false
}

// refactor factorises the basis, replacing dependent columns by logicals.
func (s *Solver) refactor(keepWeights bool) {
	if keepWeights {
		for k, j := range s.factor.head {
			s.d[j] = s.weight[k] // a basic variable has no use for its reduced cost
		}
	}
	for !s.factor.build(&s.columns, s.m, s.basic) {
		keepWeights = false
	}
	for k, j := range s.factor.head {
		if s.weight[k] = 1; keepWeights {
			s.weight[k] = s.d[j]
		}
	}
	s.Factorisations++
	s.factorValid, s.dualsValid = true, false
}

func (s *Solver) costs() []float64 {
	if s.costsShifted {
		return s.shifted
	}
	return s.cost
}

// price sets d from the factors. It leaves each nonbasic variable where it rests.
func (s *Solver) price() {
	cost, y, d := s.costs(), s.tau.value, s.d
	for k, j := range s.factor.head {
		y[k] = cost[j]
	}
	s.factor.solveTransposedDense(&s.tau)
	copy(d, cost)
	largest := 0.0
	for k, i := range s.factor.rowAt {
		if t := y[k]; t != 0 {
			if math.Abs(t) > largest {
				largest = math.Abs(t)
			}
			d[s.n+int(i)] -= t
			for _, e := range s.rows.line(int(i)) {
				d[e.index] -= t * e.value
			}
		}
	}
	for _, j := range s.factor.head {
		d[j] = 0
	}
	s.dualSlack = dualTolerance + roundoff*largest
}

// computeDuals sets d and rests each nonbasic variable at the bound that d asks for. It reports
// whether that bound always exists.
func (s *Solver) computeDuals() bool {
	s.price()
	feasible := true
	lower, upper, move := s.lower[:len(s.d)], s.upper[:len(s.d)], s.move[:len(s.d)]
	for j, d := range s.d {
		if d >= -s.dualSlack && upper[j] > math.MaxFloat64 && lower[j] >= -math.MaxFloat64 {
			move[j] = 1
		} else if !s.basic.has(j) && !s.place(j, true) {
			feasible = false
		}
	}
	for _, j := range s.factor.head {
		move[j] = 0
	}
	return feasible
}

// keepResting is computeDuals for the primal method: no variable changes its bound.
func (s *Solver) keepResting() {
	s.price()
	for j := range s.move {
		if s.move[j] = 0; !s.basic.has(j) {
			s.place(j, false)
		}
	}
}

// place chooses the bound of a nonbasic variable and reports whether its reduced cost agrees. A
// variable with two bounds stays at its present one unless it may flip.
func (s *Solver) place(j int, mayFlip bool) bool {
	hasLower, hasUpper, d := s.lower[j] >= -math.MaxFloat64, s.upper[j] <= math.MaxFloat64, s.d[j]
	switch {
	case s.lower[j] == s.upper[j]:
		s.move[j] = 0
	case hasLower && hasUpper && mayFlip && math.Abs(d) > s.dualSlack:
		s.rest(j, d < 0)
	case hasLower && hasUpper:
		s.rest(j, s.atUpper.has(j))
	case hasLower || hasUpper:
		s.rest(j, hasUpper)
	default:
		s.move[j] = 1
		return math.Abs(d) <= s.dualSlack
	}
	return d*s.move[j] >= -s.dualSlack
}

// rest puts a nonbasic variable at one of its bounds.
func (s *Solver) rest(j int, atUpper bool) {
	s.atUpper.set(j, atUpper)
	switch {
	case s.lower[j] == s.upper[j]:
		s.move[j] = 0
	case atUpper:
		s.move[j] = -1
	default:
		s.move[j] = 1
	}
}

// restingValue returns the value of a nonbasic variable.
func (s *Solver) restingValue(j int) float64 {
	switch {
	case !s.offZero.has(j):
		return 0
	case s.move[j] < 0:
		return s.upper[j]
	default:
		return s.lower[j]
	}
}

// addColumn adds factor times the column of variable j to v, by position.
func (s *Solver) addColumn(v *vector, j int, factor float64) {
	positionOf := s.factor.positionOf
	if j >= s.n {
		v.add(int(positionOf[j-s.n]), factor)
		return
	}
	for _, e := range s.columns.line(j) {
		v.add(int(positionOf[e.index]), factor*e.value)
	}
}

// loadResidual sets v to b − N x_N.
func (s *Solver) loadResidual(v *vector) {
	for k, i := range s.factor.rowAt {
		v.value[k] = s.rhs[i]
	}
	for j := range s.offZero.without(s.basic) {
		if value := s.restingValue(j); value != 0 {
			s.addColumn(v, j, -value)
		}
	}
}

// computePrimal sets x_B and its bounds.
func (s *Solver) computePrimal() {
	s.loadResidual(&s.tau)
	s.tau.marks.fill(s.m)
	s.factor.solve(&s.tau)
	copy(s.x, s.tau.value)
	largest := 0.0
	for k, j := range s.factor.head {
		s.xLower[k], s.xUpper[k] = s.lower[j], s.upper[j]
		if size := math.Abs(s.x[k]); size > largest && int(j) < s.n {
			largest = size
		}
	}
	s.primalSlack = max(s.primalSlack, primalTolerance+roundoff*min(largest, 1e7))
	s.suspects.fill(s.m)
}

// confirmed checks the maintained solution against the data: B x_B = b − N x_N and Bᵀy = c_B, each
// within its tolerance. With the signs that the ratio tests keep, these are the optimality conditions.
func (s *Solver) confirmed() bool {
	residual, positionOf := s.tau.value, s.factor.positionOf
	s.loadResidual(&s.tau)
	minusY := s.d[s.n:]
	for k, j := range s.factor.head {
		if int(j) >= s.n {
			residual[positionOf[int(j)-s.n]] -= s.x[k]
			continue
		}
		reduced, x := s.cost[j], s.x[k]
		for _, e := range s.columns.line(int(j)) {
			reduced += e.value * minusY[e.index]
			residual[positionOf[e.index]] -= e.value * x
		}
		if !(math.Abs(reduced) <= s.dualSlack) {
			return false
		}
	}
	for k, r := range residual {
		if !(math.Abs(r) <= s.primalSlack) && !(math.Abs(r) <= roundoff*math.Abs(s.rhs[s.factor.rowAt[k]])) {
			return false
		}
	}
	return true
}

// jitter returns a number in [1, 2) from a sequence that restarts with each solve.
func (s *Solver) jitter() float64 {
	s.random = s.random*6364136223846793005 + 1442695040888963407
	return 1 + float64(s.random>>40)/(1<<24)
}

// computeRow sets rho and alpha for the basic variable at a position.
func (s *Solver) computeRow(position int) {
	s.rho.clear()
	s.rho.add(position, 1)
	s.factor.solveTransposed(&s.rho)
	s.alpha.clear()
	for k := range s.rho.marks.all() {
		if t := s.rho.value[k]; math.Abs(t) > negligible {
			i := int(s.factor.rowAt[k])
			s.alpha.add(s.n+i, t)
			s.alpha.subtract(-t, s.rows.line(i))
		}
	}
}

// computeColumn sets column for an entering variable.
func (s *Solver) computeColumn(j int) {
	s.column.clear()
	s.addColumn(&s.column, j, 1)
	s.factor.solve(&s.column)
}

// doubtful reports whether a pivot should wait for fresh factors: it is small, or the row and the
// column disagree on it.
func (s *Solver) doubtful(position, entering int) bool {
	pivot := s.column.value[position]
	return s.factor.updates() > 0 &&
		!(math.Abs(pivot) >= riskyPivot && math.Abs(pivot-s.alpha.value[entering]) <= 1e-8*math.Abs(pivot))
}

// movePrimal subtracts step times v from x_B.
func (s *Solver) movePrimal(step float64, v *vector) {
	for k := range v.marks.all() {
		s.x[k] -= step * v.value[k]
	}
	for w, word := range v.marks {
		s.suspects[w] |= word
	}
}

// exchange completes a pivot whose row and column are computed. The entering variable moves by
// primalStep, and d by −dualStep·alpha.
func (s *Solver) exchange(position, entering int, leavesAtUpper bool, primalStep, dualStep float64) {
	leaving := int(s.factor.head[position])
	s.movePrimal(primalStep, &s.column)
	s.x[position] = s.restingValue(entering) + primalStep
	s.xLower[position], s.xUpper[position] = s.lower[entering], s.upper[entering]
	if dualStep != 0 {
		d, alpha := s.d, s.alpha.value
		for j := range s.alpha.marks.without(s.basic) {
			d[j] -= dualStep * alpha[j]
		}
	}
	s.d[entering], s.move[entering], s.d[leaving] = 0, 0, -dualStep
	s.rest(leaving, leavesAtUpper)
	s.basic.add(entering)
	s.basic.remove(leaving)
	s.factor.update(position, &s.column, entering)
	s.Pivots++
	s.budget--
}
