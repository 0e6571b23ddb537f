package sddp

import (
	"context"
	"iter"
	"slices"

	"github.com/recourse-solver/recourse/scenario"
)

// family is futures whose successors overlap. Solving all these nodes at one state gives a cut for each of the
// futures, as in a stage of a Markov lattice.
type family struct {
	futures, nodes []int
	// items lists the nodes' outcomes or clusters, node by node.
	items []item
	// reached holds the states that the hulls should span, or is nil.
	reached box
}

// maxOverhead is the most by which a family may multiply the nodes that its futures have on average.
const maxOverhead = 4

// findFamilies returns the family of each future.
func (p *Policy) findFamilies() []*family {
	before := make([][]int, len(p.nodes)) // the futures that have an arc to each node
	for k := range p.root() {
		for _, a := range p.futures[k].arcs {
			before[a.To] = append(before[a.To], k)
		}
	}
	families := make([]*family, len(p.futures))
	families[p.root()] = familyOfOne(p.root(), p.futures[p.root()].arcs)
	for k := range p.root() {
		if families[k] != nil {
			continue
		}
		if f, arcs := p.connect(k, before, families); len(f.nodes)*len(f.futures) > maxOverhead*arcs {
			for _, member := range f.futures {
				families[member] = familyOfOne(member, p.futures[member].arcs)
			}
		}
	}
	return families
}

func familyOfOne(future int, arcs []scenario.Arc) *family {
	f := &family{futures: []int{future}}
	for _, a := range arcs {
		f.nodes = append(f.nodes, a.To)
	}
	return f
}

// connect makes a family of all futures that are linked to future k by common successors, and counts their arcs.
// It clears the entries of before that it has used.
func (p *Policy) connect(k int, before [][]int, families []*family) (f *family, arcs int) {
	f = &family{futures: []int{k}}
	families[k] = f
	for next := 0; next < len(f.futures); next++ {
		for _, a := range p.futures[f.futures[next]].arcs {
			if arcs++; before[a.To] != nil {
				f.nodes = append(f.nodes, a.To)
			}
			for _, other := range before[a.To] {
				if families[other] == nil {
					families[other], f.futures = f, append(f.futures, other)
				}
			}
			before[a.To] = nil
		}
	}
	slices.Sort(f.nodes)
	return f, arcs
}

// leadsFamily reports whether future k is the one by which a loop over the futures visits its family.
func (t *trainer) leadsFamily(k int) bool { return t.families[k].futures[0] == k }

func (t *trainer) itemsOf(f *family) []item {
	if f.items == nil && len(f.nodes) == 1 {
		f.items = t.laws[f.nodes[0]].clustered(t.clusters)
	} else if f.items == nil {
		for _, node := range f.nodes {
			f.items = append(f.items, t.laws[node].clustered(t.clusters)...)
		}
	}
	return f.items
}

// solveFamilies solves all items of the trials' families.
func (t *trainer) solveFamilies(ctx context.Context, trials []*trial, which sides) error {
	for _, at := range trials {
		f := t.families[at.future]
		at.items, at.summed = t.itemsOf(f), len(f.futures) == 1
	}
	return t.solveTrials(ctx, trials, which)
}

// outcomesOf yields the positions of the items of one future of a trial's family, with their probabilities in that future.
func (at *trial) outcomesOf(f *future) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		k := 0
		for _, a := range f.arcs {
			for ; k < len(at.items) && int(at.items[k].node) <= a.To; k++ {
				if int(at.items[k].node) == a.To && !yield(k, a.Probability*at.items[k].probability) {
					return
				}
			}
		}
	}
}
