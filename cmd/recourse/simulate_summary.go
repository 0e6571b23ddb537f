package main

import (
	"bytes"
	"fmt"
	"math"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/output/phrase"
	"github.com/recourse-solver/recourse/internal/simulation"
)

// shownPaths is the most given paths whose totals the summary lists.
const shownPaths = 30

// simulateReport is what "simulate --json" prints.
type simulateReport struct {
	Status     string            `json:"status"`
	Sense      string            `json:"sense"`
	Policies   []policyReport    `json:"policies"`
	Difference *differenceReport `json:"difference"`
	Seconds    float64           `json:"seconds"`
	Warnings   []string          `json:"warnings"`
}

type policyReport struct {
	File string `json:"file"`
	intervalReport
	Paths     int        `json:"paths"`
	Failed    int        `json:"failed"`
	StdDev    jsonNumber `json:"std_dev"`
	CVaR      jsonNumber `json:"cvar"`
	Quantiles jsonValues `json:"quantiles"`
	Bound     jsonNumber `json:"bound"`
	Totals    jsonValues `json:"totals,omitempty"`
}

// differenceReport is the second policy's total less the first's, over the paths that both have finished.
type differenceReport struct {
	intervalReport
	Paths int `json:"paths"`
}

func (r intervalReport) figure() string {
	return intervalFigure(recourse.Interval{Mean: float64(r.Mean), HalfWidth: float64(r.HalfWidth)})
}

func (c *simulateCommand) newReport(s *source, found *simulation.Result, seconds float64) *simulateReport {
	maximize := s.model.Maximize
	r := &simulateReport{Status: "finished", Sense: phrase.Sense(maximize), Seconds: seconds, Warnings: orEmpty(s.model.Warnings)}
	if found.Status != recourse.Optimal {
		r.Status = found.Status.String()
	}
	for k, own := range found.Records {
		r.Policies = append(r.Policies, c.newPolicyReport(k, own, maximize))
		if own.Failed > 0 {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%s has no decision on %d of %d paths, and its figures cover only the others; the first is %s",
				c.policyFiles[k], own.Failed, len(own.Totals), own.Failure))
		}
	}
	if len(found.Records) == 2 {
		mean, law := simulation.Law(found.Differences(), maximize)
		r.Difference = &differenceReport{newIntervalReport(mean), len(law.Atoms)}
	}
	return r
}

func (c *simulateCommand) newPolicyReport(k int, own simulation.Record, maximize bool) policyReport {
	mean, law := simulation.Law(own.Totals, maximize)
	bound, _ := c.policies[k].Bounds()
	r := policyReport{
		File: c.policyFiles[k], intervalReport: newIntervalReport(mean), Paths: len(law.Atoms), Failed: own.Failed, Bound: jsonNumber(bound),
		StdDev: jsonNumber(law.StdDev()), CVaR: jsonNumber(law.CVaR(c.level)), Quantiles: quantilesOf(law),
	}
	if c.paths.given() {
		for i, total := range own.Totals {
			r.Totals = append(r.Totals, recourse.Value{Name: c.paths.Name(i), Value: total})
		}
	}
	return r
}

func (c *simulateCommand) summarize(out *bytes.Buffer, s *source, found *simulation.Result, r *simulateReport) {
	status := r.Status
	if found.Status == recourse.Infeasible {
		status += ": a policy has no decision on some paths"
	} else if found.Status != recourse.Optimal {
		status += ": " + phrase.StatusNote(found.Status, recourse.Options{TimeLimit: c.limit}, "the last path")
	}
	writeTable(out, "", 2, append(s.heading(phrase.Quantity(c.policies[0].Graph().Stages(), "stage"), ""),
		[]string{"status", status},
		[]string{"paths", fmt.Sprintf("%s, %s; %.3f s", phrase.Grouped(float64(len(found.Records[0].Totals))), c.paths.origin, r.Seconds)},
		[]string{"objective", r.Sense}))
	out.WriteString("\n")
	writeTable(out, "", 1, c.figures(r))
	if d := r.Difference; d != nil {
		out.WriteString("\n" + printable(c.verdict(d, s.model.Maximize)) + "\n")
	}
}

// figures returns a table with a column for each policy.
func (c *simulateCommand) figures(r *simulateReport) (rows [][]string) {
	add := func(name string, cell func(p *policyReport) string) {
		row := []string{name}
		for k := range r.Policies {
			row = append(row, cell(&r.Policies[k]))
		}
		rows = append(rows, row)
	}
	const digits = 7
	listed := func(values jsonValues, k int) string {
		if k >= len(values) {
			return "-"
		}
		return phrase.Figure(phrase.WithoutNoise(values[k].Value, 0), digits)
	}
	add("policy", func(p *policyReport) string { return p.File })
	add("mean, at 95%", func(p *policyReport) string { return p.figure() })
	if totals := r.Policies[0].Totals; len(totals) > 0 && len(totals) <= shownPaths {
		for k, total := range totals {
			add("path "+total.Name, func(p *policyReport) string { return listed(p.Totals, k) })
		}
		return rows
	}
	add("std. dev.", func(p *policyReport) string {
		return phrase.Figure(phrase.WithoutNoise(float64(p.StdDev), math.Abs(float64(p.Mean))), digits)
	})
	add("mean of the worst "+phrase.Percent(1-c.level), func(p *policyReport) string { return phrase.Figure(float64(p.CVaR), digits) })
	for k, level := range quantileLevels {
		add("quantile "+phrase.Percent(level), func(p *policyReport) string { return listed(p.Quantiles, k) })
	}
	return rows
}

// verdict says what the paired difference shows.
func (c *simulateCommand) verdict(d *differenceReport, maximize bool) string {
	text := fmt.Sprintf("difference, second less first: %s on %s", d.figure(), phrase.Quantity(d.Paths, "path"))
	if !(math.Abs(float64(d.Mean)) > float64(d.HalfWidth)) {
		return text + "; that does not tell their means apart"
	}
	better := c.policyFiles[0]
	if (d.Mean > 0) == maximize {
		better = c.policyFiles[1]
	}
	return text + "; " + better + " has the better mean"
}
