//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestFilesAreWrittenWhenNobodyReadsTheOutput(t *testing.T) {
	reader, writer, err := os.Pipe()
	require.NoError(t, err)
	require.NoError(t, reader.Close())
	plan, page := filepath.Join(t.TempDir(), "plan.csv"), filepath.Join(t.TempDir(), "plan.html")
	cmd := exec.CommandContext(t.Context(), "recourse", "solve", "--solution", plan, "--report", page, filepath.Join("..", "..", "examples", "bakery"))
	cmd.Stdout, cmd.Stderr = writer, writer
	require.Error(t, cmd.Run())
	require.NoError(t, writer.Close())
	require.Equal(t, exitBadInput, cmd.ProcessState.ExitCode())
	require.FileExists(t, plan)
	require.FileExists(t, page)
}
