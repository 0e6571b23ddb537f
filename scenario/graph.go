package scenario

import (
	"strconv"

	"github.com/recourse-solver/recourse/stage"
)

// PolicyGraph states a model as nodes and the probabilities of passing between them. On entering a node
// its outcome is revealed, which is independent of the past; then its decision is taken, and the state
// that it leaves enters a successor.
//
// Probabilities of successors that sum to less than 1 are a discount, or the chance to go on at all.
// With a cycle the horizon is infinite, and no path may escape all discounts for ever.
type PolicyGraph struct {
	// First leads to the nodes that the initial state enters.
	First []Arc
	Nodes []PolicyNode
	// States may name the components of a state that has the same meaning at all nodes.
	States []string
}

// PolicyNode is one node of a [PolicyGraph].
type PolicyNode struct {
	Name string
	// Data may be shared between nodes.
	Data *stage.Data
	// Blocks are as in a [Stage], but change no later node.
	Blocks     []Block
	Successors []Arc
	// Inputs is set if the random numbers of Data are functions of named values.
	Inputs *Inputs
}

// Arc leads to the node at a position, with a probability.
type Arc struct {
	To          int
	Probability float64
}

// Inputs are the random values of a node as the user knows them, such as an inflow or a price.
type Inputs struct {
	Names []string
	// Changes returns the outcome in which the inputs have these values, in the order of Names.
	// It is safe for concurrent use.
	Changes func(values []float64) []stage.Change
}

// Graph is a checked model whose policy graph is addressed by index. Nodes and outcomes that are never
// reached are gone, and the nodes are ordered by stage. Its size follows the stages and the outcomes
// that the model lists, not the paths. Nothing in it may be written to, and it is safe for concurrent use.
type Graph struct {
	model   *Model
	first   []Arc
	nodes   []GraphNode
	futures [][]Arc
	cyclic  bool
}

// GraphNode is a node of a [Graph] with its outcomes. These are numbered from 0, by one digit for each
// block, with the last block running fastest.
type GraphNode struct {
	label      string
	position   int // in the stated graph
	stage      int
	form       *nodeForm
	blocks     []Block
	outcomes   int
	successors []Arc
	future     int
	inputs     *Inputs
}

// nodeForm is what the nodes of one stage share if they were stated with the same data.
type nodeForm struct {
	data   *stage.Data
	random []stage.Change
	// The names of the state that is left, and of the one that enters.
	states, entering []string
	maximize         bool
}

// Model returns the model of the graph, which has its initial state and its sense.
func (g *Graph) Model() *Model { return g.model }

// First returns the arcs to the nodes that the initial state enters.
func (g *Graph) First() []Arc { return g.first }

// Nodes returns the number of nodes.
func (g *Graph) Nodes() int { return len(g.nodes) }

// Node returns the node at an index.
func (g *Graph) Node(i int) *GraphNode { return &g.nodes[i] }

// Stages returns the number of stages; see [GraphNode.Stage].
func (g *Graph) Stages() int { return g.nodes[len(g.nodes)-1].stage + 1 }

// Cyclic reports whether the horizon is infinite. If not, every arc leads to a higher index and stage.
func (g *Graph) Cyclic() bool { return g.cyclic }

// Futures returns the distinct lists of successors; see [GraphNode.Future].
func (g *Graph) Futures() [][]Arc { return g.futures }

// Label returns the node's name, which is unique in the graph.
func (n *GraphNode) Label() string { return n.label }

// Stage counts the nodes before this one: on the longest path to it, or in a cyclic graph on the shortest.
func (n *GraphNode) Stage() int { return n.stage }

// Successors returns the arcs that leave the node, ordered by their ends. Their probabilities are positive.
func (n *GraphNode) Successors() []Arc { return n.successors }

// Future returns the position of the node's successors in [Graph.Futures], or −1 if it has none. Nodes
// with the same future have the same cost to go, as a function of the state that they leave.
func (n *GraphNode) Future() int { return n.future }

// Data returns the completed data before any outcome's changes, with the names of columns and rows. Its
// matrices store every entry that an outcome changes. Nodes may share it, and then share Random too.
func (n *GraphNode) Data() *stage.Data { return n.form.data }

// Random lists each number that some outcome changes, here or at a node of the stage with the same Data,
// with its value in Data, ordered by field, row and column.
func (n *GraphNode) Random() []stage.Change { return n.form.random }

// States names the components of the state that the node leaves.
func (n *GraphNode) States() []string { return n.form.states }

// Blocks returns the independent factors of the node's law. A certain node may have none.
func (n *GraphNode) Blocks() []Block { return n.blocks }

// Outcomes returns the number of outcomes, which is at least 1.
func (n *GraphNode) Outcomes() int { return n.outcomes }

// Probability returns that of an outcome, given the node.
func (n *GraphNode) Probability(outcome int) float64 {
	p := 1.0
	visitCombination(n.blocks, outcome, func(o *Outcome) { p *= o.Probability })
	return p
}

// AppendChanges appends to changes what turns Data into the data of an outcome.
func (n *GraphNode) AppendChanges(changes []stage.Change, outcome int) []stage.Change {
	visitCombination(n.blocks, outcome, func(o *Outcome) { changes = append(changes, o.Changes...) })
	return changes
}

// Name returns the name that the model gives an outcome, or else its position from 1.
func (n *GraphNode) Name(outcome int) string {
	for _, b := range n.blocks {
		if len(b.Outcomes) == n.outcomes && b.Outcomes[outcome].Name != "" {
			return b.Outcomes[outcome].Name
		}
	}
	return strconv.Itoa(outcome + 1)
}

// IsLinear reports whether the node has no quadratic term in any outcome.
func (n *GraphNode) IsLinear() bool { return isLinear(n.Data(), n.Random()) }
