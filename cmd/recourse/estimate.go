package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/output/phrase"
)

// estimateCommand is "recourse estimate".
type estimateCommand struct {
	studyCommand
	batches batchFlags
	risk    riskFlags
}

// estimateReport is what "estimate --json" prints.
type estimateReport struct {
	Status          string         `json:"status"`
	Sense           string         `json:"sense"`
	Lower           intervalReport `json:"lower"`
	Upper           intervalReport `json:"upper"`
	InfeasibleShare jsonNumber     `json:"infeasible_share"`
	Sample          int            `json:"sample"`
	Optima          []jsonNumber   `json:"optima"`
	Scenarios       int            `json:"scenarios"`
	Seconds         float64        `json:"seconds"`
	FirstStage      jsonValues     `json:"first_stage"`
	Warnings        []string       `json:"warnings"`
}

func newEstimateCommand() *cobra.Command {
	c := &estimateCommand{}
	cmd := &cobra.Command{
		Use:   "estimate [flags] " + modelUsage,
		Short: "Bracket the optimum of a huge or continuous law by sampling",
		Long: `Bracket the optimum of a two-stage problem by sampling, with 95% intervals.

Several samples are solved, and their mean optimum gives one bound. The best of their
decisions is judged on fresh samples, which gives the other.`,
		Example: "  recourse estimate examples/ferry\n  recourse estimate --sample 5000 --replications 20 --json plant > decision.json",
		Args:    modelArgs,
		RunE:    c.run,
	}
	c.register(cmd, func() {
		c.batches.chosen.Sample, c.batches.chosen.Replications = 1000, 10
		cmd.Flags().Var(atLeast{&c.batches.chosen.Replications, 2}, "replications", "solve `M` samples")
		c.batches.register(cmd, "take `N` draws in each sample")
		c.risk.register(cmd)
	})
	return cmd
}

func (c *estimateCommand) run(cmd *cobra.Command, args []string) error {
	run := c.supervise(cmd)
	defer run.release()
	s, err := run.setUp(func() (*source, error) {
		s, err := c.model.load(args)
		if err != nil {
			return nil, err
		}
		return s, c.risk.apply(cmd, s)
	})
	if err != nil {
		return endEarly[estimateReport](run, err, c.json)
	}
	var e *recourse.Estimation
	seconds, err := c.runStudy(run, c.batches.options(), func(ctx context.Context, options recourse.StudyOptions) (err error) {
		e, err = recourse.Estimate(ctx, s.model, options)
		return err
	})
	if err != nil {
		return err
	}
	report := estimateReport{
		Status: e.Status.String(), Sense: phrase.Sense(s.model.Maximize), Lower: newIntervalReport(e.Lower), Upper: newIntervalReport(e.Upper),
		InfeasibleShare: jsonNumber(e.InfeasibleShare), Sample: c.batches.chosen.Sample, Optima: []jsonNumber{}, Scenarios: e.Scenarios,
		Seconds: seconds, FirstStage: e.FirstStage, Warnings: orEmpty(s.model.Warnings),
	}
	for _, optimum := range e.Optima {
		report.Optima = append(report.Optima, jsonNumber(optimum))
	}
	if e.InfeasibleShare > 0 {
		warnInto(&report.Warnings, fmt.Sprintf("the best candidate has no recourse in %s of the fresh scenarios, so it gives no bound; a larger --sample lowers that share",
			phrase.Percent(e.InfeasibleShare)))
	}
	return cmp.Or(printResult(c.json, report, func(out *bytes.Buffer) { c.summarize(out, s, e, seconds) }), exitFor(e.Status))
}

func (c *estimateCommand) summarize(out *bytes.Buffer, s *source, e *recourse.Estimation, seconds float64) {
	rows := append(s.heading("2 stages, "+lawSize(s.model), ""), []string{"status", c.studyStatus(e.Status, seconds, map[recourse.Status]string{
		recourse.Unbounded: "unbounded: a sample has no optimum; the whole law or a larger --sample may have one",
	})})
	writeTable(out, "", 2, append(rows, []string{"objective", phrase.Objective(s.model)}))
	if e.Status == recourse.Infeasible || e.Status == recourse.Unbounded {
		return
	}
	lower := "the optima of " + c.batches.describe(len(e.Optima), c.batches.chosen.Sample)
	upper := "the decision below, on " + phrase.Quantity(e.Scenarios, "fresh scenario")
	if s.model.Maximize {
		lower, upper = upper, lower
	}
	out.WriteString("\nbounds on the optimum, each at 95%\n")
	writeTable(out, "  ", 3, [][]string{{"lower", intervalFigure(e.Lower), lower}, {"upper", intervalFigure(e.Upper), upper}})
	writeDecisions(out, "first stage", e.FirstStage)
}
