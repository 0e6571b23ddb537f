package sddp

import (
	"context"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/methods/contract"
)

// backward adds cuts at the trials from the deepest to the initial state, and points too if the paths were steered.
func (t *trainer) backward(ctx context.Context, levels [][]*trial, steered bool) error {
	for depth, trials := range slices.Backward(levels) {
		widest := 1
		for _, at := range trials {
			widest = max(widest, len(t.itemsOf(t.families[at.future])))
		}
		for batch := range slices.Chunk(trials, max(1, maxItems/widest)) {
			if err := t.stepBack(ctx, batch, depth, steered); err != nil {
				return err
			}
		}
		t.report(1 - float64(depth)/float64(len(levels)))
	}
	return nil
}

// stepBack solves trials of one depth, and adds what they prove.
func (t *trainer) stepBack(ctx context.Context, trials []*trial, depth int, steered bool) error {
	if err := t.solveFamilies(ctx, trials, sidesOf(steered)); err != nil {
		return err
	}
	t.cuts = t.cuts[:0]
	for _, at := range trials {
		t.noteFindings(at, depth)
		for _, k := range t.families[at.future].futures {
			t.cuts = grown(t.cuts, len(t.cuts)+1)
			t.cuts[len(t.cuts)-1].at, t.cuts[len(t.cuts)-1].future = at, k
		}
	}
	err := t.team.Each(ctx, len(t.cuts), func(worker, k int) error {
		t.sumOutcomes(&t.cuts[k], &t.perWorker[worker].distribution)
		return nil
	})
	if err != nil {
		return err
	}
	for k := range t.cuts {
		t.addCut(&t.cuts[k])
	}
	if !steered {
		return nil
	}
	return t.addPoints(ctx, trials)
}

// maxExtraPaths bounds those of one iteration.
const maxExtraPaths = 256

// noteFindings takes note of a trial's rays. Where an item gave no bound, it starts a path from the state that the item
// leaves, once for each future.
func (t *trainer) noteFindings(at *trial, depth int) {
	for k := range at.results {
		r := &at.results[k]
		if r.bounded {
			continue
		}
		t.foundRay = t.foundRay || r.Status == contract.Unbounded
		next := t.nodes[at.items[k].node].next
		if r.Status != contract.Optimal || len(t.extraPaths) == maxExtraPaths ||
			slices.ContainsFunc(t.extraPaths, func(p extraPath) bool { return p.future == next }) {
			continue
		}
		if r.confined {
			t.largestRadius = max(t.largestRadius, t.nodes[at.items[k].node].radius)
		}
		t.extraPaths = append(t.extraPaths, extraPath{t.trialAfter(at, k), depth + 1})
	}
}

// maxRadius times what is far is the largest box in which the arithmetic still gives useful cuts.
const maxRadius = 1e4

// newCut is what a solved trial proves of one future of its family.
type newCut struct {
	at     *trial
	future int
	// infeasible is the answer of the first outcome that is, if any.
	infeasible *benders.Answer
	// bounded says that the mixture holds a cut.
	bounded bool
	mixture benders.Mixture
}

// sumOutcomes completes a cut whose trial and future are set.
func (t *trainer) sumOutcomes(c *newCut, dist *distribution) {
	at, outcomes := c.at, c.at.outcomesOf(&t.futures[c.future])
	c.infeasible, c.bounded = nil, false
	dist.reset()
	for i, probability := range outcomes {
		r := &at.results[i]
		if r.Status == contract.Infeasible {
			c.infeasible = &r.Answer
			return
		}
		dist.add(probability, r.lower())
	}
	// Pure CVaR needs no bound on an outcome that it does not weigh.
	if value, _ := dist.value(t.Risk); math.IsInf(value, -1) {
		return
	}
	c.mixture.Begin(at.state, t.magnitudes)
	weights := dist.weights
	for i := range outcomes {
		if weights[0] > 0 {
			c.mixture.Add(weights[0], &at.results[i].Answer)
		}
		weights = weights[1:]
	}
	c.bounded = true
}

// addCut gives a future a new cut, if that improves its pool. If it does not, the box that the state comes from grows.
func (t *trainer) addCut(c *newCut) {
	at, f := c.at, &t.futures[c.future]
	switch cut := c.mixture.Cut(); {
	case c.infeasible != nil:
		t.addFeasibilityCut(at, c.future, c.infeasible)
	case !c.bounded:
	case c.future == t.root():
		t.Bound = max(t.Bound, cut.Bound(at.state))
	case f.pool.Improves(cut, at.state, f.pool.Value(0, at.state)):
		f.pool.Add(cut.Clone())
		f.trialStates, t.changed = append(f.trialStates, at.state), true
	case at.confined >= 0 && c.future == at.future && t.nodes[at.confined].radius < maxRadius*t.far():
		t.nodes[at.confined].radius *= benders.RadiusGrowth
		t.changed = true
	}
}

// addFeasibilityCut gives future k the feasibility cut of an item. That of a cluster would hold too, but its proof
// would name no outcome.
func (t *trainer) addFeasibilityCut(at *trial, k int, a *benders.Answer) {
	if t.clusters > 0 {
		t.infeasibleCluster, t.changed = true, true
		return
	}
	cut, pool := benders.CutOf(a, 0), t.futures[k].pool
	if k == t.root() {
		t.conflicts, t.infeasible = cut.Proof.Flatten(), true
	} else if pool.Improves(&cut, at.state, math.Inf(-1)) {
		pool.Add(cut.Clone())
		t.changed = true
	}
}

const (
	// A pool's cuts are selected when they have grown by selectionGrowth and are at least leastSelection.
	selectionGrowth = 1.25
	leastSelection  = 128
	// Pools and hulls each keep to about budgetBytes in all, but may always hold leastKept cuts or points.
	// A cut takes recordBytes beside its vectors.
	budgetBytes = 1 << 29
	recordBytes = 150
	leastKept   = 256
)

// capacity returns the most trial states or points that a future keeps.
func (p *Policy) capacity(f *future) int {
	return max(leastKept, budgetBytes/len(p.futures)/(recordBytes+3*8*f.length))
}

// selectCuts drops the cuts that are highest at no trial state, from the pools that have grown.
func (t *trainer) selectCuts(ctx context.Context) error {
	var grown []*future
	for k := range t.root() {
		f := &t.futures[k]
		if size := f.pool.Size(0); size >= leastSelection && float64(size) >= selectionGrowth*float64(f.selected) {
			grown = append(grown, f)
		}
	}
	return t.team.Each(ctx, len(grown), func(_, k int) error {
		f := grown[k]
		f.trialStates = slices.Delete(f.trialStates, 0, max(0, len(f.trialStates)-t.capacity(f)))
		floors := 0
		if f.floored {
			floors = 1
		}
		f.pool.Select(floors, f.trialStates)
		f.selected = f.pool.Size(0)
		for _, i := range f.owners {
			t.nodes[i].starts = [bands]benders.WarmStart{}
		}
		return nil
	})
}
