package sddp

import (
	"context"
	"errors"
	"iter"
	"math"

	"github.com/recourse-solver/recourse/internal/files/wire"
	"github.com/recourse-solver/recourse/internal/system/parallel"
)

// Simulation says on which paths a policy is followed.
type Simulation struct {
	// Paths is the number to draw. Path k depends on the problem, Seed and k alone.
	Paths int
	Seed  uint64
	// MaxSteps, if positive, cuts off the paths that are drawn.
	MaxSteps int
	// Given, if set, lists the paths instead. They are followed by this process alone.
	Given [][]Situation
	// Workers and Team are as for training.
	Workers int
	Team    Leader
	// Visit, if set, is given the paths in order, with their steps. Its error ends the simulation.
	Visit func(*Path) error
	// Progress, if set, is given the size of each finished batch of paths.
	Progress func(paths int)

	stream int
}

// Path is what a policy did on one path.
type Path struct {
	Index int
	// Cost is the sum of the steps' costs, each times its weight.
	Cost  float64
	Steps []Step
	// Failure, if set, is why the policy had no decision at the last step.
	Failure error
	solves  int
}

// Step is the decision at one node.
type Step struct {
	// Outcome is −1 on a given path.
	Node, Outcome int
	// Weight is the discount of the node's cost.
	Weight float64
	Decision
}

// Estimate sums up the paths of a simulation.
type Estimate struct {
	// Mean, with its HalfWidth at 95%, is over the Paths that have not Failed.
	Mean, HalfWidth float64
	Paths, Failed   int
	Solves          int
	squares         float64
}

// normalQuantile is that of 97.5%.
const normalQuantile = 1.959963984540054

// add takes in a path, by Welford's recurrence.
func (e *Estimate) add(path *Path) {
	if e.Solves += path.solves; path.Failure != nil {
		e.Failed++
		return
	}
	e.Paths++
	count, difference := float64(e.Paths), path.Cost-e.Mean
	e.Mean += difference / count
	if e.squares, e.HalfWidth = e.squares+difference*(path.Cost-e.Mean), math.Inf(1); e.Paths > 1 {
		e.HalfWidth = normalQuantile * math.Sqrt(e.squares/(count-1)/count)
	}
}

// batch is a range of paths that are followed in parallel.
type batch struct {
	first, count, maxSteps, stream int
	seed                           uint64
	details                        bool
}

func (b *batch) code(c *wire.Codec) {
	for _, v := range []*int{&b.first, &b.count, &b.maxSteps, &b.stream} {
		wire.Int(c, v)
	}
	wire.Word(c, &b.seed)
	wire.Bool(c, &b.details)
}

// pathsPerWorker keeps the wait for a batch's last path short beside the batch.
const pathsPerWorker = 16

// Simulate follows the policy. With an error, the estimate is over the paths so far.
func (p *Policy) Simulate(ctx context.Context, s Simulation) (Estimate, error) {
	if s.stream = simulationStream; s.Given != nil {
		s.Paths, s.Team = len(s.Given), nil
	}
	team, stop := startTeam(s.Workers, s.Team, nil)
	defer stop()
	if err := team.sendPolicy(p, plan{}); err != nil {
		return Estimate{}, err
	}
	return p.simulate(ctx, team, &s)
}

func (p *Policy) simulate(ctx context.Context, team *team, s *Simulation) (e Estimate, err error) {
	_, ranks := team.place()
	b := batch{maxSteps: s.MaxSteps, stream: s.stream, seed: s.Seed, details: s.Visit != nil}
	// The first batches are small, so that a simulation that is soon stopped has a result.
	for perWorker := 1; b.first < s.Paths; b.first, perWorker = b.first+b.count, min(2*perWorker, pathsPerWorker) {
		b.count = min(s.Paths-b.first, perWorker*ranks*parallel.Workers(team.workers))
		if err := team.announce((&command{batch: b}).code); err != nil {
			return e, err
		}
		paths, err := p.runBatch(ctx, team, b, s.Given)
		for k := 0; k < len(paths) && err == nil; k++ {
			if e.add(&paths[k]); s.Visit != nil {
				err = s.Visit(&paths[k])
			}
		}
		if err != nil {
			return e, err
		}
		if s.Progress != nil {
			s.Progress(b.count)
		}
	}
	return e, nil
}

func (p *Policy) runBatch(ctx context.Context, team *team, b batch, given [][]Situation) ([]Path, error) {
	paths := make([]Path, b.count)
	follow := func(worker, k int) error {
		paths[k].Index = b.first + k
		steps := p.draws(&b, b.first+k)
		if given != nil {
			steps = p.replays(given[b.first+k])
		}
		return p.follow(ctx, worker, &paths[k], steps, b.details)
	}
	_, err := team.gather(ctx, job{b.count, follow, func(c *wire.Codec, k int) { paths[k].code(c) }})
	return paths, err
}

// course yields the steps of a path, without their decisions.
type course = iter.Seq2[Step, Situation]

func (p *Policy) draws(b *batch, index int) course {
	return func(yield func(Step, Situation) bool) {
		random, weight := newRandom(b.seed, b.stream, index), 1.0
		f := &p.futures[p.root()]
		for steps := 0; len(f.arcs) > 0 && (b.maxSteps == 0 || steps < b.maxSteps) && p.goesOn(f, &weight, random); steps++ {
			arc, _ := pick(f.cumulative, random.Float64())
			node := f.arcs[arc].To
			outcome, _ := pick(p.nodes[node].cumulative, random.Float64())
			if !yield(Step{Node: node, Outcome: outcome, Weight: weight}, Situation{node: node, changes: p.nodes[node].outcomes[outcome].Changes}) {
				return
			}
			f = p.nodes[node].future
		}
	}
}

func (p *Policy) replays(given []Situation) course {
	return func(yield func(Step, Situation) bool) {
		f, weight := &p.futures[p.root()], 1.0
		for _, at := range given {
			if len(f.arcs) > 0 {
				weight *= f.discount()
			}
			if f = p.nodes[at.node].future; !yield(Step{Node: at.node, Outcome: -1, Weight: weight}, at) {
				return
			}
		}
	}
}

// follow takes the policy's decisions along a course. With details it keeps the steps.
func (p *Policy) follow(ctx context.Context, worker int, path *Path, steps course, details bool) error {
	state := p.Initial
	for step, at := range steps {
		if !details && path.solves > 0 {
			step.State = state // the solver has a copy by the time that it is overwritten
		}
		path.solves++
		if path.Failure = p.decide(ctx, worker, at, state, &step.Decision, details); details {
			path.Steps = append(path.Steps, step)
		}
		if path.Failure != nil || ctx.Err() != nil {
			return ctx.Err()
		}
		path.Cost, state = path.Cost+step.Weight*step.Cost, step.State
	}
	return nil
}

func (path *Path) code(c *wire.Codec) {
	failures, failure := [...]error{nil, ErrInfeasible, ErrUnbounded, errBreakdown}, uint8(0)
	for k, known := range failures {
		if errors.Is(path.Failure, known) {
			failure = uint8(k)
		}
	}
	wire.Int(c, &failure)
	path.Failure = failures[int(failure)%len(failures)]
	wire.Int(c, &path.Index)
	wire.Int(c, &path.solves)
	wire.Float(c, &path.Cost)
	wire.List(c, &path.Steps, func(c *wire.Codec, s *Step) {
		wire.Int(c, &s.Node)
		wire.Int(c, &s.Outcome)
		wire.Float(c, &s.Weight)
		s.code(c)
	})
}
