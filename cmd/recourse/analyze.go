package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/output/phrase"
)

// analyzeCommand is "recourse analyze".
type analyzeCommand struct {
	studyCommand
	sample sampleFlags
}

// analyzeReport is what "analyze --json" prints: the keys of solve, and more.
type analyzeReport struct {
	solveReport
	RecourseProblem         jsonNumber `json:"recourse_problem"`
	WaitAndSee              jsonNumber `json:"wait_and_see"`
	ExpectedValue           jsonNumber `json:"expected_value"`
	ExpectedResult          jsonNumber `json:"expected_result"`
	EVPI                    jsonNumber `json:"evpi"`
	VSS                     jsonNumber `json:"vss"`
	ExpectedValueStatus     string     `json:"expected_value_status"`
	ExpectedValueFirstStage jsonValues `json:"expected_value_first_stage"`
	InfeasibleShare         jsonNumber `json:"infeasible_share"`
}

func newAnalyzeCommand() *cobra.Command {
	c := &analyzeCommand{}
	cmd := &cobra.Command{
		Use:     "analyze [flags] " + modelUsage,
		Aliases: []string{"analyse"},
		Short:   "Measure what foresight is worth (EVPI) and what planning for the mean costs (VSS)",
		Example: "  recourse analyze examples/bakery\n  recourse analyze --sample 2000 --sampling lhs examples/ferry",
		Args:    modelArgs,
		RunE:    c.run,
	}
	c.register(cmd, func() { c.sample.register(cmd) })
	return cmd
}

func (c *analyzeCommand) run(cmd *cobra.Command, args []string) error {
	run := c.supervise(cmd)
	defer run.release()
	s, err := run.setUp(func() (*source, error) {
		s, err := c.model.load(args)
		if err != nil {
			return nil, err
		}
		if err := s.transform(cmd, &c.sample, &riskFlags{}); err != nil {
			return nil, err
		}
		return s, s.refuseTooLarge(cmd.Context())
	})
	if err != nil {
		return endEarly[analyzeReport](run, err, c.json)
	}
	var a *recourse.Analysis
	seconds, err := c.runStudy(run, recourse.StudyOptions{}, func(ctx context.Context, options recourse.StudyOptions) (err error) {
		a, err = recourse.Analyze(ctx, s.model, options)
		return err
	})
	if err != nil {
		return err
	}
	if a.Recourse.Tree() == nil {
		return endEarly[analyzeReport](run, run.ctx.Err(), c.json)
	}
	out := analyzeReport{
		solveReport: newSolveReport(a.Recourse), RecourseProblem: jsonNumber(a.Recourse.Objective), WaitAndSee: jsonNumber(a.WaitAndSee),
		ExpectedValue: jsonNumber(math.NaN()), ExpectedResult: jsonNumber(a.ExpectedResult), EVPI: jsonNumber(a.EVPI), VSS: jsonNumber(a.VSS),
		ExpectedValueStatus: recourse.Unsolved.String(), InfeasibleShare: jsonNumber(a.InfeasibleShare),
	}
	out.Status, out.Seconds = a.Status.String(), seconds
	if mean := a.ExpectedValue; mean != nil {
		out.ExpectedValue, out.ExpectedValueStatus, out.ExpectedValueFirstStage = jsonNumber(mean.Objective), mean.Status.String(), mean.FirstStage
	}
	if remark := meanFault(a); remark != "" {
		warnInto(&out.Warnings, remark)
	}
	return cmp.Or(printResult(c.json, out, func(text *bytes.Buffer) { c.summarize(text, s, a, &out) }), exitFor(a.Status))
}

// meanFault says why planning for the mean has no finite result, if so.
func meanFault(a *recourse.Analysis) string {
	switch mean := a.ExpectedValue; {
	case mean != nil && (mean.Status == recourse.Infeasible || mean.Status == recourse.Unbounded):
		return fmt.Sprintf("the mean-value problem is %s, so there is no expected result and no VSS", mean.Status)
	case a.InfeasibleShare > 0:
		return fmt.Sprintf("the mean-value decision is infeasible with probability %s, so its expected result and the VSS are infinite", phrase.Percent(a.InfeasibleShare))
	default:
		return ""
	}
}

func (c *analyzeCommand) summarize(out *bytes.Buffer, s *source, a *recourse.Analysis, report *analyzeReport) {
	r := a.Recourse
	if r.Status != recourse.Optimal {
		writeSummary(out, s, c.sample.describe(), c.solver.chosen, r, nil)
		return
	}
	rows := s.heading(phrase.TreeSize(r), c.sample.describe())
	writeTable(out, "", 2, append(rows, []string{"status", c.studyStatus(a.Status, report.Seconds, nil)}, []string{"objective", phrase.Objective(s.model)}))
	value := func(v float64, ifInfinite string) string {
		if math.IsInf(v, 0) {
			return ifInfinite
		}
		return phrase.Total(v, math.Abs(r.Objective))
	}
	out.WriteString("\n")
	writeTable(out, "", 3, [][]string{
		{"recourse problem", phrase.Total(r.Objective, 0), "the optimum"},
		{"wait and see", value(a.WaitAndSee, "unbounded"), "if the scenario were known from the start"},
		{"expected value", value(float64(report.ExpectedValue), report.ExpectedValueStatus), "if every random number took its mean"},
		{"expected result", value(a.ExpectedResult, "infeasible"), "the first stage of that plan, under the true law"},
		{"EVPI", value(a.EVPI, "infinite"), "what perfect information is worth"},
		{"VSS", value(a.VSS, "infinite"), "what planning for the mean would lose"},
	})
	writeDecisions(out, "first stage", r.FirstStage)
	writeDecisions(out, "first stage of the mean-value plan", report.ExpectedValueFirstStage)
}
