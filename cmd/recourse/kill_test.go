//go:build unix

package main

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse/bench"
	"github.com/recourse-solver/recourse/internal/tests/seeds"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/modeljson"
)

// printed is what --json says of a solve.
type printed struct {
	Status           string
	Objective, Bound float64
	Iterations       int
	FirstStage       map[string]float64 `json:"first_stage"`
}

func writeModel(t *testing.T, model *scenario.Model) string {
	var text bytes.Buffer
	require.NoError(t, modeljson.Write(&text, model))
	path := filepath.Join(t.TempDir(), "model.json")
	require.NoError(t, os.WriteFile(path, text.Bytes(), 0o600))
	return path
}

// process is a command under way.
type process struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
	ended          chan struct{}
}

func launch(t *testing.T, words ...string) *process {
	p := &process{Cmd: exec.CommandContext(t.Context(), words[0], words[1:]...), ended: make(chan struct{})}
	p.Stdout, p.Stderr = &p.stdout, &p.stderr
	require.NoError(t, p.Start())
	go func() {
		_ = p.Wait() // the exit code is read from ProcessState
		close(p.ended)
	}()
	return p
}

// result waits for the end, and returns the exit code and what was printed.
func (p *process) result(t *testing.T) (int, printed) {
	<-p.ended
	var out printed
	if p.stdout.Len() > 0 {
		require.NoError(t, json.Unmarshal(p.stdout.Bytes(), &out), p.stdout.String())
	}
	return p.ProcessState.ExitCode(), out
}

// awaitCheckpoints returns once the file has been written that many times, or the process has ended.
func (p *process) awaitCheckpoints(path string, count int) {
	for last := []byte(nil); count > 0; {
		select {
		case <-p.ended:
			return
		case <-time.After(time.Millisecond):
		}
		if now, err := os.ReadFile(path); err == nil && !bytes.Equal(now, last) {
			last, count = now, count-1
		}
	}
}

func requireSolves(t *testing.T, want *printed, words ...string) printed {
	p := launch(t, words...)
	code, got := p.result(t)
	require.Equal(t, exitOptimal, code, p.stderr.String())
	if want != nil {
		require.InDelta(t, want.Objective, got.Objective, 2e-6*max(1, math.Abs(want.Objective)))
	}
	return got
}

func TestKilledRunsResumeToTheOptimum(t *testing.T) {
	if testing.Short() {
		t.Skip("it starts many processes")
	}
	models, signals := map[string]*scenario.Model{"fingen": bench.Capacity(0, 400)}, []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM}
	if seeds.Long() {
		models["nested"], models["pdsd"], models["newton"] = bench.Flatten(bench.Tree(0, 3, 4), 0, 0), bench.Control(0, 3000), bench.Tree(0, 5, 4)
		signals = append(signals, syscall.SIGKILL, syscall.SIGKILL)
	}
	for method, model := range models {
		t.Run(method, func(t *testing.T) {
			solve := []string{"recourse", "solve", "--json", "--quiet", "--method", method, writeModel(t, model)}
			whole, stopped := requireSolves(t, nil, solve...), 0
			for moment, signal := range signals {
				path := filepath.Join(t.TempDir(), "run.ckpt")
				keep := []string{"--checkpoint", path, "--checkpoint-interval", "1ns"}
				p := launch(t, slices.Concat(solve, keep, []string{"--workers", "2"})...)
				p.awaitCheckpoints(path, 1+moment*moment)
				_ = p.Process.Signal(signal) // it may have ended
				if code, _ := p.result(t); code != exitOptimal {
					stopped++
				}
				requireSolves(t, &whole, slices.Concat(solve, keep, []string{"--resume", path, "--workers", "3"})...)
			}
			require.Positive(t, stopped)
		})
	}
}

// A limit on the size of files makes writing fail part of the way through, as a full disk does.
func TestFullDiskLeavesTheLastCheckpoint(t *testing.T) {
	directory := t.TempDir()
	path := filepath.Join(directory, "run.ckpt")
	solve := []string{"recourse", "solve", "--json", "--quiet", writeModel(t, bench.Capacity(0, 50)), "--checkpoint", path}
	code, _ := launch(t, append(solve, "--max-iterations", "2")...).result(t)
	require.Equal(t, exitStopped, code)
	before, err := os.ReadFile(path)
	require.NoError(t, err)

	solve = append(solve, "--resume", path, "--checkpoint-interval", "1ns")
	p := launch(t, append([]string{"sh", "-c", `ulimit -f 4 && exec "$@"`, "sh"}, solve...)...)
	code, whole := p.result(t)
	require.Equal(t, exitBadInput, code)
	require.Equal(t, "optimal", whole.Status)
	require.Contains(t, p.stderr.String(), "cannot write "+path)
	after, err := os.ReadFile(path)
	require.NoError(t, err)
	require.Equal(t, before, after)
	files, err := os.ReadDir(directory)
	require.NoError(t, err)
	require.Len(t, files, 1)
	requireSolves(t, &whole, solve...)
}
