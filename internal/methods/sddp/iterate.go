package sddp

import (
	"context"
	"math"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/system/parallel"
)

// plan is the options that the iterations depend on.
type plan struct {
	seed               uint64
	paths              int
	withInner, explore bool
}

// trainer is one rank's state between iterations.
type trainer struct {
	*Policy
	plan
	team *team
	// progress takes the finished share of an iteration. It may be nil.
	progress func(share float64)

	laws     []law     // by node
	entering []box     // by node
	families []*family // by future

	// extraPaths start in the next iteration, beside those from the initial state.
	extraPaths []extraPath
	// changed says that the iteration has changed the policy, and idle counts those in a row that have not.
	changed bool
	idle    int
	// strict refines each solution to its last digits.
	strict bool
	findings
	schedule
	scratch
}

// scratch is storage that one step leaves to the next.
type scratch struct {
	tasks        []task
	results      []result
	distribution distribution
	cuts         []newCut
	perWorker    []struct {
		distribution
		_ [64]byte // keeps the workers' cache lines apart
	}
}

func (t *trainer) report(share float64) {
	if t.progress != nil {
		t.progress(share)
	}
}

// arrange orders the outcomes and finds the families.
func (t *trainer) arrange(ctx context.Context) error {
	laws := make([]law, len(t.nodes))
	err := t.team.Each(ctx, len(laws), func(_, i int) error {
		laws[i] = newLaw(ctx, i, &t.nodes[i])
		return ctx.Err()
	})
	if err == nil {
		t.laws, t.families = laws, t.findFamilies()
		t.perWorker = grown(t.perWorker, parallel.Workers(t.team.workers))
		t.setClusters(t.clusters)
	}
	return err
}

// prepare does all that comes before the first iteration.
func (t *trainer) prepare(ctx context.Context) (err error) {
	if err := t.arrange(ctx); err != nil {
		return err
	}
	if t.entering, err = t.enteringBoxes(ctx); err != nil || t.hasFloors {
		return err
	}
	err = t.addFloors(ctx)
	t.hasFloors = err == nil
	return err
}

// iterate makes one pass forward and one back.
func (t *trainer) iterate(ctx context.Context) error {
	if t.laws == nil {
		if err := t.prepare(ctx); err != nil {
			return err
		}
	}
	steered, solves, before := t.steers(), t.Solves, t.bounds()
	t.changed = false
	levels, err := t.forward(ctx, t.pathCount(), steered)
	if err != nil {
		return err
	}
	if err := t.backward(ctx, levels, steered); err != nil {
		return err
	}
	if err := t.selectCuts(ctx); err != nil {
		return err
	}
	t.Iterations++
	t.countIdle(before)
	t.updateSchedule(t.Solves-solves, steered)
	return nil
}

// negligibleShare is the share of a cost within which two values of it count as the same.
const negligibleShare = 1e-11

func clearlyBelow(a, b float64) bool { return a+negligibleShare*math.Abs(a) < b }

func (t *trainer) countIdle(before contract.Progress) {
	t.idle++
	if t.changed || t.clusters > 0 || clearlyBelow(-t.Bound, -before.Bound) || clearlyBelow(t.InnerBound, before.Objective) {
		t.idle = 0
	}
	t.strict = t.strict || t.idle >= maxIdle/2
}

// maxDenseIdle is the number of idle iterations in a row from which the dense tableau is no longer tried: its
// tolerances may be what holds the training up.
const maxDenseIdle = 4

func (t *trainer) triesTableau() bool { return !t.strict && t.idle < maxDenseIdle }
