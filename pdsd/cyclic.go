package pdsd

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/internal/methods/saddle"
	"github.com/recourse-solver/recourse/internal/system/pages"
)

// Cycles are the parameters of the general scheme. The zero value holds those of the paper's tests.
type Cycles struct {
	// Size is k: every k-th search, and each one after a restart, is on [u₀, u₂]. 0 means 5.
	Size int
	// Threshold is δ: within a cycle, u₁ replaces u₀ only if f(u₁) ≤ f(u₀) − δ. 0 means 0.01.
	Threshold float64
	// NoRestarts blocks all interactive restarts, which leaves two independent methods.
	NoRestarts bool
}

// The parameters of the paper's tests.
const (
	paperCycle     = 5
	paperThreshold = 0.01
)

// Cyclic is the general scheme, Algorithm 0 of Zhu and Rockafellar, for any oracle.
type Cyclic struct {
	Cycles
	// Endpoint is the auxiliary rule for the other searches of a cycle. It is given u₀, or v₀ if dual,
	// and may move end, which holds u₂ or v₂, to any point of the set. Nil leaves end where it is.
	// The two halves may call it at the same time.
	Endpoint func(dual bool, at, end []float64)
}

// Conjugate is the primal-dual conjugate gradient method PDCG, Algorithm 2 of Zhu and Rockafellar,
// for a *decomp.LinearQuadratic.
type Conjugate Cycles

type cyclic struct{ halves }

// cycleState is a half's part in the general scheme.
type cycleState struct {
	Cycles
	age int // kₚ, the iterations since the last interactive restart
	// aim sets the segment. It is told whether a cycle begins.
	aim func(begins bool)
}

func newCyclic(oracle decomp.Oracle, c Cycles) (cyclic, error) {
	c.Size, c.Threshold = cmp.Or(c.Size, paperCycle), cmp.Or(c.Threshold, paperThreshold)
	if c.Size < 0 || !(c.Threshold > 0) {
		return cyclic{}, fmt.Errorf("the cycle size is %d and the threshold %v; both must be positive", c.Size, c.Threshold)
	}
	m, err := newHalves(oracle)
	if err == nil {
		m.Primal.cycle.Cycles, m.Dual.cycle.Cycles = c, c
	}
	return cyclic{m}, err
}

// Begin implements decomp.Method.
func (c Cyclic) Begin(oracle decomp.Oracle, _ decomp.Settings) (decomp.Iterator, error) {
	m, err := newCyclic(oracle, c.Cycles)
	if err != nil {
		return nil, err
	}
	for _, h := range []*half{m.Primal, m.Dual} {
		h.cycle.aim = func(begins bool) {
			if !begins && c.Endpoint != nil {
				c.Endpoint(h == m.Dual, h.z0.Z, h.z2.Z)
			}
			h.side.Aim(h.segment, h.z0, h.z2.Z)
		}
	}
	return m, nil
}

// Begin implements decomp.Method.
func (c Conjugate) Begin(oracle decomp.Oracle, _ decomp.Settings) (decomp.Iterator, error) {
	m, err := newCyclic(oracle, Cycles(c))
	if err != nil {
		return nil, err
	}
	if m.problem.Quadratic == nil {
		return nil, errors.New("conjugate gradients need a linear-quadratic oracle")
	}
	for i, h := range []*half{m.Primal, m.Dual} {
		side, gradient := m.problem.Quadratic.Sides[i], pages.Floats(len(h.z0.Z))
		h.cycle.aim = func(begins bool) { h.aimConjugate(side, gradient, begins) }
	}
	return m, nil
}

func (m cyclic) Reset(u, v []float64) {
	m.Primal.cycle.age, m.Dual.cycle.age = 0, 0
	m.begin(u, v)
	m.restartInteractively()
}

// Step makes Steps 4 and 5 of Algorithm 0, and then Steps 1 and 2. Step 3 is the test on Pair.
func (m cyclic) Step() {
	m.Both(func(h *half) {
		h.cycle.aim(h.cycle.age%h.cycle.Size == 0) // Step 4
		h.step = h.side.Search(h.z0, h.segment)    // Step 5
		h.advance()
		h.cycle.age++
	})
	m.evaluate()             // Step 1
	m.restartInteractively() // Step 2
}

func (m cyclic) restartInteractively() {
	m.Both(func(h *half) {
		c, progress := &h.cycle, h.z0.Value-h.z1.Value
		if h.restarting = !c.NoRestarts && h.replyImproves(h.z0.Value) && (progress >= c.Threshold || c.age >= c.Size); h.restarting {
			c.age = 0
		}
		h.restart()
	})
	m.evaluate()
}

// aimConjugate is the auxiliary rule (2.1)–(2.4). The last search has left uₑ − u₀ = rest·D.
func (h *half) aimConjugate(side saddle.QuadraticSide, gradient []float64, begins bool) {
	s := h.segment
	toward, along := side.Conjugacy(gradient, h.z0, h.other.z1, h.z2.Z, s) // with w of (2.1)
	if begins {
		side.Aim(s, h.z0, h.z2.Z)
		return
	}
	rest, beta := s.Length-h.step, 0.0
	if rest*along > 0 {
		beta = max(0, -toward) / (rest * along) // (2.2)
	}
	reach := side.Bend(s, h.z0, h.z2.Z, 1/(1+beta), beta*rest/(1+beta)) // (2.3)
	if s.Length = 1; s.Curvature > 0 {
		s.Length = max(1, min(reach, 1/math.Sqrt(s.Curvature))) // (2.4)
	}
}
