package dispatch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/internal/methods/contract"
)

// newtonAccuracy is the relative gap below which Newton cannot be expected to do better than the simplex.
const newtonAccuracy = 1e-8

// Run solves the job by its method. Under Auto, a method that refuses the model, is too slow or stalls
// hands over to another.
func (j *Job) Run(ctx context.Context) (*decomp.Solution, error) {
	switch {
	case !slices.Contains([]Method{FinGen, Envelope, PDSD, PDCG, Nested, Newton}, j.Method):
		return nil, fmt.Errorf("unknown method %q", j.Method)
	case j.Tree.Model().HasIntegers():
		return j.solveInteger(ctx)
	case !j.Automatic:
		return j.runMethod(ctx)
	case j.Method == Newton:
		return j.runNewtonFirst(ctx)
	case j.UsesSimplex():
		return j.runSimplexFirst(ctx)
	default:
		return j.runGradientFirst(ctx)
	}
}

// runMethod solves the job by its method, whatever that takes.
func (j *Job) runMethod(ctx context.Context) (*decomp.Solution, error) {
	switch {
	case j.UsesSimplex():
		return j.solveLinear(ctx, nil)
	case j.Method == Newton:
		return j.solveNewton(ctx)
	default:
		return j.solveGradient(ctx, 0)
	}
}

// refused reports whether an error says that the method cannot take the model.
func refused(err error) bool {
	_, is := errors.AsType[*UnsuitableError](err)
	return is
}

// runNewtonFirst turns to the simplex, where that takes the model, if Newton stalls or the tree is too large for it.
func (j *Job) runNewtonFirst(ctx context.Context) (*decomp.Solution, error) {
	j.Method = Newton
	solution, err := j.solveNewton(ctx)
	for _, method := range []Method{FinGen, Nested} {
		switch {
		case linearObstacle(j.Tree, method) != "":
		case refused(err):
			j.Method = method
			return j.solveLinear(ctx, nil)
		case err == nil && solution.Status == decomp.Stalled:
			return j.handOver(ctx, solution, method, startingAt(&decomp.Memory{Bound: math.Inf(-1)}, solution))
		}
	}
	return solution, err
}

// runSimplexFirst gives the job's method the work that Newton would take, unless Newton is the favourite. So
// the two together take at most twice as long as the better, if the prediction is right.
func (j *Job) runSimplexFirst(ctx context.Context) (*decomp.Solution, error) {
	method, budget := j.Method, j.newtonBudget(ctx)
	if j.favoursNewton(budget) {
		return j.runNewtonFirst(ctx)
	}
	first, err := j.solveLinear(ctx, budget)
	if refused(err) {
		j.Method = Newton
		return j.solveNewton(ctx)
	}
	if err != nil || first.Status != decomp.Stalled || (!budget.Exhausted && contract.RelativeGap(first.Progress) <= newtonAccuracy) {
		return first, err
	}
	second, err := j.handOver(ctx, first, Newton, nil)
	if refused(err) {
		j.Method, second, err = method, first, nil
	}
	if err != nil || second.Status != decomp.Stalled || !budget.Exhausted {
		return second, err
	}
	return j.handOver(ctx, second, method, startingAt(j.MemoryOf(first), second))
}

// startingAt gives a memory the first stage of a solution, if that has one. A stalled Newton is mostly
// very near the optimum, and lacks only the proof.
func startingAt(memory *decomp.Memory, solution *decomp.Solution) *decomp.Memory {
	if solution.First != nil {
		memory.Control = [][]float64{solution.First}
	}
	return memory
}

// runGradientFirst turns to Newton after gradientBudget iterations, if the tree is not too large for it.
func (j *Job) runGradientFirst(ctx context.Context) (*decomp.Solution, error) {
	method := j.Method
	first, err := j.solveGradient(ctx, gradientBudget)
	if refused(err) {
		j.Method = Newton
		return j.solveNewton(ctx)
	}
	if err != nil || first.Status != decomp.Stalled {
		return first, err
	}
	second, err := j.handOver(ctx, first, Newton, nil)
	if refused(err) {
		j.Method = method
		return j.handOver(ctx, first, method, j.MemoryOf(first))
	}
	return second, err
}

// handOver lets the next method go on where the job's gave up, from a memory of its own or afresh. It keeps
// the better point and bound of the two.
func (j *Job) handOver(ctx context.Context, before *decomp.Solution, next Method, memory *decomp.Memory) (*decomp.Solution, error) {
	first, start := j.Method, j.Settings.Start
	defer func() { j.Settings.Start = start }()
	j.Method, j.Settings.Start = next, cmp.Or(memory, &decomp.Memory{Bound: math.Inf(-1)})
	j.Settings.Start.Iterations = before.Iterations
	after, err := j.runMethod(ctx)
	contradicted := func() bool {
		return (after.Status == decomp.Infeasible && before.First != nil) || (after.Status == decomp.Unbounded && !math.IsInf(before.Bound, -1))
	}
	switch {
	case err != nil:
		return nil, err
	case contradicted() && !j.UsesSimplex():
		j.Method = first // one of the two is wrong, and the first has shown a point or a bound
		return before, nil
	case after.Status == decomp.Infeasible || after.Status == decomp.Unbounded || (after.Status == decomp.Optimal && j.UsesSimplex()):
		return after, nil
	}
	if after.Bound = max(after.Bound, before.Bound); before.Objective < after.Objective && after.Status != decomp.Optimal {
		j.Method, after.Objective, after.First, after.Policy = first, before.Objective, before.First, before.Policy
		after.Path, after.Restarts = before.Path, before.Restarts
	}
	if after.First == nil || j.Method == first {
		after.Candidate = before.Candidate
	}
	if contract.Crossed(after.Progress) {
		after.Status, after.Bound = decomp.Stalled, math.Inf(-1)
	} else if j.Settings.Verdict(ctx, after.Progress) == decomp.Optimal {
		after.Status = decomp.Optimal
	}
	return after, nil
}

// MemoryOf returns what a later solve can start from.
func (j *Job) MemoryOf(s *decomp.Solution) *decomp.Memory {
	if s.Memory != nil {
		return s.Memory()
	}
	return contract.Remember(j.Tree, s.Progress, s.Policy)
}
