package recourse

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

const (
	// maxDenseColumns is the widest first stage for which the dense subproblem of FinGen beats the sparse
	// root of Nested or Newton.
	maxDenseColumns = 1000
	// maxNestedStages is the depth beyond which Nested needs too many passes to carry its cuts to the root.
	maxNestedStages = 50
	// gradientBudget is the number of gradient iterations that cost about as much as a solve by Newton.
	gradientBudget = 3000
	// nestedBudget is the like for Nested, in solves for each node of the tree. leastNestedBudget solves
	// take about a second.
	nestedBudget      = 60
	leastNestedBudget = 50000
)

// choose picks a method from the model's structure.
func (j *job) choose() Method {
	hard := hasHardRows(j.tree)
	switch {
	case linearObstacle(j.tree, FinGen) == "" && j.tree.Data(0).Controls() <= maxDenseColumns:
		return FinGen
	case hard && linearObstacle(j.tree, Nested) == "" && j.tree.Stages() <= maxNestedStages:
		return Nested
	case hard:
		return Newton
	default:
		return PDCG
	}
}

// usesSimplex reports whether the job's method is finite generation over simplex solves.
func (j *job) usesSimplex() bool {
	return j.method == Nested || (j.method == FinGen && (hasHardRows(j.tree) || linearObstacle(j.tree, FinGen) == ""))
}

// run solves the job by its method. Under Auto, Newton takes over from a method that refuses the model,
// is too slow or stalls.
func (j *job) run(ctx context.Context) (*decomp.Solution, error) {
	if !j.options.automatic() || j.method == Newton {
		return j.runMethod(ctx, 0)
	}
	solution, err := j.runMethod(ctx, j.budget())
	if _, refused := errors.AsType[*UnsuitableError](err); refused {
		j.method = Newton
		return j.solveNewton(ctx)
	}
	// Where the simplex can do no better, neither can Newton.
	if err != nil || solution.Status != Stalled || (j.usesSimplex() && relativeGap(solution.Progress) <= 1e-8) {
		return solution, err
	}
	return j.handOver(ctx, solution)
}

// budget returns the work for the job's method that costs about as much as a solve by Newton.
func (j *job) budget() int {
	if j.method != Nested {
		return gradientBudget
	}
	nodes := 0
	for s := range j.tree.Stages() {
		nodes += j.tree.Width(s)
	}
	return max(nestedBudget*min(nodes, math.MaxInt/nestedBudget), leastNestedBudget)
}

// runMethod solves the job by its method, within the budget if that is positive.
func (j *job) runMethod(ctx context.Context, budget int) (*decomp.Solution, error) {
	if j.usesSimplex() {
		return j.solveLinear(ctx, budget)
	}
	switch j.method {
	case FinGen, PDSD, PDCG, Envelope:
		return j.solveGradient(ctx, budget)
	case Newton:
		return j.solveNewton(ctx)
	default:
		return nil, fmt.Errorf("unknown method %q", j.method)
	}
}

// handOver lets Newton go on where a method gave up, and keeps the better point and bound of the two.
// If the tree is too large for Newton, the first method goes on without a budget.
func (j *job) handOver(ctx context.Context, before *decomp.Solution) (*decomp.Solution, error) {
	first, start := j.method, j.settings.Start
	defer func() { j.settings.Start = start }()
	j.method, j.settings.Start = Newton, &decomp.Memory{Iterations: before.Iterations}
	after, err := j.solveNewton(ctx)
	if _, tooLarge := errors.AsType[*UnsuitableError](err); tooLarge {
		j.method, j.settings.Start = first, j.memoryOf(before)
		after, err = j.runMethod(ctx, 0)
	}
	if err != nil || after.Status == Optimal || after.Status == Infeasible || after.Status == Unbounded {
		return after, err
	}
	if after.Bound = max(after.Bound, before.Bound); before.Objective < after.Objective {
		j.method, after.Objective, after.First, after.Policy = first, before.Objective, before.First, before.Policy
		after.Restarts = before.Restarts
	}
	if j.settings.Verdict(ctx, after.Progress) == Optimal {
		after.Status = Optimal
	}
	return after, nil
}

// hasHardRows reports whether some ρ can be infinite: a multiplier is unbounded and has no curvature.
func hasHardRows(tree *scenario.Tree) bool {
	var last *stage.Data
	for s := range tree.Stages() {
		data := tree.Data(s)
		if data == last {
			continue
		}
		last = data
		v := &data.Monitor
		for i := range v.Target {
			if width := v.Upper[i] - v.Lower[i]; width-width != 0 && v.Quadratic.At(i, i) == 0 && v.Rows.Rows == 0 {
				return true
			}
		}
	}
	return false
}
