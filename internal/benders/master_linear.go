package benders

import (
	"context"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/numerics/simplex"
)

// LinearMaster is Kelley's master: the first stage's LP over all cuts, with no stabilisation. It needs more
// passes than the proximal one, but its trial points lie on the kinks to the last digit, and its bound is
// the best that the pool gives.
type LinearMaster struct {
	first  *FirstStage
	pool   *Pool
	node   *Node
	radius float64 // of the box about the centre, while the cuts leave the LP unbounded
	answer Answer
	sum    Sum
	bound  float64
}

// NewLinearMaster returns the master of a linear first stage. No cut may leave the pool after this.
func NewLinearMaster(first *FirstStage, pool *Pool) *LinearMaster {
	return &LinearMaster{first: first, pool: pool, node: first.newNode(pool), radius: FirstRadius}
}

func (m *LinearMaster) Work() float64 { return m.node.Tally().Since(Tally{}) }

func (m *LinearMaster) Solve(ctx context.Context, centre []float64, _ float64) Trial {
	n := m.node
	n.Use(ctx, true)
	n.begun = n.Tally()
	n.shed()
	status := n.SolveWithFuture()
	confined := status == simplex.Unbounded
	if m.bound = math.Inf(-1); confined {
		status, m.radius = n.SolveNear(centre, m.radius), m.radius*RadiusGrowth
	} else {
		m.sum.Begin(n, &m.answer)
		m.sum.Add(status)
		if m.sum.Finish(); status == simplex.Infeasible {
			return Trial{Status: contract.Infeasible}
		}
	}
	if status != simplex.Optimal {
		return Trial{Status: contract.Stalled}
	}
	x := slices.Clone(n.Control())
	trial := Trial{Status: contract.Optimal, X: x, Envelope: math.Inf(-1), Distance: m.first.distance(x, centre), Error: n.CostError()}
	if m.pool.Covered() {
		if trial.Envelope = n.lp.Objective() + n.fixedCost(); !confined {
			m.bound = BoundOf(&m.answer, n.state)
		}
	}
	return trial
}

func (m *LinearMaster) Bound() (float64, []float64) { return m.bound, slices.Clone(m.node.dual) }

func (m *LinearMaster) Conflicts() []contract.Conflict { return CutOf(&m.answer, 0).Proof.Flatten() }
