package main

import (
	"bytes"
	"encoding/json"
	"os"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/output/encode"
	"github.com/recourse-solver/recourse/internal/output/phrase"
)

// solveReport is what "solve --json" prints.
type solveReport struct {
	Status      string           `json:"status"`
	Sense       string           `json:"sense"`
	Objective   jsonNumber       `json:"objective"`
	Bound       jsonNumber       `json:"bound"`
	Gap         jsonNumber       `json:"gap"`
	Method      recourse.Method  `json:"method"`
	Iterations  int              `json:"iterations"`
	SearchNodes int              `json:"search_nodes,omitempty"`
	Restarts    *restartsReport  `json:"restarts,omitempty"`
	Seconds     float64          `json:"seconds"`
	Stages      int              `json:"stages"`
	Scenarios   int              `json:"scenarios"`
	FirstStage  jsonValues       `json:"first_stage"`
	Evaluated   bool             `json:"first_stage_evaluated"`
	Risk        *riskReport      `json:"risk,omitempty"`
	Conflicts   []conflictReport `json:"conflicts,omitempty"`
	Warnings    []string         `json:"warnings"`
}

type restartsReport struct {
	Primal int `json:"primal"`
	Dual   int `json:"dual"`
}

// restartsOf returns nil for a method that has no interactive restarts.
func restartsOf(r *recourse.Result) *restartsReport {
	if r.Method != recourse.PDSD && r.Method != recourse.PDCG {
		return nil
	}
	return &restartsReport{r.Restarts.Primal, r.Restarts.Dual}
}

type conflictReport struct {
	Stage    int           `json:"stage"`
	Scenario string        `json:"scenario"`
	Rows     []string      `json:"rows"`
	Columns  []string      `json:"columns"`
	Random   []datumReport `json:"random"`
	Bounds   []datumReport `json:"bounds"`
}

type datumReport struct {
	Stage  int        `json:"stage"`
	Kind   string     `json:"kind"`
	Row    string     `json:"row,omitempty"`
	Column string     `json:"column,omitempty"`
	Value  jsonNumber `json:"value"`
}

func newDatumReports(data []recourse.Datum) []datumReport {
	out := make([]datumReport, len(data))
	for k, d := range data {
		out[k] = datumReport{d.Stage, d.Kind, d.Row, d.Column, jsonNumber(d.Value)}
	}
	return out
}

func newSolveReport(r *recourse.Result) solveReport {
	return solveReport{
		Status: r.Status.String(), Sense: phrase.Sense(r.Maximize),
		Objective: jsonNumber(r.Objective), Bound: jsonNumber(r.Bound), Gap: jsonNumber(r.Gap),
		Method: r.Method, Iterations: r.Iterations, SearchNodes: r.SearchNodes, Restarts: restartsOf(r), Seconds: r.Elapsed.Seconds(),
		Stages: r.Stages, Scenarios: r.Scenarios, FirstStage: r.FirstStage, Evaluated: r.Evaluated,
		Conflicts: newConflictReports(r.Conflicts), Warnings: orEmpty(r.Warnings),
	}
}

func newConflictReports(conflicts []recourse.Conflict) (out []conflictReport) {
	for _, c := range conflicts {
		out = append(out, conflictReport{
			c.Stage, c.Scenario, orEmpty(c.Rows), orEmpty(c.Columns), newDatumReports(c.Random), newDatumReports(c.Bounds),
		})
	}
	return out
}

// orEmpty makes a missing list [] rather than null.
func orEmpty(list []string) []string { return append([]string{}, list...) }

// printResult prints a report as JSON, or else what summarize writes.
func printResult[T any](asJSON bool, report T, summarize func(*bytes.Buffer)) error {
	var out bytes.Buffer
	if !asJSON {
		summarize(&out)
	} else {
		encoder := json.NewEncoder(&out)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		if err := encoder.Encode(report); err != nil {
			return err
		}
	}
	_, err := out.WriteTo(os.Stdout)
	return err
}

// jsonNumber is null unless it is finite.
type jsonNumber float64

//nolint:unparam // json.Marshaler sets the signature
func (n jsonNumber) MarshalJSON() ([]byte, error) {
	return encode.AppendJSONNumber(nil, float64(n)), nil
}

// jsonValues is an object that keeps the model's order.
type jsonValues []recourse.Value

//nolint:unparam // json.Marshaler sets the signature
func (v jsonValues) MarshalJSON() ([]byte, error) { return encode.AppendJSONValues(nil, v), nil }
