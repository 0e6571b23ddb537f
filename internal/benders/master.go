package benders

import (
	"context"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/stage"
)

// Master chooses the first stage's decision x by minimising its cost plus the cuts of a pool. It sees
// the cuts that were added to the pool before each call.
type Master interface {
	// Solve finds the next trial point. A master that is stabilised keeps it near the centre, the more so
	// the larger eta is.
	Solve(ctx context.Context, centre []float64, eta float64) Trial
	// Bound returns a lower bound on the whole problem, or −Inf, after a Solve that was optimal. With it
	// come the duals of the first stage's rows that prove it.
	Bound() (bound float64, dual []float64)
	// Conflicts returns the certificate after a Solve that was infeasible.
	Conflicts() []contract.Conflict
}

// StabilisedMaster is a master that keeps its trial points near the centre, and its pool small.
type StabilisedMaster interface {
	Master
	// Project returns a point near the centre that the rows and the feasibility cuts allow.
	Project(ctx context.Context, centre []float64) Trial
	// Age notes a pass over a group, and Retire drops from the pool the optimality cuts that have long carried no weight.
	Age(group int)
	Retire()
	// Steepness returns the length of the gradient of the newest cuts and the first-stage cost at x, and the
	// length of x, both in the units of distance.
	Steepness(x []float64) (gradient, length float64)
	// Multipliers returns the duals of the first stage's rows in the last Solve.
	Multipliers() []float64
	// Work returns that of all solves.
	Work() float64
}

// maxDenseColumns is the widest linear first stage that gets the dense QP. Its steps cost the square of the
// columns, but it needs fewer passes than the sparse LP.
const maxDenseColumns = 2000

// maxDenseRows bounds the cells of its rows in the same way.
const maxDenseRows = 1 << 23

// HasDenseMaster reports whether a first stage gets the dense QP.
func HasDenseMaster(first *stage.Data) bool {
	n := first.Controls()
	return !sparse.IsZero(&first.Control.Quadratic) || (n <= maxDenseColumns && n*first.Monitors() <= maxDenseRows)
}

// NewStabilisedMaster returns the master that suits a linear or convex quadratic first stage.
func NewStabilisedMaster(first *FirstStage, pool *Pool) StabilisedMaster {
	if HasDenseMaster(first.data) {
		return newProximalMaster(first, pool)
	}
	return newTrustRegionMaster(first, pool)
}

// MasterBytes returns the memory that a stabilised master may come to need: the cuts in the pool and in the
// master, and the factors and rows of two QPs if it is dense.
func MasterBytes(first *stage.Data, groups int) float64 {
	n := float64(first.Controls())
	cuts := maxIdle * float64(groups) * (n + float64(first.Outgoing()))
	if !HasDenseMaster(first) {
		return 8 * cuts
	}
	return 8 * (2*n*(2*n+float64(first.Monitors())) + cuts)
}

// Trial is a master's proposal.
type Trial struct {
	// Status is Optimal, Infeasible if the rows and feasibility cuts leave no point, or Stalled.
	Status contract.Status
	X      []float64
	// Envelope is the cost that the cuts promise at X, or −Inf while a group has none.
	Envelope float64
	// Distance is ‖X − centre‖².
	Distance float64
	// Error is what X may save by missing its rows.
	Error float64
}

// maxIdle is the number of passes after which a cut without weight is dropped. Step 4 asks only for
// those with weight and the newest; the others save passes but slow the master.
const maxIdle = 20

// ageing counts, by the id of a cut, the passes over its group since a master last used it.
type ageing struct{ idle []int }

func (a *ageing) grow(pool *Pool) { a.idle = append(a.idle, make([]int, pool.Count()-len(a.idle))...) }

func (a *ageing) age(pool *Pool, group int) {
	a.grow(pool)
	for _, id := range pool.group(group) {
		a.idle[id]++
	}
}

// retire removes the optimality cuts that have long been out of use, and tells dropped of each.
func (a *ageing) retire(pool *Pool, inUse func(id int32) bool, dropped func(id int32)) {
	a.grow(pool)
	for g := range pool.Groups() {
		pool.remove(g, func(id int32) bool {
			if inUse(id) {
				a.idle[id] = 0
			} else if a.idle[id] >= maxIdle {
				dropped(id)
			}
			return a.idle[id] >= maxIdle
		})
	}
}
