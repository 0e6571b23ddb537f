package dispatch

import (
	"context"
	"fmt"
	"math"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/fingen"
	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/methods/ray"
	"github.com/recourse-solver/recourse/internal/system/phase"
	"github.com/recourse-solver/recourse/internal/system/work"
	"github.com/recourse-solver/recourse/scenario"
)

// solveLinear runs finite generation over simplex solves, two-stage or nested. The budget may be nil.
func (j *Job) solveLinear(ctx context.Context, budget *work.Budget) (*decomp.Solution, error) {
	if reason := linearObstacle(j.Tree, j.Method); reason != "" {
		return nil, &UnsuitableError{j.Method, reason}
	}
	return j.solveHard(ctx, budget)
}

// solveHard is solveLinear for a model that suits the method.
func (j *Job) solveHard(ctx context.Context, budget *work.Budget) (*decomp.Solution, error) {
	tree, err := j.Tree.HardFormContext(ctx)
	if phase.Stopped(err) {
		return contract.StoppedEarly(err, j.Settings.Start), nil
	} else if err != nil {
		return nil, err
	}
	solution, err := j.generate(work.With(ctx, budget), tree, j.Settings, func(ctx context.Context) (bool, error) { return j.hasRay(work.With(ctx, nil), tree) })
	if err != nil || solution.Status != decomp.Unbounded {
		return solution, err
	}
	if solution.First == nil {
		// A ray makes the problem unbounded only if there is a point to follow it from.
		feasibility, err := j.solveVariant(ctx, tree, ray.WithoutCost, 0)
		if err != nil {
			return nil, err
		}
		if feasibility.Status != decomp.Optimal {
			return &decomp.Solution{Status: feasibility.Status, Progress: decomp.NoProgress(), Conflicts: feasibility.Conflicts}, nil
		}
	}
	unbounded := decomp.Progress{Iterations: solution.Iterations, Objective: math.Inf(-1), Bound: math.Inf(-1)}
	return &decomp.Solution{Status: decomp.Unbounded, Progress: unbounded}, nil
}

// maxDenseEntries bounds the factors and rows of FinGen's subproblem, of which it holds two: about 1 GB in all.
const maxDenseEntries = 1 << 26

// linearObstacle says why FinGen or Nested cannot take a tree, if so.
func linearObstacle(tree *scenario.Tree, method Method) string {
	if method == FinGen && tree.Stages() != 2 {
		return "with hard rows it takes two stages; method nested takes any number"
	}
	if root := tree.Data(0); method == FinGen && benders.HasDenseMaster(root) && float64(root.Controls())*float64(2*root.Controls()+root.Monitors()) > maxDenseEntries {
		return fmt.Sprintf("the quadratic first stage, with n = %d columns and m = %d rows, is too large for its dense subproblem: the limit on n·(2n + m) is %d; "+
			"method newton keeps it sparse", root.Controls(), root.Monitors(), maxDenseEntries)
	}
	for s := range tree.Stages() {
		if !tree.IsLinear(s) && (s > 0 || method != FinGen) {
			if s == 0 {
				return "the first stage has a quadratic term; method newton takes it"
			}
			return "a stage after the first has a quadratic term; method newton takes it"
		}
	}
	return ""
}

// generate runs the form of finite generation that suits the job on a tree in hard form.
func (j *Job) generate(ctx context.Context, tree *scenario.Tree, settings decomp.Settings, hasRay func(context.Context) (bool, error)) (*decomp.Solution, error) {
	if tree.Model().HasIntegers() {
		return fingen.BranchAndCut(ctx, tree, fingen.BranchAndCutOptions{Settings: settings, HasRay: hasRay})
	}
	if j.Method == FinGen && tree.Stages() == 2 {
		return fingen.LShaped(ctx, tree, fingen.LShapedOptions{Settings: settings, Eta: j.Eta, HasRay: hasRay})
	}
	return fingen.Nested(ctx, tree, fingen.NestedOptions{Settings: settings, HasRay: hasRay})
}
