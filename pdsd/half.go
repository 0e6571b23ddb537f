package pdsd

import (
	"errors"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/internal/methods/saddle"
	"github.com/recourse-solver/recourse/internal/system/pages"
)

// half is the primal part of a method, or with u and v exchanged the dual part.
type half struct {
	side  saddle.Side
	other *half

	z0 *saddle.Point // u₀, the iterate
	z1 *saddle.Point // u₁ = G(v₀)
	z2 *saddle.Point // u₂ = G(v₁); only FourSearches evaluates it
	// moved says that u₀ has changed, so that v₁ and u₂ are stale.
	moved bool

	segment    *saddle.Segment // from u₀ to the end of the search
	step       float64         // α, the last step along it
	restarting bool            // u₁ is about to replace u₀
	restarts   int

	descent descentState
	cycle   cycleState
}

// halves is what all the methods share.
type halves struct {
	*saddle.Halves[half]
	problem *saddle.Problem
}

func newHalves(oracle decomp.Oracle) (halves, error) {
	problem := saddle.Of(oracle)
	if q := problem.Quadratic; q != nil && (!q.Sides[0].Definite() || !q.Sides[1].Definite()) {
		return halves{}, errors.New("the matrix P or Q is singular; run the method under the master algorithm")
	}
	var both [2]half
	for i, side := range problem.Sides {
		size, _ := side.Sizes()
		both[i] = half{
			side: side, other: &both[1-i], segment: saddle.NewSegment(side),
			z0: saddle.NewPoint(side), z1: saddle.NewPoint(side), z2: &saddle.Point{Z: pages.Floats(size)},
		}
	}
	return halves{saddle.NewHalves(problem, &both[0], &both[1]), problem}, nil
}

// begin sets u₀ and v₀ and evaluates them.
func (m halves) begin(u, v []float64) {
	saddle.Assign(m.Primal.side, m.Primal.z0.Z, u)
	saddle.Assign(m.Dual.side, m.Dual.z0.Z, v)
	m.Both(func(h *half) { h.side.Lift(h.z0); h.moved, h.step = true, 1 })
	m.evaluate()
}

// evaluate renews f(u₀), v₁, g(v₁) and u₂ if u₀ has moved, and likewise for v₀.
func (m halves) evaluate() {
	if !m.Primal.moved && !m.Dual.moved {
		return
	}
	m.Both(func(h *half) {
		if h.moved {
			h.side.Respond(h.z0, h.other.z1.Z) // f(u₀) and v₁ = F(u₀)
		}
	})
	m.Both(func(h *half) {
		if h.other.moved {
			h.side.Lift(h.z1)
			h.side.Respond(h.z1, h.other.z2.Z) // f(u₁) and v₂ = F(u₁)
		}
	})
	m.Primal.moved, m.Dual.moved = false, false
}

// advance moves u₀ by the step along the segment.
func (h *half) advance() {
	saddle.Move(h.side, h.z0, h.segment, h.step)
	h.moved = true
}

// restart replaces u₀ by u₁ if the half has decided so.
func (h *half) restart() {
	if h.restarting {
		saddle.Copy(h.side, h.z0, h.z1)
		h.moved, h.restarting = true, false
		h.restarts++
	}
}

// best returns the better of u₀ and u₁, on which the optimality test looks.
func (h *half) best() *saddle.Point {
	if h.replyImproves(h.z0.Value) {
		return h.z1
	}
	return h.z0
}

// replyImproves reports whether f(u₁) is below a value by more than rounding. The searches go by slopes and
// gain long after the values have become noise, while a restart on noise would undo their work.
func (h *half) replyImproves(value float64) bool { return h.z1.Value+h.z1.Rounding() < value }

func (m halves) Verify() {
	m.Both(func(h *half) {
		first := h.best()
		if h.side.Verify(first); h.best() != first {
			h.side.Verify(h.best())
		}
	})
}

func (m halves) Pair() decomp.Pair {
	u, v := m.Primal.best(), m.Dual.best()
	return decomp.Pair{
		U: u.Z, V: v.Z, Objective: u.Value, Bound: -v.Value,
		Restarts: decomp.Restarts{Primal: m.Primal.restarts, Dual: m.Dual.restarts},
	}
}
