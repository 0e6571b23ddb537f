package recourse

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"github.com/recourse-solver/recourse/internal/cluster"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/methods/sddp"
	"github.com/recourse-solver/recourse/internal/system/phase"
)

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
	t.Status, t.Warnings = outcome.Status, append(t.Warnings, outcome.Warnings...)
	if t.Status == Infeasible || t.Status == Unbounded {
		t.Policy, t.Conflicts, t.Iterations, t.Solves = nil, p.explain(outcome.Conflicts), p.engine.Iterations, p.engine.Solves
		t.Bound, t.InnerBound = -p.sign*math.Inf(1), p.sign*math.Inf(1)
		return nil
	}
	simulated, err := t.conclude(ctx)
	for round := 0; err == nil && round < maxExplorations && t.shouldExplore(ctx, simulated); round++ {
		if err = t.explore(ctx, 1<<round); err == nil {
			simulated, err = t.conclude(ctx)
		}
	}
	if err != nil {
		return err
	}
	if simulated != nil && simulated.Paths > 0 && simulated.Failed == 0 {
		t.Simulated = simulated
	}
	t.warn(simulated)
	t.record(t.Simulated)
	return nil
}

// conclude fills in the result for the policy as it stands, saves it, and simulates it on as many of the paths as the
// time allows. The simulation is nil if none is wanted.
func (t *trainingRun) conclude(ctx context.Context) (*Simulated, error) {
	o, p := t.options, t.Policy
	t.Iterations, t.Solves, t.Gap = p.engine.Iterations, p.engine.Solves, p.engine.RelativeGap()
	t.Bound, t.InnerBound = p.Bounds()
	t.Cuts, t.Points = p.engine.Size()
	if o.Checkpoint != nil {
		if err := t.save(); err != nil {
			return nil, err
		}
	}
	t.FirstStage = t.firstStage(ctx)
	if o.simulations() == 0 || t.Status == Interrupted {
		return nil, nil
	}
	s, err := p.Simulate(ctx, SimulateOptions{Paths: o.simulations(), Seed: o.Seed, Workers: o.Workers, Cluster: o.Cluster})
	if phase.Stopped(err) {
		err = nil
	}
	return s, err
}

const (
	// A policy that fails its simulation explores in up to maxExplorations rounds, of 1, 2, 4 and so on iterations with
	// explorationPaths paths each. All together they are about as many as the default simulation's.
	maxExplorations  = 7
	explorationPaths = 16
	// leastTellingPaths is the size from which a simulation's interval is trusted to contradict a bound.
	leastTellingPaths = 100
)

// isWorseThanProven reports whether a simulation puts the mean clearly beyond the inner bound.
func (t *trainingRun) isWorseThanProven(s *Simulated) bool {
	return s.Paths >= leastTellingPaths && t.Policy.sign*(s.Mean-t.InnerBound) > 2*s.HalfWidth+DefaultTrainingGap*max(1, math.Abs(t.InnerBound))
}

// shouldExplore reports whether the gap has closed on a policy that fails its simulation, and the limits allow more work.
// The bounds need good cuts only at states that count for them, and the policy wherever it leads.
func (t *trainingRun) shouldExplore(ctx context.Context, s *Simulated) bool {
	return t.Status == Optimal && s != nil && (s.Failed > 0 || t.isWorseThanProven(s)) &&
		ctx.Err() == nil && t.Iterations < cmp.Or(t.options.MaxIterations, math.MaxInt)
}

// explore adds cuts along paths that are drawn as those of a simulation are.
func (t *trainingRun) explore(ctx context.Context, iterations int) error {
	o := t.engineOptions()
	o.Explore, o.Paths, o.Gap, o.Target, o.MayConverge, o.HistoryPaths = true, explorationPaths, 0, nil, false, 0
	o.MaxIterations = min(t.Iterations+iterations, cmp.Or(o.MaxIterations, math.MaxInt))
	outcome, err := t.Policy.engine.Train(ctx, o)
	if math.IsInf(t.Policy.engine.Bound, 0) { // the bounds have crossed
		t.Status, t.Warnings = outcome.Status, append(t.Warnings, outcome.Warnings...)
	}
	return err
}

// warn says what the inner bound and the final simulation, if there is one, leave to be desired.
func (t *trainingRun) warn(s *Simulated) {
	if math.IsInf(t.InnerBound, 0) && !t.options.NoInnerBound && t.Iterations > 0 {
		t.Warnings = append(t.Warnings, "there is no inner bound yet: that takes proven states from which every outcome leads to others; "+
			"without complete recourse, or with many states that cannot be disposed of, it may stay infinite for long")
	}
	if s == nil {
		return
	}
	if s.Failed > 0 {
		t.Warnings = append(t.Warnings, fmt.Sprintf("the policy has no decision on %d of %d simulated paths, so it has no mean; train it further", s.Failed, s.Failed+s.Paths))
		return
	}
	if s.Paths < t.options.simulations() {
		t.Warnings = append(t.Warnings, fmt.Sprintf("the simulation was stopped after %d of %d paths", s.Paths, t.options.simulations()))
	}
	if t.isWorseThanProven(s) {
		t.Warnings = append(t.Warnings, "the policy's simulated mean is worse than the inner bound: the bounds enclose the optimum, "+
			"but the cuts decide badly at states that training has not visited")
	}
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

// firstStage returns the policy's first decision, or nil if that is random or there is none.
func (t *trainingRun) firstStage(ctx context.Context) []Value {
	g := t.Policy.graph
	node := g.Node(g.First()[0].To)
	if len(g.First()) > 1 || node.Outcomes() > 1 || t.Iterations == 0 {
		return nil
	}
	graced, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(firstStageTime, cancel) })()
	d, err := t.Policy.Decide(graced, g.First()[0].To, g.Model().InitialState, node.AppendChanges(nil, 0))
	if err != nil {
		return nil
	}
	return appendValues([]Value{}, &node.Data().Control.Labels, 1, d.Control)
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
