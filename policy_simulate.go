package recourse

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/recourse-solver/recourse/internal/cluster"
	"github.com/recourse-solver/recourse/internal/methods/sddp"
	"github.com/recourse-solver/recourse/internal/system/phase"
	"github.com/recourse-solver/recourse/stage"
)

// SimulateOptions says on which paths a policy is followed.
type SimulateOptions struct {
	// Paths is the number to draw from the model. Path k depends on the model, Seed and k alone, so two policies meet the
	// same paths, and none of them was used in training.
	Paths int
	Seed  uint64
	// MaxSteps, if positive, cuts off the paths that are drawn. Otherwise a path in a cyclic graph goes on until its
	// discount is 2%, and from there by chance with that weight, which leaves the mean unbiased.
	MaxSteps int
	// Given, if not nil, lists the paths instead. Each starts from the model's initial state.
	Given [][]Event
	// Workers and Cluster are as for Solve, and the result depends on neither. Given paths are not spread over a cluster.
	Workers int
	Cluster Cluster
	// Visit, if set, is given each path with its steps: in order, and one call at a time. It may keep the path. Its
	// error ends the simulation.
	Visit func(*Path) error
}

// Event is one step of a given path: a node with an outcome, as [Policy.Decide] takes them.
type Event struct {
	Node    int
	Outcome []stage.Change
}

// Path is what a policy did on one path.
type Path struct {
	// Index counts from 0.
	Index int
	// Objective is the sum of the steps' costs, each times its weight.
	Objective float64
	Steps     []Step
	// Err, if set, says at which node and why the policy had no decision. The steps end before that node.
	Err error
}

// Step is the decision at one node of a path.
type Step struct {
	// Outcome is the number of the node's outcome, or −1 on a given path.
	Node, Outcome int
	// Weight is the discount of the node's cost.
	Weight float64
	Decision
}

// Simulated estimates the mean of a policy's total objective.
type Simulated struct {
	// The mean lies within HalfWidth of Mean, with a confidence of 95%. Mean is NaN without paths, and HalfWidth
	// +Inf with fewer than two.
	Mean, HalfWidth float64
	// Paths counts those in the mean, and Failed those on which the policy had no decision at some node.
	Paths, Failed int
}

func (p *Policy) simulated(e sddp.Estimate) *Simulated {
	if e.Paths == 0 {
		e.Mean, e.HalfWidth = math.NaN(), math.Inf(1)
	}
	return &Simulated{p.sign*e.Mean + 0, e.HalfWidth, e.Paths, e.Failed}
}

// Simulate follows the policy on many paths in parallel, and keeps none. With an error, such as the end of ctx, it
// also returns the estimate from the paths so far.
func (p *Policy) Simulate(ctx context.Context, options SimulateOptions) (*Simulated, error) {
	s := sddp.Simulation{Paths: options.Paths, Seed: options.Seed, MaxSteps: options.MaxSteps, Workers: options.Workers, Team: cluster.Lead(options.Cluster)}
	if min(s.Paths, s.MaxSteps, s.Workers) < 0 {
		return p.simulated(sddp.Estimate{}), errors.New("the options Paths, MaxSteps and Workers must not be negative")
	}
	if options.Given != nil {
		s.Paths, s.Given = len(options.Given), make([][]sddp.Situation, len(options.Given))
	}
	for k, events := range options.Given {
		var err error
		if s.Given[k], err = p.situations(ctx, events); err != nil {
			return p.simulated(sddp.Estimate{}), fmt.Errorf("path %d: %w", k+1, err)
		}
	}
	if options.Visit != nil {
		s.Visit = func(path *sddp.Path) error { return options.Visit(p.restatePath(path)) }
	}
	work := phase.Begin(ctx, "simulating the policy", float64(s.Paths))
	defer work.End()
	s.Progress = func(paths int) { _ = work.Advance(paths) } // the simulation watches ctx itself
	estimate, err := p.engine.Simulate(ctx, s)
	return p.simulated(estimate), err
}

func (p *Policy) situations(ctx context.Context, events []Event) ([]sddp.Situation, error) {
	situations, length := make([]sddp.Situation, len(events)), len(p.engine.Initial)
	for k, e := range events {
		var err error
		if situations[k], err = p.situation(ctx, e.Node, e.Outcome); err != nil {
			return nil, err
		}
		n := p.graph.Node(e.Node)
		if n.Data().Incoming() != length {
			return nil, fmt.Errorf("node %s takes a state of length %d, and the path gives it one of length %d", n.Label(), n.Data().Incoming(), length)
		}
		length = n.Data().Outgoing()
	}
	return situations, nil
}

func (p *Policy) restatePath(path *sddp.Path) *Path {
	out, steps := &Path{Index: path.Index, Objective: p.sign*path.Cost + 0}, path.Steps
	if last := len(steps) - 1; path.Failure != nil {
		out.Err, steps = fmt.Errorf("node %s: %w", p.graph.Node(steps[last].Node).Label(), path.Failure), steps[:last]
	}
	out.Steps = make([]Step, len(steps))
	for k := range steps {
		s := &steps[k]
		out.Steps[k] = Step{s.Node, s.Outcome, s.Weight, p.restate(s.Node, &s.Decision)}
	}
	return out
}
