package tests

import (
	"bytes"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/smps"
)

// awkwardNames collide, or mean something else, in an MPS file.
var awkwardNames = []string{"a b", "a_b", "RHS", "OBJ", "$", "*x", "-", "'MARKER'", "a_b@1", "a_b~2", "ENDATA", "UP", "BL", "SC", "x\n", "é", "1e3", strings.Repeat("é", 200)}

func withAwkwardNames(model *scenario.Model, seed uint64) *scenario.Model {
	next := int(seed)
	pick := func(count int) (names []string) {
		for range count {
			names, next = append(names, awkwardNames[next%len(awkwardNames)]), next+1
		}
		return names
	}
	for s := range model.Stages {
		st := &model.Stages[s]
		st.Name, st.Data.Control.Names, st.Data.Monitor.Names = pick(1)[0], pick(len(st.Data.Control.Cost)), pick(len(st.Data.Monitor.Target))
	}
	return model
}

func TestWrittenSMPSHasTheSameOptimum(t *testing.T) {
	eachSeed(t, 30, func(t *testing.T, seed uint64) {
		model, _ := studyModel(seed)
		model.Maximize = seed%5 == 0
		var core, time, stoch bytes.Buffer
		require.NoError(t, smps.Write(t.Context(), &core, &time, &stoch, withAwkwardNames(model, seed)))
		text := core.String() + time.String() + stoch.String()
		read, err := smps.Decode(&core, &time, &stoch, smps.Options{})
		require.NoError(t, err, text)
		require.Empty(t, read.Warnings, text)
		want, got := solve(t, model, recourse.Options{}), solve(t, read, recourse.Options{})
		require.Equal(t, want.Status.String(), got.Status.String(), text)
		requireClose(t, want.Objective, got.Objective)
	})
}

func TestClpReachesOurOptimumOnTheExtensiveForm(t *testing.T) {
	if _, err := exec.LookPath("clp"); err != nil {
		t.Skip("clp is not on the path")
	}
	optimum := regexp.MustCompile(`Optimal objective +(\S+)`)
	eachSeed(t, 12, func(t *testing.T, seed uint64) {
		model, curved := studyModel(seed)
		result := solve(t, withAwkwardNames(model, seed), recourse.Options{})
		if result.Status != recourse.Optimal {
			return
		}
		var text bytes.Buffer
		require.NoError(t, smps.WriteExtensive(t.Context(), &text, model))
		path := filepath.Join(t.TempDir(), "model.mps")
		require.NoError(t, os.WriteFile(path, text.Bytes(), 0o600))
		method := map[bool]string{false: "-dualsimplex", true: "-barrier"}[curved]
		output, err := exec.CommandContext(t.Context(), "clp", path, "-sec", "10", method).Output()
		require.NoError(t, err)
		found := optimum.FindSubmatch(output)
		require.NotNil(t, found, "%s", output)
		value, err := strconv.ParseFloat(string(found[1]), 64)
		require.NoError(t, err)
		require.InDelta(t, result.Objective, value, 1e-5*max(1, math.Abs(value)))
	})
}
