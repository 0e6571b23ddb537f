package main

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/files/atomicfile"
	"github.com/recourse-solver/recourse/internal/files/checkpoint"
	"github.com/recourse-solver/recourse/internal/simulation"
	"github.com/recourse-solver/recourse/internal/system/memory"
)

// simulateCommand is "recourse simulate".
type simulateCommand struct {
	printFlags
	model          modelFlags
	sample         sampleFlags
	paths          pathFlags
	policyFiles    fileNames
	output, result string
	only           patterns
	level          float64
	limit          time.Duration

	policies []*recourse.Policy
	trace    *simulation.Trace // nil unless --output is given
	// kept has the paths of the validation scenarios, if their result is to be written.
	kept []*recourse.Path
}

func newSimulateCommand() *cobra.Command {
	c := &simulateCommand{level: 0.95}
	cmd := &cobra.Command{
		Use:   "simulate --policy FILE [flags] " + modelUsage,
		Short: "Follow a trained policy on fresh or given paths, or compare two",
		Long: `Follow a policy that train has written, on fresh paths or on given ones.

Two policies meet the same paths, which gives a narrow interval for their difference.
The model must be read with the flags that it was trained with. Ctrl-C stops with
the paths so far.

Exit codes: 0 finished, 1 bad input, 2 wrong usage, 3 a policy has no decision on
some path, 4 stopped before the last path.`,
		Example: "  recourse simulate --policy valley.policy --output paths.csv examples/valley/valley.sof.json\n" +
			"  recourse simulate --policy valley.policy --history examples/valley/years.csv examples/valley/valley.sof.json",
		Args: modelArgs,
		RunE: c.run,
	}
	flags := cmd.Flags()
	c.register(cmd, func() {
		flags.VarP(endingIn(&c.output, ".csv", ".csv.gz"), "output", "o", "write the decisions and duals of every step to `FILE` (.csv or .csv.gz)")
		flags.Var(&c.only, "only", "write only the columns, rows and states that match `PATTERNS`, such as 'level*,load'")
		flags.Var((*fileName)(&c.result), "result", "with --validation: write StochOptFormat's result to `FILE` (.json)")
		flags.Var(fraction{&c.level, false}, "cvar-level", "show the mean of the worst share 1 - `A` of the paths")
	})
	groupFlags(cmd, studyHeading, func(cmd *cobra.Command) {
		flags.Var(&c.policyFiles, "policy", "follow the policy in `FILE`; give it twice to compare two")
		c.paths.register(cmd)
	})
	groupFlags(cmd, readingHeading, c.model.register)
	groupFlags(cmd, samplingHeading, c.sample.register)
	flags.Lookup("sample").Usage = "the `N[,N...]` draws that the policy was trained on; the paths come from the whole law"
	flags.Lookup("seed").Usage = "seed `S` of the paths and of the sample, as in train"
	flags.Var((*span)(&c.limit), "time-limit", "stop after this time, such as 30s, with the paths so far")
	addWorkersFlag(cmd, &c.paths.Options.Workers)
	return cmd
}

func (c *simulateCommand) checkUsage(cmd *cobra.Command) error {
	switch {
	case len(c.policyFiles) == 0 || len(c.policyFiles) > 2:
		return &usageError{"name one policy, or two to compare, with --policy FILE"}
	case c.result != "" && (!c.paths.validation || len(c.policyFiles) > 1):
		return &usageError{"--result needs --validation and a single policy"}
	case c.only != "" && c.output == "":
		return &usageError{"--only needs --output"}
	}
	inputs := []namedPath{{"history", c.paths.history}}
	for _, file := range c.policyFiles {
		inputs = append(inputs, namedPath{"policy", file})
	}
	output, result := namedPath{"output", c.output}, namedPath{"result", c.result}
	return cmp.Or(c.paths.checkUsage(cmd), refuseOverwrite(output, inputs...), refuseOverwrite(result, append(inputs, output)...))
}

func (c *simulateCommand) run(cmd *cobra.Command, args []string) error {
	if err := c.checkUsage(cmd); err != nil {
		return err
	}
	run := supervise(cmd, c.limit, c.quiet)
	defer run.release()
	s, err := run.setUp(func() (*source, error) { return c.prepare(cmd, args) })
	if err != nil {
		return endEarly[simulateReport](run, err, c.json)
	}
	found, err := c.follow(run)
	if err != nil {
		return err
	}
	out := c.newReport(s, found, time.Since(run.began).Seconds())
	s.warnBeyond(out.Warnings)
	printErr := printResult(c.json, out, func(text *bytes.Buffer) { c.summarize(text, s, found, out) })
	return cmp.Or(errors.Join(printErr, c.writeResult(run, s, found)), exitFor(found.Status))
}

// prepare does all that can fail before the first path.
func (c *simulateCommand) prepare(cmd *cobra.Command, args []string) (*source, error) {
	s, err := c.model.loadFor(args, c.output, c.result)
	if err != nil {
		return nil, err
	}
	ctx, law := cmd.Context(), s.model
	if err := c.sample.applyWithPaths(cmd, s); err != nil {
		return nil, err
	}
	for _, file := range c.policyFiles {
		policy, err := readPolicy(ctx, s, file)
		if err != nil {
			return nil, err
		}
		c.policies = append(c.policies, policy)
	}
	if !cmd.Flags().Changed("path-seed") {
		c.paths.Options.Seed = c.sample.seed
	}
	c.paths.Options.Cluster = ranks.cluster
	graph := c.policies[0].Graph()
	if err := c.paths.prepare(ctx, s, law, graph, c.model.options.DecimalMark); err != nil {
		return nil, err
	}
	if c.output != "" {
		if c.trace, err = simulation.NewTrace(graph, string(c.only)); err != nil {
			return nil, err
		}
	}
	const pathBytes = 64 // its totals, and their copies in a distribution
	return s, memory.Require("the totals of the paths", pathBytes*float64(c.paths.Options.Paths))
}

func readPolicy(ctx context.Context, s *source, file string) (*recourse.Policy, error) {
	data, err := readFormat(checkpoint.Policy, file)
	if err != nil {
		return nil, fmt.Errorf("cannot follow %s: %w", file, err)
	}
	policy, err := recourse.ReadPolicy(ctx, s.model, data)
	if _, misfit := errors.AsType[*recourse.CheckpointError](err); misfit {
		return nil, fmt.Errorf("cannot follow %s: %w", file, err)
	}
	return policy, err
}

// follow runs the simulation, and streams its steps to --output.
func (c *simulateCommand) follow(run *supervisor) (found *simulation.Result, err error) {
	defer run.show().stop()
	visit := func(policy int, path *recourse.Path) error {
		if c.result != "" {
			c.kept = append(c.kept, path)
		}
		if c.trace == nil {
			return nil
		}
		return c.trace.Add(policy, c.paths.Name(path.Index), path)
	}
	if c.trace == nil {
		return simulation.Follow(run.ctx, c.policies, &c.paths.Paths, visit)
	}
	fill := func(w io.Writer) (err error) {
		if err = c.trace.Begin(w); err == nil {
			found, err = simulation.Follow(run.ctx, c.policies, &c.paths.Paths, visit)
		}
		return err
	}
	err = run.finish(func(ctx context.Context) error {
		return atomicfile.Write(ctx, c.output, func(w *bufio.Writer) error { return packedFor(c.output, gzip.BestSpeed, w, fill) })
	})
	return found, err
}

func (c *simulateCommand) writeResult(run *supervisor, s *source, found *simulation.Result) error {
	if c.result == "" {
		return nil
	}
	if found.Status != recourse.Optimal {
		warn(c.result + " is not written, since it must hold every step of every scenario")
		return nil
	}
	return run.finish(func(ctx context.Context) error {
		return atomicfile.Write(ctx, c.result, func(w *bufio.Writer) error {
			return s.problem.WriteResult(w, "Nested finite generation on sampled paths (SDDP), by Recourse "+version(), simulation.ResultSteps(c.kept))
		})
	})
}
