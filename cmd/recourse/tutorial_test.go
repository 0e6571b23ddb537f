package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse/internal/tests/seeds"
)

func readPage(t *testing.T, name string) string {
	text, err := os.ReadFile(filepath.Join("..", "..", "docs", name))
	require.NoError(t, err)
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func TestTutorialCommandsPrintWhatItShows(t *testing.T) {
	directory := t.TempDir()
	require.NoError(t, os.CopyFS(filepath.Join(directory, "examples"), os.DirFS(filepath.Join("..", "..", "examples"))))
	steps := regexp.MustCompile(`(?m)^    \$ recourse (.*)\n((?:    .*\n)+)`).FindAllStringSubmatch(readPage(t, "tutorial.md"), -1)
	require.NotEmpty(t, steps)
	for _, step := range steps {
		var stdout, stderr strings.Builder
		code, err := runIn(directory, &stdout, &stderr, strings.Fields(step[1]))
		require.NoError(t, err)
		require.Equal(t, exitOptimal, code, stderr.String())
		for line := range strings.Lines(step[2]) {
			require.Contains(t, stdout.String(), strings.TrimPrefix(line, "    "), step[1])
		}
	}
}

func TestManualProgramsPrintWhatItShows(t *testing.T) {
	if testing.Short() || !seeds.Long() {
		t.Skip("it compiles programs; set RECOURSE_SEEDS")
	}
	for _, page := range []string{"tutorial.md", "modelling.md"} {
		parts := regexp.MustCompile("(?s)```go\n(package main.*?)```\n\nIt prints `(.*?)`").FindStringSubmatch(readPage(t, page))
		require.NotNil(t, parts, page)
		program := filepath.Join(t.TempDir(), "main.go")
		require.NoError(t, os.WriteFile(program, []byte(parts[1]), 0o600))
		output, err := exec.CommandContext(t.Context(), "go", "run", program).CombinedOutput()
		require.NoError(t, err, string(output))
		require.Contains(t, string(output), parts[2]+"\n", page)
	}
}
