// Package subproblem solves the small problem that one node contributes to the oracles F and G.
package subproblem

import (
	"math"

	"github.com/recourse-solver/recourse/internal/numerics/qp"
	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

// Problem is one node's part in the oracles F and G:
//
//	ρ(w) = max { z·w − ½ z·Mz : z ∈ Z }
//
// with (M, Z) = (Q, V) or (P, U). Each solve starts from the active set of the one before.
type Problem struct {
	set      *Set
	matrix   *sparse.Matrix
	solver   *qp.Solver
	definite bool
	shift    float64   // of the solver's Hessian while M is singular
	centre   []float64 // the last maximiser
	step     []float64
}

// New prepares ρ for a set and a matrix of completed data.
func New(set *Set, m *sparse.Matrix) *Problem {
	s := &Problem{set: set, solver: set.solver(), centre: make([]float64, m.Rows), step: make([]float64, m.Rows)}
	s.SetMatrix(m)
	return s
}

// leastEigenvalue times the largest diagonal entry is the least eigenvalue that is not taken for rounding.
const leastEigenvalue = 1e-10

// SetMatrix replaces M, or takes note that its values have changed.
func (s *Problem) SetMatrix(m *sparse.Matrix) {
	s.matrix, s.shift = m, 0
	s.definite = s.solver.SetHessian(m, -leastEigenvalue*largestDiagonal(m)) && s.solver.SetHessian(m, 0)
}

func largestDiagonal(m *sparse.Matrix) float64 {
	largest := 0.0
	for i := range m.Rows {
		largest = max(largest, m.At(i, i))
	}
	return largest
}

// Definite reports whether the eigenvalues of M exceed leastEigenvalue times its largest diagonal entry.
func (s *Problem) Definite() bool { return s.definite }

// Finite reports whether ρ is finite everywhere: no ray of Z lies in the null space of M.
func (s *Problem) Finite() bool {
	if s.definite {
		return true
	}
	recede := func(bound float64) float64 {
		if math.IsInf(bound, 0) {
			return bound
		}
		return 0
	}
	n := len(s.centre)
	cone := qp.New(n, 0)
	for j := range n {
		cone.SetBounds(j, recede(s.set.Lower[j]), recede(s.set.Upper[j]))
	}
	addRows(cone, &s.set.Rows, func(i int) (float64, float64) { return recede(s.set.RowLower[i]), recede(s.set.RowUpper[i]) })
	addRows(cone, s.matrix, func(int) (float64, float64) { return 0, 0 })
	// Every ray makes an acute angle with a unit vector or with minus their sum.
	for j := -1; j < n; j++ {
		for i := range cone.Gradient {
			if cone.Gradient[i] = 0; j < 0 {
				cone.Gradient[i] = 1
			} else if i == j {
				cone.Gradient[i] = -1
			}
		}
		if cone.Solve() == qp.Optimal && maxNorm(cone.X()) > leastRay {
			return false
		}
	}
	return true
}

func maxNorm(x []float64) float64 {
	most := 0.0
	for _, v := range x {
		most = max(most, math.Abs(v))
	}
	return most
}

// Maximize sets z to a maximiser and returns ρ(w). It returns −Inf if Z is empty, and +Inf if it
// finds no maximum; z is then the last point that it found.
func (s *Problem) Maximize(z, w []float64) float64 {
	var status qp.Status
	if s.definite {
		vec.Combine(s.solver.Gradient, -1, w, 0, w)
		if status = s.solver.Solve(); status == qp.Optimal {
			copy(s.centre, s.solver.X())
		}
	} else {
		status = s.maximizeSingular(w)
	}
	copy(z, s.centre)
	switch status {
	case qp.Optimal:
		return vec.Dot(s.centre, w) - sparse.Form(s.matrix, s.centre)/2
	case qp.Infeasible:
		return math.Inf(-1)
	default:
		return math.Inf(1)
	}
}

const (
	// leastRay is the length above which the projection of a unit vector on a cone is more than the QP's tolerance.
	leastRay = 1e-7
	// The proximal term starts at firstShift times the scale of the problem. A slope that is nearly nil needs
	// longer steps, which are less accurate, so it falls by shiftFall after every roundsPerFall, maxFalls times.
	firstShift    = 1e-6
	shiftFall     = 0.01
	roundsPerFall = 5
	maxFalls      = 3
	maxRounds     = 100
	// A shift within shiftBand of the one that is wanted saves a factorisation.
	shiftBand = 8
	// A step is rounding if it changes the gradient, or the point, by at most this share.
	gradientRounding = 1e-13
	pointRounding    = 1e-14
	// A line search that goes further than maxReach times the point's size follows a ray, and is not taken.
	maxReach = 1e12
)

// maximizeSingular maximises for a singular M by proximal steps, each prolonged by an exact line search. It ends
// when the centre is the exact maximiser for a w that differs by rounding.
func (s *Problem) maximizeSingular(w []float64) qp.Status {
	for round := range maxRounds {
		radius := max(1, maxNorm(s.centre))
		scale := max(largestDiagonal(s.matrix), maxNorm(w)/radius)
		if scale == 0 {
			scale = 1
		}
		if !s.shiftBy(scale*firstShift*math.Pow(shiftFall, float64(min(round/roundsPerFall, maxFalls)))) && !s.shiftBy(scale*firstShift) {
			return qp.Failed
		}
		vec.Combine(s.solver.Gradient, -1, w, -s.shift, s.centre)
		if status := s.solver.Solve(); status != qp.Optimal {
			return status
		}
		vec.Combine(s.step, 1, s.solver.X(), -1, s.centre)
		copy(s.centre, s.solver.X())
		if length := maxNorm(s.step); s.shift*length <= gradientRounding*s.gradientSize(w) || length <= pointRounding*radius {
			return qp.Optimal
		}
		slope := vec.Dot(s.step, w)
		for i, d := range s.step {
			slope -= d * sparse.RowDot(s.matrix, i, s.centre)
		}
		if t := min(s.set.Reach(s.centre, s.step), slope/max(0, sparse.Form(s.matrix, s.step))); t > 0 && t*maxNorm(s.step) < maxReach*radius {
			vec.AddScaled(s.centre, t, s.step)
		}
	}
	return qp.Failed
}

// gradientSize returns the largest term in the gradient w − Mz at the centre.
func (s *Problem) gradientSize(w []float64) float64 {
	size := maxNorm(w)
	for k, j := range s.matrix.Index {
		size = max(size, math.Abs(s.matrix.Value[k]*s.centre[j]))
	}
	return size
}

// shiftBy gives the solver the Hessian M + shift·I, or one near it, and reports whether that is definite.
func (s *Problem) shiftBy(shift float64) bool {
	if shift > shiftBand*s.shift || shift < s.shift/shiftBand {
		if s.shift = shift; !s.solver.SetHessian(s.matrix, shift) {
			s.shift = 0
		}
	}
	return s.shift > 0
}
