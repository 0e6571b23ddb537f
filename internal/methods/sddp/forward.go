package sddp

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/recourse-solver/recourse/internal/methods/contract"
)

// forwardPath is a path under way.
type forwardPath struct {
	*trial
	index  int // among all paths of the training
	random *rand.Rand
	// weight is the discount so far.
	weight float64
	// untilBounded says that the path set out to give a pool its first cut, and ends where the pools give a bound.
	untilBounded bool
}

// extraPath starts at a state that no path has reached, where a pool needs a cut before the nodes above it give any.
type extraPath struct {
	*trial
	depth int
}

const (
	// leastWeight is the discount below which a path in a cyclic graph goes on only by chance.
	leastWeight = 0.02
	// maxDepth ends a path in training, so that an iteration ends.
	maxDepth = 1 << 14
)

// goesOn applies a future's discount to a weight. A small weight is instead kept or lost by chance, with the same mean.
func (p *Policy) goesOn(f *future, weight *float64, random *rand.Rand) bool {
	if *weight *= f.discount(); !p.cyclic || *weight >= leastWeight {
		return true
	}
	chance := *weight / leastWeight
	*weight = leastWeight
	return random.Float64() < chance
}

// forward follows paths from the initial state, and the extra ones. It returns the distinct trials at each depth.
func (t *trainer) forward(ctx context.Context, count int, steered bool) (levels [][]*trial, err error) {
	var paths []*forwardPath
	for range count {
		paths = append(paths, t.newPath(&trial{future: t.root(), state: t.Initial, confined: -1}, false))
	}
	extra := t.extraPaths
	t.extraPaths = nil
	slices.SortStableFunc(extra, func(a, b extraPath) int { return b.depth - a.depth })
	for depth := 0; len(paths)+len(extra) > 0 && (depth < maxDepth || !t.cyclic); depth++ {
		for last := len(extra) - 1; last >= 0 && extra[last].depth <= depth; last-- {
			paths, extra = append(paths, t.newPath(extra[last].trial, extra[last].confined < 0)), extra[:last]
		}
		trials := make([]*trial, len(paths))
		for k, p := range paths {
			trials[k], p.items = p.trial, t.candidates(p, depth, steered, maxItems/len(paths))
		}
		if err := t.solveTrials(ctx, trials, sidesOf(steered)); err != nil {
			return nil, err
		}
		levels = append(levels, distinct(trials))
		paths = slices.DeleteFunc(paths, func(p *forwardPath) bool { return !t.advance(p, steered) })
	}
	return levels, nil
}

func (t *trainer) newPath(from *trial, untilBounded bool) *forwardPath {
	index := t.pathsTaken
	t.pathsTaken++
	return &forwardPath{from, index, newRandom(t.seed, trainingStream, index), 1, untilBounded}
}

func distinct(trials []*trial) (kept []*trial) {
	for _, at := range trials {
		if !slices.ContainsFunc(kept, func(other *trial) bool { return other.future == at.future && slices.Equal(other.state, at.state) }) {
			kept = append(kept, at)
		}
	}
	return kept
}

// strata is the number of paths in a row whose draws at one depth form a Latin hypercube. It is a prime.
const strata = 7

// stratified returns a path's draw from 0 to 1 at a depth.
func (t *trainer) stratified(p *forwardPath, depth int) float64 {
	shuffle := rand.NewPCG(t.seed+uint64(depth)*goldenWord, uint64(p.index/strata)*goldenWord).Uint64()
	stratum := (uint64(p.index%strata)*(1+shuffle%(strata-1)) + shuffle>>32) % strata
	return (float64(stratum) + p.random.Float64()) / strata
}

const (
	// A path that is steered by risk or by the gap chooses among this many draws.
	riskCandidates = 4
	gapCandidates  = 8
	// Every so many steered iterations it chooses among all outcomes, so that it misses no rare one.
	thoroughEvery = 8
)

// candidates returns at most so many items among which a path takes its next step,
// each with its share of the future's law.
func (t *trainer) candidates(p *forwardPath, depth int, steered bool, most int) []item {
	f, count, all := &t.futures[p.future], 1, 0
	for _, a := range f.arcs {
		all += len(t.laws[a.To].items)
	}
	switch {
	case steered && (t.steeredIterations%thoroughEvery == 0 || t.idle > 0):
		count = max(gapCandidates, min(all, most))
	case steered:
		count = gapCandidates
	case t.Risk.Weight > 0 && !t.explore:
		count = riskCandidates
	}
	items := make([]item, 0, min(count, all))
	if count >= all {
		for _, a := range f.arcs {
			for _, it := range t.laws[a.To].items {
				it.probability *= a.Probability / f.discount()
				items = append(items, it)
			}
		}
		return items
	}
	for k := range count {
		arc, within := pick(f.cumulative, (float64(k)+t.stratified(p, depth))/float64(count))
		l := &t.laws[f.arcs[arc].To]
		place, _ := pick(l.cumulative, within)
		items = append(items, l.items[place])
		items[k].probability = 1 / float64(count)
	}
	return items
}

// advance moves a path on through one of its solved candidates, and reports whether there is a future there.
func (t *trainer) advance(p *forwardPath, steered bool) bool {
	for k := range p.results {
		if r := &p.results[k]; r.Status == contract.Infeasible || r.Status == contract.Stalled {
			t.useAllOutcomes() // the backward pass must meet this outcome again
			return false
		}
	}
	k := t.choose(p, steered)
	if k < 0 {
		return false
	}
	from, bounded := &t.futures[p.future], p.results[k].bounded
	p.trial = t.trialAfter(p.trial, k)
	return p.future >= 0 && (!p.untilBounded || !bounded) && t.goesOn(from, &p.weight, p.random)
}

// trialAfter returns the trial at the state that solved item k leaves.
func (t *trainer) trialAfter(at *trial, k int) *trial {
	node, r := int(at.items[k].node), &at.results[k]
	next := &trial{future: t.nodes[node].next, state: slices.Clone(r.next), confined: -1}
	if r.confined {
		next.confined = node
	}
	return next
}

// choose draws the candidate through which a path goes on. It returns −1 if a steered path has no gap left.
func (t *trainer) choose(p *forwardPath, steered bool) int {
	weigh := t.weighByRisk
	if steered {
		weigh = t.weighByGap
	}
	weights, sum := weigh(p.trial), 0.0
	for k, weight := range weights {
		sum += weight
		weights[k] = sum
	}
	if !(sum > 0) {
		return -1
	}
	k, _ := pick(weights, p.random.Float64())
	return k
}

// exploration is the share of the steps that ignore the risk measure, whose weights may be 0.
const exploration = 0.1

// weighByRisk returns the weights of a trial's items in the risk measure, mixed with their probabilities.
func (t *trainer) weighByRisk(at *trial) []float64 {
	d := &t.distribution
	d.reset()
	for k := range at.items {
		d.add(at.items[k].probability, at.results[k].lower())
	}
	d.reweight(t.Risk)
	for k, weight := range d.weights {
		d.weights[k] = (1-exploration)*weight + exploration*at.items[k].probability
	}
	return d.weights
}

// weighByGap returns what each of a trial's items adds to the gap at its state. If some gaps are infinite, only these count.
func (t *trainer) weighByGap(at *trial) []float64 {
	d, someInfinite := &t.distribution, false
	d.reset()
	for k := range at.items {
		d.add(at.items[k].probability, t.upperOf(at, k))
		someInfinite = someInfinite || math.IsInf(t.gapOf(at, k), 1)
	}
	d.reweight(t.Risk)
	for k := range d.weights {
		switch gap := t.gapOf(at, k); {
		case !someInfinite:
			d.weights[k] *= gap
		case math.IsInf(gap, 1):
			d.weights[k] = at.items[k].probability
		default:
			d.weights[k] = 0
		}
	}
	return d.weights
}

// gapOf returns the distance between the two bounds on the cost of item k.
func (t *trainer) gapOf(at *trial, k int) float64 {
	switch r, upper := &at.results[k], t.upperOf(at, k); {
	case r.bounded:
		return max(0, upper-r.Value-negligibleShare*math.Abs(r.Value))
	case math.IsInf(upper, -1):
		return 0
	default:
		return math.Inf(1)
	}
}
