package newton

import (
	"context"
	"math"
)

// tolerance bounds the residuals of a point. A residual is a row's violation,
// or a reduced cost of the wrong sign on a column that is unbounded that way, divided by one unit plus
// the sum of the magnitudes of its terms.
const tolerance = 1e-9

// roundoff times Σ π·|z|·size of g is allowed for rounding in the bound.
const roundoff = 0x1p-52

// solverState says whether a solver can go on.
type solverState int

// The states of a solver. Whether the gap is small enough is the caller's business.
const (
	running solverState = iota
	provenInfeasible
	provenUnbounded
	stalled
)

// solver is the method on one problem.
type solver struct {
	State solverState
	// Objective is the cost of the best u that meets the rows, or +Inf. Bound is the best dual
	// value, or −Inf.
	Objective, Bound float64
	// ObjectiveError is by how much rounding and the violations that the tolerance allows may have lowered
	// the cost of that u.
	ObjectiveError float64
	// Conflicts goes with the state provenInfeasible.
	Conflicts []conflict

	main          *path
	proven, known float64 // the bounds from this solver's points, and from the problem
	missed        float64 // ObjectiveError by the multipliers of the policy's own step
	diagnosed     bool
}

// newSolver analyses a problem and finds the first point. It fails with a *MemoryError, or when ctx ends.
func newSolver(ctx context.Context, p *saddleProblem) (s *solver, err error) {
	s = &solver{Objective: math.Inf(1), Bound: p.Bound, proven: math.Inf(-1), known: p.Bound}
	if s.main, err = newPath(ctx, p, optimum); err != nil {
		return nil, err
	}
	s.Conflicts = s.main.conflicts(primal, func(b *batch, i int) bool { return b.numbers[lowerPart][i] > b.numbers[upperPart][i] })
	if s.Conflicts != nil {
		s.State = provenInfeasible
		return s, nil
	}
	if err := s.main.start(ctx); err != nil {
		return nil, err
	}
	return s, s.keepBest(ctx, pointOf)
}

// Step takes one Newton step, and once, if the steps get nowhere, looks for a certificate. It fails only
// when ctx ends; the best point and bound stay valid, but no further step may be taken.
func (s *solver) Step(ctx context.Context) error {
	if err := s.main.step(ctx); err != nil {
		return err
	}
	err := s.keepBest(ctx, pointOf)
	nearlySolved := math.Abs(s.Objective+s.ObjectiveError-s.Bound) < 1e-4*(s.main.costUnit+min(math.Abs(s.Objective), math.Abs(s.Bound)))
	if err == nil && s.main.isSuspect() && !s.diagnosed && !nearlySolved {
		s.diagnosed, err = true, s.diagnose(ctx)
	}
	if err == nil && s.State == running && s.main.isStuck() {
		s.State = stalled
	}
	return err
}
