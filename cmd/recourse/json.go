package main

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"strconv"
	"unicode/utf8"

	"github.com/recourse-solver/recourse"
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

func newReport(r *recourse.Result) solveReport {
	out := solveReport{
		Status: r.Status.String(), Sense: phrase.Sense(r.Maximize),
		Objective: jsonNumber(r.Objective), Bound: jsonNumber(r.Bound), Gap: jsonNumber(r.Gap),
		Method: r.Method, Iterations: r.Iterations, SearchNodes: r.SearchNodes, Restarts: restartsOf(r), Seconds: r.Elapsed.Seconds(),
		Stages: r.Stages, Scenarios: r.Scenarios, FirstStage: r.FirstStage, Evaluated: r.Evaluated, Warnings: orEmpty(r.Warnings),
	}
	out.Conflicts = newConflictReports(r.Conflicts)
	return out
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
	} else if err := writeJSON(&out, report); err != nil {
		return err
	}
	_, err := out.WriteTo(os.Stdout)
	return err
}

func writeJSON[T any](out *bytes.Buffer, value T) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// jsonNumber is null unless it is finite.
type jsonNumber float64

//nolint:unparam // json.Marshaler sets the signature
func (n jsonNumber) MarshalJSON() ([]byte, error) { return appendJSONNumber(nil, float64(n)), nil }

// jsonValues is an object that keeps the model's order.
type jsonValues []recourse.Value

//nolint:unparam // json.Marshaler sets the signature
func (v jsonValues) MarshalJSON() ([]byte, error) { return appendJSONValues(nil, v), nil }

// appendNumber appends the shortest text that reads back as the same number.
func appendNumber(out []byte, value float64) []byte {
	if size := math.Abs(value); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.AppendFloat(out, value, 'e', -1, 64)
	}
	return strconv.AppendFloat(out, value+0, 'f', -1, 64)
}

func appendJSONNumber(out []byte, value float64) []byte {
	if value-value != 0 {
		return append(out, "null"...)
	}
	return appendNumber(out, value)
}

func appendJSONString(out []byte, text string) []byte {
	const hex = "0123456789abcdef"
	out = append(out, '"')
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			out = append(out, '\\', byte(r))
		case r < ' ':
			out = append(out, '\\', 'u', '0', '0', hex[r>>4], hex[r&15])
		default:
			out = utf8.AppendRune(out, r)
		}
	}
	return append(out, '"')
}

func appendJSONValues(out []byte, values []recourse.Value) []byte {
	out = append(out, '{')
	for i, v := range values {
		if i > 0 {
			out = append(out, ',')
		}
		out = appendJSONNumber(append(appendJSONString(out, v.Name), ':'), v.Value)
	}
	return append(out, '}')
}
