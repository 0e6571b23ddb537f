package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/files/table"
	"github.com/recourse-solver/recourse/internal/output/phrase"
	"github.com/recourse-solver/recourse/internal/simulation"
	"github.com/recourse-solver/recourse/scenario"
)

// pathFlags says on which paths policies are followed.
type pathFlags struct {
	simulation.Paths
	history    string
	validation bool
	// origin says where the paths come from.
	origin string
}

func (f *pathFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	f.Options.Paths = recourse.DefaultSimulations
	flags.Var(atLeast{&f.Options.Paths, 1}, "paths", "draw `N` fresh paths")
	flags.Uint64Var(&f.Options.Seed, "path-seed", 0, "seed `S` of the paths alone (default that of --seed)")
	flags.Var((*count)(&f.Options.MaxSteps), "max-steps", "cut each fresh path off after `N` steps")
	flags.Var((*fileName)(&f.history), "history", "take the paths from the table in `FILE` (.csv or .xlsx)")
	flags.BoolVar(&f.validation, "validation", false, "take the validation scenarios of a model in StochOptFormat")
}

func (f *pathFlags) checkUsage(cmd *cobra.Command) error {
	if f.history != "" && f.validation {
		return &usageError{"--history and --validation exclude each other"}
	}
	for _, flag := range []string{"paths", "path-seed", "max-steps"} {
		if cmd.Flags().Changed(flag) && f.given() {
			return &usageError{"--" + flag + " is for fresh paths, not for given ones"}
		}
	}
	return nil
}

// given reports whether the paths are the user's own.
func (f *pathFlags) given() bool { return f.history != "" || f.validation }

// prepare settles the paths through a graph. The law is the model before any sample was taken.
func (f *pathFlags) prepare(ctx context.Context, s *source, law *scenario.Model, graph *scenario.Graph, mark byte) error {
	if f.validation {
		f.origin = "the model's validation scenarios"
		return f.TakeValidation(s.problem, graph)
	}
	if f.history != "" {
		f.origin = "from " + f.history
		return readTable(ctx, f.history, func(file *table.Source) error {
			warnings, err := f.ReadTable(ctx, file, graph, mark)
			s.addWarnings(warnings...)
			return err
		})
	}
	if f.origin = fmt.Sprintf("drawn with seed %d", f.Options.Seed); f.Options.MaxSteps > 0 {
		f.origin += " and cut off after " + phrase.Quantity(f.Options.MaxSteps, "step")
	}
	switch {
	case law == s.model:
	case simulation.IsChain(law, graph):
		f.origin += ", from the whole law"
		return f.DrawFromLaw(ctx, law, graph)
	default:
		s.addWarnings("the graph is no chain, so the paths come from the sample that the policy was trained on, which flatters it")
	}
	return nil
}
