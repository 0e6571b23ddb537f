package recourse

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/recourse-solver/recourse/internal/cluster"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/methods/sddp"
	"github.com/recourse-solver/recourse/internal/system/phase"
	"github.com/recourse-solver/recourse/scenario"
)

// SDDP is the method of [Train] in a [Progress]: nested finite generation on sampled paths. Solve does not take it.
const SDDP Method = "sddp"

// The defaults of [TrainOptions].
const (
	DefaultTrainingGap = 0.01
	DefaultSimulations = 2000
)

// TrainOptions steers Train. The zero value is a good default.
type TrainOptions struct {
	// Risk, unless its weight is 0, replaces the mean at every step by (1 − Weight)·mean + Weight·CVaR.
	Risk scenario.Risk
	// Training is optimal when |InnerBound − Bound| ≤ Gap · max(1, |InnerBound|). A Gap that is given is pursued until it
	// closes, a limit is reached or nothing moves. With 0 it is DefaultTrainingGap, and training may end short of it as Converged.
	Gap float64
	// NoInnerBound spends all work on the cuts. Gap then has no effect.
	NoInnerBound bool
	// BoundTarget, if set, ends the training as Converged once Bound reaches it, and never before.
	BoundTarget *float64
	// TimeLimit covers the final simulation too. MaxIterations counts those of a resumed policy. 0 means no limit.
	TimeLimit     time.Duration
	MaxIterations int
	// Simulations is the number of paths on which the final policy is simulated: DefaultSimulations if 0, and none if negative.
	Simulations int
	// HistoryPaths is the number of paths on which the policy is simulated for the History, whenever the work has doubled.
	HistoryPaths int
	// Seed chooses the paths.
	Seed uint64
	// Paths fixes the number of paths in each iteration. By default it grows from 2 to 16; many ranks want more.
	Paths int
	// Workers, Cluster and Progress are as for Solve. In a Progress, Objective is the inner bound.
	Workers  int
	Cluster  Cluster
	Progress func(Progress)
	// Checkpoint, if set, is given the policy's file after an iteration when CheckpointInterval has passed since the last
	// (a minute if 0), and when the training ends or is stopped. Its error ends the training.
	Checkpoint         func([]byte) error
	CheckpointInterval time.Duration
	// Resume, if set, is the file of a policy for the same model and risk, which is trained further.
	Resume []byte
}

// Training is a policy with its proof, in the sense of the user's objective.
type Training struct {
	// Status is as for Solve, or Converged: BoundTarget is reached, or Bound has stopped rising and a simulation agrees with it.
	Status   Status
	Maximize bool
	// Bound is proven by the cuts, from below in a minimisation, and InnerBound from the other side. Each is infinite if none is known.
	Bound, InnerBound float64
	// Gap is |InnerBound − Bound| / max(1, |InnerBound|).
	Gap float64
	// Simulated is the mean total objective of Policy, also under risk. It is nil if there was no simulation, or if the policy
	// had no decision on one of its paths.
	Simulated *Simulated
	// Iterations and Solves, which counts the node problems, include those of a resumed policy.
	Iterations, Solves int
	// Cuts and Points are the sizes of the policy's two approximations.
	Cuts, Points int
	Elapsed      time.Duration
	Stages       int
	// FirstStage is the policy's first decision. It is nil if that is random, or there is none.
	FirstStage []Value
	// Policy is nil if the model is infeasible or unbounded, or the training was stopped before it had checked the model.
	Policy *Policy
	// History follows the training through some hundred milestones, and ends with its result.
	History []Milestone
	// Conflicts is the certificate that goes with Infeasible, without Random and Bounds. Scenario names a node and its outcome.
	Conflicts []Conflict
	Warnings  []string
}

// Milestone is the state of a training at one time.
type Milestone struct {
	Iterations, Solves int
	Elapsed            time.Duration
	Bound, InnerBound  float64
	// Simulated is set where the policy was simulated.
	Simulated *Simulated
}

func (o *TrainOptions) check() error {
	if o.BoundTarget != nil && math.IsNaN(*o.BoundTarget) {
		return errors.New("option BoundTarget is not a number")
	}
	if min(o.Paths, o.HistoryPaths) < 0 || o.Paths > maxTrainingPaths {
		return fmt.Errorf("the options Paths and HistoryPaths must not be negative, and Paths at most %d", maxTrainingPaths)
	}
	return (&Options{Workers: o.Workers, Gap: o.Gap, TimeLimit: o.TimeLimit, MaxIterations: o.MaxIterations}).check()
}

// maxTrainingPaths keeps an iteration, in which each path meets the others, within bounds.
const maxTrainingPaths = 4096

// Train finds a policy for a model of linear nodes whose paths are too many to enumerate, and proves it from both sides.
// Its time and memory follow the nodes of the policy graph, their outcomes and the cuts. As with Solve, infeasibility,
// unboundedness, a limit and the end of ctx are statuses of the result. The model must not change while the policy is in use.
func Train(ctx context.Context, model *scenario.Model, options TrainOptions) (*Training, error) {
	t := &trainingRun{options: &options, start: time.Now()}
	if err := options.check(); err != nil {
		return nil, err
	}
	if options.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, options.TimeLimit)
		defer cancel()
	}
	var err error
	if t.Policy, err = options.startingPolicy(ctx, model); err != nil && !phase.Stopped(err) {
		return nil, err
	}
	t.Maximize, t.Warnings, t.Gap = model.Maximize, slices.Clone(model.Warnings), math.Inf(1)
	if t.Policy == nil {
		unknown := signOf(model.Maximize) * math.Inf(1)
		t.Status, t.Bound, t.InnerBound, t.Stages = contract.StatusOfStop(err), -unknown, unknown, len(model.Stages)
	} else if err := t.run(ctx); err != nil {
		return nil, err
	}
	t.Elapsed = time.Since(t.start)
	return &t.Training, nil
}

func (o *TrainOptions) startingPolicy(ctx context.Context, model *scenario.Model) (*Policy, error) {
	if o.Resume == nil {
		graph, err := scenario.NewGraph(ctx, model)
		if err != nil {
			return nil, err
		}
		return newPolicy(ctx, graph, o.Risk)
	}
	p, err := ReadPolicy(ctx, model, o.Resume)
	if err != nil || p.Risk() == o.Risk || (p.Risk().Weight == 0 && o.Risk.Level*o.Risk.Weight == 0) {
		return p, err
	}
	if p.Risk().Weight == 0 {
		return nil, &CheckpointError{"it was trained without a risk measure"}
	}
	return nil, &CheckpointError{fmt.Sprintf("it was trained for CVaR at the level %v with the weight %v", p.Risk().Level, p.Risk().Weight)}
}

// trainingRun is a Training under way.
type trainingRun struct {
	Training
	options      *TrainOptions
	start, saved time.Time
}

func (t *trainingRun) run(ctx context.Context) error {
	p := t.Policy
	t.saved, t.Stages = t.start, p.graph.Stages()
	outcome, err := p.engine.Train(ctx, t.engineOptions())
	if err != nil {
		return err
	}
	t.Status, t.Warnings, t.Iterations, t.Solves = outcome.Status, append(t.Warnings, outcome.Warnings...), p.engine.Iterations, p.engine.Solves
	if t.Status == Infeasible || t.Status == Unbounded {
		t.Policy, t.Conflicts, t.Bound, t.InnerBound = nil, p.explain(outcome.Conflicts), math.Inf(-int(p.sign)), math.Inf(int(p.sign))
		return nil
	}
	t.Bound, t.InnerBound = p.Bounds()
	t.Gap = p.engine.RelativeGap()
	if t.Cuts, t.Points = p.engine.Size(); math.IsInf(t.InnerBound, 0) && !t.options.NoInnerBound && t.Iterations > 0 {
		t.Warnings = append(t.Warnings, "there is no inner bound yet: that takes proven states from which every outcome leads to others; "+
			"without complete recourse, or with many states that cannot be disposed of, it may stay infinite for long")
	}
	if t.options.Checkpoint != nil {
		if err := t.save(); err != nil {
			return err
		}
	}
	t.decideFirstStage(ctx)
	err = t.simulate(ctx)
	t.record(t.Simulated)
	return err
}

func (t *trainingRun) engineOptions() sddp.Options {
	o, p := t.options, t.Policy
	engine := sddp.Options{
		Workers: o.Workers, Team: cluster.Lead(o.Cluster), Seed: o.Seed, Paths: o.Paths, Gap: cmp.Or(o.Gap, DefaultTrainingGap),
		MayConverge: (o.Gap == 0 || o.NoInnerBound) && o.BoundTarget == nil, MaxIterations: o.MaxIterations,
		FinalPaths: o.simulations(), HistoryPaths: o.HistoryPaths, AfterIteration: t.afterIteration,
	}
	if o.NoInnerBound {
		engine.Gap = 0
	}
	if o.BoundTarget != nil {
		engine.Target = new(p.sign * *o.BoundTarget)
	}
	engine.Simulated = func(e sddp.Estimate) {
		if e.Failed == 0 {
			t.record(p.simulated(e))
		}
	}
	if o.Progress != nil {
		engine.Progress = func(state contract.Progress) {
			o.Progress(Progress{
				Method: SDDP, Iterations: state.Iterations, Objective: p.sign * state.Objective, Bound: p.sign * state.Bound,
				Gap: contract.RelativeGap(state), Pass: state.Pass, Elapsed: time.Since(t.start),
			})
		}
	}
	return engine
}

func (o *TrainOptions) simulations() int { return max(0, cmp.Or(o.Simulations, DefaultSimulations)) }

// milestoneGrowth is the factor by which the solves grow between two milestones.
const milestoneGrowth = 1.03

// afterIteration records an iteration, and saves a checkpoint if one is due.
func (t *trainingRun) afterIteration() error {
	if last := len(t.History) - 1; last < 0 || float64(t.Policy.engine.Solves) > milestoneGrowth*float64(t.History[last].Solves) {
		t.record(nil)
	}
	if t.options.Checkpoint == nil || time.Since(t.saved) < cmp.Or(t.options.CheckpointInterval, time.Minute) {
		return nil
	}
	return t.save()
}

func (t *trainingRun) record(simulated *Simulated) {
	m := Milestone{Iterations: t.Policy.engine.Iterations, Solves: t.Policy.engine.Solves, Elapsed: time.Since(t.start), Simulated: simulated}
	m.Bound, m.InnerBound = t.Policy.Bounds()
	t.History = append(t.History, m)
}

func (t *trainingRun) save() error {
	data, err := t.Policy.MarshalBinary()
	if err == nil {
		err = t.options.Checkpoint(data)
	}
	t.saved = time.Now()
	return err
}

// firstStageTime is how long the first decision may take after a stop.
const firstStageTime = 250 * time.Millisecond

func (t *trainingRun) decideFirstStage(ctx context.Context) {
	g := t.Policy.graph
	node := g.Node(g.First()[0].To)
	if len(g.First()) > 1 || node.Outcomes() > 1 || t.Iterations == 0 {
		return
	}
	graced, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(firstStageTime, cancel) })()
	if d, err := t.Policy.Decide(graced, g.First()[0].To, g.Model().InitialState, node.AppendChanges(nil, 0)); err == nil {
		t.FirstStage = appendValues([]Value{}, &node.Data().Control.Labels, 1, d.Control)
	}
}

// leastTellingPaths is the size from which a simulation's interval is trusted to contradict a bound.
const leastTellingPaths = 100

// simulate estimates the policy's mean, on as many of the paths as the time allows.
func (t *trainingRun) simulate(ctx context.Context) error {
	o := t.options
	if o.simulations() == 0 || t.Status == Interrupted {
		return nil
	}
	s, err := t.Policy.Simulate(ctx, SimulateOptions{Paths: o.simulations(), Seed: o.Seed, Workers: o.Workers, Cluster: o.Cluster})
	switch {
	case err != nil && !phase.Stopped(err):
		return err
	case s.Failed > 0:
		t.Warnings = append(t.Warnings, fmt.Sprintf("the policy has no decision on %d of %d simulated paths, so it has no mean; train it further", s.Failed, s.Failed+s.Paths))
		return nil
	case err != nil:
		t.Warnings = append(t.Warnings, fmt.Sprintf("the simulation was stopped after %d of %d paths", s.Paths, o.simulations()))
	}
	if s.Paths > 0 {
		t.Simulated = s
	}
	if excess := t.Policy.sign * (s.Mean - t.InnerBound); s.Paths >= leastTellingPaths && excess > 2*s.HalfWidth+DefaultTrainingGap*max(1, math.Abs(t.InnerBound)) {
		t.Warnings = append(t.Warnings, "the policy's simulated mean is worse than the inner bound: the bounds enclose the optimum, "+
			"but the cuts decide badly at states that training has not visited")
	}
	return nil
}

// explain names the rows of a proof of infeasibility.
func (p *Policy) explain(conflicts []contract.Conflict) (all []Conflict) {
	for _, c := range conflicts {
		if c.Stage < 0 || c.Stage >= p.graph.Nodes() || c.Node < 0 || c.Node >= p.graph.Node(c.Stage).Outcomes() {
			continue // it comes from a file
		}
		n := p.graph.Node(c.Stage)
		name := n.Label()
		if n.Outcomes() > 1 {
			name += ", outcome " + n.Name(c.Node)
		}
		all = append(all, Conflict{Stage: n.Stage(), Scenario: name, Rows: namesOf(&n.Data().Monitor.Labels, c.Rows), Columns: namesOf(&n.Data().Control.Labels, c.Columns)})
	}
	return all
}
