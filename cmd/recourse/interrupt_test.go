//go:build unix

package main

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse"
)

func TestFirstSignalStopsTheSolveButNotTheWriting(t *testing.T) {
	loading := &cobra.Command{}
	loading.SetContext(t.Context())
	s, err := (&modelFlags{cmd: loading}).load([]string{"../../examples/bakery"})
	require.NoError(t, err)
	result, err := recourse.Solve(t.Context(), s.model, recourse.Options{})
	require.NoError(t, err)
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		cmd := &cobra.Command{}
		cmd.SetContext(t.Context())
		signals := supervise(cmd, 0, true)
		require.NoError(t, syscall.Kill(os.Getpid(), signal))
		<-signals.ctx.Done()
		stopped, err := new(solveCommand).solve(signals, s)
		require.NoError(t, err)
		assert.Equal(t, recourse.Interrupted, stopped.Status)
		assert.Equal(t, exitCode(exitStopped), exitFor(stopped.Status))

		c := &solveCommand{solution: filepath.Join(t.TempDir(), "out.csv")}
		_, err = c.writeSolution(signals, s, result)
		require.NoError(t, err)
		assert.FileExists(t, c.solution)
		signals.release()
	}
}
