package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse/internal/files/compaction"
	"github.com/recourse-solver/recourse/internal/files/modelfiles"
	"github.com/recourse-solver/recourse/internal/files/text"
	"github.com/recourse-solver/recourse/scenario/smps"
)

// modelUsage is how a subcommand's arguments name a model.
const modelUsage = "CORE TIME STOCH | BASENAME | DIRECTORY | MODEL.lp [TABLE] | TABLE | MODEL.json | NAME.problem.json"

// modelArgs checks the number of arguments that name a model.
func modelArgs(cmd *cobra.Command, args []string) error {
	if len(args) == 2 && !modelfiles.IsMSP(args[0]) && !cmd.Flags().Changed("first-stage") {
		return errors.New("got 2 arguments; a model and a table need --first-stage, or a time file between them")
	}
	if len(args) < 1 || len(args) > 3 {
		return fmt.Errorf("got %d arguments; name a model as %s", len(args), modelUsage)
	}
	return nil
}

// modelFlags says how to read a model.
type modelFlags struct {
	cmd           *cobra.Command
	options       smps.Options
	probabilities string
	decimal       string
}

func (f *modelFlags) register(cmd *cobra.Command) {
	f.cmd = cmd
	flags := cmd.Flags()
	flags.Var((*patterns)(&f.options.FirstStage), "first-stage", "without a time file: `PATTERNS` of the first stage's columns, such as 'build*,site_?'")
	flags.BoolVar(&f.options.Maximize, "maximize", false, "maximise, for MPS files that do not state their sense")
	flags.BoolVar(&f.options.Relax, "relax", false, "drop integrality, and solve the linear relaxation")
	flags.Var(newChoice(&f.probabilities, "normalized", "as-written"), "probabilities", "for SMPS sums near 1: normalized or as-written")
	flags.Var(newChoice(&f.decimal, "auto", "point", "comma"), "decimal", "decimal mark in tables: auto, point or comma")
}

// loadFor is load for a run that will write the outputs. It checks them first, since reading may take long.
func (f *modelFlags) loadFor(args []string, outputs ...string) (*source, error) {
	if err := expectOutputs(outputs...); err != nil {
		return nil, err
	}
	s, err := f.load(args)
	if err != nil {
		return nil, err
	}
	return s, s.protect(outputs...)
}

// load reads the model that the arguments name.
func (f *modelFlags) load(args []string) (s *source, err error) {
	s = &source{files: args}
	f.options.DecimalMark = map[string]byte{"point": '.', "comma": ','}[f.decimal]
	if len(args) < 3 && text.Extension(args[0]) == ".json" {
		prepareHeap() // a few lines of JSON can repeat a stage thousands of times
		return s, f.loadJSON(s)
	}
	at, err := locate(args, f.options.FirstStage != "")
	if err != nil {
		return nil, err
	}
	s.files, s.members, f.options.Unnormalized = at.files(), at.members, f.probabilities == "as-written"
	f.options.Workers = f.workers()
	prepareHeapFor(slices.Concat(s.files, s.members))
	ctx, compacted := compaction.Watch(f.cmd.Context())
	if at.folder != "" {
		s.model, err = smps.ReadFolder(ctx, at.folder, f.options)
	} else if s.model, err = smps.ReadContext(ctx, at.core, at.time, at.stoch, f.options); err == nil {
		s.compacted = compacted()
		s.addWarnings(at.warnings...)
	}
	return s, err
}

// workers returns the count that --workers gives, or 0 if the subcommand has none or several.
func (f *modelFlags) workers() (count int) {
	if flag := f.cmd.Flags().Lookup("workers"); flag != nil {
		count, _ = strconv.Atoi(flag.Value.String())
	}
	return count
}
