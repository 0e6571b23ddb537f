package newton

import (
	"context"
	"errors"
	"math"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/scenario"
)

// Prediction is what the symbolic factorisation of a tree says about a solve.
type Prediction struct {
	// StepWork is the work of one step, in units of about a nanosecond of one core with AVX-512. It
	// depends on the tree alone. Both numbers are +Inf if the analysis gave up.
	StepWork float64
	Bytes    float64

	tree   *scenario.Tree
	saddle *saddleTree
}

// The work of a step for each dense product and each move of a factorisation, and for each number that is
// kept of a node's factor and of its vectors. They are fitted to steps of four solves, and are right
// to about a third.
const (
	productWork = 0.028
	moveWork    = 0.55
	factorWork  = 2.2
	vectorWork  = 3.1
)

// Predict analyses a tree without loading its nodes. It gives up as soon as a step is sure to take more
// work than budget, which may be +Inf, or a factor more memory than there is.
func Predict(ctx context.Context, tree *scenario.Tree, workers int, budget float64) (*Prediction, error) {
	saddle, err := newSaddleTree(ctx, tree)
	if err != nil {
		return nil, err
	}
	p, problem := &Prediction{StepWork: math.Inf(1), Bytes: math.Inf(1), tree: tree, saddle: saddle}, saddle.problem(workers)
	a, err := analyze(ctx, problem, optimum, budget)
	if _, tooLarge := errors.AsType[*MemoryError](err); tooLarge {
		return p, nil
	} else if err != nil {
		return nil, err
	}
	saddle.analysis, p.StepWork, p.Bytes = a, 0, (&batchTree{saddleProblem: problem}).estimate(a.layouts)
	for depth, l := range a.layouts {
		p.StepWork += float64(saddle.Width(depth)) * l.stepWork()
	}
	return p, nil
}

// Solve is the package's Solve on the predicted tree, without a second analysis.
func (p *Prediction) Solve(ctx context.Context, settings contract.Settings) (*contract.Solution, error) {
	return p.saddle.solve(ctx, p.tree, settings)
}

// stepWork returns a node's part in the work of a step.
func (l *layout) stepWork() float64 {
	effort, vectors := l.plan.Effort(), 5*l.size()+4*l.bounds()
	return productWork*float64(effort.Products) + moveWork*float64(effort.Moves) +
		factorWork*float64(l.plan.FactorSize()+len(l.plan.Leaves().Entries)/2) + vectorWork*float64(vectors)
}
