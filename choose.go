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
	// On two stages, the passes of finite generation grow with the lesser of the first stage's n columns
	// and the second's rows. Up to narrow they are few. Beyond it, FinGen's dense subproblems cost about n⁴
	// in all, and Newton newtonWork·n² for each scenario, while its n³ at the root is bearable.
	narrow         = 200
	newtonWork     = 250
	maxNewtonState = 3000
	// maxDenseColumns is the widest first stage for which a few dense subproblems cost little.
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
	hard, linear := hasHardRows(j.tree), linearObstacle(j.tree, Nested) == ""
	switch {
	case j.tree.Stages() == 2 && j.tree.IsLinear(1):
		return j.chooseTwoStage(linear)
	case hard && linear && j.tree.Stages() <= maxNestedStages:
		return Nested
	case hard:
		return Newton
	default:
		return PDCG
	}
}

// chooseTwoStage picks a method for linear recourse.
func (j *job) chooseTwoStage(linear bool) Method {
	n, second, fits := j.tree.Data(0).Controls(), j.tree.Data(1), linearObstacle(j.tree, FinGen) == ""
	wide := min(n, second.Monitors()) > narrow
	switch {
	case wide && n > newtonWork*j.tree.Width(1)/n && second.Incoming() <= maxNewtonState:
		return Newton
	case fits && (wide || n <= maxDenseColumns || !linear):
		return FinGen
	case linear:
		return Nested
	default:
		return Newton
	}
}

// usesSimplex reports whether the job's method is finite generation over simplex solves.
func (j *job) usesSimplex() bool {
	return j.method == Nested || (j.method == FinGen && (hasHardRows(j.tree) || linearObstacle(j.tree, FinGen) == ""))
}

// run solves the job by its method. Under Auto, Newton takes over from a method that refuses the model,
// is too slow or stalls.
func (j *job) run(ctx context.Context) (*decomp.Solution, error) {
	if !j.options.automatic() {
		return j.runMethod(ctx, 0)
	}
	if j.method == Newton {
		return j.solveNewtonOrLinear(ctx)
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

// solveNewtonOrLinear runs Newton or, on a tree too large for it, the first finite generation that fits.
func (j *job) solveNewtonOrLinear(ctx context.Context) (*decomp.Solution, error) {
	solution, err := j.solveNewton(ctx)
	if _, tooLarge := errors.AsType[*UnsuitableError](err); tooLarge {
		for _, method := range []Method{FinGen, Nested} {
			if linearObstacle(j.tree, method) == "" {
				j.method = method
				return j.solveLinear(ctx, 0)
			}
		}
	}
	return solution, err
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
