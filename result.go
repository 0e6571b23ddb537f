package recourse

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/scenario"
)

// Status says how a solve ended. Its String is the word that the command prints.
type Status = decomp.Status

// The ways in which a solve ends.
const (
	Unsolved       = decomp.Unsolved
	Optimal        = decomp.Optimal
	Infeasible     = decomp.Infeasible
	Unbounded      = decomp.Unbounded
	TimeLimit      = decomp.TimeLimit
	IterationLimit = decomp.IterationLimit
	Interrupted    = decomp.Interrupted
	Stalled        = decomp.Stalled
)

// Result is an answer with its proof, in the sense of the user's objective.
type Result struct {
	Status   Status
	Maximize bool
	// Objective is the evaluated cost of a feasible policy, and Bound a bound on the optimum.
	// Each is infinite if none is known.
	Objective, Bound float64
	// Gap is |Objective − Bound| / max(1, |Objective|).
	Gap float64
	// Method is the one that gave the answer; never Auto.
	Method     Method
	Iterations int
	// Restarts counts the interactive restarts of PDSD and PDCG.
	Restarts  decomp.Restarts
	Elapsed   time.Duration
	Stages    int
	Scenarios int
	// FirstStage is the root's decision in the model's order. It is nil if no policy is known.
	FirstStage []Value
	// Conflicts is the certificate that goes with the status Infeasible.
	Conflicts []Conflict
	Warnings  []string

	tree   *scenario.Tree
	policy decomp.Policy
}

// Value is a named number.
type Value struct {
	Name  string
	Value float64
}

// Conflict is one node's part in a proof of infeasibility. Together with the bounds on the
// columns, the rows of all conflicts cannot hold at once.
type Conflict struct {
	// Stage counts from 0.
	Stage int
	// Scenario names the node.
	Scenario string
	Rows     []string
	// Columns are those whose lower bound exceeds their upper bound.
	Columns []string
}

// Node is the solution at one node of the tree. Its slices are valid during the visit only.
type Node struct {
	// Stage and Index count from 0. Parent is an index in the stage before, and −1 at the root.
	Stage, Index, Parent int
	Name                 string
	Probability          float64
	// Decisions are the columns or controls, and Duals the multipliers of the rows: the change in
	// the node's objective per unit of right-hand side, not weighted by its probability.
	Decisions, Duals []Value
	// State is what the node passes to its children.
	State []float64
	// Cost is the node's own part of the objective, not weighted by its probability.
	Cost float64
}

// Value returns the first-stage decision of that name, or NaN if there is none.
func (r *Result) Value(name string) float64 {
	if i := slices.IndexFunc(r.FirstStage, func(v Value) bool { return v.Name == name }); i >= 0 {
		return r.FirstStage[i].Value
	}
	return math.NaN()
}

// ErrNoPolicy is what Walk returns when the solve ended without a feasible policy.
var ErrNoPolicy = errors.New("no feasible policy is known")

// Walk visits every node of the policy whose cost is Objective, each after its parent, until visit
// returns an error. Nodes are produced as they are visited, so a huge tree needs little memory.
// Calls on one result must not overlap.
func (r *Result) Walk(ctx context.Context, visit func(*Node) error) error {
	if r.policy == nil {
		return ErrNoPolicy
	}
	var node Node
	sign := signOf(r.Maximize)
	// A chain asks for the probability of each node's only child next; this keeps that linear.
	lastNode, lastProbability := slices.Repeat([]int{-1}, r.Stages), make([]float64, r.Stages)
	return r.policy(ctx, func(d *decomp.Decision) error {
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
	})
}
