package recourse

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/recourse-solver/recourse/internal/files/checkpoint"
	"github.com/recourse-solver/recourse/internal/files/wire"
	"github.com/recourse-solver/recourse/internal/methods/sddp"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// Policy is what [Train] has learnt of a model: the cost to go of every node of its policy graph. Nodes and outcomes are
// numbered as in [Policy.Graph], and all costs and prices have the sense of the user's objective. It is safe for
// concurrent use.
type Policy struct {
	graph       *scenario.Graph
	engine      *sddp.Policy
	sign        float64
	fingerprint func() [sha256.Size]byte
}

func newPolicy(ctx context.Context, graph *scenario.Graph, risk scenario.Risk) (*Policy, error) {
	problem, err := sddp.NewProblem(ctx, graph, risk)
	if err != nil {
		return nil, err
	}
	fingerprint := sync.OnceValue(func() [sha256.Size]byte {
		sum, _ := checkpoint.Fingerprint(context.Background(), graph.Model()) // it fails only with its context
		return sum
	})
	return &Policy{graph, sddp.NewPolicy(problem), signOf(graph.Model().Maximize), fingerprint}, nil
}

// policyContents is the payload of a policy file.
type policyContents struct {
	risk   scenario.Risk
	learnt []byte
}

func (p *policyContents) code(c *wire.Codec) {
	sddp.CodeRisk(c, &p.risk)
	wire.Blob(c, &p.learnt)
}

// MarshalBinary returns the policy as a file, which is bound to every number of its model. It never fails.
func (p *Policy) MarshalBinary() ([]byte, error) {
	var c wire.Codec
	(&policyContents{p.Risk(), p.engine.Encode()}).code(&c)
	return checkpoint.Policy.Seal(p.fingerprint(), c.Bytes()), nil
}

// ReadPolicy returns the policy in a file that [Policy.MarshalBinary] has written for the same model. The model must not
// change while the policy is in use. A file that is damaged or of another model gives a *CheckpointError.
func ReadPolicy(ctx context.Context, model *scenario.Model, data []byte) (*Policy, error) {
	graph, err := scenario.NewGraph(ctx, model)
	if err != nil {
		return nil, err
	}
	fingerprint, err := checkpoint.Fingerprint(ctx, model)
	if err != nil {
		return nil, err
	}
	payload, err := checkpoint.Policy.Open(fingerprint, data)
	if err != nil {
		return nil, &CheckpointError{err.Error()}
	}
	const copies = 5 // the lists as they grow, and the tables of the cuts
	if err := memory.Require("reading the policy", copies*float64(len(payload))); err != nil {
		return nil, err
	}
	var contents policyContents
	r := wire.Reader(payload)
	if contents.code(r); r.Close() != nil {
		return nil, &CheckpointError{sddp.ErrDamaged.Error()}
	}
	p, err := newPolicy(ctx, graph, contents.risk)
	if err != nil {
		return nil, err
	}
	if err := p.engine.Decode(contents.learnt); err != nil {
		return nil, &CheckpointError{err.Error()}
	}
	return p, nil
}

// Graph returns the policy graph, which names the nodes, their columns, rows and states.
func (p *Policy) Graph() *scenario.Graph { return p.graph }

// Risk returns the measure that the policy was trained for at every step. Its zero value is the mean.
func (p *Policy) Risk() scenario.Risk { return p.engine.Risk }

// Bounds returns the two bounds on the optimum that its training has proven, as in a [Training].
func (p *Policy) Bounds() (bound, innerBound float64) {
	// Rounding may put the bound a hair beyond.
	return p.sign*min(p.engine.Bound, p.engine.InnerBound) + 0, p.sign*p.engine.InnerBound + 0
}

// Decision is what a policy does at one node, in one state and outcome.
type Decision struct {
	// Control holds the value of each column and Dual the price of each row, in the order of the node's data. A price
	// is the derivative of Cost + CostToGo by the row's right-hand side.
	Control, Dual []float64
	// State is the state that the node leaves.
	State []float64
	// Cost is the node's own. CostToGo is that of all that follows, with its discount, as [Policy.CostToGo] gives it.
	Cost, CostToGo float64
	// Marginal is the derivative of Cost + CostToGo by each component of the state that entered.
	Marginal []float64
}

// The reasons for which a policy has no decision.
var (
	// ErrInfeasibleNode says that the state and the outcome allow no decision, or none that leaves the future feasible.
	ErrInfeasibleNode = sddp.ErrInfeasible
	// ErrUnboundedNode says that the model is unbounded, or that the policy lacks the cuts that bound the node.
	ErrUnboundedNode = sddp.ErrUnbounded
)

// Decide returns the decision at a node that a state enters. The outcome is stated by its changes to the node's
// data, as [scenario.GraphNode.AppendChanges] gives them, and need not be one of the model's. The same arguments
// always give the same decision, in a simulation too.
func (p *Policy) Decide(ctx context.Context, node int, state []float64, outcome []stage.Change) (*Decision, error) {
	at, err := p.situation(ctx, node, outcome)
	if err == nil {
		err = checkState(state, p.graph.Node(node).Data().Incoming())
	}
	if err != nil {
		return nil, err
	}
	found, err := p.engine.Decide(ctx, at, state)
	if err != nil {
		return nil, fmt.Errorf("node %s: %w", p.graph.Node(node).Label(), err)
	}
	return new(p.restate(node, found)), nil
}

func (p *Policy) checkNode(node int) error {
	if node < 0 || node >= p.graph.Nodes() {
		return fmt.Errorf("there is no node %d; the graph has %d", node, p.graph.Nodes())
	}
	return nil
}

func checkState(state []float64, length int) error {
	if len(state) != length {
		return fmt.Errorf("the state has %d components, and must have %d", len(state), length)
	}
	if slices.ContainsFunc(state, func(v float64) bool { return !vec.IsFinite(v) }) {
		return errors.New("the state is not finite")
	}
	return nil
}

func (p *Policy) situation(ctx context.Context, node int, outcome []stage.Change) (sddp.Situation, error) {
	if err := p.checkNode(node); err != nil {
		return sddp.Situation{}, err
	}
	return p.engine.Situation(ctx, node, p.graph.Node(node), outcome)
}

// restate gives a decision the user's sign, columns and rows, in its own storage. Adding 0 turns −0 into 0.
func (p *Policy) restate(node int, d *sddp.Decision) Decision {
	data := p.graph.Node(node).Data()
	return Decision{
		Control: scaled(1, d.Control[:data.Controls()-data.Control.Auxiliary]), Dual: scaled(p.sign, d.Dual[:data.Monitors()-data.Monitor.Auxiliary]),
		State: scaled(1, d.State), Cost: p.sign*d.Cost + 0, CostToGo: p.sign*d.CostToGo + 0, Marginal: scaled(p.sign, d.Marginal),
	}
}

func scaled(factor float64, values []float64) []float64 {
	if len(values) == 0 {
		return nil
	}
	for i, v := range values {
		values[i] = factor*v + 0
	}
	return values
}

// CostToGo is the cost of all that follows a node, with its discount, at a state that the node leaves.
type CostToGo struct {
	// Bound is the value of the cuts, by which the policy decides: from below in a minimisation. It is infinite
	// on its own side if there is no cut, and on the other where the state is known to have no feasible future.
	Bound float64
	// Slope is the derivative of a finite Bound by each component of the state, and else nil.
	Slope []float64
	// InnerBound is from the other side. It is infinite away from the states that training has proven.
	InnerBound float64
}

// CostToGo returns what the policy knows of the cost after a node.
func (p *Policy) CostToGo(ctx context.Context, node int, state []float64) (CostToGo, error) {
	err := p.checkNode(node)
	if err == nil {
		err = checkState(state, p.graph.Node(node).Data().Outgoing())
	}
	if err != nil {
		return CostToGo{math.NaN(), nil, math.NaN()}, err
	}
	bound, slope := p.engine.CostToGo(node, state)
	return CostToGo{p.sign*bound + 0, scaled(p.sign, slices.Clone(slope)), p.sign*p.engine.InnerCostToGo(ctx, node, state) + 0}, ctx.Err()
}
