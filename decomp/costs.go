package decomp

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/simplex"
	"github.com/recourse-solver/recourse/scenario"
)

// maxCostTasks is the number of runs into which ScenarioCosts cuts the scenarios if there are more of them.
const maxCostTasks = 256

// ScenarioCosts returns the least cost of each scenario at a state, for a tree of two stages in hard
// form whose second is linear. A scenario without recourse costs +Inf, and one with recourse of no
// least cost −Inf. Of the settings it reads Workers, on which the result does not depend.
func ScenarioCosts(ctx context.Context, tree *scenario.Tree, state []float64, settings Settings) ([]float64, error) {
	if tree.Stages() != 2 || len(state) != tree.Data(1).Incoming() {
		return nil, errors.New("the costs of scenarios need two stages, and the state between them")
	}
	p, err := newProgram(tree, 1, 0)
	if err != nil {
		return nil, err
	}
	p.compile(true)
	scenarios := tree.Width(1)
	runs := make([][]float64, min(scenarios, maxCostTasks))
	solvers := make([]*nodeSolver, min(Workers(settings.Workers), len(runs)))
	solver := func(worker int) *nodeSolver {
		if solvers[worker] == nil {
			solvers[worker] = p.newSolver()
			solvers[worker].interruptBy(ctx)
			solvers[worker].setState(state)
		}
		return solvers[worker]
	}
	// Every run starts from the first scenario's basis, so none depends on what its worker did before.
	if _, err := solver(0).leastCosts(0, 1, nil); err != nil {
		return nil, err
	}
	seed := solver(0).lp.AppendBasis(nil)
	err = Each(ctx, len(solvers), len(runs), func(worker, k int) (err error) {
		runs[k], err = solver(worker).leastCosts(k*scenarios/len(runs), (k+1)*scenarios/len(runs), seed)
		return err
	})
	if err != nil {
		return nil, err
	}
	return slices.Concat(runs...), nil
}

// leastCosts solves the nodes from first up to end, each from the basis of the one before.
func (n *nodeSolver) leastCosts(first, end int, start simplex.Basis) ([]float64, error) {
	costs := make([]float64, end-first)
	for k := range costs {
		if n.load(first + k); k == 0 {
			n.pose()
			n.lp.SetBasis(start)
		}
		status := n.solve()
		if err := n.ctx.Err(); err != nil {
			return nil, err
		}
		switch status {
		case simplex.Optimal:
			costs[k] = n.lp.Objective() + n.fixedCost()
		case simplex.Infeasible:
			costs[k] = math.Inf(1)
		case simplex.Unbounded:
			costs[k] = math.Inf(-1)
		default:
			return nil, errors.New("the simplex broke down on scenario " + n.tree.Name(n.stage, first+k))
		}
	}
	return costs, nil
}
