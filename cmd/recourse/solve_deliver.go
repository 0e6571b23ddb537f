package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/files/atomicfile"
	"github.com/recourse-solver/recourse/internal/output/report"
	"github.com/recourse-solver/recourse/internal/output/solution"
	"github.com/recourse-solver/recourse/scenario"
)

// deliver prints the result and writes the files. None is lost because another fails.
func (c *solveCommand) deliver(run *supervisor, s *source, r *recourse.Result) error {
	risk, riskErr := riskOf(run, s.model.Risk, r)
	out := newSolveReport(r)
	out.Risk = risk
	printErr := printResult(c.json, out, func(text *bytes.Buffer) { writeSummary(text, s, c.sample.describe(), c.solver.chosen, r, risk) })
	givenUp, solutionErr := c.writeSolution(run, s, r)
	reportErr := c.writeReport(run, s, func(ctx context.Context, setting report.Setting) (string, error) {
		return report.HTML(ctx, &report.Run{Setting: setting, Result: r, Options: c.solver.chosen, ShowState: s.ownJSON, History: &c.history})
	})
	if err := errors.Join(c.restart.failure, riskErr, printErr, solutionErr, reportErr); err != nil || !givenUp {
		return err
	}
	return exitCode(exitStopped)
}

var errOvertime = errors.New("the run was stopped, and the file would take too long to finish")

// writeSolution goes on after the run is stopped, since the file is the result. One that takes too long is
// given up and left as it was: a part of it would pass for the whole.
func (c *solveCommand) writeSolution(run *supervisor, s *source, r *recourse.Result) (givenUp bool, err error) {
	if c.solution == "" {
		return false, nil
	}
	layout, nodes := solution.Layout{JSON: endsIn(c.solution, ".json"), WithState: s.ownJSON}, report.Nodes(r.Tree())
	err = run.afterwards("writing the solution", func(ctx context.Context, progress func(done, total int)) error {
		overtime := run.overtime()
		return atomicfile.Write(ctx, c.solution, func(w *bufio.Writer) error {
			return layout.Write(ctx, w, r, func(written int) error {
				if progress(written, nodes); overtime.exceeded(written, nodes) {
					return errOvertime
				}
				return ctx.Err()
			})
		})
	})
	for _, excuse := range []error{errOvertime, recourse.ErrNoPolicy} {
		if errors.Is(err, excuse) {
			warn(fmt.Sprintf("%s is not written: %v", c.solution, excuse))
			return errors.Is(err, errOvertime), nil
		}
	}
	return false, err
}

// riskOf returns the parts of the risk objective, if the model has one and the result a policy.
func riskOf(run *supervisor, risk *scenario.Risk, r *recourse.Result) (parts *riskReport, err error) {
	if risk == nil {
		return nil, nil
	}
	err = run.afterwards("finding the mean and CVaR", func(ctx context.Context, _ func(int, int)) error {
		limited, cancel := run.withGrace(ctx)
		defer cancel()
		distribution, err := r.Distribution(limited)
		switch {
		case err == nil:
			parts = newRiskReport(*risk, distribution)
		case errors.Is(err, recourse.ErrNoPolicy):
		case limited.Err() != nil:
			parts = newRiskReport(*risk, &recourse.Distribution{})
			return ctx.Err()
		default:
			return err
		}
		return nil
	})
	if parts != nil && math.IsNaN(float64(parts.Mean)) {
		warnInto(&r.Warnings, "the run was stopped before the policy's mean and CVaR were found")
	}
	return parts, err
}
