package fingen

import (
	"context"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/system/parallel"
	"github.com/recourse-solver/recourse/scenario"
)

const (
	// The last subsample has one in lastThinning of the scenarios, within these limits, and each before it
	// one in thinning of the next. All of them together then cost less than two passes over the tree.
	lastThinning      = 10
	thinning          = 30
	smallestSubsample = 30
	largestSubsample  = 4096
	// Bunching goes through a product of independent factors a hundred times faster than through a sample of it.
	largestBunchedSubsample = 128
	// The passes over a subsample are short, so that the serial master counts for more: it has fewer groups.
	subsampleGroups = 64
	// A subsample is solved to roughGap, since its optimum is not the tree's, in at most roughIterations.
	roughGap        = 1e-5
	roughIterations = 100
	// unfinished is the most of a pass that progress shows before the first iteration.
	unfinished = 0.99
)

// estimate sets the units from the mean-value problem and, if no centre is given, starts from its
// solution and then from those of growing subsamples. None of this needs to succeed. It returns the
// last subsample's oracle, if there is one.
func (s *startingPoint) estimate(ctx context.Context, tree *scenario.Tree, second *benders.Program, options *LShapedOptions) (last *benders.Recourse) {
	mean, given := benders.NewMeanValueProblem(tree), s.centre != nil
	var samples []*scenario.Tree
	_ = parallel.Each(ctx, options.Workers, 2, func(_, task int) error { // the end of ctx ends the run too
		if task == 0 && !given {
			s.centre = mean.Solve(ctx)
		} else if task == 1 {
			if s.unit = mean.Units(); !given && options.Eta == 0 {
				samples = subsamples(tree, second)
			}
		}
		return nil
	})
	rough := LShapedOptions{Settings: decomp.Settings{Gap: roughGap, MaxIterations: roughIterations}}
	// A subsample's objective and bound are not the problem's, so it shows only that work goes on.
	rough.Progress = func(p decomp.Progress) {
		options.Report(decomp.Progress{Objective: math.Inf(1), Bound: math.Inf(-1), Pass: min(p.Pass, unfinished)})
	}
	for _, sample := range samples {
		second, err := benders.SecondStage(sample)
		if err != nil {
			break
		}
		oracle := options.spread(benders.NewRecourse(second, subsampleGroups, options.Workers, last))
		from := startingPoint{centre: s.centre, unit: s.unit, progress: decomp.NoProgress(), magnitudes: s.magnitudes, rough: true}
		run, err := from.solve(ctx, sample, oracle, &rough)
		if oracle.Release(); err != nil || run.First == nil || run.Status == decomp.Unbounded || run.Status == decomp.Stalled {
			break
		}
		s.centre, last = run.First, oracle
	}
	return last
}

// subsamples returns growing samples of a tree.
func subsamples(tree *scenario.Tree, second *benders.Program) (samples []*scenario.Tree) {
	largest := largestSubsample
	if second.BunchesFactors() {
		largest = largestBunchedSubsample
	}
	for size := min(tree.Width(1)/lastThinning, largest); size >= smallestSubsample; size /= thinning {
		model, err := scenario.Sample(tree.Model(), scenario.SampleOptions{Counts: []int{size}, Sampling: scenario.LatinHypercube})
		if err != nil {
			return nil
		}
		sample, err := scenario.NewTree(model)
		if err != nil {
			return nil
		}
		samples = slices.Insert(samples, 0, sample)
	}
	return samples
}
