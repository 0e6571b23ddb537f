package main

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"runtime/pprof"
	"slices"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/decomp"
)

// solverFlags steers a solve.
type solverFlags struct {
	chosen recourse.Options
}

func (f *solverFlags) register(cmd *cobra.Command) {
	flags, o := cmd.Flags(), &f.chosen
	o.Gap = decomp.DefaultGap
	methods := newChoice(&o.Method, recourse.Auto, recourse.FinGen, recourse.Envelope, recourse.PDSD, recourse.PDCG, recourse.Nested, recourse.Newton)
	flags.Var(methods, "method", "method `M`: "+methods.list())
	flags.Var((*count)(&o.Workers), "workers", "run `N` workers in parallel (default all cores)")
	flags.Var((*amount)(&o.Gap), "gap", "stop when |objective - bound| <= `R` * max(1, |objective|)")
	flags.Var((*amount)(&o.AbsGap), "abs-gap", "or when |objective - bound| <= `A`")
	flags.Var((*span)(&o.TimeLimit), "time-limit", "stop after this time, such as 30s, with the best point and bound")
	flags.Var((*count)(&o.MaxIterations), "max-iterations", "stop after `N` iterations with the best point and bound")
	flags.Var((*amount)(&o.Eta), "eta", "fix the weight `X` of the proximal term (default adaptive)")
	addGradientFlags(cmd, &o.Gradient)
}

func (f *solverFlags) options() recourse.Options {
	options := f.chosen
	options.Cluster = ranks.cluster
	if options.Gap == 0 && options.AbsGap == 0 {
		options.Gap = math.SmallestNonzeroFloat64 // the library reads two zeros as its default
	}
	return options
}

// solveCommand is "recourse solve".
type solveCommand struct {
	model       modelFlags
	sample      sampleFlags
	solver      solverFlags
	json, quiet bool
	solution    string
	profile     string
}

func newSolveCommand() *cobra.Command {
	c := &solveCommand{}
	cmd := &cobra.Command{
		Use:   "solve [flags] " + modelUsage,
		Short: "Solve a model and prove the optimum with a bound",
		Long: `Solve a model and prove the optimum with a bound.

A basename, a directory or one SMPS file finds the other files. Ctrl-C stops with
the best point and bound so far.

Exit codes: 0 optimal, 1 bad input, 2 wrong usage, 3 infeasible or unbounded,
4 stopped before the gap closed.`,
		Example: "  recourse solve examples/bakery\n  recourse solve --json --sample 1000 --seed 7 plant.cor plant.tim plant.sto",
		Args:    modelArgs,
		RunE:    c.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.BoolVar(&c.json, "json", false, "print one JSON object and nothing else on standard output")
	flags.StringVar(&c.solution, "solution", "", "write the decisions and duals of every node to `FILE` (.csv or .json)")
	flags.BoolVarP(&c.quiet, "quiet", "q", false, "show no progress")
	c.model.register(cmd)
	c.sample.register(cmd)
	c.solver.register(cmd)
	flags.StringVar(&c.profile, "cpuprofile", "", "write a CPU profile to `FILE`")
	flags.Lookup("cpuprofile").Hidden = true
	return cmd
}

func (c *solveCommand) run(cmd *cobra.Command, args []string) error {
	if c.profile != "" {
		stop, err := startProfile(c.profile)
		if err != nil {
			return err
		}
		defer stop()
	}
	s, output, err := c.prepare(cmd, args)
	if err != nil {
		return err
	}
	warn(s.model.Warnings...)
	signals := catchInterrupts(cmd.Context())
	defer signals.release()
	result, err := c.solve(signals, s)
	if err != nil {
		return err
	}
	for _, remark := range result.Warnings {
		if !slices.Contains(s.model.Warnings, remark) {
			warn(remark)
		}
	}
	// The result comes first: it must not be lost if the file fails, nor the file if printing does.
	printing := c.print(s, result)
	if output != nil {
		if err := output.write(signals, result); err != nil {
			return err
		}
	}
	if printing != nil {
		return printing
	}
	return exitFor(result.Status)
}

// prepare does all that can fail before the solve.
func (c *solveCommand) prepare(cmd *cobra.Command, args []string) (s *source, output *solutionFile, err error) {
	if cmd.Flags().Changed("solution") {
		if output, err = newSolutionFile(c.solution); err != nil {
			return nil, nil, err
		}
	}
	if s, err = c.model.load(args); err != nil {
		return nil, nil, err
	}
	if output != nil {
		output.withState = s.isJSON()
		if err := s.protect(output.path); err != nil {
			return nil, nil, err
		}
	}
	return s, output, c.sample.apply(cmd, s)
}

func (c *solveCommand) solve(signals *interrupts, s *source) (*recourse.Result, error) {
	options := c.solver.options()
	if !c.quiet {
		display := showProgress(os.Stderr)
		defer display.stop()
		options.Progress = display.update
	}
	return recourse.Solve(signals.ctx, s.model, options)
}

func (c *solveCommand) print(s *source, result *recourse.Result) error {
	var out bytes.Buffer
	if c.json {
		if err := writeJSON(&out, newReport(result)); err != nil {
			return err
		}
	} else {
		writeSummary(&out, s, c.sample.describe(), result, nil)
	}
	_, err := out.WriteTo(os.Stdout)
	return err
}

func warn(remarks ...string) {
	for _, remark := range remarks {
		fmt.Fprintln(os.Stderr, "warning:", printable(remark))
	}
}

func startProfile(path string) (stop func(), err error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	stop = func() {
		pprof.StopCPUProfile()
		if err := file.Close(); err != nil {
			warn(err.Error())
		}
	}
	if err := pprof.StartCPUProfile(file); err != nil {
		stop()
		return nil, err
	}
	return stop, nil
}
