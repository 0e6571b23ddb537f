package fingen

import (
	"context"
	"math"
	"time"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/methods/nested"
	"github.com/recourse-solver/recourse/internal/methods/ray"
	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/internal/system/work"
	"github.com/recourse-solver/recourse/scenario"
)

// NestedOptions steers Nested. The zero value is a good default.
type NestedOptions struct {
	decomp.Settings
	// HasRay reports whether the cost falls without end along a direction that every stage allows. It is
	// asked once, when the trial points run far off. If it is nil, such points end the solve as Stalled.
	HasRay func(context.Context) (bool, error)
	// Budget, if positive, ends the solve as Stalled once it has solved that many nodes.
	Budget int
}

const (
	// firstBreadth is the number of points per envelope that the first passes follow. Only a pass that
	// follows all of them gives an objective, but a sample raises the bound for far less.
	firstBreadth = 32
	// breadthGrowth multiplies the breadth when a pass raises the bound by less than the tolerance.
	breadthGrowth = 4
	// A pass follows all points once a sample has shown a gap of at most closingShare of the tolerance.
	closingShare = 0.5
	// maxIdlePasses is the number of passes in a row that may bring nothing. After the first, solves are refined.
	maxIdlePasses = 3
)

// Nested runs nested finite generation, which is nested Benders decomposition, on a tree of linear stages
// in hard form (see scenario.Tree.HardForm). The status Unbounded means that the problem is so if it is feasible.
func Nested(ctx context.Context, tree *scenario.Tree, options NestedOptions) (*decomp.Solution, error) {
	passes, err := nested.New(tree, options.Workers)
	if err != nil {
		return nil, err
	}
	run := nestedRun{
		passes: passes, settings: &options.Settings, watch: ray.Watch{HasRay: options.HasRay}, clock: newEvaluationClock(tree),
		breadth: firstBreadth, Solution: decomp.Solution{Progress: decomp.NoProgress()},
	}
	if err := run.resume(tree, options.Start); err != nil {
		return nil, err
	}
	run.Memory = run.remember
	for run.Status == decomp.Unsolved {
		if err := run.iterateInTime(ctx); err != nil && ctx.Err() == nil {
			return nil, err
		}
		if run.decide(ctx); run.Status == decomp.Unsolved && options.Budget > 0 && run.solved >= options.Budget {
			run.Status = decomp.Stalled
		}
		if (run.Status == decomp.Unsolved || run.Status == decomp.Stalled) && !work.Of(ctx).Continues(run.pace.forecast(options.Tolerance(run.Bound))) {
			run.Status, run.Candidate = decomp.Stalled, passes.Latest()
			return &run.Solution, nil
		}
	}
	if run.Status == decomp.Stalled && math.IsInf(run.Bound, -1) {
		if run.Status, err = run.watch.Ask(ctx, run.Status); err != nil && ctx.Err() == nil {
			return nil, err
		}
	}
	run.finish(ctx)
	return &run.Solution, nil
}

type nestedRun struct {
	passes   *nested.Passes
	settings *decomp.Settings
	watch    ray.Watch
	clock    evaluationClock
	pace     convergence
	breadth  int
	solved   int     // nodes
	idle     int     // passes in a row that brought nothing
	cutBytes float64 // added since memory was last asked
	// unevaluated says that the last pass followed a sample, so that the policy is older than the cuts.
	unevaluated bool
	restarted   bool
	decomp.Solution
}

// decide sets the status. Bounds that cross restart the run with refined solves, once.
func (r *nestedRun) decide(ctx context.Context) {
	if contract.Crossed(r.Progress) {
		if r.Bound = math.Inf(-1); r.restarted {
			r.Status = decomp.Stalled
			return
		}
		r.passes.Forget()
		r.Objective, r.First, r.Policy, r.Path, r.idle = math.Inf(1), nil, nil, nil, 0
		r.Status, r.restarted, r.passes.Strict = decomp.Unsolved, true, true
	}
	if verdict := r.settings.Verdict(ctx, r.Progress); r.Status == decomp.Unsolved || verdict == decomp.Optimal {
		r.Status = verdict
	}
}

// iterateInTime is iterate, unless the deadline leaves just the time to evaluate the present decision.
func (r *nestedRun) iterateInTime(ctx context.Context) error {
	cutoff, saving := r.clock.cutoff(ctx, r.passes.WholePassSeconds())
	if !saving || !r.unevaluated {
		return r.iterate(ctx)
	}
	early, cancel := context.WithDeadline(ctx, cutoff)
	defer cancel()
	if err := r.iterate(early); err == nil || early.Err() == nil || ctx.Err() != nil {
		return err
	}
	err := r.evaluate(ctx)
	if cutoff, saving = r.clock.cutoff(ctx, r.passes.WholePassSeconds()); err == nil && (!saving || time.Until(cutoff) < r.clock.measured) {
		r.Status = decomp.TimeLimit
	}
	return err
}

// evaluate follows the present policy through all nodes, if memory allows that.
func (r *nestedRun) evaluate(ctx context.Context) error {
	start := time.Now()
	_, err := r.forward(ctx, math.MaxInt)
	r.clock.measured = time.Since(start)
	return err
}

// finish gives a run that was cut short its latest decision: with its cost if that can still be had.
func (r *nestedRun) finish(ctx context.Context) {
	if r.Status == decomp.Optimal || r.Status == decomp.Infeasible || r.Status == decomp.Unbounded {
		return
	}
	if r.unevaluated && r.Status != decomp.TimeLimit && r.clock.nodes <= maxFinalNodes && r.evaluate(ctx) == nil {
		r.restarted = true
		r.decide(ctx)
	}
	if r.Status != decomp.Optimal && (r.unevaluated || r.First == nil) {
		r.Candidate = r.passes.Latest()
	}
}

// forward makes a pass down the tree, and keeps its policy if that is the best.
func (r *nestedRun) forward(ctx context.Context, breadth int) (nested.Sweep, error) {
	down, err := r.passes.Forward(ctx, breadth, r.reportShare)
	if err != nil {
		return down, err
	}
	if r.unevaluated = down.Thinned; down.Value < r.Objective {
		policy := r.passes.Keep()
		r.Objective, r.First, r.Policy, r.Path = down.Value, policy.First, policy.Walk, policy.Path
	}
	return down, nil
}

// iterate makes one pass down the tree for a policy, and one back up for cuts and a bound.
func (r *nestedRun) iterate(ctx context.Context) error {
	down, err := r.forward(ctx, r.breadth)
	if err != nil {
		return err
	}
	if r.settings.Verdict(ctx, r.Progress) == decomp.Optimal {
		r.Iterations++
		r.reportShare(1)
		return nil
	}
	up, err := r.passes.Backward(ctx)
	if err != nil {
		return err
	}
	r.solved += down.Solved + up.Solved
	r.pace.observe(&down, down.Work+up.Work)
	work.Of(ctx).Spend(down.Work + up.Work)
	rise := up.Value - r.Bound
	r.Bound, r.Iterations = max(r.Bound, up.Value), r.Iterations+1
	r.reportShare(1)
	contract.Offer(r.settings, r.remember)

	r.adapt(&down, up.Generated > 0, rise)
	switch {
	case up.Status == decomp.Infeasible && r.First == nil:
		r.Status, r.Conflicts = decomp.Infeasible, r.passes.Conflicts()
	case down.Status == decomp.Unbounded:
		r.Status = decomp.Unbounded
	case r.idle >= maxIdlePasses:
		if r.Status = decomp.Stalled; down.Full {
			r.Warnings = []string{"the policy reaches more distinct states than a pass can keep in one stage (the limit is 2 million, or the free memory); solve a smaller sample"}
		}
	case !r.roomForCuts(up.Bytes):
		r.Status, r.Warnings = decomp.Stalled, []string{"the cuts have filled the memory that this process may use"}
	case down.Far != nil && math.IsInf(r.Bound, -1):
		r.Status, err = r.watch.Observe(ctx, down.Far)
	}
	return err
}

// roomForCuts takes the bytes of a pass's cuts, and reports whether memory allows more such passes.
func (r *nestedRun) roomForCuts(bytes float64) bool {
	if r.cutBytes += bytes; r.cutBytes <= memory.Negligible {
		return true
	}
	bytes, r.cutBytes = r.cutBytes, 0
	return memory.Fits(2 * bytes)
}

func (r *nestedRun) reportShare(share float64) { reportShare(r.settings, r.Progress, share) }

// resume takes over the envelopes of an earlier nested solve, or else tries its first decision first.
func (r *nestedRun) resume(tree *scenario.Tree, start *decomp.Memory) error {
	if start == nil {
		return nil
	}
	if r.Progress = contract.Resumed(start); start.Nested && len(start.Envelopes) > 0 {
		return r.passes.Restore(start.Envelopes)
	}
	if len(start.Control) > 0 {
		r.passes.Prefer(contract.FirstControl(start, tree))
	}
	return nil
}

func (r *nestedRun) remember() *decomp.Memory {
	m := &decomp.Memory{Iterations: r.Iterations, Bound: r.Bound, Nested: true, Envelopes: r.passes.Envelopes()}
	if control := r.passes.Latest(); r.First != nil || control != nil {
		if r.First != nil {
			control = r.First
		}
		m.Control = [][]float64{control}
	}
	return m
}

// adapt widens the sample of points when it has stopped raising the bound, and counts the passes after
// which another promises nothing.
func (r *nestedRun) adapt(down *nested.Sweep, generated bool, rise float64) {
	exploring := down.Far != nil && down.Status != decomp.Stalled
	switch exhausted := !generated || rise <= r.settings.Tolerance(r.Bound); {
	case down.Thinned && !down.Full && down.Shortfall <= closingShare*r.settings.Tolerance(r.Bound):
		r.breadth, r.idle = math.MaxInt/breadthGrowth, 0
	case down.Thinned && exhausted && !down.Full:
		r.breadth, r.idle = r.breadth*breadthGrowth, 0
	case exploring || (generated && (!down.Thinned || !exhausted)):
		r.idle = 0
	default:
		r.idle, r.passes.Strict = r.idle+1, true
	}
}
