package main

import (
	"math"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/fingen"
	"github.com/recourse-solver/recourse/pdsd"
)

// solverFlags steers a solve.
type solverFlags struct {
	chosen recourse.Options
}

func (f *solverFlags) register(cmd *cobra.Command) {
	flags, o := cmd.Flags(), &f.chosen
	o.Gap = decomp.DefaultGap
	groupFlags(cmd, stoppingHeading, func(*cobra.Command) {
		flags.Var((*amount)(&o.Gap), "gap", "stop when |objective - bound| <= `R` * max(1, |objective|)")
		flags.Var((*amount)(&o.AbsGap), "abs-gap", "or when |objective - bound| <= `A`")
		flags.Var((*span)(&o.TimeLimit), "time-limit", "stop after this time, such as 30s, with the best point and bound")
		flags.Var((*count)(&o.MaxIterations), "max-iterations", "stop after `N` iterations with the best point and bound")
	})
	groupFlags(cmd, methodHeading, func(cmd *cobra.Command) {
		addMethodFlag(cmd, &o.Method)
		addWorkersFlag(cmd, &o.Workers)
		flags.Var((*amount)(&o.Eta), "eta", "fix the weight `X` of the proximal term (default adaptive)")
	})
	groupFlags(cmd, variantHeading, func(cmd *cobra.Command) { addGradientFlags(cmd, &o.Gradient) })
}

// printFlags says what a run prints.
type printFlags struct{ json, quiet bool }

// register adds them around the subcommand's own outputs, and keeps all flags in the order of their adding.
func (f *printFlags) register(cmd *cobra.Command, outputs func()) {
	cmd.Flags().SortFlags = false
	groupFlags(cmd, outputHeading, func(cmd *cobra.Command) {
		addJSONFlag(cmd, &f.json)
		outputs()
		cmd.Flags().BoolVarP(&f.quiet, "quiet", "q", false, "show no progress")
	})
}

func addJSONFlag(cmd *cobra.Command, json *bool) {
	cmd.Flags().BoolVar(json, "json", false, "print one JSON object and nothing else on standard output")
}

func addWorkersFlag(cmd *cobra.Command, workers *int) {
	cmd.Flags().Var((*count)(workers), "workers", "run `N` workers in parallel (default all cores)")
}

func addMethodFlag(cmd *cobra.Command, method *recourse.Method) {
	methods := newChoice(method, recourse.Auto, recourse.FinGen, recourse.Envelope, recourse.PDSD, recourse.PDCG, recourse.Nested, recourse.Newton)
	cmd.Flags().Var(methods, "method", "method `M`: "+methods.list())
}

func (f *solverFlags) options() recourse.Options {
	options := f.chosen
	options.Cluster = ranks.cluster
	if options.Gap == 0 && options.AbsGap == 0 {
		options.Gap = math.SmallestNonzeroFloat64 // the library reads two zeros as its default
	}
	return options
}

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
