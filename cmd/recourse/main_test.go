package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/require"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"recourse": main})
}

// TestScripts runs testdata/script. A script has a copy of the examples, and two commands:
// "exits CODE ARGS..." runs recourse, and "replace FILE OLD NEW" edits a file.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", "script"),
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			env.Setenv("BIN", filepath.SplitList(env.Getenv("PATH"))[0]) // it holds recourse alone
			return os.CopyFS(filepath.Join(env.WorkDir, "examples"), os.DirFS(filepath.Join("..", "..", "examples")))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": scriptExits, "replace": scriptReplace},
	})
}

func scriptExits(ts *testscript.TestScript, _ bool, args []string) {
	code, err := 0, ts.Exec("recourse", args[1:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("the exit code is %d, not %s", code, args[0])
	}
}

func scriptReplace(ts *testscript.TestScript, _ bool, args []string) {
	text := ts.ReadFile(args[0])
	if !strings.Contains(text, args[1]) {
		ts.Fatalf("%s lacks %q", args[0], args[1])
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(strings.ReplaceAll(text, args[1], args[2])), 0o600))
}

// The optima are those of the extensive forms, by Clp.
func TestExamplesReachTheirOptima(t *testing.T) {
	for name, optimum := range map[string]string{"bakery": "775.4", "reservoir": "1788.65", "pension": "5.925386845"} {
		t.Run(name, func(t *testing.T) {
			checkCase(t, []string{"solve", "--json", filepath.Join("..", "..", "examples", name)}, optimum)
		})
	}
}

func TestManualListsEveryFlag(t *testing.T) {
	pages, err := filepath.Glob(filepath.Join("..", "..", "docs", "*.md"))
	require.NoError(t, err)
	var manual strings.Builder
	for _, page := range pages {
		text, err := os.ReadFile(page)
		require.NoError(t, err)
		manual.Write(text)
	}
	var usages string
	for _, cmd := range newRootCommand().Commands() {
		usages += cmd.Flags().FlagUsages()
	}
	for word := range strings.FieldsSeq(usages) {
		if strings.HasPrefix(word, "--") {
			require.True(t, strings.Contains(manual.String(), strings.TrimRight(word, ",.;:)")), "the manual lacks %s", word)
		}
	}
}
