// Command recourse solves stochastic programs, and studies their solutions. See docs/command.md.
package main

import (
	"errors"
	"fmt"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse/internal/system/mpi"
)

func main() {
	go tuneCollector() // a tiny solve need not wait for it
	if mpi.Launched() {
		os.Exit(runAsRank(os.Args[1:]))
	}
	os.Exit(run(os.Args[1:]))
}

// subcommands are built on demand, since all their flags together delay the start.
var subcommands = []struct {
	name  string
	build func() *cobra.Command
}{
	{"solve", newSolveCommand}, {"train", newTrainCommand}, {"simulate", newSimulateCommand},
	{"estimate", newEstimateCommand}, {"evaluate", newEvaluateCommand}, {"analyze", newAnalyzeCommand},
	{"info", newInfoCommand}, {"export", newExportCommand}, {"bench", newBenchCommand},
}

// newRootCommand has only the subcommand that the arguments start with, or else all.
func newRootCommand(args ...string) *cobra.Command {
	root := &cobra.Command{
		Use:           "recourse",
		Short:         "Solve stochastic programs by parallel decomposition",
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	for _, sub := range subcommands {
		if len(args) > 0 && args[0] == sub.name {
			root.AddCommand(sub.build())
			return root
		}
	}
	for _, sub := range subcommands {
		root.AddCommand(sub.build())
	}
	return root
}

// run returns the exit code. An error from before a subcommand starts to run is one of usage.
func run(args []string) int {
	root, started := newRootCommand(args...), false
	root.SetArgs(args)
	var cpu profile
	cpu.register(root)
	defer cpu.stop()
	root.PersistentPreRunE = func(*cobra.Command, []string) error {
		started = true
		return cpu.start()
	}
	if len(args) == 0 {
		root.SetOut(os.Stderr)
		_ = root.Help() // standard error is the last resort
		return exitUsage
	}
	cmd, err := root.ExecuteC()
	if err == nil {
		return exitOptimal
	}
	if code, ok := errors.AsType[exitCode](err); ok {
		return int(code)
	}
	fmt.Fprintf(os.Stderr, "recourse: %s\n", printable(withAdvice(err)))
	if _, ok := errors.AsType[*usageError](err); ok || !started {
		fmt.Fprintf(os.Stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
		return exitUsage
	}
	return exitBadInput
}

// release is set by the linker in a release archive.
var release string

// version returns that, or else the module's version as the Go tools recorded it.
func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
