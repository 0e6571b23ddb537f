// Package scenario states a stochastic program on a scenario tree.
//
// A [Model] is a list of stages, each with its data (see package stage) and the law of what is
// revealed on entering it. The problem is to minimise Σ π · cost over the nodes, where π is a
// node's probability. A stage's data is stored once and an outcome stores only its changes.
// A [Tree] addresses the nodes of a model by index, without expanding products of independent blocks.
// A [Graph] addresses its policy graph, in which the nodes that have the same future are one.
//
// A [Builder] states a model by named columns and rows. [Sample] replaces its law by a sample, and
// [MeanCVaR] its objective by a mix of the mean and the conditional value at risk.
package scenario

import (
	"errors"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/stage"
)

// Model is a convex stochastic program.
type Model struct {
	Name         string
	InitialState []float64 // x⁻ of the root; it is needed if the first stage acts on a state
	Stages       []Stage
	// Graph takes the place of Stages in a model with Markov states, cycles or a random first stage.
	Graph *PolicyGraph
	// Maximize says that the stages hold the negated objective of a maximisation. Results carry
	// the user's sign.
	Maximize bool
	// Unnormalized takes the probabilities as they stand, whatever their sum.
	Unnormalized bool
	// Risk is set in a model that [MeanCVaR] has made, and records its arguments.
	Risk *Risk
	// Warnings are a reader's remarks. A result repeats them.
	Warnings []string
}

// Stage is one level of the tree. It has Blocks or Nodes; with neither, each node of the stage
// before has one child. The first stage has one node.
type Stage struct {
	Name string
	// Data may be shared between stages.
	Data *stage.Data
	// Blocks are independent of each other and of the past. Each node of the stage before has one
	// child for each combination of their outcomes. No two blocks change the same number.
	Blocks []Block
	// Nodes lists the stage's nodes outright, in any order.
	Nodes []Node
}

// Block is one random element: a list of outcomes, or a sampler. A model with a sampler is solved
// through [Sample].
type Block struct {
	Name     string
	Outcomes []Outcome
	Sampler  Sampler
}

// Outcome is one realisation. An outcome of probability 0 has no effect.
type Outcome struct {
	Name string
	// Probability is conditional on the parent node.
	Probability float64
	// Changes apply to the stage that reveals the outcome.
	Changes []stage.Change
	// Later[k] applies to all descendants k+1 stages on. Only a block's outcomes have it.
	Later [][]stage.Change
}

// Node is an outcome that follows one particular node of the stage before.
type Node struct {
	// Parent is a position in the Nodes of the stage before, or 0 if that stage has one node.
	Parent int
	Outcome
}

// ErrInteger is the cause of every refusal that is due to integer columns.
var ErrInteger = errors.New("the model has integer columns")

// HasIntegers reports whether some stage, or some node of the graph, has an integer column.
func (m *Model) HasIntegers() bool {
	has := func(d *stage.Data) bool { return d != nil && len(d.Control.Integer) > 0 }
	if m.Graph != nil {
		return slices.ContainsFunc(m.Graph.Nodes, func(n PolicyNode) bool { return has(n.Data) })
	}
	return slices.ContainsFunc(m.Stages, func(s Stage) bool { return has(s.Data) })
}

// Scenarios returns the number of paths of positive probability. It may exceed any integer, and
// is +Inf if a block has a sampler or the graph a cycle.
func (m *Model) Scenarios() float64 {
	if m.Graph != nil {
		_, paths := m.graphWidths()
		return paths
	}
	if len(m.Stages) == 0 {
		return 0
	}
	return m.Widths()[len(m.Stages)-1]
}

// Widths returns the number of nodes of positive probability in each stage, counted like Scenarios.
// For a graph these are the paths that lead into each of its stages.
func (m *Model) Widths() []float64 {
	if m.Graph != nil {
		widths, _ := m.graphWidths()
		return widths
	}
	widths := make([]float64, len(m.Stages))
	paths := []float64{1} // for each listed node, or for the whole stage
	for t, s := range m.Stages {
		if len(s.Nodes) > 0 {
			paths = pathsTo(s.Nodes, paths)
		}
		branches := 1.0
		for _, b := range s.Blocks {
			branches *= max(1, b.size())
		}
		for i := range paths {
			if paths[i] > 0 {
				paths[i] *= branches
			}
			widths[t] += paths[i]
		}
	}
	return widths
}

func pathsTo(nodes []Node, before []float64) []float64 {
	paths := make([]float64, len(nodes))
	for i, n := range nodes {
		if n.Probability > 0 && n.Parent >= 0 && n.Parent < len(before) {
			paths[i] = before[n.Parent]
		}
	}
	return paths
}

func (b *Block) size() float64 {
	if b.Sampler != nil {
		return math.Inf(1)
	}
	count := 0.0
	for _, o := range b.Outcomes {
		if o.Probability > 0 {
			count++
		}
	}
	return count
}
