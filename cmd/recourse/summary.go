package main

import (
	"bytes"
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/scenario"
)

// The summary shows at most this much; --json has it all.
const (
	shownDecisions = 30
	shownConflicts = 10
	shownNames     = 12
)

var statusNotes = map[recourse.Status]string{
	recourse.Infeasible:     "no policy meets the constraints in every scenario",
	recourse.Unbounded:      "the objective improves without limit",
	recourse.TimeLimit:      "stopped before the gap closed",
	recourse.IterationLimit: "stopped before the gap closed",
	recourse.Interrupted:    "stopped before the gap closed",
	recourse.Stalled:        "the method makes no further progress; a wider --gap or another --method may finish",
}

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

func treeSize(r *recourse.Result) string {
	return quantity(r.Stages, "stage") + ", " + quantity(r.Scenarios, "scenario")
}

func lawSize(m *scenario.Model) string {
	switch count := m.Scenarios(); {
	case math.IsInf(count, 1):
		return "a continuous or vast law"
	case count == 1:
		return "1 scenario"
	default:
		return grouped(count) + " scenarios"
	}
}

// writeSummary shows a result to a person. sample describes the sample that was solved, if any.
func writeSummary(out *bytes.Buffer, s *source, sample string, r *recourse.Result, risk *riskReport) {
	status := r.Status.String()
	if note := statusNotes[r.Status]; note != "" {
		status += ": " + note
	}
	rows := append(s.heading(treeSize(r), sample), []string{"status", status})
	if r.Status != recourse.Infeasible && r.Status != recourse.Unbounded {
		rows = append(rows,
			[]string{"objective", figure(r.Objective, 10) + " (" + objectiveOf(s.model) + ")"},
			[]string{"bound", figure(r.Bound, 10)},
			[]string{"gap", gapFigure(r.Gap)})
	}
	if risk != nil {
		rows = append(rows, []string{"mean", figure(float64(risk.Mean), 10)}, risk.tailRow())
	}
	rows = append(rows, []string{"method", fmt.Sprintf("%s, %s, %.3f s", r.Method, quantity(r.Iterations, "iteration"), r.Elapsed.Seconds())})
	if restarts := restartsOf(r); restarts != nil {
		rows = append(rows, []string{"restarts", fmt.Sprintf("%d primal, %d dual", restarts.Primal, restarts.Dual)})
	}
	writeTable(out, "", 2, rows)
	writeDecisions(out, "first stage", r.FirstStage)
	writeConflicts(out, s.model, r.Conflicts)
}

func writeDecisions(out *bytes.Buffer, title string, decisions []recourse.Value) {
	if len(decisions) == 0 {
		return
	}
	var rows [][]string
	zeros, more := 0, 0
	for _, d := range decisions {
		switch {
		case d.Value == 0 && len(decisions) > shownDecisions:
			zeros++
		case len(rows) == shownDecisions:
			more++
		default:
			rows = append(rows, []string{d.Name, figure(d.Value, 8)})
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

func writeConflicts(out *bytes.Buffer, model *scenario.Model, conflicts []recourse.Conflict) {
	if len(conflicts) == 0 {
		return
	}
	out.WriteString("\nthese cannot hold together, within the bounds of the columns\n")
	for _, c := range conflicts[:min(len(conflicts), shownConflicts)] {
		line := "  stage " + stageName(model, c.Stage)
		if c.Stage > 0 {
			line += ", scenario " + c.Scenario
		}
		if text := conflictText(c); text != "" {
			line += ": " + text
		}
		out.WriteString(printable(line) + "\n")
	}
	if more := len(conflicts) - shownConflicts; more > 0 {
		fmt.Fprintf(out, "  and rows in %s; --json gives all\n", quantity(more, "more node"))
	}
}

func conflictText(c recourse.Conflict) string {
	var parts []string
	if len(c.Rows) > 0 {
		parts = append(parts, "rows "+someOf(c.Rows))
	}
	if len(c.Columns) > 0 {
		parts = append(parts, "lower above upper bound of "+someOf(c.Columns))
	}
	return strings.Join(parts, "; ")
}

func someOf(names []string) string {
	if more := len(names) - shownNames; more > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shownNames], ", "), more)
	}
	return strings.Join(names, ", ")
}

func senseOf(maximize bool) string {
	if maximize {
		return "maximize"
	}
	return "minimize"
}
