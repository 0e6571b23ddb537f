package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse/internal/files/modelfiles"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/smps"
	"github.com/recourse-solver/recourse/scenario/sof"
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

// source is a model with the files that it came from.
type source struct {
	model *scenario.Model
	files []string
	// members are the files of a folder of scenarios, which is then the only one of files.
	members []string
	json    bool
	// problem is set for a file in StochOptFormat.
	problem *sof.Problem
}

func (s *source) isJSON() bool { return s.json }

// protect refuses an output path that is one of the model's files.
func (s *source) protect(output string) error {
	if output == "" {
		return nil
	}
	if extension := extensionOf(output); s.members != nil && (extension == ".mps" || extension == ".lp") && sameFile(filepath.Dir(output), s.files[0]) {
		return &usageError{output + " would be one more scenario of the folder; write it elsewhere"}
	}
	for _, file := range slices.Concat(s.files, s.members) {
		if sameFile(output, file) {
			return &usageError{output + " is the model; writing to it would destroy it"}
		}
	}
	return nil
}

func sameFile(a, b string) bool {
	first, err := os.Stat(a)
	second, otherErr := os.Stat(b)
	return err == nil && otherErr == nil && os.SameFile(first, second)
}

// transform applies the flags that change the model, and gives it stages.
func (s *source) transform(cmd *cobra.Command, sample *sampleFlags, risk *riskFlags) error {
	if err := sample.apply(cmd, s); err != nil {
		return err
	}
	if err := s.unfold(cmd.Context()); err != nil {
		return err
	}
	return risk.apply(cmd, s)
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

// load reads the model that the arguments name.
func (f *modelFlags) load(args []string) (*source, error) {
	s, err := f.read(args)
	if err == nil && (s.model.Scenarios() > tinyScenarios || len(s.model.Stages) > tinyStages) {
		tuneHeap()
	}
	return s, err
}

func (f *modelFlags) read(args []string) (s *source, err error) {
	s = &source{files: args}
	f.options.DecimalMark = map[string]byte{"point": '.', "comma": ','}[f.decimal]
	if len(args) < 3 && extensionOf(args[0]) == ".json" {
		tuneHeapToRead(args)
		return s, f.loadJSON(s)
	}
	at, err := locate(args, f.options.FirstStage != "")
	if err != nil {
		return nil, err
	}
	s.files, s.members, f.options.Unnormalized = at.files(), at.members, f.probabilities == "as-written"
	f.options.Workers = f.workers()
	tuneHeapToRead(slices.Concat(s.files, s.members))
	if at.folder != "" {
		s.model, err = smps.ReadFolder(f.cmd.Context(), at.folder, f.options)
	} else if s.model, err = smps.ReadContext(f.cmd.Context(), at.core, at.time, at.stoch, f.options); err == nil {
		s.model.Warnings = append(s.model.Warnings, at.warnings...)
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

// patterns is the value of --first-stage. Repeating the flag adds to the list.
type patterns string

func (p *patterns) String() string { return string(*p) }
func (p *patterns) Type() string   { return "patterns" }

func (p *patterns) Set(list string) error {
	if list == "" {
		return errors.New("give a pattern of column names")
	}
	if *p != "" {
		*p += ","
	}
	*p += patterns(list)
	return nil
}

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
		s.model.Warnings = append(s.model.Warnings, "--seed and --sampling have no effect without --sample")
	}
	return err
}

// describe says what sample was taken, if any.
func (f *sampleFlags) describe() string {
	if len(f.counts) == 0 {
		return ""
	}
	return fmt.Sprintf("a %s sample with seed %d", samplings[f.sampling].name, f.seed)
}
