package bench

import (
	"context"
	"errors"
	"math"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// peer is another solver's command line.
type peer struct {
	name string
	// linear, quadratic and integer list the methods that suit such a model. A method lists its arguments in the
	// spellings of newer and of older versions, of which the first that the solver knows is taken.
	linear, quadratic, integer [][]string
	// tighten adds a dual tolerance of 1e-10 to a method's arguments.
	tighten func(arguments string) string
	// optimum matches the report of an optimum, with the objective as its group.
	optimum string
}

// The files in the directory where the peers run.
const (
	modelFile = "extensive.mps"
	tightFile = "tight.txt"
	gapFile   = "gap.txt"
)

// optionFiles holds what HiGHS takes only from a file. The gap is our default.
var optionFiles = map[string]string{tightFile: "dual_feasibility_tolerance = 1e-10\n", gapFile: "mip_rel_gap = 1e-6\n"}

// No interior-point method is made to cross over to a basis, since we give none either.
const crossoverIfNeeded = " --run_crossover choose"

// To HiGHS, "ipm" is IPX only in a build without HiPO.
var peers = []peer{
	{
		name: "highs",
		linear: [][]string{
			{"--solver simplex"},
			{"--solver ipx" + crossoverIfNeeded, "--solver ipm" + crossoverIfNeeded},
			{"--solver hipo" + crossoverIfNeeded},
		},
		quadratic: [][]string{{"--solver hipo"}, {"--solver choose"}},
		integer:   [][]string{{"--options_file " + gapFile}},
		tighten: func(arguments string) string { // only a basis meets that tolerance
			return "--options_file " + tightFile + " " + strings.TrimSuffix(arguments, crossoverIfNeeded)
		},
		optimum: `(?is)(?:Model\s+status\s*:\s*Optimal.*?Objective value\s*:|Status\s+Optimal\s+Primal bound)\s*(\S+)`,
	},
	{
		name:      "clp",
		linear:    [][]string{{"-dualsimplex"}, {"-solve"}, {"-crossover off -barrier"}},
		quadratic: [][]string{{"-barrier"}},
		tighten:   func(arguments string) string { return "-dualTolerance 1e-10 " + arguments },
		optimum:   `(?m)^Optimal objective (\S+)`,
	},
}

// unknownMethod matches the ways in which HiGHS refuses a value of --solver.
const unknownMethod = `solver option.* is not one of|solver was requested`

func findPeers() ([]peer, error) {
	present := slices.DeleteFunc(slices.Clone(peers), func(p peer) bool {
		_, err := exec.LookPath(p.name)
		return err != nil
	})
	if len(present) == 0 {
		return nil, errors.New("neither highs nor clp is on PATH")
	}
	return present, nil
}

// run times the solver on the model in a directory, for no longer than a positive limit.
func (p peer) run(ctx context.Context, directory, arguments string, limit time.Duration) (output []byte, elapsed time.Duration, stopped bool) {
	if limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, limit)
		defer cancel()
	}
	command := exec.CommandContext(ctx, p.name, append([]string{modelFile}, strings.Fields(arguments)...)...)
	command.Dir, command.WaitDelay = directory, time.Second
	start := time.Now()
	output, _ = command.CombinedOutput() // the output says more than the exit code
	return output, time.Since(start), ctx.Err() != nil
}

// objectiveIn returns the optimum that the solver's output reports.
func (p peer) objectiveIn(output []byte) (objective float64, found bool) {
	match := regexp.MustCompile(p.optimum).FindSubmatch(output)
	if match == nil {
		return 0, false
	}
	objective, err := strconv.ParseFloat(string(match[1]), 64)
	return objective, err == nil && !math.IsNaN(objective)
}
