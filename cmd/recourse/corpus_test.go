package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// TestCorpus runs the command on the cases of $RECOURSE_CORPUS/cases.tsv whose suite or name is in
// $RECOURSE_SUITES. The table's columns are name, suite, files, flags and expect, which is an optimum,
// "~" and one that is known to 1e-5 only, "infeasible", "unbounded" or "error:WORD".
// Flags that start with "train" name that subcommand, and there "LOW..HIGH" is a range for the bound.
// A relative corpus is found from the module's root.
func TestCorpus(t *testing.T) {
	corpus := os.Getenv("RECOURSE_CORPUS")
	if corpus == "" {
		t.Skip("RECOURSE_CORPUS names no corpus")
	}
	if !filepath.IsAbs(corpus) {
		corpus = filepath.Join("..", "..", corpus)
	}
	table, err := os.ReadFile(filepath.Join(corpus, "cases.tsv"))
	require.NoError(t, err)
	wanted := strings.Fields(strings.ReplaceAll(cmp.Or(os.Getenv("RECOURSE_SUITES"), "two-stage forms"), ",", " "))
	lines := strings.Split(strings.ReplaceAll(string(table), "\r", ""), "\n")
	header, matched := strings.Split(lines[0], "\t"), map[string]bool{}
	for _, line := range lines[1:] {
		c := map[string]string{}
		for k, cell := range strings.SplitN(line, "\t", len(header)) {
			c[header[k]] = cell
		}
		if !slices.Contains(wanted, c["suite"]) && !slices.Contains(wanted, c["name"]) {
			continue
		}
		matched[c["suite"]], matched[c["name"]] = true, true
		if strings.HasPrefix(c["files"], "model:") {
			continue // its files come from a generator that the corpus does not hold
		}
		subcommand, flags := "solve", strings.Fields(c["flags"])
		if len(flags) > 0 && flags[0] == "train" {
			subcommand, flags = flags[0], flags[1:]
		}
		args := append([]string{subcommand, "--json", "--quiet", "--time-limit", "2m"}, flags...)
		for file := range strings.FieldsSeq(c["files"]) {
			args = append(args, filepath.Join(corpus, file))
		}
		t.Run(c["name"], func(t *testing.T) { checkCase(t, args, c["expect"]) })
	}
	for _, name := range wanted {
		assert.True(t, matched[name], "the corpus has no suite or case %q", name)
	}
}

// checkCase runs the command and compares with what is expected.
func checkCase(t *testing.T, args []string, expect string) {
	var stdout, stderr bytes.Buffer
	code, err := runIn(home, &stdout, &stderr, args)
	require.NoError(t, err)
	if word, refused := strings.CutPrefix(expect, "error:"); refused {
		assert.Equal(t, exitBadInput, code)
		assert.Contains(t, strings.ToLower(stderr.String()), strings.ToLower(word))
		return
	}
	var got struct {
		Status, Sense    string
		Objective, Bound *float64
		InnerBound       *float64 `json:"inner_bound"`
	}
	require.NoError(t, json.Unmarshal(stdout.Bytes(), &got), stderr.String())
	if expect == "infeasible" || expect == "unbounded" {
		assert.Equal(t, expect, got.Status)
		assert.Equal(t, exitNoSolution, code)
		return
	}
	if args[0] == "train" {
		got.Objective = got.InnerBound
	}
	if low, high, ranged := strings.Cut(expect, ".."); ranged {
		require.NotNil(t, got.Bound)
		assert.GreaterOrEqual(t, *got.Bound, parseNumber(t, low))
		assert.LessOrEqual(t, *got.Bound, parseNumber(t, high))
		return
	}
	digits, rough := strings.CutPrefix(expect, "~")
	uncertainty := 0.0
	if rough {
		uncertainty = 1e-5
	}
	optimum := parseNumber(t, digits)
	require.Equal(t, "optimal", got.Status)
	assert.Equal(t, exitOptimal, code)
	require.NotNil(t, got.Objective)
	require.NotNil(t, got.Bound)
	scale, sign := max(1, math.Abs(optimum)), 1.0
	if got.Sense == "maximize" {
		sign = -1
	}
	gap := 1e-6 // the default; the references are good to about 2e-7
	if at := slices.Index(args, "--gap"); at >= 0 {
		gap = parseNumber(t, args[at+1])
	}
	assert.InDelta(t, optimum, *got.Objective, (1.5*gap+uncertainty)*scale)
	assert.LessOrEqual(t, sign*(*got.Bound-optimum), (2e-7+uncertainty)*scale, "the bound is beyond the optimum")
	assert.LessOrEqual(t, sign*(*got.Objective-*got.Bound), 1.01*gap*scale, "the gap is open")
}

func parseNumber(t *testing.T, text string) float64 {
	value, err := strconv.ParseFloat(text, 64)
	require.NoError(t, err)
	return value
}
