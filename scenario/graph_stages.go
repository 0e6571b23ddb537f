package scenario

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/recourse-solver/recourse/stage"
)

// maxRemembered limits the arcs into one stage that come from remembering outcomes for later stages.
const maxRemembered = 1_000_000

// stageGraph is the policy graph of a tree's stages while it is built.
type stageGraph struct {
	PolicyGraph
	tree  *Tree
	taken map[string]bool
	// The nodes of the latest stage start at first. Each stands for one combination of the outcomes of the
	// remembered blocks, the last running fastest, or for a node of the tree if remembered is empty.
	first      int
	remembered []revealedBlock
}

// revealedBlock is a block that changes stages after the one that reveals it.
type revealedBlock struct {
	*Block
	revealed, last int
}

// graphOfStages returns the policy graph of a model that is stated by stages.
func graphOfStages(ctx context.Context, m *Model) (*PolicyGraph, error) {
	tree, err := NewOutline(ctx, m)
	if err != nil {
		return nil, err
	}
	f := &stageGraph{tree: tree, taken: map[string]bool{}}
	f.First = []Arc{{0, 1}}
	f.add(0, "", nil)
	for s := 1; s < tree.Stages() && err == nil; s++ {
		next := len(f.Nodes)
		if tree.levels[s].listed {
			f.addListed(s)
		} else {
			err = f.addIndependent(s)
		}
		f.first, err = next, cmp.Or(err, ctx.Err())
	}
	return &f.PolicyGraph, err
}

// add appends a node of stage s, named after the stage and what tells it from the stage's others.
func (f *stageGraph) add(s int, which string, blocks []Block) int {
	name := cmp.Or(f.tree.model.Stages[s].Name, strconv.Itoa(s+1))
	if which != "" {
		name += "/" + which
	}
	if f.taken[name] {
		name += "#" + strconv.Itoa(len(f.Nodes)+1)
	}
	f.taken[name] = true
	f.Nodes = append(f.Nodes, PolicyNode{Name: name, Data: f.tree.Data(s), Blocks: blocks})
	return len(f.Nodes) - 1
}

// addListed copies the tree's nodes. Those whose futures are all the same become outcomes.
func (f *stageGraph) addListed(s int) {
	t := f.tree
	last := s+1 == t.Stages() || !t.levels[s+1].listed
	for parent := range t.Width(s - 1) {
		var outcomes []Outcome
		var arcs []Arc
		for node, end := t.Children(s-1, parent); node < end; node++ {
			o := Outcome{Name: t.Name(s, node), Probability: t.Conditional(s, node), Changes: t.AppendChanges(nil, s, node)}
			if last {
				outcomes = append(outcomes, o)
				continue
			}
			p := o.Probability
			o.Probability = 1
			arcs = append(arcs, Arc{f.add(s, o.Name, []Block{{Outcomes: []Outcome{o}}}), p})
		}
		if last {
			which := ""
			if t.Width(s-1) > 1 {
				which = t.Name(s-1, parent)
			}
			arcs = []Arc{{f.add(s, which, []Block{{Outcomes: outcomes}}), 1}}
		}
		f.Nodes[f.first+parent].Successors = arcs
	}
}

// addIndependent adds a node for each combination of the outcomes that stage s or a later one remembers.
func (f *stageGraph) addIndependent(s int) error {
	t, before, next := f.tree, f.remembered, len(f.Nodes)
	var now []revealedBlock
	var own []Block
	kept, fresh := 1, 1 // the combinations of earlier blocks, and of this stage's
	for _, from := range append(slices.Clone(t.levels[s].revealed), s) {
		for i := range t.levels[from].blocks {
			b := &t.levels[from].blocks[i]
			switch last := from + b.reach(); {
			case from == s && last == s:
				own = append(own, *b)
			case from == s:
				now, fresh = append(now, revealedBlock{b, from, last}), product(fresh, len(b.Outcomes))
			case last >= s:
				now, kept = append(now, revealedBlock{b, from, last}), product(kept, len(b.Outcomes))
			}
		}
	}
	if product(next-f.first, fresh) > maxRemembered && fresh > 1 {
		return fmt.Errorf("stages[%d]: the outcomes that change later stages have too many combinations for a policy graph; "+
			"carry their values in the state", s)
	}
	probability := make([]float64, fresh)
	for combination := range kept * fresh {
		known, p := f.recall(s, now, combination)
		probability[combination%fresh] = p
		which := ""
		if kept*fresh > 1 {
			which = strconv.Itoa(combination + 1)
		}
		f.add(s, which, append(known, own...))
	}
	for i := f.first; i < next; i++ {
		start, scale, digits := 0, fresh, i-f.first
		for _, b := range slices.Backward(before) {
			if b.last >= s {
				start, scale = start+scale*(digits%len(b.Outcomes)), scale*len(b.Outcomes)
			}
			digits /= len(b.Outcomes)
		}
		for k, p := range probability {
			f.Nodes[i].Successors = append(f.Nodes[i].Successors, Arc{next + start + k, p})
		}
	}
	f.remembered = now
	return nil
}

// recall returns what a combination of remembered outcomes changes in stage s, as a certain block if there
// are any, and the probability of those that the stage itself reveals.
func (f *stageGraph) recall(s int, remembered []revealedBlock, combination int) (known []Block, probability float64) {
	var changes []stage.Change
	probability = 1
	for _, b := range slices.Backward(remembered) {
		o := &b.Outcomes[combination%len(b.Outcomes)]
		changes, combination = append(changes, o.changesAfter(s-b.revealed)...), combination/len(b.Outcomes)
		if b.revealed == s {
			probability *= o.Probability
		}
	}
	if len(changes) > 0 {
		known = []Block{{Outcomes: []Outcome{{Probability: 1, Changes: changes}}}}
	}
	return known, probability
}
