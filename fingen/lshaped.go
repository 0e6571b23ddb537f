package fingen

import (
	"context"
	"errors"
	"math"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/cluster"
	"github.com/recourse-solver/recourse/internal/files/checkpoint"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/methods/ray"
	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/scenario"
)

// LShapedOptions steers LShaped. The zero value is a good default.
type LShapedOptions struct {
	// Without Settings.Start, the first centre is the mean-value solution, improved on subsamples.
	decomp.Settings
	// Eta, if positive, fixes η, and the centre moves by rule (5.7). By default η adapts.
	Eta float64
	// Oracle, if set, takes the place of the second stage, and the tree needs only its root. One whose cuts
	// are found to lie above its values ends the solve as Stalled, without a bound.
	Oracle RecourseOracle
	// HasRay is as in NestedOptions.
	HasRay func(context.Context) (bool, error)
}

// LShaped runs finite generation under the master algorithm, which is the regularised multi-cut L-shaped
// method, on a tree of two stages in hard form (see scenario.Tree.HardForm) whose second stage is linear.
// The status Unbounded means that the problem is so if it is feasible.
func LShaped(ctx context.Context, tree *scenario.Tree, options LShapedOptions) (*decomp.Solution, error) {
	if err := contract.RefuseIntegers(tree.Model()); err != nil {
		return nil, err
	}
	if !tree.Data(0).IsHard() {
		return nil, errors.New("the first stage must be in hard form")
	}
	start := startingPoint{progress: contract.Resumed(options.Start), magnitudes: benders.MagnitudesOf(tree)}
	if err := start.recall(tree, options.Start); err != nil {
		return nil, err
	}
	if options.Oracle != nil {
		return start.solve(ctx, tree, options.Oracle, &options)
	}
	second, err := benders.SecondStage(tree)
	if err != nil {
		return nil, err
	}
	like := start.estimate(ctx, tree, second, &options)
	recourse := options.spread(benders.NewRecourse(second, len(start.envelope.Groups), options.Workers, like))
	defer recourse.Release()
	return start.solve(ctx, tree, recourse, &options)
}

func (o *LShapedOptions) spread(r *benders.Recourse) *benders.Recourse {
	return cluster.Spread(r, o.Cluster, o.Workers)
}

// startingPoint is what a run starts from. Any part but the magnitudes may be missing.
type startingPoint struct {
	centre, unit []float64
	eta          float64
	envelope     decomp.Envelope
	progress     decomp.Progress
	magnitudes   benders.Magnitudes
	rough        bool
}

func (s *startingPoint) recall(tree *scenario.Tree, memory *decomp.Memory) error {
	if memory == nil {
		return nil
	}
	if s.centre = contract.FirstControl(memory, tree); !memory.Nested && len(memory.Envelopes) == 1 {
		if s.envelope, s.eta = memory.Envelopes[0], memory.Eta; !contract.Fits(&s.envelope, tree, tree.Data(0).Controls()) {
			return checkpoint.ErrMisfit
		}
	}
	return nil
}

func (s *startingPoint) solve(ctx context.Context, tree *scenario.Tree, oracle RecourseOracle, options *LShapedOptions) (*decomp.Solution, error) {
	if err := memory.Require("the master problem", benders.MasterBytes(tree.Data(0), oracle.Groups())); err != nil {
		return nil, err
	}
	first := benders.NewFirstStage(tree.Data(0), tree.Model().InitialState, s.unit, s.magnitudes)
	run := &lShapedRun{
		model: newCutModel(first, oracle), settings: &options.Settings, control: proximity{eta: s.eta, fixed: options.Eta},
		watch: ray.Watch{HasRay: options.HasRay}, rough: s.rough,
		centre: s.centre, centreValue: math.Inf(1), Solution: decomp.Solution{Progress: s.progress},
	}
	if options.Oracle == nil {
		run.expectedPasses = benders.GuessPasses(tree.Data(1), tree.Width(1))
	}
	if groups := len(s.envelope.Groups); groups > 0 && groups != oracle.Groups() {
		return nil, checkpoint.ErrMisfit
	} else if groups+len(s.envelope.Induced) > 0 {
		run.model.pool.Restore(&s.envelope, first.OverState())
	}
	if run.Memory = run.remember; run.centre == nil {
		run.centre = make([]float64, tree.Data(0).Controls())
	}
	err := run.iterate(ctx)
	if recourse := run.model.recourse; recourse != nil && run.First != nil {
		run.Policy, run.Path = twoStagePolicy(run.model.decision(run.First), recourse, tree.Width(1))
	}
	return &run.Solution, err
}

// twoStagePolicy solves the scenarios again as they are visited.
func twoStagePolicy(root *decomp.Decision, recourse *benders.Recourse, scenarios int) (decomp.Policy, contract.Path) {
	walk := func(ctx context.Context, leaves benders.Range, visit func(*decomp.Decision) error) error {
		if err := visit(root); err != nil {
			return err
		}
		return recourse.Walk(ctx, root.State, leaves, visit)
	}
	all := func(ctx context.Context, visit func(*decomp.Decision) error) error {
		return walk(ctx, benders.Range{End: scenarios}, visit)
	}
	return all, func(ctx context.Context, nodes []int, visit func(*decomp.Decision) error) error {
		return walk(ctx, benders.Range{First: nodes[1], End: nodes[1] + 1}, visit)
	}
}
