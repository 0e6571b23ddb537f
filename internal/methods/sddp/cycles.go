package sddp

import (
	"context"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/benders"
)

// cycleStartStates is the number of its latest trial states that a hull in a cycle starts from, beside the corners.
const cycleStartStates = 64

// startCycles starts the hulls that wait for each other in a cycle. It gives them points of value 0, and drops
// points until every outcome leads from each into the next hull. If no such step costs more than δ, the values
// δ·τ, with τ from durations, are not exceeded by a step and all that follows it, so they are bounds.
func (t *trainer) startCycles(ctx context.Context) (err error) {
	waiting := slices.DeleteFunc(t.backwards(), func(k int) bool { return len(t.futures[k].hull.Points()) > 0 })
	durations := t.durations(ctx, t.Risk)
	if durations == nil {
		return ctx.Err()
	}
	states := make([][][]float64, len(t.futures))
	place := func(k int, value float64) {
		points := make([]benders.Point, len(states[k]))
		for i, state := range states[k] {
			points[i] = benders.Point{State: state, Value: value}
		}
		t.replacePoints(&t.futures[k], points)
	}
	for _, k := range waiting {
		f := &t.futures[k]
		states[k] = append(t.cornerStates(t.families[k]), f.trialStates[max(0, len(f.trialStates)-cycleStartStates):]...)
		place(k, 0)
	}
	step := 0.0
	for dropped := true; dropped && err == nil; {
		dropped, step = false, 0
		for i := 0; i < len(waiting) && err == nil; i++ {
			k, kept := waiting[i], [][]float64(nil)
			err = t.solveAt(ctx, k, states[k], func(at *trial) {
				if value := t.upperAt(at, k); !math.IsInf(value, 1) {
					kept, step = append(kept, at.state), max(step, value/t.futures[k].discount())
				}
			})
			if len(kept) < len(states[k]) {
				states[k], dropped = kept, true
				place(k, 0)
			}
		}
	}
	for _, k := range waiting {
		if err != nil {
			states[k] = nil
		}
		place(k, step*durations[k])
	}
	return err
}

// decrease is what a sweep did to one hull.
type decrease struct {
	// turn is its place in the sweep.
	turn int
	// least is the least by which a point's new value lay below its old one: +Inf if there were no points, and −Inf if one is lost.
	least float64
}

// settledShift is the share of itself by which a shift may still grow when its iteration ends.
const settledShift = 1e-3

// extrapolate lowers the hulls after a sweep by what further sweeps are sure to bring (MacQueen and Porteus). A future
// that was valued before a successor's hull fell by δ has that decrease still to come, and passes it on round the cycle:
//
//	s = γ · the least mean, over the weights of the risk measure, of δ′ + s′.
//
// Each iterate of s from 0 is valid. Without this, a sweep would remove only the share 1 − γ of what the hulls are too high by.
func (t *trainer) extrapolate(ctx context.Context, decreases []decrease) {
	if slices.ContainsFunc(decreases, func(f decrease) bool { return math.IsInf(f.least, -1) }) {
		return
	}
	shifts, order, dist := make([]float64, len(t.futures)), t.backwards(), &t.distribution
	for work, growing := 0, true; growing && work < maxDurationWork && ctx.Err() == nil; {
		growing = false
		for _, k := range order {
			dist.reset()
			for _, a := range t.futures[k].arcs {
				next, coming := t.nodes[a.To].next, 0.0
				if next >= 0 {
					coming = shifts[next]
				}
				if next >= 0 && decreases[next].turn >= decreases[k].turn && !math.IsInf(decreases[next].least, 1) {
					coming += max(0, decreases[next].least)
				}
				dist.add(a.Probability*t.nodes[a.To].mass(), -coming)
			}
			value, _ := dist.value(t.Risk)
			shift := max(0, -value+min(0, decreases[k].least)) // a point that kept its old value is ahead of its due
			growing, shifts[k], work = growing || shift > (1+settledShift)*shifts[k], shift, work+len(dist.costs)
		}
	}
	for _, k := range order {
		for i, p := range t.futures[k].hull.Points() {
			t.futures[k].hull.SetValue(i, p.Value-(1-floorMargin)*shifts[k])
		}
	}
}
