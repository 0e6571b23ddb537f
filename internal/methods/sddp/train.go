package sddp

import (
	"context"
	"math"
	"time"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/methods/ray"
	"github.com/recourse-solver/recourse/internal/system/phase"
)

// Options steers Train.
type Options struct {
	// Workers is the number in each process; 0 means all cores.
	Workers int
	// Team, if set, shares the solves with other processes.
	Team Leader
	Seed uint64
	// Paths is the number in each iteration. If it is 0, it grows with the iterations.
	Paths int
	// Training is Optimal when InnerBound − Bound ≤ Gap · max(1, |InnerBound|). With 0 no inner bound is sought.
	Gap float64
	// Target, if set, is a Bound at which training is Converged.
	Target *float64
	// MayConverge lets training end as Converged when the bound has stopped rising and a simulation agrees with it.
	MayConverge bool
	// Explore draws the paths by their probabilities, whatever the risk, and goes on although the gap is closed.
	Explore bool
	// MaxIterations limits the policy's iterations; 0 means no limit.
	MaxIterations int
	// FinalPaths is the size of a later simulation, for which the deadline of the context must leave time.
	FinalPaths int
	// HistoryPaths is the size of a simulation that is made whenever the solves have doubled.
	HistoryPaths int
	// Progress, if set, is called after each iteration and during it, one call at a time. Objective is the inner bound.
	Progress func(contract.Progress)
	// Simulated, if set, is given each simulation that training makes.
	Simulated func(Estimate)
	// AfterIteration, if set, may read the policy. Its error ends the training.
	AfterIteration func() error

	// auxiliary says that the problem is a variant of the user's that has no ray, and innerTarget, if negative,
	// is an InnerBound at which training is Converged.
	auxiliary   bool
	innerTarget float64
}

// Outcome is how training ended.
type Outcome struct {
	Status contract.Status
	// Conflicts goes with Infeasible. Stage is a node there, and Node its outcome.
	Conflicts []contract.Conflict
	Warnings  []string
}

// run is rank 0's part in a training: it tells the team what to do next, and decides when to stop.
type run struct {
	*trainer
	*Options
	Outcome
	watch ray.Watch
	convergence
	clock
	// nextHistory is the number of solves from which the next simulation of HistoryPaths is due.
	nextHistory int
}

// Train improves the policy until the options or the end of ctx stop it.
func (p *Policy) Train(ctx context.Context, o Options) (Outcome, error) {
	team, stop := startTeam(o.Workers, o.Team, nil)
	defer stop()
	r := &run{trainer: &trainer{Policy: p, plan: plan{o.Seed, o.Paths, o.Gap > 0, o.Explore}, team: team}, Options: &o, clock: clock{began: time.Now()}}
	r.progress = r.show
	if !o.auxiliary {
		r.watch.HasRay = r.hasRay
	}
	if err := team.sendPolicy(p, r.plan); err != nil {
		return r.Outcome, err
	}
	for r.Status = r.verdict(ctx); r.Status == contract.Unsolved; {
		limited, cancel := r.leaveTime(ctx)
		status, err := r.step(limited)
		cancel()
		if phase.Stopped(err) {
			status = contract.StatusOfStop(err)
		} else if err != nil {
			return r.Outcome, err
		}
		r.Status = status
	}
	if contract.Crossed(r.bounds()) {
		r.Status, p.Bound, p.InnerBound = contract.Stalled, math.Inf(-1), math.Inf(1)
		r.Warnings = append(r.Warnings, "the two bounds crossed by more than rounding, so neither is given")
	}
	return r.Outcome, nil
}

func (r *run) show(share float64) {
	if state := r.bounds(); r.Progress != nil {
		state.Pass = share
		r.Progress(state)
	}
}

// step makes an iteration, and returns the reason to stop or Unsolved.
func (r *run) step(ctx context.Context) (contract.Status, error) {
	if err := r.improveBounds(ctx); err != nil {
		return contract.Unsolved, err
	}
	if r.AfterIteration != nil {
		if err := r.AfterIteration(); err != nil {
			return contract.Unsolved, err
		}
	}
	r.noteBounds()
	if status, err := r.diagnose(ctx); status != contract.Unsolved || err != nil {
		return status, err
	}
	if status := r.verdict(ctx); status != contract.Unsolved {
		return status, nil
	}
	if err := r.simulateForHistory(ctx); err != nil {
		return contract.Unsolved, err
	}
	if converged, err := r.converged(ctx); converged || err != nil {
		return contract.Converged, err
	}
	if r.stalled() {
		return contract.Stalled, nil
	}
	return contract.Unsolved, nil
}

// improveBounds makes an iteration, and a sweep if that is due or there will be no later chance.
func (r *run) improveBounds(ctx context.Context) error {
	if err := r.team.announce((&command{}).code); err != nil {
		return err
	}
	if err := r.iterate(ctx); err != nil || r.verdict(ctx) == contract.Optimal {
		return err
	}
	lastChance := r.Iterations == r.MaxIterations || r.deadlineAsksForSweep(ctx)
	if due := lastChance || (r.sweepDue() && !r.sweptForDeadline); !due || !r.canSweep() {
		return nil
	}
	if err := r.team.announce((&command{sweep: true}).code); err != nil {
		return err
	}
	start, before := time.Now(), r.InnerBound
	err := r.sweep(ctx)
	r.sweepTime = time.Since(start)
	if clearlyBelow(r.InnerBound, before) {
		r.lastUsefulSweep = r.Iterations
	}
	r.show(1)
	return err
}

func (r *run) simulateForHistory(ctx context.Context) error {
	if r.HistoryPaths == 0 || r.Solves < r.nextHistory {
		return nil
	}
	r.nextHistory = 2 * r.Solves
	_, err := r.test(ctx, r.HistoryPaths)
	return err
}

// test simulates the policy on paths that no other simulation uses.
func (r *run) test(ctx context.Context, paths int) (Estimate, error) {
	estimate, err := r.simulate(ctx, r.team, &Simulation{Paths: paths, Seed: r.seed + uint64(r.Iterations), stream: testStream})
	if err == nil && r.Simulated != nil {
		r.Simulated(estimate)
	}
	return estimate, err
}
