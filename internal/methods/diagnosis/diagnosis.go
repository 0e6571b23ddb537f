// Package diagnosis finds the numbers behind a proof of infeasibility: the random values in its rows,
// and the bounds of the columns that it needs.
package diagnosis

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// maxExplained is the number of conflicts that get their numbers. Nobody reads more.
const maxExplained = 1000

// Datum is one number of the model. It converts to recourse.Datum, which documents the fields.
type Datum struct {
	Stage             int
	Kind, Row, Column string
	Value             float64
}

// Numbers are those of one conflict, and of the nodes above it that have no conflict of their own.
type Numbers struct {
	Random, Bounds []Datum
}

// node is one that a proof names, or an ancestor of such a node.
type node struct {
	stage  int
	data   *stage.Data
	parent *node
	// owner is the conflict that lists the node's numbers.
	owner int
	// named says that the proof names the node, and so may use the rows of its U.
	named bool
	// What takes part: rows of the monitor and of the dynamics, and the bounds of the controls.
	rows, dynamics, lower, upper []bool
}

// Explain returns the numbers of each conflict. Where the proof is too large to be solved again as one
// linear program, it lists no bounds but those that cross.
func Explain(tree *scenario.Tree, conflicts []contract.Conflict) []Numbers {
	nodes := involvedNodes(tree, conflicts[:min(len(conflicts), maxExplained)])
	crossed := slices.ContainsFunc(conflicts, func(c contract.Conflict) bool { return len(c.Columns) > 0 })
	if len(conflicts) > 0 && !crossed && len(conflicts) <= maxExplained {
		markBounds(nodes, tree.Model().InitialState)
	}
	all := make([]Numbers, len(conflicts))
	for _, n := range nodes {
		own := &all[n.owner]
		for _, c := range tree.Random(n.stage) {
			if datum, takesPart := n.describe(c); takesPart {
				own.Random = append(own.Random, datum)
			}
		}
		for j := range n.lower {
			for _, field := range []stage.Field{stage.ControlLower, stage.ControlUpper} {
				if datum, takesPart := n.describe(stage.Change{Field: field, Row: int32(j)}); takesPart {
					own.Bounds = append(own.Bounds, datum)
				}
			}
		}
	}
	for _, own := range all {
		// Bounds of 0 are many and surprise nobody, so they go last.
		slices.SortStableFunc(own.Bounds, func(a, b Datum) int { return cmp.Compare(oneIfZero(a), oneIfZero(b)) })
	}
	return all
}

func oneIfZero(bound Datum) int {
	if bound.Value == 0 {
		return 1
	}
	return 0
}

// involvedNodes returns the nodes of the conflicts with their ancestors, each after its parent.
func involvedNodes(tree *scenario.Tree, conflicts []contract.Conflict) (nodes []*node) {
	known := map[[2]int]*node{}
	var visit func(s, index, owner int) *node
	visit = func(s, index, owner int) *node {
		if n := known[[2]int{s, index}]; n != nil {
			return n
		}
		d := tree.NodeData(s, index)
		n := &node{
			stage: s, data: d, owner: owner, rows: make([]bool, d.Monitors()), dynamics: make([]bool, d.Outgoing()),
			lower: make([]bool, d.Controls()), upper: make([]bool, d.Controls()),
		}
		if s > 0 {
			n.parent = visit(s-1, tree.Parent(s, index), owner)
		}
		known[[2]int{s, index}], nodes = n, append(nodes, n)
		return n
	}
	for k, c := range conflicts {
		n := visit(c.Stage, c.Node, k)
		n.owner, n.named = k, true
		// A method may have worked on the hard form, which has more rows and columns.
		for _, i := range c.Rows {
			if i < len(n.rows) {
				n.rows[i] = true
			}
		}
		for _, j := range c.Columns {
			if j < len(n.lower) {
				n.lower[j], n.upper[j] = true, true
			}
		}
	}
	return nodes
}

// describe names the node's number at the place of a change, and reports whether it takes part.
func (n *node) describe(at stage.Change) (_ Datum, takesPart bool) {
	u, v, i, j := &n.data.Control, &n.data.Monitor, int(at.Row), int(at.Col)
	datum := func(kind, row, column string) Datum { return Datum{n.stage, kind, row, column, n.data.Value(at) + 0} }
	switch at.Field {
	case stage.ControlLower:
		return n.describeBound(datum("lower", "", u.Names[i]), i, n.lower[i])
	case stage.ControlUpper:
		return n.describeBound(datum("upper", "", u.Names[i]), i, n.upper[i])
	case stage.MonitorTarget:
		return datum("rhs", v.Names[i], ""), n.usesOwnRow(i)
	case stage.MonitorControl:
		return datum("coefficient", v.Names[i], u.Names[j]), n.usesOwnRow(i)
	case stage.MonitorState:
		return datum("coefficient", v.Names[i], n.incomingName(j)), n.usesOwnRow(i)
	case stage.DynamicsOffset:
		return datum("offset", stateName(i), ""), n.dynamics[i]
	case stage.DynamicsControl:
		return datum("coefficient", stateName(i), u.Names[j]), n.dynamics[i]
	case stage.DynamicsState:
		return datum("coefficient", stateName(i), n.incomingName(j)), n.dynamics[i]
	case stage.ControlRowLower:
		return datum("lower", setRowName(i), ""), n.named
	case stage.ControlRowUpper:
		return datum("upper", setRowName(i), ""), n.named
	case stage.ControlRows:
		return datum("coefficient", setRowName(i), u.Names[j]), n.named
	default:
		return Datum{}, false
	}
}

func (n *node) usesOwnRow(i int) bool { return n.rows[i] && i < len(n.rows)-n.data.Monitor.Auxiliary }

// describeBound restates the far bound of a ranged row's slack as the row's range.
func (n *node) describeBound(bound Datum, j int, takesPart bool) (Datum, bool) {
	if !takesPart || j < len(n.lower)-n.data.Control.Auxiliary {
		return bound, takesPart
	}
	for i, name := range n.data.Monitor.Names {
		if n.usesOwnRow(i) && n.data.Monitor.Control.At(i, j) != 0 {
			return Datum{Stage: n.stage, Kind: "range", Row: name, Value: bound.Value}, bound.Value != 0
		}
	}
	return Datum{}, false
}

// incomingName names a component of the state that enters the node: by its column, if it only repeats one.
func (n *node) incomingName(i int) string {
	for from, at := n.parent, i; from != nil && from.data.Dynamics.Offset[at] == 0; from = from.parent {
		states, onState := from.data.Dynamics.State.Row(at)
		controls, onControl := from.data.Dynamics.Control.Row(at)
		if !slices.Equal(slices.Concat(onState, onControl), []float64{1}) {
			break
		}
		if len(controls) == 1 {
			return from.data.Control.Names[controls[0]]
		}
		at = int(states[0])
	}
	return stateName(i)
}

func stateName(i int) string  { return "x" + strconv.Itoa(i) }
func setRowName(i int) string { return "control.rows." + strconv.Itoa(i) }
