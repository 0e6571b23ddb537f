package scenario

import (
	"fmt"
	"slices"

	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

// Branch is a node of a tree that is stated outright, for a law that depends on the past.
type Branch struct {
	b           *Builder
	name        string
	depth       int
	probability float64
	places      []int32
	values      []float64
	children    []*Branch
}

// Root returns the node of the first period. Periods below the deepest branch may use Random.
func (b *Builder) Root() *Branch {
	if b.root == nil {
		b.root = &Branch{b: b, name: "root", probability: 1}
	}
	return b.root
}

// Branch adds a child in the next period, with its probability given n. A node that gets no
// branches continues with certainty.
func (n *Branch) Branch(name string, probability float64) *Branch {
	child := &Branch{b: n.b, name: name, depth: n.depth + 1, probability: probability}
	n.children = append(n.children, child)
	return child
}

// Set gives a number its value at this node. A number of a later period gets it at all
// descendants that do not set it themselves.
func (n *Branch) Set(number Number, value float64) *Branch {
	if id, ok := n.b.place(number, n.depth); ok && n.b.accepts(number.at, value) {
		n.places, n.values = append(n.places, id), append(n.values, value)
	}
	return n
}

// addBranches lists the nodes a level at a time, as far down as anything branches or is set.
func (b *Builder) addBranches(m *Model, layout *program.Layout) error {
	level := []*Branch{b.root.inheriting(&Branch{})}
	m.Stages[0].Data = m.Stages[0].Data.With(level[0].changes(layout))
	for s := 1; slices.ContainsFunc(level, (*Branch).affectsLater); s++ {
		if s == len(m.Stages) {
			return fmt.Errorf("the tree is deeper than the %d periods", s)
		}
		st := &m.Stages[s]
		if len(st.Blocks) > 0 {
			return fmt.Errorf("period %s has a random vector, so the tree's branches and their numbers must end before it", st.Name)
		}
		var next []*Branch
		for at, parent := range level {
			children, first := parent.children, len(st.Nodes)
			if len(children) == 0 {
				children = []*Branch{{b: b, name: parent.name, depth: s, probability: 1}}
			}
			for _, child := range children {
				child = child.inheriting(parent)
				next = append(next, child)
				st.Nodes = append(st.Nodes, Node{at, Outcome{Name: child.name, Probability: child.probability, Changes: child.changes(layout)}})
			}
			law := Block{}
			for _, node := range st.Nodes[first:] {
				law.Outcomes = append(law.Outcomes, node.Outcome)
			}
			if _, err := m.divisor(&law); err != nil {
				return fmt.Errorf("the branches of %s: %w", parent.name, err)
			}
		}
		level = next
	}
	return nil
}

// inheriting returns a copy of n that holds the latest value of each number which n or its parent sets for
// n's period or later.
func (n *Branch) inheriting(parent *Branch) *Branch {
	out, position := *n, map[int32]int{}
	out.places, out.values = nil, nil
	for _, from := range []*Branch{parent, n} {
		for k, id := range from.places {
			if at, seen := position[id]; seen {
				out.values[at] = from.values[k]
			} else if n.stageOf(id) >= n.depth {
				position[id], out.places, out.values = len(out.places), append(out.places, id), append(out.values, from.values[k])
			}
		}
	}
	return &out
}

func (n *Branch) stageOf(place int32) int { return n.b.program.StageOf(n.b.program.Random[place]) }

// affectsLater reports whether the node has branches, or sets a number of a later period.
func (n *Branch) affectsLater() bool {
	return len(n.children) > 0 || slices.ContainsFunc(n.places, func(id int32) bool { return n.stageOf(id) > n.depth })
}

func (n *Branch) changes(layout *program.Layout) []stage.Change {
	now, _ := layout.Changes(n.depth, n.places, n.values)
	return now
}
