package main

import (
	"bytes"
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/output/phrase"
	"github.com/recourse-solver/recourse/scenario"
)

// The summary shows at most this much; --json has it all.
const (
	shownDecisions = 30
	shownConflicts = 10
)

// heading returns the rows that say which model is meant. sample describes the sample of it, if any.
func (s *source) heading(size, sample string) [][]string {
	if s.model.Name != "" {
		size = s.model.Name + ": " + size
	}
	if sample != "" {
		size += " (" + sample + ")"
	}
	return [][]string{{"model", size}, {"files", strings.Join(s.baseNames(), " ")}}
}

func (s *source) baseNames() []string {
	names := make([]string, len(s.files))
	for k, file := range s.files {
		names[k] = filepath.Base(file)
	}
	return names
}

func lawSize(m *scenario.Model) string {
	switch count := m.Scenarios(); {
	case math.IsInf(count, 1):
		return "a continuous or vast law"
	case count == 1:
		return "1 scenario"
	default:
		return phrase.Grouped(count) + " scenarios"
	}
}

// writeSummary shows a result to a person. sample describes the sample that was solved, if any.
func writeSummary(out *bytes.Buffer, s *source, sample string, options recourse.Options, r *recourse.Result, risk *riskReport) {
	status := r.Status.String()
	if note := phrase.StatusNote(r.Status, options, "the gap closed"); note != "" {
		status += ": " + note
	}
	rows := append(s.heading(phrase.TreeSize(r), sample), []string{"status", status})
	if r.Status != recourse.Infeasible && r.Status != recourse.Unbounded {
		rows = append(rows,
			[]string{"objective", phrase.Total(r.Objective, 0) + " (" + phrase.Objective(s.model) + ")"},
			[]string{"bound", phrase.Total(r.Bound, 0)},
			[]string{"gap", gapFigure(phrase.Gap(r.Status, r.Gap))})
	}
	if risk != nil {
		rows = append(rows, []string{"mean", phrase.Total(float64(risk.Mean), 0)}, risk.tailRow())
	}
	rows = append(rows, []string{"method", fmt.Sprintf("%s, %s, %.3f s", r.Method, phrase.Quantity(r.Iterations, "iteration"), r.Elapsed.Seconds())})
	if r.SearchNodes > 0 {
		rows = append(rows, []string{"search", phrase.Quantity(r.SearchNodes, "node")})
	}
	if restarts := restartsOf(r); restarts != nil {
		rows = append(rows, []string{"restarts", fmt.Sprintf("%d primal, %d dual", restarts.Primal, restarts.Dual)})
	}
	writeTable(out, "", 2, rows)
	title := "first stage"
	if !r.Evaluated {
		title += " (not evaluated)"
	}
	writeDecisions(out, title, r.FirstStage)
	writeConflicts(out, s.model, r.Conflicts, phrase.TreePlace)
}

func writeDecisions(out *bytes.Buffer, title string, decisions []recourse.Value) {
	if len(decisions) == 0 {
		return
	}
	var rows [][]string
	zeros, more := 0, 0
	for _, d := range phrase.Decisions(decisions) {
		switch {
		case d.Value == 0 && len(decisions) > shownDecisions:
			zeros++
		case len(rows) == shownDecisions:
			more++
		default:
			rows = append(rows, []string{d.Name, phrase.Figure(d.Value, 8)})
		}
	}
	out.WriteString("\n" + title + "\n")
	writeTable(out, "  ", 1, rows)
	switch {
	case more > 0:
		fmt.Fprintf(out, "  and %d more, of which %d at 0; --json and --solution give all\n", more+zeros, zeros)
	case zeros > 0:
		fmt.Fprintf(out, "  and %d at 0\n", zeros)
	}
}

func writeConflicts(out *bytes.Buffer, model *scenario.Model, conflicts []recourse.Conflict, place func(*scenario.Model, recourse.Conflict) string) {
	if len(conflicts) == 0 {
		return
	}
	out.WriteString("\nthese cannot hold together, within the bounds of the columns\n")
	for _, c := range conflicts[:min(len(conflicts), shownConflicts)] {
		line := "  " + place(model, c)
		if text := phrase.Conflict(c); text != "" {
			line += ": " + text
		}
		if len(c.Random) > 0 {
			line += "\n    random values: " + phrase.Data(model, c.Stage, c.Random)
		}
		if len(c.Bounds) > 0 {
			line += "\n    bounds: " + phrase.Data(model, c.Stage, c.Bounds)
		}
		out.WriteString(printable(line) + "\n")
	}
	if more := len(conflicts) - shownConflicts; more > 0 {
		fmt.Fprintf(out, "  and rows in %s; --json gives all\n", phrase.Quantity(more, "more node"))
	}
}
