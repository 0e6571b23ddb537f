package main

import (
	"cmp"
	"errors"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/files/checkpoint"
	"github.com/recourse-solver/recourse/internal/output/report"
	"github.com/recourse-solver/recourse/internal/output/solution"
)

// solveCommand is "recourse solve".
type solveCommand struct {
	optimizeFlags
	solver          solverFlags
	solution, start string
	history         report.History
}

func newSolveCommand() *cobra.Command {
	c := &solveCommand{}
	cmd := &cobra.Command{
		Use:   "solve [flags] " + modelUsage,
		Short: "Solve a model (L-shaped, nested Benders, interior point), and prove the optimum with a bound",
		Long: `Solve a model and prove the optimum with a bound. It picks among the L-shaped method
(fingen), nested Benders decomposition (nested), an interior-point method (newton) and
gradient methods. For SDDP, see train.

A basename, a directory or one SMPS file finds the other files. With --first-stage,
a model is an LP or MPS file and a table of scenarios, or a folder with one such
file for each scenario. Ctrl-C stops with the best point and bound so far.

Exit codes: 0 optimal, 1 bad input, 2 wrong usage, 3 infeasible or unbounded,
4 stopped before the gap closed.`,
		Example: "  recourse solve examples/bakery\n  recourse solve --json --sample 1000 --seed 7 plant.cor plant.tim plant.sto",
		Args:    modelArgs,
		RunE:    c.run,
	}
	c.register(cmd, func() {
		cmd.Flags().Var(endingIn(&c.solution, ".csv", ".json"), "solution", "write the decisions and duals of every node to `FILE` (.csv or .json)")
	}, "write a page with decisions and charts to `FILE` (.html)")
	c.solver.register(cmd)
	groupFlags(cmd, restartHeading, func(cmd *cobra.Command) {
		cmd.Flags().Var((*fileName)(&c.start), "start", "start from the solution in `FILE` (.csv or .json)")
	})
	return cmd
}

func (c *solveCommand) run(cmd *cobra.Command, args []string) error {
	run := supervise(cmd, c.solver.chosen.TimeLimit, c.quiet)
	defer run.release()
	prepare := func() (*source, error) { return c.prepare(cmd, args) }
	s, err := run.setUp(prepare)
	if err != nil {
		return endEarly[solveReport](run, err, c.json)
	}
	result, err := c.solve(run, s)
	if _, misfit := errors.AsType[*recourse.CheckpointError](err); misfit && s.compacted {
		c.model.options.CopyInherited = true
		if again, readErr := run.attempt(prepare); readErr == nil {
			s = again
			result, err = c.solve(run, s)
		}
	}
	if err != nil {
		return c.restart.explain(err)
	}
	if result.Tree() == nil {
		return endEarly[solveReport](run, run.ctx.Err(), c.json)
	}
	s.warnBeyond(result.Warnings)
	return cmp.Or(c.deliver(run, s, result), exitFor(result.Status))
}

// prepare does all that can fail before the solve, and completes the options.
func (c *solveCommand) prepare(cmd *cobra.Command, args []string) (*source, error) {
	if c.restart.resume != "" && c.start != "" {
		return nil, &usageError{"--resume and --start exclude each other"}
	}
	ctx, o, output := cmd.Context(), &c.solver.chosen, namedPath{"solution", c.solution}
	if err := refuseOverwrite(output, c.restart.paths()...); err != nil {
		return nil, err
	}
	s, err := c.load(cmd, args, output, checkpoint.Solve)
	if err != nil {
		return nil, err
	}
	if err := s.transform(cmd, &c.sample, &c.risk); err != nil {
		return nil, err
	}
	if err := s.refuseTooLarge(ctx); err != nil {
		return nil, err
	}
	if c.start != "" {
		decision, err := s.readDecision(ctx, c.start, c.model.options.DecimalMark)
		if err != nil {
			return nil, err
		}
		o.Start = solution.Start(c.start, decision)
	}
	o.Resume, o.Checkpoint, o.CheckpointInterval, err = c.restart.open(checkpoint.Solve)
	return s, err
}

func (c *solveCommand) solve(run *supervisor, s *source) (*recourse.Result, error) {
	display, options := run.show(), c.solver.options()
	defer display.stop()
	if options.Progress = display.listener(); c.report != "" {
		options.Progress = func(p recourse.Progress) {
			c.history.Record(p)
			display.update(p)
		}
	}
	return recourse.Solve(run.ctx, s.model, options)
}
