package simplex

import "math"

// Objective returns c·x after Optimal.
func (s *Solver) Objective() float64 { return s.objective / s.costScale }

// ObjectiveError returns by how much Objective may fall short of the cost of a point that meets the rows
// exactly: the rounding of its terms, and what the point misses of the rows at the duals' prices.
func (s *Solver) ObjectiveError() float64 { return s.objectiveError / s.costScale }

// DualObjective returns the bound that the duals prove after Optimal, and the magnitude of its terms.
func (s *Solver) DualObjective() (value, terms float64) {
	for i, d := range s.d[s.n:] {
		value, terms = value-d*s.rhs[i], terms+math.Abs(d*s.rhs[i])
	}
	for j := range s.offZero.without(s.basic) {
		term := s.d[j] * s.restingValue(j)
		value, terms = value+term, terms+math.Abs(term)
	}
	return value / s.costScale, terms / s.costScale
}

// Primal writes the columns' values after Optimal, or a feasible point after Unbounded. A value that
// passes a bound within the tolerance is put on it.
func (s *Solver) Primal(x []float64) {
	clear(x[:s.n])
	for j := range s.offZero.without(s.basic) {
		if j < s.n {
			x[j] = s.restingValue(j) * s.unit[j]
		}
	}
	for k, j := range s.factor.head {
		if value := s.x[k]; int(j) < s.n {
			if value < s.xLower[k] {
				value = s.xLower[k]
			} else if value > s.xUpper[k] {
				value = s.xUpper[k]
			}
			x[j] = value * s.unit[j]
		}
	}
}

// Duals writes y, the derivative of the optimum by each right-hand side, after Optimal.
func (s *Solver) Duals(y []float64) {
	factor := -1 / s.costScale
	for i, d := range s.d[s.n:] {
		y[i] = factor * d * s.rowScale[i]
	}
}

// ReducedCost returns cⱼ − aⱼ·y after Optimal.
func (s *Solver) ReducedCost(j int) float64 { return s.d[j] / (s.unit[j] * s.costScale) }

// BoundTerms yields, after Optimal, each column that rests at a bound other than 0, with its reduced
// cost and that bound. Their products and y·b add up to the dual objective.
func (s *Solver) BoundTerms(visit func(j int, reducedCost, bound float64)) {
	for j := range s.offZero.without(s.basic) {
		visit(j, s.ReducedCost(j), s.restingValue(j)*s.unit[j])
	}
}

// Crossed returns a column whose lower bound exceeds its upper bound, or −1.
func (s *Solver) Crossed() int {
	for j := 0; s.crossed > 0 && j < s.n; j++ {
		if s.lower[j] > s.upper[j] {
			return j
		}
	}
	return -1
}

// Farkas writes the certificate of Infeasible, unless the cause is a Crossed column: y has the signs
// of duals, and y·b exceeds the largest value of y·Ax within the bounds. It also writes −Aᵀy, with
// its rounding errors set to zero, to reduced.
func (s *Solver) Farkas(y, reduced []float64) {
	for j, alpha := range s.alpha {
		if alpha *= s.farkasSign; j < s.n {
			reduced[j] = -alpha / s.unit[j]
		} else {
			y[j-s.n] = alpha * s.rowScale[j-s.n]
		}
	}
}

// Ray writes the certificate of Unbounded: a feasible direction along which the cost falls.
func (s *Solver) Ray(direction []float64) {
	clear(direction[:s.n])
	sign := s.move[s.entering]
	if s.entering < s.n {
		direction[s.entering] = sign * s.unit[s.entering]
	}
	for k, j := range s.factor.head {
		if int(j) < s.n {
			direction[j] = -sign * s.column[k] * s.unit[j]
		}
	}
}

// BasicValues writes the basic variables after Optimal, in the solver's own order and units: their values,
// and their bounds widened by a tolerable miss. The basis stays optimal for every right-hand
// side at which the values stay within those bounds.
func (s *Solver) BasicValues(value, lower, upper []float64) {
	slack := min(s.tolerable, s.negligibleMiss)
	for k, x := range s.x {
		value[k], lower[k], upper[k] = x, s.xLower[k]-slack, s.xUpper[k]+slack
	}
}

// Sensitivity writes the derivative of the BasicValues by the right-hand side of row i.
func (s *Solver) Sensitivity(i int, derivative []float64) {
	derivative = derivative[:s.m]
	clear(derivative)
	derivative[i] = s.rowScale[i]
	s.factor.solve(derivative)
}
