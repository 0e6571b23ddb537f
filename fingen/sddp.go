package fingen

import (
	"cmp"
	"context"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/internal/cluster"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/methods/sddp"
	"github.com/recourse-solver/recourse/internal/system/phase"
	"github.com/recourse-solver/recourse/scenario"
)

// SDDPOptions steers SDDP. Of the settings it ignores AbsGap, Start and Keep.
type SDDPOptions struct {
	decomp.Settings
	// Risk, unless its weight is 0, takes the place of the mean at every step.
	Risk scenario.Risk
	// Seed chooses the paths, and Paths, if positive, fixes their number in each iteration.
	Seed  uint64
	Paths int
}

// SDDP runs nested finite generation on sampled paths, stochastic dual dynamic programming, on a policy graph of linear nodes. The solution
// has a status and two bounds: its Objective comes from an inner approximation, and is at least the cost of a feasible
// policy. In a conflict, Stage is a node of the graph and Node its outcome. For the policy itself, see recourse.Train.
func SDDP(ctx context.Context, graph *scenario.Graph, options SDDPOptions) (*decomp.Solution, error) {
	problem, err := sddp.NewProblem(ctx, graph, options.Risk)
	if phase.Stopped(err) {
		return contract.StoppedEarly(err, nil), nil
	} else if err != nil {
		return nil, err
	}
	policy := sddp.NewPolicy(problem)
	outcome, err := policy.Train(ctx, sddp.Options{
		Workers: options.Workers, Team: cluster.Lead(options.Cluster), Seed: options.Seed, Paths: max(0, options.Paths),
		Gap: cmp.Or(options.Gap, decomp.DefaultGap), MaxIterations: options.MaxIterations, Progress: options.Progress,
	})
	if err != nil {
		return nil, err
	}
	return &decomp.Solution{
		Status: outcome.Status, Conflicts: outcome.Conflicts, Warnings: outcome.Warnings,
		Progress: decomp.Progress{Iterations: policy.Iterations, Objective: policy.InnerBound, Bound: policy.Bound, Pass: 1},
	}, nil
}
