package dispatch

import (
	"context"
	"slices"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/methods/ray"
	"github.com/recourse-solver/recourse/internal/system/phase"
	"github.com/recourse-solver/recourse/scenario"
)

// solveInteger solves a model with integer columns by branch and cut, or says what is in the way.
func (j *Job) solveInteger(ctx context.Context) (*decomp.Solution, error) {
	if reason := benders.IntegerObstacle(j.Tree); reason != "" {
		return nil, &UnsuitableError{j.Method, reason}
	}
	if j.Method != FinGen {
		return nil, &UnsuitableError{j.Method, "it has integer columns, which only the methods auto and fingen take"}
	}
	solution, err := j.solveHard(ctx, nil)
	if err == nil && solution.Status == decomp.Infeasible {
		if err = j.explainInfeasible(ctx, solution); phase.Stopped(err) {
			err = nil // the verdict stands without its explanation
		}
	}
	return solution, err
}

// explainInfeasible gives an infeasible model the conflicts of its relaxation, or says that this has a point.
func (j *Job) explainInfeasible(ctx context.Context, s *decomp.Solution) error {
	model := *j.Tree.Model()
	model.Stages = slices.Clone(model.Stages)
	relax(model.Stages)
	tree, err := scenario.NewTreeContext(ctx, &model)
	if err == nil {
		tree, err = tree.HardFormContext(ctx)
	}
	if err != nil {
		return err
	}
	relaxed, err := j.solveVariant(ctx, tree, ray.WithoutCost, 0)
	if err != nil {
		return err
	}
	if s.Conflicts = relaxed.Conflicts; relaxed.Status == decomp.Optimal {
		s.Warnings = append(s.Warnings, "the rows can be met, but not with whole values in the integer columns")
	}
	return nil
}

// relax gives the stages copies of their data without integrality, where they have any.
func relax(stages []scenario.Stage) {
	for s := range stages {
		if data := *stages[s].Data; len(data.Control.Integer) > 0 {
			data.Control.Integer = nil
			stages[s].Data = &data
		}
	}
}
