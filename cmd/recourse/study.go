package main

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/output/phrase"
)

// studyCommand is what estimate, evaluate and analyze share.
type studyCommand struct {
	printFlags
	model  modelFlags
	solver solverFlags
}

// register adds the shared flags around the subcommand's own.
func (c *studyCommand) register(cmd *cobra.Command, own func()) {
	c.printFlags.register(cmd, func() {})
	groupFlags(cmd, studyHeading, func(*cobra.Command) { own() })
	groupFlags(cmd, readingHeading, c.model.register)
	c.solver.register(cmd)
}

func (c *studyCommand) supervise(cmd *cobra.Command) *supervisor {
	return supervise(cmd, c.solver.chosen.TimeLimit, c.quiet)
}

// runStudy runs a study with progress, and returns the seconds that it took.
func (c *studyCommand) runStudy(run *supervisor, options recourse.StudyOptions,
	study func(context.Context, recourse.StudyOptions) error,
) (float64, error) {
	options.Options = c.solver.options()
	display := run.show()
	defer display.stop()
	options.Progress, options.Step = display.listener(), display.begin
	start := time.Now()
	err := study(run.ctx, options)
	return time.Since(start).Seconds(), err
}

// batchFlags says how a study draws its samples.
type batchFlags struct {
	chosen   recourse.StudyOptions
	sampling string
}

func (f *batchFlags) register(cmd *cobra.Command, sampleUsage string) {
	flags := cmd.Flags()
	f.chosen.Batches = 20
	flags.Var(atLeast{&f.chosen.Sample, 1}, "sample", sampleUsage)
	flags.Var(atLeast{&f.chosen.Batches, 2}, "batches", "judge the decision on `B` samples")
	flags.Uint64Var(&f.chosen.Seed, "seed", 1, "seed `S` of all samples")
	flags.Var(newChoice(&f.sampling, "lhs", "mc"), "sampling", "how to draw: lhs (Latin hypercube) or mc (Monte Carlo)")
}

func (f *batchFlags) options() recourse.StudyOptions {
	options := f.chosen
	options.Sampling = samplings[f.sampling].kind
	return options
}

// describe says how that many samples were drawn.
func (f *batchFlags) describe(samples, size int) string {
	return fmt.Sprintf("%s of %s", phrase.Quantity(samples, samplings[f.sampling].name+" sample"), phrase.Grouped(float64(size)))
}

type intervalReport struct {
	Mean      jsonNumber `json:"mean"`
	HalfWidth jsonNumber `json:"half_width"`
}

func newIntervalReport(i recourse.Interval) intervalReport {
	return intervalReport{jsonNumber(i.Mean), jsonNumber(i.HalfWidth)}
}

// quantileLevels are those at which evaluate and simulate show a law.
var quantileLevels = []float64{0, 0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99, 1}

func quantilesOf(d *recourse.Distribution) (quantiles jsonValues) {
	for _, p := range quantileLevels {
		quantiles = append(quantiles, recourse.Value{Name: phrase.Figure(p, 6), Value: d.Quantile(p)})
	}
	return quantiles
}

// intervalFigure shows a mean to the digits that its half-width leaves, with three of these.
func intervalFigure(i recourse.Interval) string {
	if i.Mean-i.Mean != 0 || i.HalfWidth <= 1e-10*math.Abs(i.Mean) || phrase.WithoutNoise(i.HalfWidth, 0) == 0 || math.IsInf(i.HalfWidth, 1) {
		return phrase.Total(i.Mean, 0)
	}
	decimals := max(0, 2-int(math.Floor(math.Log10(i.HalfWidth))))
	return fmt.Sprintf("%.*f ± %.*f", decimals, i.Mean, decimals, i.HalfWidth)
}

// studyStatus says how a study ended, with the subcommand's own notes.
func (c *studyCommand) studyStatus(status recourse.Status, seconds float64, notes map[recourse.Status]string) string {
	text := status.String() + ": " + phrase.StatusNote(status, c.solver.chosen, "the study was finished")
	if note, own := notes[status]; own {
		text = note
	} else if status == recourse.Optimal {
		text = "finished"
	}
	return fmt.Sprintf("%s, %.3f s", text, seconds)
}
