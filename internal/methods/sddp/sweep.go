package sddp

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/benders"
)

// sweep values the hulls anew from the last future to the first, at their points and at the pools' trial states
// (Philpott, de Matos and Finardi). A point that a path has added knows only the hulls of its time.
func (t *trainer) sweep(ctx context.Context) error {
	before := t.Solves
	t.useAllOutcomes() // the mean of a cluster bounds nothing from above
	if !t.hasRays {
		if err := t.findRays(ctx); err != nil {
			return err
		}
		t.hasRays = true
	}
	if math.IsInf(t.InnerBound, 1) {
		if err := t.spanReachable(ctx); err != nil {
			return err
		}
	}
	for round := 1; ; round++ {
		gap := t.InnerBound - t.Bound
		if err := t.sweepOnce(ctx); err != nil {
			return err
		}
		gained := t.InnerBound-t.Bound < (1-roundGain)*gap
		if !t.cyclic || math.IsInf(t.InnerBound, 1) || round == maxRounds || (round >= leastRounds && !gained) {
			break
		}
	}
	t.sweepSolves, t.sweepEnd = t.Solves-before, t.Solves
	return nil
}

// A cycle is swept leastRounds times, since the values decrease evenly only from the second, and up to maxRounds times
// while each round takes roundGain off the gap.
const (
	leastRounds = 2
	maxRounds   = 8
	roundGain   = 0.15
)

func (t *trainer) sweepOnce(ctx context.Context) error {
	order, decreases := t.backwards(), make([]decrease, len(t.futures))
	for turn, k := range order {
		if t.leadsFamily(k) {
			if err := t.revalue(ctx, t.families[k], turn, decreases); err != nil {
				return err
			}
		}
	}
	if t.cyclic {
		t.extrapolate(ctx, decreases)
	}
	if t.cyclic && math.IsInf(t.InnerBound, 1) {
		if err := t.startCycles(ctx); err != nil {
			return err
		}
	}
	return t.solveAt(ctx, t.root(), [][]float64{t.Initial}, func(at *trial) { t.InnerBound = min(t.InnerBound, t.upperAt(at, t.root())) })
}

// stateSet numbers distinct states.
type stateSet struct {
	states [][]float64
	number map[string]int
	key    []byte
}

// add returns the number of a state, which it takes in if it is new.
func (s *stateSet) add(state []float64) int {
	s.key = s.key[:0]
	for _, x := range state {
		s.key = binary.LittleEndian.AppendUint64(s.key, math.Float64bits(x+0))
	}
	number, known := s.number[string(s.key)]
	if !known {
		if number = len(s.states); s.number == nil {
			s.number = map[string]int{}
		}
		s.number[string(s.key)], s.states = number, append(s.states, state)
	}
	return number
}

// statesOf returns those at which a sweep values a family's hulls. Of too many it keeps the oldest, which span
// the hulls, and the latest.
func (t *trainer) statesOf(family *family) [][]float64 {
	thin := t.gapIsWide() && t.idle == 0
	all, first := stateSet{}, &t.futures[family.futures[0]]
	if math.IsInf(t.InnerBound, 1) {
		for _, corner := range t.cornerStates(family) {
			all.add(corner)
		}
	}
	for _, k := range family.futures {
		for _, p := range t.futures[k].hull.Points() {
			all.add(p.State)
		}
	}
	trialStates := stateSet{}
	for _, k := range family.futures {
		for _, state := range t.futures[k].trialStates {
			trialStates.add(state)
		}
	}
	for i, state := range trialStates.states {
		if i%wideGapDivisor == 0 || !thin {
			all.add(state)
		}
	}
	if most := t.capacity(first); len(all.states) > most {
		return slices.Delete(all.states, most/2, len(all.states)-most/2)
	}
	return all.states
}

// revalue gives each hull of a family the points that it can prove at the family's states, and notes its decrease.
func (t *trainer) revalue(ctx context.Context, family *family, turn int, decreases []decrease) error {
	set, values := stateSet{}, make([][]float64, len(family.futures))
	states := t.statesOf(family)
	err := t.solveAt(ctx, family.futures[0], states, func(at *trial) {
		set.add(at.state)
		for i, k := range family.futures {
			values[i] = append(values[i], t.upperAt(at, k))
		}
		t.report(float64(turn) / float64(len(t.futures)))
	})
	if err != nil {
		return err
	}
	for i, k := range family.futures {
		decreases[k] = decrease{turn, t.setValues(&t.futures[k], &set, values[i])}
	}
	return nil
}

// setValues makes the first states of a set the points of a future's hull, at these values or at lower ones that it
// has. It returns the least decrease.
func (t *trainer) setValues(f *future, set *stateSet, values []float64) (least float64) {
	least = math.Inf(1)
	for _, p := range f.hull.Points() {
		if number := set.add(p.State); number < len(values) {
			least, values[number] = min(least, p.Value-values[number]), min(values[number], p.Value)
		} else {
			least = math.Inf(-1)
		}
	}
	var points []benders.Point
	for number, value := range values {
		if !math.IsInf(value, 1) {
			points = append(points, benders.Point{State: set.states[number], Value: value})
		}
	}
	t.replacePoints(f, points)
	return least
}

// sweepItems is the size of the batches of solveAt, whose results should stay in the cache.
const sweepItems = 1 << 13

// solveAt solves the family of future k over its hulls at many states, and passes on the trials in order. A node
// without a future has no hull, and gets its cost from the other side.
func (t *trainer) solveAt(ctx context.Context, k int, states [][]float64, take func(*trial)) error {
	last := slices.ContainsFunc(t.families[k].nodes, func(node int) bool { return t.nodes[node].isLast() })
	if last {
		return t.solveOver(ctx, inner|outer, k, states, take)
	}
	return t.solveOver(ctx, inner, k, states, take)
}

// solveOver is solveAt over any sides.
func (t *trainer) solveOver(ctx context.Context, which sides, k int, states [][]float64, take func(*trial)) error {
	items := len(t.itemsOf(t.families[k]))
	for batch := range slices.Chunk(states, max(1, sweepItems/items)) {
		trials := make([]*trial, len(batch))
		for i, state := range batch {
			trials[i] = &trial{future: k, state: state}
		}
		if err := t.solveFamilies(ctx, trials, which); err != nil {
			return err
		}
		for _, at := range trials {
			take(at)
		}
	}
	return nil
}
