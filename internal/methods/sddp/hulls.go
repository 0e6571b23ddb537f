package sddp

import (
	"context"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/files/wire"
	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/stage"
)

// upperAt returns the bound from above that a trial, solved over both sides, proves on future k.
func (t *trainer) upperAt(at *trial, k int) float64 {
	dist := &t.distribution
	dist.reset()
	for i, probability := range at.outcomesOf(&t.futures[k]) {
		upper := t.upperOf(at, i)
		if math.IsInf(upper, 1) {
			return upper
		}
		dist.add(probability, upper)
	}
	value, terms := dist.value(t.Risk)
	if math.IsInf(value, -1) {
		return math.Inf(1) // a ray is for the pools to find
	}
	return value + benders.Allowance(value, 4*simplex.Epsilon*terms)
}

// candidatePoint is a point for a future's hull, with the hull's value at its state.
type candidatePoint struct {
	future int
	benders.Point
	known float64
}

// addPoints adds the states of solved trials to the hulls of their families, where they lower them.
func (t *trainer) addPoints(ctx context.Context, trials []*trial) error {
	var candidates []candidatePoint
	for _, at := range trials {
		for _, k := range t.families[at.future].futures {
			if value := t.upperAt(at, k); k == t.root() {
				t.InnerBound = min(t.InnerBound, value)
			} else if !math.IsInf(value, 1) {
				candidates = append(candidates, candidatePoint{future: k, Point: benders.Point{State: at.state, Value: value}})
			}
		}
	}
	evaluate := func(worker, k int) error {
		candidates[k].known = t.futures[candidates[k].future].hullAt(ctx, worker, candidates[k].State)
		return ctx.Err()
	}
	err := t.team.allGather(ctx, len(candidates), job{len(candidates), evaluate, func(c *wire.Codec, k int) { wire.Float(c, &candidates[k].known) }})
	if err != nil {
		return err
	}
	for _, c := range candidates {
		if clearlyBelow(c.Value, c.known) {
			t.addPoint(&t.futures[c.future], c.Point)
		}
	}
	return nil
}

func (t *trainer) addPoint(f *future, p benders.Point) {
	points := f.hull.Points()
	switch same := slices.IndexFunc(points, func(q benders.Point) bool { return slices.Equal(q.State, p.State) }); {
	case same >= 0 && p.Value < points[same].Value:
		f.hull.SetValue(same, p.Value)
	case same < 0 && len(points) < t.capacity(f):
		f.hull.Add(p)
	default:
		return
	}
	t.changed = true
}

// identityForm returns that of a node that passes on a state of that length, so that its cost is its future's.
func identityForm(length int) form {
	identity := make([]sparse.Entry, length)
	for i := range identity {
		identity[i] = sparse.Entry{Row: i, Col: i, Value: 1}
	}
	d := &stage.Data{StateCost: make([]float64, length)}
	d.Monitor.State, d.Monitor.Control = sparse.Zero(0, length), sparse.Zero(0, 0)
	d.Dynamics = stage.Dynamics{State: sparse.FromEntries(length, length, identity), Control: sparse.Zero(length, 0), Offset: make([]float64, length)}
	return form{data: d}
}

// hullAt returns the value of the hull at a state.
func (f *future) hullAt(ctx context.Context, worker int, state []float64) float64 {
	if len(f.hull.Points()) == 0 {
		return math.Inf(1)
	}
	s := f.identity.inner.take(worker)
	defer f.identity.inner.give(worker, s)
	s.Use(ctx, false)
	s.Resume(f.hull, &benders.InnerStart{})
	s.SetState(state)
	return s.Solve(true)
}

// replacePoints gives a future's hull other points.
func (p *Policy) replacePoints(f *future, points []benders.Point) {
	f.hull.Replace(points)
	for _, i := range f.owners {
		p.nodes[i].innerStarts = [bands]benders.InnerStart{}
	}
}
