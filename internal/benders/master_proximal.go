package benders

import (
	"context"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/numerics/qp"
	"github.com/recourse-solver/recourse/internal/system/work"
)

// proximalMaster minimises the cost, the cuts and (η/2)‖x − centre‖² by a dense QP: Step 1 of Rockafellar
// and Wets under their master algorithm.
type proximalMaster struct {
	boundingProgram
	ageing

	qp   *qp.Solver // over x / first.unit
	eta  float64    // in its Hessian
	rows []int      // the QP's ids of the first stage's rows
	cuts []int      // the QP's id of each of the pool's cuts

	projection *qp.Solver
	projected  int // the number of cuts that it has seen
}

func newProximalMaster(first *FirstStage, pool *Pool) *proximalMaster {
	n := len(first.unit)
	m := &proximalMaster{boundingProgram: newBoundingProgram(first, pool), qp: qp.New(n, pool.Groups())}
	m.rows = first.constrain(m.qp)
	return m
}

// sync gives the QP the pool's new cuts.
func (m *proximalMaster) sync() {
	for id := len(m.cuts); id < len(m.pool.cuts); id++ {
		m.cuts = append(m.cuts, m.addCut(m.qp, int32(id)))
	}
}

func (m *proximalMaster) addCut(s *qp.Solver, id int32) int {
	slope, level := m.inUnits(id)
	if group := m.pool.cuts[id].Group; group != Feasibility {
		return s.AddCut(group, slope, level)
	}
	return s.AddRow(slope, math.Inf(-1), -level)
}

// Age also gives the QP the new cuts, while the other workers go on with the pass.
func (m *proximalMaster) Age(group int) {
	m.sync()
	m.age(m.pool, group)
}

func (m *proximalMaster) Retire() {
	m.sync()
	m.retire(m.pool, func(id int32) bool { return m.qp.Active(m.cuts[id]) }, func(id int32) { m.qp.Remove(m.cuts[id]) })
}

func (m *proximalMaster) Solve(ctx context.Context, centre []float64, eta float64) Trial {
	s, f := m.qp, m.first
	if m.sync(); eta != m.eta && !s.SetHessian(f.hessian, eta) {
		m.eta = 0
		return Trial{Status: contract.Stalled}
	}
	m.eta = eta
	for j, unit := range f.unit {
		s.Gradient[j] = f.data.Control.Cost[j]*unit - eta*centre[j]/unit
	}
	trial := m.solve(ctx, s)
	if trial.Status == contract.Optimal {
		mean := m.aggregate(trial.X, func(id int32) float64 { return s.Multiplier(m.cuts[id]) },
			func(id int32) ([]float64, float64) { return s.Cut(m.cuts[id]) })
		trial.Distance, trial.Envelope = f.distance(trial.X, centre), f.Cost(trial.X)+mean.At(trial.X)
	}
	return trial
}

// Project returns the point nearest to centre that the rows and the feasibility cuts allow.
func (m *proximalMaster) Project(ctx context.Context, centre []float64) Trial {
	if m.pool.Size(Feasibility) == 0 && m.first.contains(centre) {
		return m.admit(ctx, slices.Clone(centre))
	}
	if m.projection == nil {
		m.projection = qp.New(len(centre), 0)
		m.first.constrain(m.projection)
	}
	for ids := m.pool.group(Feasibility); m.projected < len(ids); m.projected++ {
		m.addCut(m.projection, ids[m.projected])
	}
	for j, unit := range m.first.unit {
		m.projection.Gradient[j] = -centre[j] / unit
	}
	return m.solve(ctx, m.projection)
}

// solve solves a QP, afresh if the warm start fails. Only the simplex may call it infeasible.
func (m *proximalMaster) solve(ctx context.Context, s *qp.Solver) Trial {
	budget, before := work.Of(ctx), m.Work()
	s.Interrupt = func() bool { return ctx.Err() != nil || !budget.Allows(m.Work()-before) }
	for range 2 {
		if s.Solve() == qp.Optimal {
			return m.admit(ctx, m.first.unscale(s.X()))
		}
		s.Forget()
	}
	if ctx.Err() == nil && m.refute() {
		return Trial{Status: contract.Infeasible}
	}
	return Trial{Status: contract.Stalled}
}

func (m *proximalMaster) Work() float64 {
	n := float64(len(m.first.unit))
	return cellWork * float64(m.qp.Steps) * n * n
}

func (m *proximalMaster) Multipliers() (dual []float64) {
	for _, id := range m.rows {
		dual = append(dual, -m.qp.Multiplier(id))
	}
	return dual
}
