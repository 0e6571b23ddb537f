package newton

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/internal/system/parallel"
	"github.com/recourse-solver/recourse/internal/system/phase"
	"github.com/recourse-solver/recourse/scenario"
)

// Solve solves any tree by the proximal method of multipliers, with one interior-point Newton step for
// each centre. A step takes time and memory in proportion to the nodes. The tolerances behind the
// objective, the bound and the certificates are in docs/tree-newton.md. It fails with a
// *MemoryError if it needs more memory than there is.
func Solve(ctx context.Context, tree *scenario.Tree, settings contract.Settings) (*contract.Solution, error) {
	if err := contract.RefuseIntegers(tree.Model()); err != nil {
		return nil, err
	}
	saddle, err := newSaddleTree(ctx, tree)
	if phase.Stopped(err) {
		return contract.StoppedEarly(err, settings.Start), nil
	} else if err != nil {
		return nil, err
	}
	return saddle.solve(ctx, tree, settings)
}

func (t *saddleTree) solve(ctx context.Context, tree *scenario.Tree, settings contract.Settings) (*contract.Solution, error) {
	start := cmp.Or(settings.Start, &contract.Memory{})
	out, err := t.follow(ctx, tree, &settings, start)
	if err == nil && out.Status == contract.Stalled && len(start.Control) > 0 {
		// A guess can lead an interior-point method astray, so that stall is not yet the last word.
		return t.follow(ctx, tree, &settings, &contract.Memory{Iterations: out.Iterations, Bound: out.Bound})
	}
	return out, err
}

// follow takes Newton steps from a start until there is a verdict.
func (t *saddleTree) follow(ctx context.Context, tree *scenario.Tree, settings *contract.Settings, start *contract.Memory) (*contract.Solution, error) {
	out, problem := &contract.Solution{Progress: contract.Resumed(start)}, t.problem(settings.Workers)
	if problem.Bound = out.Bound; len(start.Control) > 0 {
		problem.Resumed = start.Iterations > 0 && min(len(start.Control), len(start.Dual)) == tree.Stages()
		problem.Guess = func(s, node int) (u, v []float64) { return start.At(tree, s, node) }
	}
	crew, stop := parallel.StartCrew(settings.Workers)
	defer stop()
	problem.Each = crew.Each
	solver, err := newSolver(ctx, problem)
	if err != nil && ctx.Err() != nil {
		out.Status = settings.Verdict(ctx, out.Progress)
		return out, nil
	} else if err != nil {
		return nil, err
	}
	remember := func() *contract.Memory {
		return contract.Remember(tree, contract.Progress{Iterations: out.Iterations, Bound: solver.Bound}, storedPolicy{t, tree, solver.Latest()}.walk)
	}
	for out.Status = solver.status(ctx, settings, out.Iterations); out.Status == contract.Unsolved; {
		if solver.Step(ctx) == nil {
			out.Iterations++
			settings.Report(contract.Progress{Iterations: out.Iterations, Objective: solver.Objective, Bound: solver.Bound, Pass: 1})
			contract.Offer(settings, remember)
		}
		out.Status = solver.status(ctx, settings, out.Iterations)
	}
	if out.Status != contract.Optimal && (solver.State == running || solver.State == stalled) {
		if err := solver.Salvage(ctx); err != nil {
			return nil, err
		}
		out.Status = solver.status(ctx, settings, out.Iterations)
	}
	switch out.Status {
	case contract.Infeasible:
		out.Conflicts = ownConflicts(tree, solver.Conflicts)
	case contract.Unbounded:
		out.Objective = math.Inf(-1)
	default:
		out.Objective, out.Bound = solver.Objective, solver.Bound
		if !math.IsInf(out.Objective, 1) {
			best := solver.Best()
			root, _ := best.Node([]float64{}, 0, 0)
			policy := storedPolicy{t, tree, best}
			out.First, out.Policy, out.Path = slices.Clip(root[:tree.Data(0).Controls()]), policy.walk, policy.path
		}
		if settings.Keep != nil {
			out.Memory = remember
		}
	}
	return out, nil
}

// certainGap returns the gap if the rows' violations cost their full price. While steps can lower that price, it
// counts many times, so that it ends as a small part of the gap.
func (s *solver) certainGap() float64 {
	const errorWeight = 10
	if s.State == stalled {
		return math.Abs(s.Objective-s.Bound) + s.ObjectiveError
	}
	return math.Abs(s.Objective-s.Bound) + errorWeight*s.ObjectiveError
}

// status returns the reason to stop.
func (s *solver) status(ctx context.Context, settings *contract.Settings, iterations int) contract.Status {
	switch s.State {
	case provenInfeasible:
		return contract.Infeasible
	case provenUnbounded:
		return contract.Unbounded
	}
	status := settings.Verdict(ctx, contract.Progress{Iterations: iterations, Objective: s.Objective, Bound: s.Objective - s.certainGap()})
	if status == contract.Unsolved && s.State == stalled {
		return contract.Stalled
	}
	return status
}

// ownConflicts leaves out the variables that the tree itself does not have.
func ownConflicts(tree *scenario.Tree, conflicts []conflict) (own []contract.Conflict) {
	below := func(indices []int, count int) []int {
		kept, _ := slices.BinarySearch(indices, count)
		return indices[:kept]
	}
	for _, c := range conflicts {
		data := tree.Data(c.Level)
		rows, columns := below(c.Monitors, data.Monitors()), below(c.Controls, data.Controls())
		// The rows of U have no names, but their node is worth naming.
		if len(rows)+len(columns)+data.Control.Rows.Rows > 0 {
			own = append(own, contract.Conflict{Stage: c.Level, Node: c.Node, Rows: rows, Columns: columns})
		}
	}
	return own
}

func (t *saddleTree) problem(workers int) *saddleProblem {
	p := &saddleProblem{
		Tree: t, Initial: t.Model().InitialState, Bound: math.Inf(-1), Workers: parallel.Workers(workers), Memory: memory.Available(), analysis: t.analysis,
		Each: func(ctx context.Context, count int, task func(worker, index int) error) error {
			return parallel.Each(ctx, workers, count, task)
		},
	}
	for _, s := range t.stages {
		p.Stages = append(p.Stages, &s.stageForm)
	}
	return p
}
