package bench

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/smps"
)

// PeerRun is what another solver made of the extensive form.
type PeerRun struct {
	// Solver is "highs" or "clp", and Method holds the arguments that it was given.
	Solver, Method string
	// Status is "optimal", "time_limit", or "failed" if the solver reported no optimum. PeerTrials also has
	// "outrun", for a method that was stopped because another of the same solver had been much faster.
	Status string
	// Objective has the sign of the user's, and is NaN unless the status is "optimal".
	Objective float64
	// Missed says that the solver called an objective optimal that is not the known optimum.
	Missed bool
	// Elapsed is the time of the whole process, with its reading of the file.
	Elapsed time.Duration
}

// right reports whether the run found an optimum that is not known to be wrong.
func (r PeerRun) right() bool { return r.Status == "optimal" && !r.Missed }

const (
	// agreement is the δ for which |objective − optimum| ≤ δ·max(1, |optimum|) is no miss: twice the default gap.
	agreement = 2e-6
	// Once a solver has been right, its other methods get outrunFactor times as long, and at least leastPatience.
	outrunFactor  = 3
	leastPatience = 10 * time.Second
)

// CheckPeers returns the error that Peers gives if there is no solver to compare with, or else nil.
func CheckPeers() error {
	_, err := findPeers()
	return err
}

// Peers returns the [BestPeerRuns] of [PeerTrials] without a known optimum: one run for each solver.
func Peers(ctx context.Context, model *scenario.Model, limit time.Duration) ([]PeerRun, error) {
	trials, err := PeerTrials(ctx, model, math.NaN(), limit)
	return BestPeerRuns(trials), err
}

// PeerTrials writes a model's extensive form to a temporary file, and times HiGHS and Clp on it where they
// are on PATH, once with each of their methods that suits the model. A positive limit stops each run after that time.
//
// Unless optimum is NaN, each objective is checked against it. Without integer columns, a method that misses it runs
// once more with a dual tolerance of 1e-10, since the costs of unlikely nodes can hide below the usual 1e-7.
func PeerTrials(ctx context.Context, model *scenario.Model, optimum float64, limit time.Duration) (trials []PeerRun, err error) {
	present, err := findPeers()
	if err != nil {
		return nil, err
	}
	if model.HasIntegers() && !slices.ContainsFunc(present, func(p peer) bool { return p.integer != nil }) {
		return nil, fmt.Errorf("%w, which Clp would ignore, and highs is not on PATH", scenario.ErrInteger)
	}
	directory, err := os.MkdirTemp("", "recourse-peers-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(directory)) }()
	c := contest{directory: directory, integer: model.HasIntegers(), maximize: model.Maximize, optimum: optimum, limit: limit}
	if err := c.prepare(ctx, model); err != nil {
		return nil, err
	}
	for _, p := range present {
		trials = append(trials, c.tryMethods(ctx, p)...)
	}
	return trials, ctx.Err()
}

// BestPeerRuns returns one of the trials for each solver: its fastest that is optimal and has not missed, or else its first.
func BestPeerRuns(trials []PeerRun) (best []PeerRun) {
	for _, run := range trials {
		k := slices.IndexFunc(best, func(b PeerRun) bool { return b.Solver == run.Solver })
		if k < 0 {
			best = append(best, run)
		} else if run.right() && (!best[k].right() || run.Elapsed < best[k].Elapsed) {
			best[k] = run
		}
	}
	return best
}

// contest is the problem that the peers are given, in the directory where they run.
type contest struct {
	directory                    string
	quadratic, integer, maximize bool
	optimum                      float64
	limit                        time.Duration
}

func (c *contest) prepare(ctx context.Context, model *scenario.Model) error {
	tree, err := scenario.NewTreeContext(ctx, model)
	if err != nil {
		return err
	}
	for s := range tree.Stages() {
		c.quadratic = c.quadratic || !tree.IsLinear(s)
	}
	for name, options := range optionFiles {
		if err := os.WriteFile(filepath.Join(c.directory, name), []byte(options), 0o600); err != nil {
			return err
		}
	}
	file, err := os.Create(filepath.Join(c.directory, modelFile))
	if err != nil {
		return err
	}
	return errors.Join(smps.WriteExtensive(ctx, file, model), file.Close())
}

// tryMethods runs the methods of one solver in turn.
func (c *contest) tryMethods(ctx context.Context, p peer) (trials []PeerRun) {
	methods := p.linear
	if c.integer {
		methods = p.integer
	} else if c.quadratic {
		methods = p.quadratic
	}
	for _, spellings := range methods {
		for _, arguments := range spellings {
			run, known := c.try(ctx, p, arguments, trials)
			if !known {
				continue
			}
			if trials = append(trials, run); run.Missed && !c.integer {
				run, _ = c.try(ctx, p, p.tighten(arguments), trials)
				trials = append(trials, run)
			}
			break
		}
	}
	return trials
}

// try runs one method after the solver's earlier trials, and reports whether this build of the solver knows it.
func (c *contest) try(ctx context.Context, p peer, arguments string, earlier []PeerRun) (run PeerRun, known bool) {
	limit, ifStopped := c.limit, "time_limit"
	if best := BestPeerRuns(earlier); best != nil && best[0].right() {
		if patience := max(leastPatience, outrunFactor*best[0].Elapsed); limit <= 0 || patience < limit {
			limit, ifStopped = patience, "outrun"
		}
	}
	output, elapsed, stopped := p.run(ctx, c.directory, arguments, limit)
	run = PeerRun{Solver: p.name, Method: arguments, Status: "failed", Objective: math.NaN(), Elapsed: elapsed}
	if stopped {
		run.Status = ifStopped
	} else if objective, found := p.objectiveIn(output); found {
		if c.maximize {
			objective = -objective
		}
		run.Status, run.Objective = "optimal", objective
		run.Missed = math.Abs(objective-c.optimum) > agreement*max(1, math.Abs(c.optimum))
	}
	return run, run.Status != "failed" || !regexp.MustCompile(unknownMethod).Match(output)
}
