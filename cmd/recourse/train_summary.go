package main

import (
	"bytes"
	"fmt"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/output/phrase"
)

// trainReport is what "train --json" prints.
type trainReport struct {
	Status     string           `json:"status"`
	Sense      string           `json:"sense"`
	Bound      jsonNumber       `json:"bound"`
	InnerBound jsonNumber       `json:"inner_bound"`
	Gap        jsonNumber       `json:"gap"`
	Simulated  *simulatedReport `json:"simulated"`
	Iterations int              `json:"iterations"`
	Solves     int              `json:"solves"`
	Cuts       int              `json:"cuts"`
	Points     int              `json:"points"`
	Seconds    float64          `json:"seconds"`
	Stages     int              `json:"stages"`
	FirstStage jsonValues       `json:"first_stage"`
	Conflicts  []conflictReport `json:"conflicts,omitempty"`
	Warnings   []string         `json:"warnings"`
}

type simulatedReport struct {
	Mean      jsonNumber `json:"mean"`
	HalfWidth jsonNumber `json:"half_width"`
	Paths     int        `json:"paths"`
}

func newTrainReport(t *recourse.Training) trainReport {
	out := trainReport{
		Status: t.Status.String(), Sense: phrase.Sense(t.Maximize), Bound: jsonNumber(t.Bound), InnerBound: jsonNumber(t.InnerBound), Gap: jsonNumber(t.Gap),
		Iterations: t.Iterations, Solves: t.Solves, Cuts: t.Cuts, Points: t.Points, Seconds: t.Elapsed.Seconds(), Stages: t.Stages,
		FirstStage: t.FirstStage, Conflicts: newConflictReports(t.Conflicts), Warnings: orEmpty(t.Warnings),
	}
	if s := t.Simulated; s != nil {
		out.Simulated = &simulatedReport{jsonNumber(s.Mean), jsonNumber(s.HalfWidth), s.Paths}
	}
	return out
}

// statusNote says why a training ended as it did, unless it is optimal.
func (c *trainCommand) statusNote(t *recourse.Training) string {
	switch o := &c.options; {
	case t.Status == recourse.Converged && o.BoundTarget != nil:
		return "the bound has reached its target"
	case t.Status == recourse.Converged:
		return "the bound has stopped moving, and a simulation does not contradict it"
	case t.Status == recourse.Stalled:
		return "neither bound moves any further"
	case o.NoInnerBound:
		return phrase.StatusNote(t.Status, recourse.Options{TimeLimit: o.TimeLimit, MaxIterations: o.MaxIterations}, "the bound settled")
	default:
		return phrase.StatusNote(t.Status, recourse.Options{TimeLimit: o.TimeLimit, MaxIterations: o.MaxIterations}, "the gap closed")
	}
}

// summarize shows a training to a person.
func (c *trainCommand) summarize(out *bytes.Buffer, s *source, t *recourse.Training) {
	status, objective := t.Status.String(), phrase.Sense(t.Maximize)
	if note := c.statusNote(t); note != "" {
		status += ": " + note
	}
	rows := append(s.heading(phrase.Quantity(t.Stages, "stage"), c.sample.describe()), []string{"status", status})
	if p := t.Policy; p != nil {
		if p.Risk().Weight > 0 {
			objective += " " + phrase.RiskFormula(p.Risk()) + " at every step"
		}
		rows = append(rows, []string{"bound", phrase.Total(t.Bound, 0) + " (" + objective + ")"})
		if !c.options.NoInnerBound {
			rows = append(rows, []string{"inner bound", phrase.Total(t.InnerBound, 0)}, []string{"gap", gapFigure(phrase.Gap(t.Status, t.Gap))})
		}
	}
	if m := t.Simulated; m != nil {
		rows = append(rows, []string{"simulated", fmt.Sprintf("%s ± %s (the mean of %s, at 95%%)",
			phrase.Figure(m.Mean, 7), phrase.Figure(m.HalfWidth, 3), phrase.Quantity(m.Paths, "path"))})
	}
	rows = append(rows, []string{"training", fmt.Sprintf("%s, %s, %s, %.3f s",
		phrase.Quantity(t.Iterations, "iteration"), phrase.Quantity(t.Solves, "solve"), phrase.Quantity(t.Cuts, "cut"), t.Elapsed.Seconds())})
	writeTable(out, "", 2, rows)
	writeDecisions(out, "first stage", t.FirstStage)
	writeConflicts(out, s.model, t.Conflicts, phrase.GraphPlace)
}
