package sddp

import (
	"cmp"
	"context"
	"math"

	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/methods/ray"
)

// findings is what the iterations have shown of a problem that may have no optimum.
type findings struct {
	// infeasibleCluster says that the mean of a cluster had no feasible decision, and foundRay that a node without a
	// future has no least cost.
	infeasibleCluster, foundRay bool
	// infeasible says that the feasibility cuts exclude the initial state, by these conflicts.
	infeasible bool
	conflicts  []contract.Conflict
	// largestRadius is that of the largest box in which a node has been solved, or 0.
	largestRadius float64
}

const (
	// variantIterations limits the training on a variant of the problem.
	variantIterations = 1000
	// A direction across the box is a ray if it is proven to gain more than rayGain times the least cost.
	rayGain = 1e-4
)

// diagnose returns the status if the iteration has shown that there is no optimum, and else Unsolved.
func (r *run) diagnose(ctx context.Context) (status contract.Status, err error) {
	switch {
	case r.infeasible:
		r.Conflicts = r.conflicts
		return contract.Infeasible, nil
	case r.foundRay && r.Risk.Weight < 1 && !r.auxiliary:
		status = contract.Unbounded
	case (r.foundRay || r.stalled()) && math.IsInf(r.Bound, -1):
		status, err = r.watch.Ask(ctx, contract.Unsolved)
	case r.largestRadius > 0 && math.IsInf(r.Bound, -1):
		status, err = r.watch.Observe(ctx, []float64{r.largestRadius / benders.FirstRadius})
	}
	if status != contract.Unbounded || err != nil {
		return status, err
	}
	return r.unboundedOrInfeasible(ctx)
}

// unboundedOrInfeasible tells which of the two a problem with a ray is, by training it without its costs.
func (r *run) unboundedOrInfeasible(ctx context.Context) (contract.Status, error) {
	found, err := NewPolicy(r.variant(ray.WithoutCost)).Train(ctx, Options{Workers: r.Workers, Gap: 1, MaxIterations: variantIterations, auxiliary: true})
	switch err = cmp.Or(err, ctx.Err()); {
	case err != nil:
		return contract.Unsolved, err
	case found.Status == contract.Optimal:
		return contract.Unbounded, nil
	case found.Status == contract.Infeasible:
		r.Conflicts = found.Conflicts
		return contract.Infeasible, nil
	default:
		r.Warnings = append(r.Warnings, "the cost falls without end along a ray, so the model is unbounded unless it is infeasible; that was not settled")
		return contract.Stalled, nil
	}
}

// hasRay reports whether a policy of directions lowers the cost. These form a bounded problem on the same graph.
func (r *run) hasRay(ctx context.Context) (bool, error) {
	directions := r.variant(ray.Recession(ray.Box))
	directions.Initial = make([]float64, len(r.Initial))
	gain := -rayGain * cmp.Or(r.magnitudes.LeastCost, 1)
	p := NewPolicy(directions)
	_, err := p.Train(ctx, Options{
		Workers: r.Workers, Gap: math.SmallestNonzeroFloat64, Target: &gain, MaxIterations: variantIterations, innerTarget: gain, auxiliary: true,
	})
	return p.InnerBound < gain, cmp.Or(err, ctx.Err())
}
