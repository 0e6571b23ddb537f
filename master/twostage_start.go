package master

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"time"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/fingen"
	"github.com/recourse-solver/recourse/scenario"
)

// TwoStageOptions steers SolveTwoStage. The zero value is a good default.
type TwoStageOptions struct {
	decomp.Settings
	// Eta, if positive, fixes η, and the centre moves by rule (5.7). By default η adapts.
	Eta float64
	// Start is the first centre. By default it is the mean-value solution, improved on a subsample.
	Start []float64
	// Oracle, if set, takes the place of the second stage, and the tree needs only its root.
	Oracle fingen.RecourseOracle
	// HasRay is as in decomp.RayWatch.
	HasRay func(context.Context) (bool, error)
}

// SolveTwoStage runs the master algorithm over finite generation on a tree of two stages in hard form
// (see scenario.Tree.HardForm), whose second stage is linear.
func SolveTwoStage(ctx context.Context, tree *scenario.Tree, options TwoStageOptions) (*decomp.Solution, error) {
	if options.Start != nil && len(options.Start) != tree.Data(0).Controls() {
		return nil, errors.New("the start does not have the length of the first stage's control")
	}
	start := startingPoint{centre: options.Start, control: proximity{eta: 1, fixed: options.Eta}}
	oracle := options.Oracle
	var recourse *decomp.Recourse
	if oracle == nil {
		var err error
		if recourse, err = decomp.NewRecourse(tree, options.Workers); err != nil {
			return nil, err
		}
		oracle = recourse
		start.estimate(ctx, tree, options.Settings)
	}
	t0 := time.Now()
	run, err := start.run(ctx, tree, oracle, &options)
	if decomp.Tune("STAT", 0) > 0 {
		p, f := recourse.Stats()
		fmt.Fprintf(os.Stderr, "[it %d ev %.1f piv %dk fac %dk qp %d %dms] ", run.Iterations, fingen.Evals, p/1000, f/1000, run.inner.Steps(), time.Since(t0).Milliseconds())
	}
	if err != nil {
		return nil, err
	}
	if run.First != nil && recourse != nil {
		root := run.inner.Decision(run.First)
		run.Policy = func(ctx context.Context, visit func(*decomp.Decision) error) error {
			if err := visit(root); err != nil {
				return err
			}
			return recourse.Walk(ctx, root.State, visit)
		}
	}
	return &run.Solution, nil
}

// startingPoint is what a run starts from: a centre, the units of distance and η.
type startingPoint struct {
	centre, unit []float64
	control      proximity
}

func (s *startingPoint) run(ctx context.Context, tree *scenario.Tree, oracle fingen.RecourseOracle, options *TwoStageOptions) (*twoStageRun, error) {
	inner, err := fingen.NewTwoStage(tree.Data(0), tree.Model().InitialState, s.unit, oracle)
	if err != nil {
		return nil, err
	}
	run := &twoStageRun{
		inner: inner, settings: &options.Settings, control: s.control, watch: decomp.RayWatch{HasRay: options.HasRay},
		centre: s.centre, centreValue: math.Inf(1), Solution: decomp.Solution{Progress: decomp.NoProgress()},
	}
	if run.centre == nil {
		run.centre = make([]float64, tree.Data(0).Controls())
	}
	return run, run.iterate(ctx)
}

// estimate sets the units from the mean-value problem and, if no centre is given, starts from its
// solution and then from those of growing subsamples. None of this needs to succeed.
func (s *startingPoint) estimate(ctx context.Context, tree *scenario.Tree, settings decomp.Settings) {
	t0 := time.Now()
	mean := newMeanValueProblem(tree)
	if s.unit = mean.units(); s.centre != nil {
		return
	}
	s.centre = mean.solve(ctx)
	if decomp.Tune("STAT", 0) > 0 {
		fmt.Fprintf(os.Stderr, "[mean %dms] ", time.Since(t0).Milliseconds())
	}
	var sizes []int
	for size := min(tree.Width(1)/int(decomp.Tune("SUB", 10)), int(decomp.Tune("SUBMAX", 10000))); size >= int(decomp.Tune("SUBMIN", 30)); size /= int(decomp.Tune("SUB2", 30)) {
		sizes = append(sizes, size)
	}
	rough := TwoStageOptions{Settings: decomp.Settings{Workers: settings.Workers, Gap: decomp.Tune("SUBGAP", 1e-4), MaxIterations: int(decomp.Tune("SUBIT", 100))}}
	for _, size := range slices.Backward(sizes) {
		if s.control.fixed > 0 || s.improve(ctx, tree, size, &rough) != nil {
			return
		}
	}
}

// improve moves to the solution of a subsample of the given size.
func (s *startingPoint) improve(ctx context.Context, tree *scenario.Tree, size int, options *TwoStageOptions) error {
	t0 := time.Now()
	model, err := scenario.Sample(tree.Model(), scenario.SampleOptions{Counts: []int{size}, Sampling: scenario.LatinHypercube})
	if err != nil {
		return err
	}
	if tree, err = scenario.NewTree(model); err != nil {
		return err
	}
	oracle, err := decomp.NewRecourse(tree, options.Workers)
	if err != nil {
		return err
	}
	run, err := s.run(ctx, tree, oracle, options)
	if decomp.Tune("STAT", 0) > 0 {
		fmt.Fprintf(os.Stderr, "[sub %d it %d qp %d %dms] ", size, run.Iterations, run.inner.Steps(), time.Since(t0).Milliseconds())
		fingen.Evals = 0
	}
	if err == nil && run.First != nil && run.Status != decomp.Unbounded && run.Status != decomp.Stalled {
		s.centre = run.First
		if k := decomp.Tune("KEEP", 1); k > 0 {
			s.control.eta, s.control.floor, s.control.calibrated = k*run.control.lastGood, run.control.floor, run.control.lastGood > 0
			if s.control.eta == 0 {
				s.control.eta = 1
			}
		}
	}
	return err
}
