package sddp

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/files/wire"
	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// Decision is what a policy does at one node.
type Decision struct {
	Control, Dual []float64
	// State is the one that the node leaves.
	State []float64
	// Cost is the node's own. CostToGo bounds that of all that follows from below, and is −Inf if there is no cut.
	Cost, CostToGo float64
	// Marginal is the derivative of their sum by the entering state.
	Marginal []float64
}

func (d *Decision) code(c *wire.Codec) {
	for _, v := range []*[]float64{&d.Control, &d.Dual, &d.State, &d.Marginal} {
		wire.Floats(c, v)
	}
	wire.Float(c, &d.Cost)
	wire.Float(c, &d.CostToGo)
}

// The ways in which a policy has no decision.
var (
	ErrInfeasible = errors.New("no decision is feasible in this state and outcome, or none that leaves the future feasible")
	ErrUnbounded  = errors.New("the cost has no least value over the policy's cuts")
	errBreakdown  = errors.New("the simplex broke down")
)

// Situation is an outcome at a node: changes to the numbers that are random in its form, or else data of its own.
type Situation struct {
	node    int
	changes []stage.Change
	data    *stage.Data
}

// Situation checks an outcome of node i, which is n in the graph that the problem comes from. One that changes other
// numbers than the node's own outcomes do is put into hard form for itself.
func (p *Policy) Situation(ctx context.Context, i int, n *scenario.GraphNode, outcome []stage.Change) (Situation, error) {
	form := p.nodes[i].form
	isForeign := func(c stage.Change) bool {
		_, random := slices.BinarySearchFunc(form.random, c, comparePlaces)
		return !random || !vec.IsFinite(c.Value)
	}
	if form.data == n.Data() && !slices.ContainsFunc(outcome, isForeign) {
		return Situation{node: i, changes: outcome}, nil
	}
	certain := []scenario.Block{{Outcomes: []scenario.Outcome{{Probability: 1, Changes: outcome}}}}
	graph, err := scenario.NewGraph(ctx, &scenario.Model{
		InitialState: make([]float64, n.Data().Incoming()),
		Graph:        &scenario.PolicyGraph{First: []scenario.Arc{{Probability: 1}}, Nodes: []scenario.PolicyNode{{Name: n.Label(), Data: n.Data(), Blocks: certain}}},
	})
	if err != nil {
		return Situation{}, err
	}
	alone, err := NewProblem(ctx, graph, scenario.Risk{})
	if err != nil {
		return Situation{}, err
	}
	return Situation{node: i, data: alone.forms[0].data.With(alone.forms[0].typical)}, nil
}

// Decide solves a node over its pool. The result depends on the policy and the arguments alone.
func (p *Policy) Decide(ctx context.Context, at Situation, state []float64) (*Decision, error) {
	d := &Decision{}
	return d, p.decide(ctx, 0, at, state, d, true)
}

// decide sets a decision, in its own storage. Without details, that is its cost and state.
func (p *Policy) decide(ctx context.Context, worker int, at Situation, state []float64, d *Decision, details bool) error {
	n := &p.nodes[at.node]
	compiled := n.form
	if at.data != nil {
		compiled = compile(form{data: at.data}, p.magnitudes)
	}
	s := compiled.outer.take(worker)
	defer compiled.outer.give(worker, s)
	s.Use(ctx, false)
	s.SetState(state)
	s.LoadChanges(0, at.changes)
	switch s.decide(n) {
	case simplex.Optimal:
	case simplex.Infeasible:
		return ErrInfeasible
	case simplex.Unbounded:
		return ErrUnbounded
	default:
		return cmp.Or(ctx.Err(), errBreakdown)
	}
	if d.Cost, d.State = s.Cost(), append(d.State[:0], s.Next()...); details {
		s.Finish()
		d.Control, d.Dual, d.Marginal = slices.Clone(s.Control()), slices.Clone(s.AddedDuals()), slices.Clone(s.answer.Slope)
		d.CostToGo, _ = p.CostToGo(at.node, d.State)
	}
	return nil
}

// CostToGo returns the highest cut of a node's future at a state, with a slope that must not be written to. Without
// a cut that is −Inf, and where a feasibility cut excludes the state +Inf; the slope is then nil.
func (p *Policy) CostToGo(node int, state []float64) (value float64, slope []float64) {
	f := p.nodes[node].future
	if len(f.arcs) == 0 {
		return 0, make([]float64, len(state))
	}
	if f.pool.Excludes(state) {
		return math.Inf(1), nil
	}
	if cut := f.pool.Highest(0, state); cut != nil {
		return cut.At(state), cut.Slope
	}
	return math.Inf(-1), nil
}

// InnerCostToGo returns the value of the hull of a node's future at a state, which is +Inf outside it.
func (p *Policy) InnerCostToGo(ctx context.Context, node int, state []float64) float64 {
	if f := p.nodes[node].future; len(f.arcs) > 0 {
		return f.hullAt(ctx, 0, state)
	}
	return 0
}

// Size returns the number of cuts and of points.
func (p *Policy) Size() (cuts, points int) {
	for k := range p.futures {
		f := &p.futures[k]
		cuts, points = cuts+f.pool.Size(0)+f.pool.Size(benders.Feasibility), points+len(f.hull.Points())
	}
	return cuts, points
}
