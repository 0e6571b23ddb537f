package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/files/checkpoint"
	"github.com/recourse-solver/recourse/internal/output/report"
)

// trainCommand is "recourse train".
type trainCommand struct {
	optimizeFlags
	options recourse.TrainOptions
	policy  string
}

// monitoredPaths is the size of the simulations that a report shows during the training.
const monitoredPaths = 200

func newTrainCommand() *cobra.Command {
	c := &trainCommand{}
	cmd := &cobra.Command{
		Use:   "train [flags] " + modelUsage,
		Short: "Train a policy for a long horizon by SDDP, and prove it from both sides",
		Long: `Train a policy for a long horizon, and prove it from both sides.

The method is nested finite generation on sampled paths (SDDP). It takes linear
nodes, and its time follows the stages and their outcomes, not the scenarios.
Ctrl-C stops with the policy and the bounds so far.

Exit codes: 0 optimal or converged, 1 bad input, 2 wrong usage, 3 infeasible or
unbounded, 4 stopped before the gap closed.`,
		Example: "  recourse train --policy reservoir.policy examples/reservoir\n  recourse train --gap 0.02 --time-limit 2m --cvar-level 0.7 hydro.sof.json",
		Args:    modelArgs,
		RunE:    c.run,
	}
	flags, o := cmd.Flags(), &c.options
	o.Gap, o.Simulations = recourse.DefaultTrainingGap, recourse.DefaultSimulations
	c.register(cmd, func() {
		flags.Var((*fileName)(&c.policy), "policy", "write the policy to `FILE`")
		flags.Var(atLeast{&o.Simulations, 0}, "simulations", "simulate the final policy on `N` paths")
	}, "write a page with the bounds and charts of the policy to `FILE` (.html)")
	groupFlags(cmd, stoppingHeading, func(*cobra.Command) {
		flags.Var((*amount)(&o.Gap), "gap", "stop when |inner bound - bound| <= `R` * max(1, |inner bound|); 0 seeks no inner bound")
		flags.Var(optionalNumber{&o.BoundTarget}, "bound-target", "stop when the bound reaches `B`")
		flags.Var((*span)(&o.TimeLimit), "time-limit", "end the whole run after this time, such as 30s, with the policy so far")
		flags.Var((*count)(&o.MaxIterations), "max-iterations", "stop after `N` iterations with the policy so far")
	})
	groupFlags(cmd, methodHeading, func(cmd *cobra.Command) {
		addWorkersFlag(cmd, &o.Workers)
		flags.Var((*count)(&o.Paths), "paths", "follow `N` paths in each iteration (default from 2 up to 16)")
	})
	for name, usage := range map[string]string{
		"seed":        "seed `S` of the paths and of the sample",
		"sample":      "replace the law of each stage after the first by `N[,N...]` draws",
		"cvar-level":  "nested risk: CVaR is the mean of the worst share 1 - `A` of a step's outcomes",
		"cvar-weight": "nested risk: (1 - `W`) * mean + W * CVaR at every step; either flag turns it on",
		"checkpoint":  "keep the policy in `FILE`, periodically and when the training ends or is stopped",
		"resume":      "go on from the policy or checkpoint in `FILE`",
	} {
		flags.Lookup(name).Usage = usage
	}
	return cmd
}

func (c *trainCommand) run(cmd *cobra.Command, args []string) error {
	run := supervise(cmd, c.options.TimeLimit, c.quiet)
	defer run.release()
	s, err := run.setUp(func() (*source, error) { return c.prepare(cmd, args) })
	if err != nil {
		return endEarly[trainReport](run, err, c.json)
	}
	display := run.show()
	c.options.Progress = display.listener()
	t, err := recourse.Train(run.ctx, s.model, c.options)
	if display.stop(); err != nil {
		return c.restart.explain(err)
	}
	if t.Policy == nil && t.Status != recourse.Infeasible && t.Status != recourse.Unbounded {
		return endEarly[trainReport](run, run.ctx.Err(), c.json)
	}
	s.warnBeyond(t.Warnings)
	return cmp.Or(c.deliver(run, s, t), exitFor(t.Status))
}

// prepare does all that can fail before the training, and completes the options.
func (c *trainCommand) prepare(cmd *cobra.Command, args []string) (*source, error) {
	o, output := &c.options, namedPath{"policy", c.policy}
	s, err := c.load(cmd, args, output, checkpoint.Policy)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(refuseForeign(checkpoint.Policy, output), c.sample.applyWithPaths(cmd, s)); err != nil {
		return nil, err
	}
	if o.NoInnerBound = o.Gap == 0; !cmd.Flags().Changed("gap") {
		o.Gap = 0 // only the default may end as converged
	}
	if c.risk.given(cmd) {
		o.Risk = c.risk.chosen
	}
	if c.report != "" {
		o.HistoryPaths = min(monitoredPaths, o.Simulations)
	}
	o.Seed, o.Cluster, o.Simulations = c.sample.seed, ranks.cluster, cmp.Or(o.Simulations, -1) // the library reads 0 as its default
	o.Resume, o.Checkpoint, o.CheckpointInterval, err = c.restart.open(checkpoint.Policy)
	return s, err
}

// deliver prints the result and writes the files. None is lost because another fails.
func (c *trainCommand) deliver(run *supervisor, s *source, t *recourse.Training) error {
	return errors.Join(c.restart.failure,
		printResult(c.json, newTrainReport(t), func(out *bytes.Buffer) { c.summarize(out, s, t) }),
		c.writePolicy(run, t.Policy),
		c.writeReport(run, s, func(ctx context.Context, setting report.Setting) (string, error) {
			paths := recourse.SimulateOptions{Seed: c.options.Seed, Workers: c.options.Workers}
			return report.TrainingHTML(ctx, &report.Training{Setting: setting, Training: t, Note: c.statusNote(t), Simulation: paths})
		}))
}

func (c *trainCommand) writePolicy(run *supervisor, policy *recourse.Policy) error {
	if c.policy == "" || policy == nil {
		return nil
	}
	return run.finish(func(ctx context.Context) error {
		data, err := policy.MarshalBinary()
		if err != nil {
			return err
		}
		return writeBytes(ctx, c.policy, data)
	})
}
