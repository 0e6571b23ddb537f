package main

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"recourse": main})
}

// TestScripts runs testdata/script. A script has a copy of the examples, and three commands:
//
//	exits CODE ARGS...    runs recourse within this process, which is quick
//	spawns CODE ARGS...   runs it as a process, for a script that sets its environment or leaves work behind
//	replace FILE OLD NEW  edits a file
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join(home, "testdata", "script"),
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			env.Setenv("BIN", filepath.SplitList(env.Getenv("PATH"))[0]) // it holds recourse alone
			return os.CopyFS(filepath.Join(env.WorkDir, "examples"), os.DirFS(filepath.Join(home, "..", "..", "examples")))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": scriptExits, "spawns": scriptSpawns, "replace": scriptReplace},
	})
}

// home is the package's directory, which runIn leaves for a while.
var home, _ = os.Getwd()

// oneRun guards the working directory and the standard streams.
var oneRun sync.Mutex

// runIn runs the command within this process, in a directory, and returns its exit code.
func runIn(directory string, stdout, stderr io.Writer, args []string) (code int, err error) {
	oneRun.Lock()
	defer oneRun.Unlock()
	var copying errgroup.Group
	defer func() { err = errors.Join(err, copying.Wait(), os.Chdir(home)) }()
	for stream, target := range map[**os.File]io.Writer{&os.Stdout: stdout, &os.Stderr: stderr} {
		reader, writer, err := os.Pipe()
		if err != nil {
			return 0, err
		}
		copying.Go(func() error {
			_, err := io.Copy(target, reader)
			return errors.Join(err, reader.Close())
		})
		original := *stream
		*stream = writer
		defer func() { *stream, _ = original, writer.Close() }()
	}
	if err := os.Chdir(directory); err != nil {
		return 0, err
	}
	return run(append([]string{}, args...)), nil
}

func scriptExits(ts *testscript.TestScript, _ bool, args []string) {
	code, err := runIn(ts.MkAbs("."), ts.Stdout(), ts.Stderr(), args[1:])
	ts.Check(err)
	checkExit(ts, code, args[0])
}

func scriptSpawns(ts *testscript.TestScript, _ bool, args []string) {
	code, err := 0, ts.Exec("recourse", args[1:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	checkExit(ts, code, args[0])
}

func checkExit(ts *testscript.TestScript, code int, want string) {
	if strconv.Itoa(code) != want {
		ts.Fatalf("the exit code is %d, not %s", code, want)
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
	for commands := newRootCommand().Commands(); len(commands) > 0; commands = append(commands[1:], commands[0].Commands()...) {
		usages += commands[0].Flags().FlagUsages()
	}
	for word := range strings.FieldsSeq(usages) {
		if strings.HasPrefix(word, "--") {
			require.True(t, strings.Contains(manual.String(), strings.TrimRight(word, ",.;:)")), "the manual lacks %s", word)
		}
	}
}

func TestSubcommandsAreListedByTheirNames(t *testing.T) {
	for _, sub := range subcommands {
		require.Equal(t, sub.name, sub.build().Name())
	}
}
