package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/output/phrase"
	"github.com/recourse-solver/recourse/scenario"
)

// evaluateCommand is "recourse evaluate".
type evaluateCommand struct {
	studyCommand
	decision string
	batches  batchFlags
	risk     riskFlags
}

// evaluateReport is what "evaluate --json" prints.
type evaluateReport struct {
	Status string `json:"status"`
	Sense  string `json:"sense"`
	intervalReport
	StdDev          jsonNumber  `json:"std_dev"`
	Quantiles       jsonValues  `json:"quantiles"`
	Risk            *riskReport `json:"risk"`
	InfeasibleShare jsonNumber  `json:"infeasible_share"`
	Broken          []string    `json:"broken"`
	Scenarios       int         `json:"scenarios"`
	Batches         int         `json:"batches"`
	Seconds         float64     `json:"seconds"`
	FirstStage      jsonValues  `json:"first_stage"`
	Warnings        []string    `json:"warnings"`
}

func newEvaluateCommand() *cobra.Command {
	c := &evaluateCommand{}
	cmd := &cobra.Command{
		Use:   "evaluate --decision FILE [flags] " + modelUsage,
		Short: "Find the cost of a given first-stage decision, with its spread",
		Long: `Fix the first stage, optimise the rest, and show the mean, the quantiles and the
share of scenarios without recourse.

The decision is a solution file, the output of --json, or a table with the columns
name and value. A law of up to a million scenarios is taken whole; a larger or
continuous one is sampled, and the mean gets a 95% interval.`,
		Example: "  recourse evaluate --decision examples/bakery/habit.csv examples/bakery",
		Args:    modelArgs,
		RunE:    c.run,
	}
	c.register(cmd, func() {
		cmd.Flags().StringVar(&c.decision, "decision", "", "read the first stage from `FILE`")
		c.batches.register(cmd, "sample the law, with `N` draws in each batch (default 1000 where a sample is needed)")
		c.risk.register(cmd)
	})
	return cmd
}

func (c *evaluateCommand) run(cmd *cobra.Command, args []string) error {
	if c.decision == "" {
		return &usageError{"name the decision with --decision FILE"}
	}
	run := c.supervise(cmd)
	defer run.release()
	var decision []recourse.Value
	s, err := run.setUp(func() (s *source, err error) {
		if s, err = c.model.load(args); err == nil {
			err = s.unfold(cmd.Context())
		}
		if err == nil {
			decision, err = s.readDecision(cmd.Context(), c.decision, c.model.options.DecimalMark)
		}
		return s, err
	})
	if err != nil {
		return endEarly[evaluateReport](run, err, c.json)
	}
	var e *recourse.Evaluation
	seconds, err := c.runStudy(run, c.batches.options(), func(ctx context.Context, options recourse.StudyOptions) (err error) {
		e, err = recourse.Evaluate(ctx, s.model, decision, options)
		return err
	})
	if _, tooLarge := errors.AsType[*scenario.TooLargeError](err); tooLarge {
		return errors.New(withoutAdvice(err) + "; beyond two stages a sample would be biased, so evaluate needs them all")
	} else if err != nil {
		return err
	}
	if !c.risk.given(cmd) {
		c.risk.chosen.Weight = 0
	}
	report := &evaluateReport{
		Status: e.Status.String(), Sense: phrase.Sense(s.model.Maximize), intervalReport: newIntervalReport(e.Interval),
		StdDev: jsonNumber(e.Distribution.StdDev()), Risk: newRiskReport(c.risk.chosen, e.Distribution),
		InfeasibleShare: jsonNumber(e.InfeasibleShare), Broken: orEmpty(e.Broken), Scenarios: e.Scenarios, Batches: e.Batches,
		Quantiles: quantilesOf(e.Distribution), Seconds: seconds, FirstStage: decision, Warnings: orEmpty(s.model.Warnings),
	}
	if e.InfeasibleShare > 0 && e.Status != recourse.Infeasible {
		warnInto(&report.Warnings, fmt.Sprintf("the decision has no recourse with probability %s; the mean and the quantiles cover the other scenarios", phrase.Percent(e.InfeasibleShare)))
	}
	return cmp.Or(printResult(c.json, report, func(out *bytes.Buffer) { c.summarize(out, s, e, report) }), exitFor(e.Status))
}

func (c *evaluateCommand) summarize(out *bytes.Buffer, s *source, e *recourse.Evaluation, report *evaluateReport) {
	fault := "infeasible: the decision has recourse in no scenario"
	if len(e.Broken) > 0 {
		fault = "infeasible: the decision breaks " + phrase.SomeOf(e.Broken)
	}
	rows := append(s.heading(phrase.Quantity(len(s.model.Stages), "stage")+", "+lawSize(s.model), ""),
		[]string{"status", c.studyStatus(e.Status, report.Seconds, map[recourse.Status]string{recourse.Infeasible: fault})})
	if len(e.Distribution.Atoms) == 0 {
		writeTable(out, "", 2, rows)
		return
	}
	basis := "exact"
	if e.Batches > 0 {
		basis = "at 95%, from " + c.batches.describe(e.Batches, e.Scenarios/e.Batches)
	}
	rows = append(rows,
		[]string{"objective", phrase.Sense(s.model.Maximize)},
		[]string{"mean", intervalFigure(e.Interval) + " (" + basis + ")"},
		[]string{"std. dev.", phrase.Total(float64(report.StdDev), math.Abs(e.Mean))},
		report.Risk.tailRow())
	if report.Risk.Weight > 0 {
		rows = append(rows, []string{"with risk", phrase.Total(float64(report.Risk.Objective), 0) + " (" + phrase.RiskFormula(c.risk.chosen) + ")"})
	}
	writeTable(out, "", 2, append(rows, []string{"infeasible", phrase.Percent(e.InfeasibleShare)}))
	rows = nil
	size := max(-e.Distribution.Quantile(0), e.Distribution.Quantile(1))
	for k, p := range quantileLevels {
		rows = append(rows, []string{phrase.Percent(p), phrase.Figure(phrase.WithoutNoise(report.Quantiles[k].Value, size), 8)})
	}
	out.WriteString("\nquantiles\n")
	writeTable(out, "  ", 0, rows)
}
