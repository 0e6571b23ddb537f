package bench

import (
	"context"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"time"

	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/smps"
)

// PeerRun is what another solver made of the extensive form.
type PeerRun struct {
	// Solver is "highs" or "clp".
	Solver string
	// Status is "optimal", "time_limit", or "failed" if the solver reported no optimum.
	Status string
	// Objective has the sign of the user's, and is NaN unless the status is "optimal".
	Objective float64
	// Elapsed is the time of the whole process, with its reading of the file.
	Elapsed time.Duration
}

type peer struct {
	name, optimum string // the pattern's group is the objective
	arguments     []string
}

func findPeers() ([]peer, error) {
	var present []peer
	for _, p := range []peer{
		{"highs", `(?is)Model\s+status\s*:\s*Optimal.*?Objective value\s*:\s*(\S+)`, nil},
		{"clp", `(?m)^Optimal objective (\S+)`, []string{"-solve"}},
	} {
		if _, err := exec.LookPath(p.name); err == nil {
			present = append(present, p)
		}
	}
	if present == nil {
		return nil, errors.New("neither highs nor clp is on PATH")
	}
	return present, nil
}

// CheckPeers returns the error that Peers gives if there is no solver to compare with, or else nil.
func CheckPeers() error {
	_, err := findPeers()
	return err
}

// Peers writes a model's extensive form to a temporary file and times HiGHS and Clp on it, where they
// are on PATH, with their default settings. A positive limit stops each after that time.
func Peers(ctx context.Context, model *scenario.Model, limit time.Duration) (runs []PeerRun, err error) {
	present, err := findPeers()
	if err != nil {
		return nil, err
	}
	directory, err := os.MkdirTemp("", "recourse-peers-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(directory)) }()
	file, err := os.Create(filepath.Join(directory, "extensive.mps"))
	if err != nil {
		return nil, err
	}
	if err := errors.Join(smps.WriteExtensive(ctx, file, model), file.Close()); err != nil {
		return nil, err
	}
	for _, p := range present {
		run := p.run(ctx, file.Name(), limit)
		if model.Maximize {
			run.Objective = -run.Objective
		}
		runs = append(runs, run)
	}
	return runs, ctx.Err()
}

func (p *peer) run(ctx context.Context, path string, limit time.Duration) PeerRun {
	if limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, limit)
		defer cancel()
	}
	command := exec.CommandContext(ctx, p.name, append([]string{path}, p.arguments...)...)
	command.Dir, command.WaitDelay = filepath.Dir(path), time.Second // HiGHS leaves a log where it runs
	start := time.Now()
	output, _ := command.CombinedOutput() // the output says more than the exit code
	run := PeerRun{Solver: p.name, Status: "failed", Objective: math.NaN(), Elapsed: time.Since(start)}
	if ctx.Err() != nil {
		run.Status = "time_limit"
	} else if match := regexp.MustCompile(p.optimum).FindSubmatch(output); match != nil {
		if objective, err := strconv.ParseFloat(string(match[1]), 64); err == nil {
			run.Status, run.Objective = "optimal", objective
		}
	}
	return run
}
