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

// The pivoting tolerances apply to the scaled problem. They steer the search, and decide no verdict.
const (
	// A basis is feasible when no variable passes a bound by more than
	// primalTolerance + roundoff·(the largest basic column), and optimal when also no reduced cost has
	// the wrong sign by more than dualTolerance + roundoff·‖y‖.
	primalTolerance = 1e-9
	dualTolerance   = 1e-9
	roundoff        = 1e-14
	// A row that no pivot can mend ends the pivoting when it is violated by more than
	// verdictTolerance + 1e3·roundoff·(the largest term in it). Less is left to the precise method.
	verdictTolerance = 1e-7
	// pivotTolerance is the least size of a pivot. One below riskyPivot is taken from fresh factors only.
	pivotTolerance = 1e-9
	riskyPivot     = 1e-5
	// pivotAgreement is the relative difference up to which the row and the column agree on a pivot.
	pivotAgreement = 1e-8
	// stallLimit is the number of degenerate pivots in a row after which the problem is perturbed.
	stallLimit = 10
	// perturbation is the relative size of that perturbation.
	perturbation = 1e-7
	// tieBreak is the relative size of the costs that choose among optima.
	tieBreak = 1e-5
)

// iterate is what a solve maintains. Its vectors are dense, and indexed by variable or by position:
// the row on which a basic variable pivots.
type iterate struct {
	factor      factor
	hypersparse *hypersparse
	// By position: x_B = B⁻¹(b − N x_N), its bounds, and the dual steepest-edge weights ≈ ‖B⁻ᵀe‖².
	x, xLower, xUpper, weight []float64
	// By variable: d = c − Aᵀy, valid with dualsValid, and the way a nonbasic variable can move:
	// +1 from its lower bound, −1 from its upper, 0 if it is basic or fixed, either if it is free.
	d, move []float64
	// shifted holds the costs in use while costsShifted, and the true bounds are in saved while
	// boundsShifted. Both are undone before any verdict that they could affect.
	shifted                     []float64
	saved                       []savedBounds
	costsShifted, boundsShifted bool

	// restored says that the factors and d come from the snapshot of an optimum, and are still unused.
	restored bool
	// dualsCertified says that d is c − Aᵀy for one y, with d_B = 0 within rounding.
	dualsCertified bool
	// objective is c·x, negligibleMiss the miss of a row that cannot matter to it, and residual ‖b − Ax‖, or −1
	// if that has not been measured.
	objective, objectiveError, negligibleMiss, residual float64
	logical                                             [1]entry

	primalSlack, dualSlack float64   // the tolerances with their roundoff terms
	acceptedViolation      float64   // the violation that has been put down to rounding in this solve
	column, rho, tau       []float64 // B⁻¹a_q, B⁻ᵀe_r and B⁻¹rho, by position
	alpha                  []float64 // the pivot row rhoᵀ[A I], by variable
	positions, variables   bitset    // scratch
	breakpoints            []breakpoint
	trueCosts, devex       []float64
	budget                 int // pivots left in this solve
	random                 uint64

	// The certificate: for Infeasible, farkasSign·rho; for Unbounded, the entering variable and column.
	farkasSign        float64
	entering, leaving int
}

type savedBounds struct {
	variable     int
	lower, upper float64
}

// Solve finds an optimum or a certificate, starting from the current basis. Each holds for data that
// differ from the true ones by their own rounding, however far apart their magnitudes are.
func (s *Solver) Solve() Status { return s.Verify(s.Search()) }

// Verify is the second half of Solve. It returns the verdict of Search if that can be certified, and else that of the precise method.
func (s *Solver) Verify(status Status) Status {
	switch {
	case s.crossed > 0 || (status == Optimal && s.certified()):
		return status
	case status == Infeasible:
		sign := s.farkasSign
		if s.refineRow(s.leaving); s.refutes(sign) {
			return status
		}
	}
	if status = s.solvePrecisely(); status == Failed && !s.interrupted() {
		s.SetBasis(nil)
		status = s.solvePrecisely()
	}
	return status
}

// VerifyPoint is Verify after Optimal, for a caller that needs a feasible point with its Objective, and no
// proof that the point is the best.
func (s *Solver) VerifyPoint() Status {
	if !s.Strict && !s.isFar() && s.certifyPrimal() {
		return Optimal
	}
	return s.Verify(Optimal)
}

// Search is the first half of Solve, for an LP that is about to gain rows or columns: its verdict holds
// within the pivoting tolerances only. Primal, Duals and Farkas may follow it, as guesses.
func (s *Solver) Search() Status {
	s.prepare()
	if s.crossed > 0 {
		s.dualsValid, s.restored = false, false
		return Infeasible
	}
	if !s.presolved && (s.m >= leastLargeRows || s.factor.alwaysLarge) && s.isCold() {
		s.startFromReduced()
	}
	status := s.attempt()
	if status == Failed && !s.interrupted() {
		s.SetBasis(nil)
		status = s.attempt()
	}
	return status
}

// SolveBreakingTies is Solve, but of several optima it seeks the one in which the given columns lie nearest
// to their bounds, so that the choice hardly depends on the starting basis.
func (s *Solver) SolveBreakingTies(columns []int32) Status {
	if len(columns) == 0 {
		return s.Solve()
	}
	s.trueCosts = s.trueCosts[:0]
	for _, j := range columns {
		s.trueCosts = append(s.trueCosts, s.cost[j])
		if _, weight := math.Modf(float64(j) * math.Phi); !s.free.has(int(j)) {
			s.cost[j] += tieBreak * s.natural[j] * (1 + weight) * (1 + math.Abs(s.cost[j]))
		}
	}
	s.dualsValid = false
	status := s.Search()
	for k, j := range columns {
		s.cost[j] = s.trueCosts[k]
	}
	if s.dualsValid = false; status == Infeasible {
		return s.Verify(status)
	}
	return s.Solve()
}

// isCold reports whether the basis is that of all logicals, and does not come from a solve.
func (s *Solver) isCold() bool {
	for j := range s.basic.all() {
		return j >= s.n && !s.factorValid
	}
	return false
}

func (s *Solver) interrupted() bool { return s.Interrupt != nil && s.Interrupt() }

func (s *Solver) prepare() {
	if s.columnsValid {
		return
	}
	s.columns.transposeOf(&s.rows, s.n)
	all := s.n + s.m
	s.x, s.xLower, s.xUpper = resized(s.x, s.m), resized(s.xLower, s.m), resized(s.xUpper, s.m)
	s.weight, s.positions, s.variables = resized(s.weight, s.m), resized(s.positions, words(s.m)), resized(s.variables, words(all))
	s.d, s.move = resized(s.d, all), resized(s.move, all)
	s.shifted, s.devex = resized(s.shifted, all), resized(s.devex, all)
	s.column, s.rho, s.tau, s.alpha = resized(s.column, s.m), resized(s.rho, s.m), resized(s.tau, s.m), resized(s.alpha, all)
	s.steepestCut = 0
	for j := s.n - s.epigraphs; j < s.n; j++ {
		for _, e := range s.columns.line(j) {
			s.steepestCut = max(s.steepestCut, s.unit[j]*s.costScale/math.Abs(e.value))
		}
	}
	s.columnsValid = true
}

// An attempt fails after leastPivots and pivotsPerVariable for each variable, or after maxPhases phases.
const (
	leastPivots       = 10000
	pivotsPerVariable = 50
	maxPhases         = 40
)

// attempt alternates between the dual and the primal method until one gives a verdict on the true
// problem that a check from the data confirms.
func (s *Solver) attempt() Status {
	s.budget, s.random = leastPivots+pivotsPerVariable*(s.n+s.m), 0
	s.acceptedViolation = 0
	defer s.restore()
	if !s.factorValid {
		s.refactor(false)
	}
	mayFlip := true
	for range maxPhases {
		start, trusted := s.budget, s.restored || s.factor.updates() == 0
		status := s.phase(mayFlip)
		s.residual = -1
		altered := s.costsShifted || s.boundsShifted
		switch {
		case status == Failed || status == Infeasible || (status == Unbounded && !altered):
			return status
		case status == Optimal && !altered && ((s.budget == start && trusted) || s.confirmed()):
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
	dualFeasible := s.dualsValid || s.computeDuals(mayFlip)
	s.dualsValid = false
	s.computePrimal()
	s.Work += s.freshWork()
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
func (s *Solver) refactor(keepWeights bool) { s.refactorAbove(singularPivot, keepWeights) }

func (s *Solver) refactorAbove(singular float64, keepWeights bool) {
	s.factor.singular = singular
	if keepWeights {
		for k, j := range s.factor.head {
			s.d[j] = s.weight[k] // a basic variable has no use for its reduced cost
		}
	}
	for !s.factor.build(&s.columns, &s.rows, s.basic) {
		keepWeights = false
	}
	for k, j := range s.factor.head {
		if s.weight[k] = 1; keepWeights {
			s.weight[k] = s.d[j]
		}
	}
	s.factorValid, s.dualsValid, s.restored = true, false, false
	s.Work += s.factor.buildWork
}

// jitter returns a number in [1, 2) from a sequence that restarts with each solve.
func (s *Solver) jitter() float64 {
	s.random = s.random*6364136223846793005 + 1442695040888963407
	return 1 + float64(s.random>>40)/(1<<24)
}

// pivotWork is the work of a pivot that does not grow with the problem.
const pivotWork = 200

// freshWork is the work of computing the iterate from the factors.
func (s *Solver) freshWork() int { return 2*(len(s.rows.entries)+len(s.factor.steps)) + 4*(s.n+s.m) }
