package benders

import (
	"context"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/numerics/simplex"
)

// trustRegionMaster minimises the cost and the cuts within a box about the centre (Linderoth and Wright).
// It is a sparse LP that holds only the cuts that bind, so nothing in it grows with the square of the columns.
type trustRegionMaster struct {
	boundingProgram
	ageing
	node *Node
	// reach over η is the half-width of the box, in the first stage's units. It is the length of a proximal step
	// along the first gradient, spread evenly over the columns.
	reach float64
}

func newTrustRegionMaster(first *FirstStage, pool *Pool) *trustRegionMaster {
	return &trustRegionMaster{boundingProgram: newBoundingProgram(first, pool), node: first.newNode(pool), reach: 1}
}

func (m *trustRegionMaster) Solve(ctx context.Context, centre []float64, eta float64) Trial {
	return m.solve(ctx, centre, m.reach/eta)
}

// firstProjection is the half-width of the first box in which Project looks, as a share of the centre's size.
const firstProjection = 1e-6

// Project returns a point in the least of growing boxes that has one.
func (m *trustRegionMaster) Project(ctx context.Context, centre []float64) Trial {
	size := 1 + math.Sqrt(m.first.distance(centre, make([]float64, len(centre)))/float64(len(centre)))
	if m.refute() {
		return Trial{Status: contract.Infeasible}
	}
	for radius := firstProjection * size; ; radius *= RadiusGrowth {
		if trial := m.solve(ctx, centre, radius); trial.Status == contract.Optimal || radius >= simplex.Infinite || ctx.Err() != nil {
			trial.Envelope, m.mean.Level = math.Inf(-1), math.Inf(-1)
			return trial
		}
	}
}

func (m *trustRegionMaster) solve(ctx context.Context, centre []float64, radius float64) Trial {
	n, f := m.node, m.first
	n.Use(ctx, false)
	n.begun = n.Tally()
	n.shed()
	status := n.solveWithin(centre, func(j int) float64 { return radius * f.unit[j] })
	if status == simplex.Infeasible && m.refute() {
		return Trial{Status: contract.Infeasible}
	} else if status != simplex.Optimal {
		return Trial{Status: contract.Stalled}
	}
	n.readDuals()
	x, weights := slices.Clone(n.Control()), make(map[int32]float64, len(n.held.cuts))
	for k, id := range n.held.cuts {
		weights[id] = n.lpDual[len(n.kept)+k]
	}
	mean := m.aggregate(x, func(id int32) float64 { return weights[id] }, m.inUnits)
	missed, _ := f.misses(x, m.pool)
	return Trial{Status: contract.Optimal, X: x, Envelope: f.Cost(x) + mean.At(x), Distance: f.distance(x, centre), Error: f.priceMisses(x, missed)}
}

func (m *trustRegionMaster) Age(group int) { m.age(m.pool, group) }

func (m *trustRegionMaster) Retire() {
	held := slices.Sorted(slices.Values(m.node.held.cuts))
	m.retire(m.pool, func(id int32) bool {
		_, found := slices.BinarySearch(held, id)
		return found
	}, func(int32) {})
}

func (m *trustRegionMaster) Steepness(x []float64) (gradient, length float64) {
	if gradient, length = m.boundingProgram.Steepness(x); gradient > 0 {
		m.reach = gradient / math.Sqrt(float64(len(x)))
	}
	return gradient, length
}

func (m *trustRegionMaster) Multipliers() []float64 { return slices.Clone(m.node.dual) }

func (m *trustRegionMaster) Work() float64 { return m.node.Tally().Since(Tally{}) }
