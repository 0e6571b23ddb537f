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
	cuts, err := t.makeCuts(ctx, trials)
	if err != nil {
		return err
	}
	var noted *trial
	for k := range cuts {
		if c := &cuts[k]; !c.complete && c.at != noted {
			noted = c.at
			t.noteFindings(c.at, depth)
		}
		t.addCut(&cuts[k])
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
	// bounded says that the mixture holds a cut, and complete that every outcome gave a bound.
	bounded, complete bool
	mixture           benders.Mixture
}

// makeCuts returns a cut for each future in the family of each solved trial. They are valid until the next call.
func (t *trainer) makeCuts(ctx context.Context, trials []*trial) ([]newCut, error) {
	t.cuts = t.cuts[:0]
	for _, at := range trials {
		for _, k := range t.families[at.future].futures {
			t.cuts = grown(t.cuts, len(t.cuts)+1)
			c := &t.cuts[len(t.cuts)-1]
			c.at, c.future = at, k
		}
	}
	return t.cuts, t.team.Each(ctx, len(t.cuts), func(worker, k int) error {
		t.sumOutcomes(&t.cuts[k], &t.perWorker[worker].distribution)
		return nil
	})
}

// sumOutcomes completes a cut whose trial and future are set.
func (t *trainer) sumOutcomes(c *newCut, dist *distribution) {
	at, outcomes := c.at, c.at.outcomesOf(&t.futures[c.future])
	c.infeasible, c.bounded, c.complete = nil, false, true
	dist.reset()
	for i, probability := range outcomes {
		r := &at.results[i]
		c.complete = c.complete && r.bounded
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
