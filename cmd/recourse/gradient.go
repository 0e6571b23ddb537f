package main

import (
	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/fingen"
	"github.com/recourse-solver/recourse/pdsd"
)

// addGradientFlags registers the flags that select a variant of the gradient methods.
func addGradientFlags(cmd *cobra.Command, o *recourse.GradientOptions) {
	flags := cmd.Flags()
	feedback := newChoice(&o.Descent.Feedback, pdsd.Forward, pdsd.Backward, pdsd.FourSearches, pdsd.NoFeedback)
	flags.Var(feedback, "feedback", "pdsd: update `SCHEME`: "+feedback.list())
	step := newChoice(&o.Descent.Step, pdsd.Perfect, pdsd.Fixed, pdsd.Adaptive, pdsd.Backtracking)
	flags.Var(step, "step", "pdsd: step `RULE`: "+step.list())
	flags.Var(fraction{&o.Descent.Shrink, false}, "shrink", "pdsd: factor `D` by which adaptive steps shrink (default 0.5)")
	flags.Var((*count)(&o.Cycles.Size), "cycle", "pdcg: cycle size `K` (default 100); pdsd: run the general scheme with it")
	flags.Var((*amount)(&o.Cycles.Threshold), "threshold", "pdcg: progress `D` that a restart within a cycle must bring (default 0.01)")
	flags.BoolVar(&o.Cycles.NoRestarts, "no-restarts", false, "pdcg, pdsd: block the interactive restarts")
	flags.Var(atLeast{&o.Envelope.Depth, 2}, "depth", "envelope: generate `L` points in each iteration (default 2)")
	flags.Var((*count)(&o.Envelope.Memory), "memory", "envelope: keep the points of `N` earlier iterations")
	rule := newChoice(&o.Generation.Rule, fingen.CuttingPlane, fingen.FrankWolfe, fingen.Compromise)
	flags.Var(rule, "polytope", "fingen on penalties: `RULE` for the next polytope: "+rule.list())
	flags.Var((*count)(&o.Generation.Groups), "groups", "fingen on penalties: a polytope for each of `N` groups of scenarios (default 1)")
	flags.BoolVar(&o.Generation.Components, "components", false, "fingen on penalties: a polytope for each component of the penalty")
}
