package recourse

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/recourse-solver/recourse/internal/methods/contract"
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
	// If the gap is closed but the policy does worse there than the inner bound, it is trained further.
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
