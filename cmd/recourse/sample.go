package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse/scenario"
)

// samplings gives the meaning of each word of --sampling.
var samplings = map[string]struct {
	kind scenario.Sampling
	name string
}{"mc": {scenario.MonteCarlo, "Monte Carlo"}, "lhs": {scenario.LatinHypercube, "Latin hypercube"}}

// sampleFlags says whether and how to sample a model's law.
type sampleFlags struct {
	counts   counts
	seed     uint64
	sampling string
}

func (f *sampleFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Var(&f.counts, "sample", "take a sample of the law: `N[,N...]` draws in each stage after the first")
	flags.Uint64Var(&f.seed, "seed", 1, "seed `S` of the sample")
	flags.Var(newChoice(&f.sampling, "mc", "lhs"), "sampling", "how to draw: mc (Monte Carlo) or lhs (Latin hypercube)")
}

func (f *sampleFlags) options() scenario.SampleOptions {
	return scenario.SampleOptions{Counts: f.counts, Seed: f.seed, Sampling: samplings[f.sampling].kind}
}

// apply replaces the model's law by a sample, if one is asked for.
func (f *sampleFlags) apply(cmd *cobra.Command, s *source) (err error) {
	if len(f.counts) > 0 {
		s.model, err = scenario.SampleContext(cmd.Context(), s.model, f.options())
	} else if cmd.Flags().Changed("seed") || cmd.Flags().Changed("sampling") {
		s.addWarnings("--seed and --sampling have no effect without --sample")
	}
	return err
}

// applyWithPaths is apply for a subcommand whose seed also draws paths.
func (f *sampleFlags) applyWithPaths(cmd *cobra.Command, s *source) error {
	if len(f.counts) > 0 {
		return f.apply(cmd, s)
	}
	if cmd.Flags().Changed("sampling") {
		s.addWarnings("--sampling has no effect without --sample")
	}
	return nil
}

// describe says what sample was taken, if any.
func (f *sampleFlags) describe() string {
	if len(f.counts) == 0 {
		return ""
	}
	return fmt.Sprintf("a %s sample with seed %d", samplings[f.sampling].name, f.seed)
}
