//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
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

func TestStartFromAPipeIsReadOnce(t *testing.T) {
	pipe := filepath.Join(t.TempDir(), "start")
	require.NoError(t, syscall.Mkfifo(pipe, 0o600))
	written := make(chan error, 1)
	go func() { written <- os.WriteFile(pipe, []byte("BAKELOAF,200\nBAKETRAY,50\n"), 0o600) }()
	checkCase(t, []string{"solve", "--json", "--start", pipe, filepath.Join("..", "..", "examples", "bakery")}, "775.4")
	require.NoError(t, <-written)
}
