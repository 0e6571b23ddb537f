package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/scenario"
)

// standIns leaves only these shell scripts on PATH.
func standIns(t *testing.T, scripts map[string]string) {
	if runtime.GOOS == "windows" {
		t.Skip("the stand-ins are shell scripts")
	}
	directory := t.TempDir()
	t.Setenv("PATH", directory)
	for name, script := range scripts {
		require.NoError(t, os.WriteFile(filepath.Join(directory, name), []byte("#!/bin/sh\n"+script+"\n"), 0o700))
	}
}

func describe(runs []PeerRun) (lines []string) {
	for _, r := range runs {
		lines = append(lines, fmt.Sprintf("%s: %s %v, missed %v", r.Method, r.Status, r.Objective, r.Missed))
	}
	return lines
}

const highsOptimum = `printf 'Model status        : Optimal\nObjective value     :  1.2500000000e+02\n'`

func TestPeersNeedASolver(t *testing.T) {
	standIns(t, nil)
	_, err := Peers(t.Context(), Capacity(0, 1), 0)
	require.EqualError(t, err, "neither highs nor clp is on PATH")
	require.Equal(t, err, CheckPeers())
}

func TestPeersGiveOneRunForEachSolver(t *testing.T) {
	standIns(t, map[string]string{"highs": `test -s "$1" && ` + highsOptimum, "clp": `echo 'PrimalInfeasible objective 3 - 2 iterations'`})
	model := Capacity(0, 1)
	model.Maximize = true
	runs, err := Peers(t.Context(), model, time.Minute)
	require.NoError(t, err)
	require.Len(t, runs, 2)
	require.Equal(t, []string{"optimal", "failed"}, []string{runs[0].Status, runs[1].Status})
	require.Equal(t, -125.0, runs[0].Objective)
}

func TestAMissIsMarkedAndTriedAgainWithATightTolerance(t *testing.T) {
	standIns(t, map[string]string{"clp": `case $2 in
-dualsimplex) echo 'Optimal objective 7.0001';;
-dualTolerance) echo 'Optimal objective 7.00001';;
esac`})
	trials, err := PeerTrials(t.Context(), Capacity(0, 1), 7, time.Minute)
	require.NoError(t, err)
	require.Equal(t, []string{
		"-dualsimplex: optimal 7.0001, missed true",
		"-dualTolerance 1e-10 -dualsimplex: optimal 7.00001, missed false",
		"-solve: failed NaN, missed false",
		"-crossover off -barrier: failed NaN, missed false",
	}, describe(trials))
	require.Equal(t, trials[1:2], BestPeerRuns(trials))
}

func TestAnOlderHiGHSRunsTheMethodsThatItKnows(t *testing.T) {
	standIns(t, map[string]string{"highs": `case $3 in
ipx|hipo) echo "WARNING: Value \"$3\" for solver option is not one of \"simplex\", \"choose\" or \"ipm\"";;
*) ` + highsOptimum + `;;
esac`})
	trials, err := PeerTrials(t.Context(), Capacity(0, 1), 125, time.Minute)
	require.NoError(t, err)
	require.Equal(t, []string{
		"--solver simplex: optimal 125, missed false", "--solver ipm --run_crossover choose: optimal 125, missed false",
	}, describe(trials))
}

func TestOnlyHiGHSGetsIntegerColumns(t *testing.T) {
	model := Capacity(0, 1)
	model.Stages[0].Data.Control.Integer = []int{0}
	scripts := map[string]string{"clp": "echo 'Optimal objective 7'"}
	standIns(t, scripts)
	_, err := Peers(t.Context(), model, time.Minute)
	require.ErrorIs(t, err, scenario.ErrInteger)

	scripts["highs"] = `test -s "$3" && printf 'Solving report\n  Status            Optimal\n  Primal bound      8\n'`
	standIns(t, scripts)
	trials, err := PeerTrials(t.Context(), model, 8, time.Minute)
	require.NoError(t, err)
	require.Equal(t, []string{"--options_file gap.txt: optimal 8, missed false"}, describe(trials))
}

func TestTheLimitStopsAPeer(t *testing.T) {
	standIns(t, map[string]string{"clp": "exec /bin/sleep 60"})
	trials, err := PeerTrials(t.Context(), Control(0, 1), 0, time.Millisecond)
	require.NoError(t, err)
	require.Equal(t, []string{"-barrier: time_limit NaN, missed false"}, describe(trials))
}

func TestTheBestRunIsTheFastestRightOne(t *testing.T) {
	trials := []PeerRun{
		{Solver: "highs", Status: "time_limit", Elapsed: 9},
		{Solver: "highs", Status: "failed", Elapsed: 1},
		{Solver: "clp", Status: "optimal", Elapsed: 5},
		{Solver: "clp", Status: "optimal", Elapsed: 3},
		{Solver: "clp", Status: "optimal", Elapsed: 1, Missed: true},
		{Solver: "clp", Status: "optimal", Elapsed: 4},
	}
	require.Equal(t, []PeerRun{trials[0], trials[3]}, BestPeerRuns(trials))
}

func TestInstalledPeersTakeTheirArgumentsAndReachOurOptimum(t *testing.T) {
	if err := CheckPeers(); err != nil {
		t.Skip(err)
	}
	for _, model := range []*scenario.Model{Capacity(0, 2), Control(0, 1)} {
		ours, err := recourse.Solve(t.Context(), model, recourse.Options{})
		require.NoError(t, err)
		trials, err := PeerTrials(t.Context(), model, ours.Objective, time.Minute)
		require.NoError(t, err)
		require.NotEmpty(t, trials)
		for _, run := range trials {
			assert.True(t, run.right(), "%s: %+v", model.Name, run)
		}
	}
}
