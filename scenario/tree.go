package scenario

import (
	"slices"
	"strconv"

	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/stage"
)

// Tree is a checked model whose nodes are addressed by stage and index. The children of a node are
// consecutive, outcomes of probability 0 are gone, and nothing in it may be written to. It is safe
// for concurrent use.
type Tree struct {
	model  *Model
	levels []level
}

// level is one stage: a list of nodes, or the product of blocks with the last block running fastest.
type level struct {
	data     *stage.Data
	width    int
	blocks   []Block
	branches int
	nodes    []Node
	first    []int // of each parent's children in nodes
	revealed []int // the earlier stages whose blocks change this one
	listed   bool  // this stage or a later one lists its nodes
	pending  []int // the stages up to this one whose blocks change a later one
	random   []stage.Change
}

// Model returns the model of the tree.
func (t *Tree) Model() *Model { return t.model }

// Stages returns the number of stages.
func (t *Tree) Stages() int { return len(t.levels) }

// Width returns the number of nodes in stage s.
func (t *Tree) Width(s int) int { return t.levels[s].width }

// Data returns the completed data of stage s before any outcome's changes. Its matrices store
// every entry that an outcome changes. The root's changes are already applied.
func (t *Tree) Data(s int) *stage.Data { return t.levels[s].data }

// Random lists each number of stage s that some outcome changes, with its value in Data(s),
// ordered by field, row and column.
func (t *Tree) Random(s int) []stage.Change { return t.levels[s].random }

// Blocks returns the independent blocks of stage s. A node's index is its parent's index followed
// by one digit for each block. It is nil for a stage that lists its nodes.
func (t *Tree) Blocks(s int) []Block { return t.levels[s].blocks }

// Parent returns the index in stage s−1 of a node's parent.
func (t *Tree) Parent(s, node int) int {
	l := &t.levels[s]
	if l.nodes != nil {
		return l.nodes[node].Parent
	}
	return node / l.branches
}

// Children returns the range [first, end) of a node's children in stage s+1. It is empty for a leaf.
func (t *Tree) Children(s, node int) (first, end int) {
	if s+1 == len(t.levels) {
		return 0, 0
	}
	l := &t.levels[s+1]
	if l.nodes != nil {
		return l.first[node], l.first[node+1]
	}
	return node * l.branches, (node + 1) * l.branches
}

// outcomes visits what is revealed on entering a node.
func (l *level) outcomes(node int, visit func(*Outcome)) {
	if l.nodes != nil {
		visit(&l.nodes[node].Outcome)
		return
	}
	visitCombination(l.blocks, node, visit)
}

// visitCombination visits one outcome of each block. Their positions are the last digits of index.
func visitCombination(blocks []Block, index int, visit func(*Outcome)) {
	for b := len(blocks) - 1; b >= 0; b-- {
		outcomes := blocks[b].Outcomes
		visit(&outcomes[index%len(outcomes)])
		index /= len(outcomes)
	}
}

// Conditional returns the probability of a node given its parent.
func (t *Tree) Conditional(s, node int) float64 {
	p := 1.0
	t.levels[s].outcomes(node, func(o *Outcome) { p *= o.Probability })
	return p
}

// Probability returns π of a node. It takes time in proportion to s.
func (t *Tree) Probability(s, node int) float64 {
	p := 1.0
	for ; s > 0; s, node = s-1, t.Parent(s, node) {
		p *= t.Conditional(s, node)
	}
	return p
}

// AppendChanges appends to changes what turns Data(s) into the data of a node.
func (t *Tree) AppendChanges(changes []stage.Change, s, node int) []stage.Change {
	if s == 0 {
		return changes
	}
	for _, earlier := range t.levels[s].revealed {
		t.levels[earlier].outcomes(t.ancestor(s, node, earlier), func(o *Outcome) {
			changes = append(changes, o.changesAfter(s-earlier)...)
		})
	}
	t.levels[s].outcomes(node, func(o *Outcome) { changes = append(changes, o.Changes...) })
	return changes
}

// NodeData returns the data of a node. It allocates the fields that differ from Data(s).
func (t *Tree) NodeData(s, node int) *stage.Data {
	return t.Data(s).With(t.AppendChanges(nil, s, node))
}

func (t *Tree) ancestor(s, node, earlier int) int {
	for ; s > earlier; s-- {
		node = t.Parent(s, node)
	}
	return node
}

// Future returns a key that two nodes of stage s share only if the same subtree follows both. It
// is 0 throughout a stage after which the law is independent of the past.
func (t *Tree) Future(s, node int) int {
	if s+1 < len(t.levels) && t.levels[s+1].listed {
		return node
	}
	key := 0
	for _, earlier := range t.levels[s].pending {
		l, digits := &t.levels[earlier], t.ancestor(s, node, earlier)
		for _, b := range slices.Backward(l.blocks) {
			if earlier+b.reach() > s {
				key = key*len(b.Outcomes) + digits%len(b.Outcomes)
			}
			digits /= len(b.Outcomes)
		}
	}
	return key
}

// reach is the number of later stages that the block may change.
func (b *Block) reach() int {
	reach := 0
	for i := range b.Outcomes {
		reach = max(reach, len(b.Outcomes[i].Later))
	}
	return reach
}

// Name returns the name that the model gives a node, or else its position in the stage from 1.
func (t *Tree) Name(s, node int) string {
	l, name := &t.levels[s], ""
	switch {
	case l.nodes != nil:
		name = l.nodes[node].Name
	case len(l.blocks) == 1 && l.width == l.branches:
		name = l.blocks[0].Outcomes[node].Name
	}
	if name == "" {
		return strconv.Itoa(node + 1)
	}
	return name
}

// IsLinear reports whether stage s has no quadratic term at any node.
func (t *Tree) IsLinear(s int) bool { return isLinear(t.Data(s), t.Random(s)) }

func isLinear(d *stage.Data, random []stage.Change) bool {
	return sparse.IsZero(&d.Control.Quadratic) && sparse.IsZero(&d.Monitor.Quadratic) &&
		!slices.ContainsFunc(random, func(c stage.Change) bool {
			return c.Field == stage.ControlQuadratic || c.Field == stage.MonitorQuadratic
		})
}

func (t *Tree) allLinear() bool {
	for s := range t.levels {
		if !t.IsLinear(s) {
			return false
		}
	}
	return true
}
