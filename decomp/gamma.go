package decomp

import (
	"math"
	"math/rand/v2"

	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/internal/system/pages"
	"github.com/recourse-solver/recourse/internal/system/parallel"
	"gonum.org/v1/gonum/lapack/gonum"
)

const (
	// gammaTolerance is far below what a step rule needs, because the estimate creeps up slowly.
	gammaTolerance = 1e-9
	// It can also rest for a sweep or two at a singular value below the largest.
	gammaPatience = 4
	// The first estimates of a norm may agree by chance, so there are at least leastSweeps. maxSweeps bounds
	// the work where the largest singular values crowd.
	leastSweeps = 5
	maxSweeps   = 400
	// startBias moves the mean of the random start off 0, toward the slow modes of the dynamics.
	startBias = 0.25
	// Conjugate gradients end when the squared residual has fallen by residualFall, which is rounding. They
	// need n steps in exact arithmetic, and get spareSteps + stepsPerComponent·n.
	residualFall      = 1e-28
	spareSteps        = 20
	stepsPerComponent = 4
)

// Gamma estimates γ = ‖Q^(−½) R P^(−½)‖, on which the rates of the methods depend, through sweeps.
// The estimate approaches γ from below, and ends when four steps in a row each change it by less than 1e-9 of itself.
// Where the largest singular values nearly coincide, it may end among them. It is +Inf unless
// P and Q are definite.
func (o *LinearQuadratic) Gamma() float64 {
	if p, q := o.Definite(); !p || !q {
		return math.Inf(1)
	}
	return o.norm(gammaTolerance, gammaPatience, func(i int, out, w []float64) { o.sides[i].solveCurve(out, w) })
}

// norm returns the norm of R between two metrics, given the product with their inverses. It is the
// Golub–Kahan process: each sweep adds an entry to a bidiagonal matrix whose norm rises to that of R.
// It ends when patience sweeps in a row have each raised it by at most tolerance times itself.
func (o *LinearQuadratic) norm(tolerance float64, patience int, invert func(side int, out, w []float64)) float64 {
	var z, w, next [2][]float64 // w is the metric times z
	for i, s := range o.sides {
		n := len(s.own.gain)
		z[i], w[i], next[i] = pages.Floats(n), pages.Floats(n), pages.Floats(n)
	}
	random := rand.New(rand.NewPCG(1, 1))
	for j := range w[primal] {
		w[primal][j] = random.Float64() - startBias
	}
	var entries []float64
	estimate, idle := 0.0, 0
	for sweeps, i := 0, primal; sweeps < maxSweeps; sweeps, i = sweeps+1, 1-i {
		s := o.sides[i]
		invert(i, z[i], w[i])
		length := math.Sqrt(s.Dot(z[i], w[i]))
		if !(length > tolerance*estimate) || math.IsInf(length, 1) {
			break
		}
		if sweeps > 0 {
			entries = append(entries, length)
			before := estimate
			estimate = largestEigenvalue(entries)
			if idle++; estimate-before > tolerance*estimate {
				idle = 0
			}
			if sweeps >= leastSweeps && idle >= patience {
				break
			}
		}
		s.Combine(w[i], 1/length, w[i], 0, w[i])
		s.Couple(next[1-i], z[i])
		s.Combine(w[1-i], float64(2*i-1)/length, next[1-i], -length, w[1-i])
	}
	return estimate
}

// largestEigenvalue is that of the symmetric tridiagonal matrix with these entries beside a zero diagonal.
func largestEigenvalue(beside []float64) float64 {
	diagonal := make([]float64, len(beside)+1)
	gonum.Implementation{}.Dsterf(len(diagonal), diagonal, append([]float64(nil), beside...))
	return diagonal[len(beside)]
}

// solveCurve sets out to M⁻¹w, by conjugate gradients where M is not diagonal.
func (s *side) solveCurve(out, w []float64) {
	s.pass.out, s.pass.x = out, w
	s.pass.over(s.queue, s.own, 0, func(p *pass, c *chunk, scratch *parallel.Scratch, _ []float64) {
		z, n := c.of(p.out), c.size()
		if box, ok := c.piece.(*boxPiece); ok {
			vec.Mul(z, c.of(p.x), box.Inverse)
			return
		}
		cells := scratch.Take(3, n)
		residual, d, curved := initialize(cells[:n], c.of(p.x)), initialize(cells[n:2*n], c.of(p.x)), cells[2*n:]
		clear(z)
		square := vec.Dot(residual, residual)
		for step, enough := 0, residualFall*square; square > enough && step < spareSteps+stepsPerComponent*n; step++ {
			c.piece.curve(curved, d)
			length, before := square/vec.Dot(d, curved), square
			vec.AddScaled(z, length, d)
			vec.AddScaled(residual, -length, curved)
			square = vec.Dot(residual, residual)
			vec.Combine(d, 1, residual, square/before, d)
		}
	})
}
