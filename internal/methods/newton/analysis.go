package newton

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/ldl"
)

// analysis is what is known of a problem before its nodes are loaded.
type analysis struct {
	layouts []*layout
	units   *scaling // if a worker was to spare
}

// analyze lays out the stages, and meanwhile lets a second worker find their units.
func analyze(ctx context.Context, p *saddleProblem, goal goal, budget float64) (*analysis, error) {
	a := &analysis{}
	scaling, giveUp := context.WithCancel(ctx)
	defer giveUp()
	err := p.Each(ctx, min(2, p.Workers), func(_, task int) (err error) {
		if task == 1 {
			a.units = equilibrate(scaling, p)
		} else if a.layouts, err = layOut(ctx, p, goal, budget); err != nil {
			giveUp()
		}
		return err
	})
	return a, cmp.Or(err, ctx.Err())
}

// layOut lays out the stages from the last to the first. It gives up with a *MemoryError on a factor that
// needs more memory than there is, or more work in a step than budget.
func layOut(ctx context.Context, p *saddleProblem, goal goal, budget float64) ([]*layout, error) {
	const bytesPerEntry = 64 // of a factor, with its plan and the fronts
	layouts := make([]*layout, len(p.Stages))
	var below *layout
	var schur []ldl.Pair
	for depth, s := range slices.Backward(p.Stages) {
		width := p.Tree.Width(depth)
		if widths := widthsFor(s, width); below == nil || below.stageForm != s || below.widths != widths || !slices.Equal(below.childSchur, schur) {
			var err error
			most := min(p.Memory/bytesPerEntry, 1<<30)
			options := ldl.Options{
				FactorLimit: int(min(most, budget/(factorWork*float64(width)))),
				SchurLimit:  int(min(most, budget/(productWork*float64(width)+factorWork))), // the parent's factor holds it
				Matrices:    width, Share: p.Each,
			}
			if below, err = newLayout(ctx, s, goal, widths, schur, options); errors.Is(err, ldl.ErrTooLarge) {
				return nil, &MemoryError{Available: p.Memory}
			} else if err != nil {
				return nil, err
			}
		}
		layouts[depth], schur = below, below.schur
	}
	return layouts, nil
}

// batchBytes is the size of a bare batch, and reportBytes that of a bare report.
const batchBytes, reportBytes = 1500, 130

// estimate returns the bytes that the batches and the workspaces will take.
func (f *batchTree) estimate(layouts []*layout) float64 {
	floats, workspace, parents, groups := 0.0, 0, 0, 0
	for depth, l := range layouts {
		width := f.Tree.Width(depth)
		if parents < subtreeWidth {
			groups = len(l.groupSizes(width))
		}
		batches, lanes := (width+l.lanes-1)/l.lanes, float64((width+l.tail-1)/l.tail*l.tail)
		floats += lanes*float64(l.floats())/float64(l.lanes) + float64(batches)*batchBytes/8 + float64(batches+parents)*float64(reportVectors*l.Incoming+reportBytes/8)
		floats += float64(min(groups+parents, width))*float64(len(l.schur)) + float64(width)*float64(l.size()+1) // and a copy of the best point
		if depth == 0 || l != layouts[depth-1] {
			floats += float64(l.plan.Effort().Bytes/8 + (l.lanes+l.tail%l.lanes)*(len(l.Pairs)+5*l.size()))
		}
		each := l.plan.WorkspaceSize() + l.lanes*(len(l.childSchur)+len(l.Pairs)+2*l.size())
		workspace, parents = max(workspace, each*min(f.Workers, groups)), width
	}
	return 8 * (floats + float64(workspace))
}
