package recourse

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/recourse-solver/recourse/decomp"
)

// ErrNoPolicy is what Walk and Scenario return when the solve ended without a feasible policy.
var ErrNoPolicy = errors.New("no feasible policy is known")

// Walk visits every node of the policy whose cost is Objective, each after its parent, until visit
// returns an error. Nodes are produced as they are visited, so a huge tree needs little memory.
// Calls on one result must not overlap.
func (r *Result) Walk(ctx context.Context, visit func(*Node) error) error {
	if r.policy == nil {
		return ErrNoPolicy
	}
	return r.policy(ctx, r.naming(visit))
}

// Scenario returns the nodes of one scenario from the root to its leaf, as Walk would visit them, but
// at the cost of these nodes alone. The name is that of the leaf: the model's, or else its position
// in the last stage from 1. After the last branching, that of an ancestor does too. Calls on one result must not overlap.
//
// FinGen and Nested solve the leaf again. If it has several optimal decisions or duals, the two may differ in which they give.
func (r *Result) Scenario(ctx context.Context, name string) ([]Node, error) {
	if r.policy == nil {
		return nil, ErrNoPolicy
	}
	leaves := r.nodesNamed(r.Stages-1, name)
	for s := r.Stages - 1; len(leaves) == 0 && s > 0 && r.tree.Width(s-1) == r.Scenarios; s-- {
		leaves = r.nodesNamed(s-1, name)
	}
	switch len(leaves) {
	case 0:
		return nil, fmt.Errorf("%w: no scenario is named %q; the first is %q", ErrUnknownName, name, r.tree.Name(r.Stages-1, 0))
	case 1:
		return r.ScenarioAt(ctx, leaves[0])
	default:
		return nil, fmt.Errorf("the scenarios %d and %d are both named %q; ScenarioAt takes an index", leaves[0], leaves[1], name)
	}
}

// nodesNamed returns the first two nodes of stage s that have the name.
func (r *Result) nodesNamed(s int, name string) (nodes []int) {
	first, end, blocks := 0, r.tree.Width(s), r.tree.Blocks(s)
	if len(r.tree.Model().Stages[s].Nodes) == 0 && (len(blocks) != 1 || len(blocks[0].Outcomes) < end) {
		// A product may be vast, and its nodes have numbers for names.
		position, _ := strconv.Atoi(name)
		first, end = max(position, 1)-1, min(position, end)
	}
	for node := first; node < end && len(nodes) < 2; node++ {
		if r.tree.Name(s, node) == name {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

// ScenarioAt is Scenario for the leaf with that index, from 0 to Scenarios − 1.
func (r *Result) ScenarioAt(ctx context.Context, index int) ([]Node, error) {
	if r.policy == nil {
		return nil, ErrNoPolicy
	}
	if index < 0 || index >= r.Scenarios {
		return nil, fmt.Errorf("there is no scenario %d among the %d, which count from 0", index, r.Scenarios)
	}
	path, nodes := make([]int, r.Stages), make([]Node, 0, r.Stages)
	path[r.Stages-1] = index
	for s := r.Stages - 1; s > 0; s-- {
		path[s-1] = r.tree.Parent(s, path[s])
	}
	keep := r.naming(func(n *Node) error {
		own := *n
		own.Decisions, own.Duals, own.State = slices.Clone(n.Decisions), slices.Clone(n.Duals), slices.Clone(n.State)
		nodes = append(nodes, own)
		return nil
	})
	if err := r.visitPath(ctx, path, keep); err != nil {
		return nil, err
	}
	return nodes, nil
}

// visitPath visits the node path[s] of each stage s.
func (r *Result) visitPath(ctx context.Context, path []int, visit func(*decomp.Decision) error) error {
	if r.path != nil {
		return r.path(ctx, path, visit)
	}
	return r.policy(ctx, func(d *decomp.Decision) error {
		if d.Node != path[d.Stage] {
			return nil
		}
		return visit(d)
	})
}

// naming returns a visitor that passes a method's decisions on with the user's names and sign.
func (r *Result) naming(visit func(*Node) error) func(*decomp.Decision) error {
	var node Node
	sign := signOf(r.Maximize)
	// A chain asks for the probability of each node's only child next; this keeps that linear.
	lastNode, lastProbability := slices.Repeat([]int{-1}, r.Stages), make([]float64, r.Stages)
	return func(d *decomp.Decision) error {
		data := r.tree.Data(d.Stage)
		node = Node{
			Stage: d.Stage, Index: d.Node, Parent: -1, Name: r.tree.Name(d.Stage, d.Node), Probability: 1,
			Decisions: appendValues(node.Decisions[:0], &data.Control.Labels, 1, d.Control),
			Duals:     appendValues(node.Duals[:0], &data.Monitor.Labels, sign, d.Dual),
			State:     d.State, Cost: sign*d.Cost + 0,
		}
		if before := d.Stage - 1; before >= 0 {
			node.Parent = r.tree.Parent(d.Stage, d.Node)
			if lastNode[before] != node.Parent {
				lastNode[before], lastProbability[before] = node.Parent, r.tree.Probability(before, node.Parent)
			}
			node.Probability = lastProbability[before] * r.tree.Conditional(d.Stage, d.Node)
		}
		lastNode[d.Stage], lastProbability[d.Stage] = d.Node, node.Probability
		return visit(&node)
	}
}
