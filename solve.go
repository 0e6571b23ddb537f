package recourse

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/internal/files/checkpoint"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/methods/dispatch"
	"github.com/recourse-solver/recourse/internal/system/phase"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// Solve finds an optimal policy and proves it with a bound. Infeasibility, unboundedness, a limit
// and the end of ctx are statuses of the result; an error means that the model or the options are
// at fault.
func Solve(ctx context.Context, model *scenario.Model, options Options) (*Result, error) {
	start := time.Now()
	if err := options.check(); err != nil {
		return nil, err
	}
	if options.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, options.TimeLimit)
		defer cancel()
	}
	tree, err := scenario.NewTreeContext(ctx, model)
	if phase.Stopped(err) {
		return resultWithoutTree(model, &options, contract.StatusOfStop(err), time.Since(start)), nil
	} else if err != nil {
		return nil, err
	}
	j := newJob(tree, &options, start)
	solution, err := runJob(ctx, j, &options)
	if err != nil {
		return nil, publicError(err, model, &options)
	}
	result := newResult(j, solution)
	result.Elapsed = time.Since(start)
	return result, nil
}

// newJob restates the options for the methods, which always minimise, and chooses one if that is left open.
func newJob(tree *scenario.Tree, options *Options, start time.Time) *dispatch.Job {
	j := &dispatch.Job{
		Tree: tree, Settings: options.settings(), Method: dispatch.Method(options.Method), Automatic: options.automatic(),
		Eta: options.Eta, Gradient: dispatch.GradientOptions(options.Gradient),
	}
	if options.Progress != nil {
		sign := signOf(tree.Model().Maximize)
		j.Settings.Progress = func(p decomp.Progress) {
			options.Progress(Progress{
				Method: Method(j.Method), Iterations: p.Iterations, SearchNodes: p.Nodes, Objective: sign * p.Objective, Bound: sign * p.Bound,
				Gap: contract.RelativeGap(p), Pass: p.Pass, Elapsed: time.Since(start),
			})
		}
	}
	if j.Automatic {
		j.Method = j.Choose()
	}
	return j
}

// runJob runs a job from its start or checkpoint to its last checkpoint.
func runJob(ctx context.Context, j *dispatch.Job, options *Options) (solution *decomp.Solution, err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	keeper, err := prepareMemory(ctx, j, options, cancel)
	if err == nil {
		solution, err = j.Run(ctx)
	}
	if ctx.Err() != nil && phase.Stopped(err) {
		solution, err = contract.StoppedEarly(err, j.Settings.Start), nil
	}
	if err == nil && keeper != nil {
		err = keeper.Finish(solution, func() *decomp.Memory { return j.MemoryOf(solution) })
	}
	return solution, err
}

// publicError gives an error of the methods the type that callers know.
func publicError(err error, model *scenario.Model, options *Options) error {
	if errors.Is(err, checkpoint.ErrMisfit) {
		return &CheckpointError{err.Error()}
	}
	if unsuitable, ok := errors.AsType[*dispatch.UnsuitableError](err); ok {
		refusal := &UnsuitableError{Method: cmp.Or(options.Method, Auto), Reason: unsuitable.Reason}
		if model.HasIntegers() {
			refusal.cause = scenario.ErrInteger
		}
		return refusal
	}
	return err
}

func newResult(j *dispatch.Job, s *decomp.Solution) *Result {
	model, stages := j.Tree.Model(), j.Tree.Stages()
	sign := signOf(model.Maximize)
	if contract.Crossed(s.Progress) {
		s.Status, s.Bound = Stalled, math.Inf(-1)
	}
	s.Bound = min(s.Bound, s.Objective) // rounding may put it a hair beyond
	r := &Result{
		Status: s.Status, Maximize: model.Maximize,
		Objective: sign*s.Objective + 0, Bound: sign*s.Bound + 0, Gap: contract.RelativeGap(s.Progress),
		Method: Method(j.Method), Iterations: s.Iterations, SearchNodes: s.Nodes, Restarts: s.Restarts, Stages: stages, Scenarios: j.Tree.Width(stages - 1),
		Warnings: slices.Concat(model.Warnings, j.Warnings(s.Status), s.Warnings), tree: j.Tree, policy: s.Policy, path: s.Path,
	}
	first := s.First
	if r.Evaluated = first != nil && s.Candidate == nil; s.Candidate != nil {
		first, r.Warnings = s.Candidate, append(r.Warnings, unevaluatedWarning(s.First != nil))
	}
	if first != nil {
		r.FirstStage = appendValues([]Value{}, &j.Tree.Data(0).Control.Labels, 1, first)
	}
	r.Conflicts = explain(j.Tree, s.Conflicts)
	return r
}

func unevaluatedWarning(earlierPolicy bool) string {
	const warning = "the first stage is the latest decision, and its cost has not been evaluated"
	if earlierPolicy {
		return warning + "; the objective is that of an earlier policy"
	}
	return warning
}

// resultWithoutTree is the end of a solve that was stopped before it had checked the model.
func resultWithoutTree(model *scenario.Model, options *Options, status Status, elapsed time.Duration) *Result {
	unknown := signOf(model.Maximize) * math.Inf(1)
	r := &Result{
		Status: status, Maximize: model.Maximize, Objective: unknown, Bound: -unknown, Gap: math.Inf(1), Elapsed: elapsed,
		Stages: len(model.Widths()), Scenarios: int(model.Scenarios()), Warnings: slices.Clone(model.Warnings),
	}
	if !options.automatic() {
		r.Method = options.Method
	}
	return r
}

func signOf(maximize bool) float64 {
	if maximize {
		return -1
	}
	return 1
}

// appendValues names the user's own components. Adding 0 turns −0 into 0.
func appendValues(values []Value, labels *stage.Labels, sign float64, numbers []float64) []Value {
	for i, name := range labels.Names[:len(labels.Names)-labels.Auxiliary] {
		values = append(values, Value{name, sign*numbers[i] + 0})
	}
	return values
}
