package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func stored(file string) string { return filepath.Join("testdata", "stored", file) }

// example returns the arguments that run a subcommand on an example, whose name may be followed by flags.
func example(subcommand, model string) []string {
	words := strings.Fields(model)
	return append([]string{subcommand, "--json", filepath.Join("..", "..", "examples", words[0])}, words[1:]...)
}

// The files in testdata/stored have format version 1. Every later release must open them as they are,
// so they are never written again.
func TestStoredFilesStillOpen(t *testing.T) {
	const depots = "depots --first-stage open_*"
	for _, c := range []struct{ model, flag, file, optimum string }{
		{"bakery", "--resume", "bakery.ckpt", "775.4"},
		{"reservoir", "--resume", "reservoir.ckpt", "1788.65"},
		{"tank.json", "--resume", "tank.ckpt", "10.283973"},
		{"pension", "--start", "pension.json", "5.925386845"},
		{"pension", "--start", "pension.csv", "5.925386845"},
		{depots, "--resume", "depots.ckpt", "1294.25"},
		{depots, "--start", "depots.json", "1294.25"},
		{depots, "--start", "depots.csv", "1294.25"},
		{depots, "--start", "depots.printed.json", "1294.25"},
		{"orchard --first-stage plant_*", "--resume", "orchard.ckpt", "194.8"},
		{"valley/valley.sof.json --sample 1,1,1,1,1,1,1,1,2,2,2", "--resume", "valley.ckpt", "14788.07143"},
	} {
		t.Run(c.file, func(t *testing.T) {
			checkCase(t, append(example("solve", c.model), c.flag, stored(c.file)), c.optimum)
		})
	}
}

// A law with millions of inherited numbers is kept more compactly now than when its checkpoint was written.
func TestStoredCheckpointOfALargeLawStillOpens(t *testing.T) {
	const size = 2100
	each := func(format string) string {
		var text strings.Builder
		for i := range size {
			fmt.Fprintf(&text, format, i)
		}
		return text.String()
	}
	base := filepath.Join(t.TempDir(), "inheriting")
	for extension, text := range map[string]string{
		".cor": "NAME I\nROWS\n N COST\n" + each(" G R%d\n") + "COLUMNS\n X COST 3 R0 1\n" + each(" Y%[1]d COST 1 R%[1]d 1\n") + "RHS\nENDATA\n",
		".tim": "TIME I\nPERIODS\n X COST ONE\n Y0 R0 TWO\nENDATA\n",
		".sto": "STOCH I\nBLOCKS DISCRETE\n BL W TWO 0.16\n" + each(" RHS R%d 1\n") + each(" BL W TWO 0.0004\n RHS R%d 2\n") + "ENDATA\n",
	} {
		require.NoError(t, os.WriteFile(base+extension, []byte(text), 0o600))
	}
	checkCase(t, []string{"solve", "--json", base, "--resume", stored("inheriting.ckpt")}, "2100.84")
}

func TestStoredPolicyStillOpens(t *testing.T) {
	checkCase(t, append(example("train", "reservoir --gap 1e-6"), "--resume", stored("reservoir.policy")), "1788.65")
}

// The stall of the script simulate.txtar, trained under risk. It buys 2 crates for 1 and sells both for 3.
func TestStoredPolicyUnderRiskStillDecides(t *testing.T) {
	var printed bytes.Buffer
	code, err := runIn(home, &printed, io.Discard, []string{"simulate", stored("stall.sof.json"), "--policy", stored("stall.policy"), "--paths", "20"})
	require.NoError(t, err)
	require.Equal(t, exitOptimal, code)
	require.Regexp(t, `mean, at 95% +4\n`, printed.String())
}

func storedModel(name string) string { return filepath.Join("testdata", "stored", "models", name) }

// The vendor of testdata/stored/models pays 12 for a crate of four now, or 8 for a unit once the demand is
// known: 10, or with a chance of ¼ 30. Three crates cost 36 + ¼ · 8 · 18 = 72, and the relaxation's 2½ cost 70.
func TestStoredModelsStillOpen(t *testing.T) {
	for _, file := range []string{"vendor.smps", "vendor.json", "vendor.sof.json", "vendor.problem.json"} {
		t.Run(file, func(t *testing.T) { checkCase(t, []string{"solve", "--json", storedModel(file)}, "72") })
	}
	for _, file := range []string{"days.csv", "days.xlsx"} {
		t.Run(file, func(t *testing.T) {
			checkCase(t, []string{"solve", "--json", "--first-stage", "crates", storedModel("vendor.lp"), storedModel(file)}, "72")
		})
	}
	checkCase(t, []string{"solve", "--json", "--first-stage", "crates", storedModel("days")}, "72")
	// Ten units are bought at 3. After a dry forecast ten more are, at 5, and after a hot day ten more, at 8.
	checkCase(t, []string{"solve", "--json", storedModel("forecasts")}, "75")
}

func TestStoredTablesOfPathsStillOpen(t *testing.T) {
	model, policy := storedModel("vendor.sof.json"), filepath.Join(t.TempDir(), "vendor.policy")
	checkCase(t, []string{"train", "--json", "--relax", "--gap", "1e-9", "--policy", policy, model}, "70")
	for _, history := range []string{"steps.csv", "paths.csv"} {
		var stdout, stderr bytes.Buffer
		code, err := runIn(home, &stdout, &stderr, []string{"simulate", "--json", "--relax", "--policy", policy, "--history", storedModel(history), model})
		require.NoError(t, err)
		require.Equal(t, exitOptimal, code, stderr.String())
		var got struct {
			Policies []struct{ Totals map[string]float64 }
		}
		require.NoError(t, json.Unmarshal(stdout.Bytes(), &got))
		require.Len(t, got.Policies, 1)
		require.InDeltaMapValues(t, map[string]float64{"quiet": 30, "fair": 30 + 8*15}, got.Policies[0].Totals, 1e-6)
	}
}
