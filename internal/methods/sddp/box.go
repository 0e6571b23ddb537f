package sddp

import (
	"context"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/stage"
)

// box holds the least and the largest value of each component of a state.
type box [][2]float64

// widen makes b hold another box too. A nil box is empty.
func (b *box) widen(other box) {
	if *b == nil {
		*b = append(box{}, other...)
	}
	for i, ends := range other {
		(*b)[i] = [2]float64{min((*b)[i][0], ends[0]), max((*b)[i][1], ends[1])}
	}
}

func boxAt(state []float64) box {
	b := make(box, len(state))
	for i, x := range state {
		b[i] = [2]float64{x, x}
	}
	return b
}

// addRange adds the range of factor·z, for z from lower to upper.
func addRange(sum *[2]float64, factor, lower, upper float64) {
	if factor != 0 {
		sum[0], sum[1] = sum[0]+min(factor*lower, factor*upper), sum[1]+max(factor*lower, factor*upper)
	}
}

// eachData visits the data of a node's outcomes, or of one that stands for all if they agree in the fields.
func (p *Policy) eachData(ctx context.Context, i int, fields []stage.Field, visit func(d *stage.Data, probability float64)) {
	form := p.nodes[i].form
	if !form.varies(fields...) {
		visit(form.data, p.nodes[i].mass())
		return
	}
	for _, o := range p.nodes[i].outcomes {
		if ctx.Err() == nil {
			visit(form.data.With(o.Changes), o.Probability)
		}
	}
}

// enteringBoxes returns for each node a box that holds every state that can enter it, by the bounds of the columns.
func (p *Policy) enteringBoxes(ctx context.Context) ([]box, error) {
	entering := make([]box, len(p.nodes))
	enter := func(f *future, b box) {
		for _, a := range f.arcs {
			entering[a.To].widen(b)
		}
	}
	enter(&p.futures[p.root()], boxAt(p.Initial))
	fields := []stage.Field{stage.ControlLower, stage.ControlUpper, stage.DynamicsState, stage.DynamicsControl, stage.DynamicsOffset}
	for i := range p.nodes {
		in, leaving := entering[i], box(nil)
		if p.cyclic {
			in = slices.Repeat(box{{math.Inf(-1), math.Inf(1)}}, p.nodes[i].form.Data().Incoming())
		}
		p.eachData(ctx, i, fields, func(d *stage.Data, _ float64) {
			out := boxAt(d.Dynamics.Offset)
			for _, e := range d.Dynamics.State.Entries() {
				addRange(&out[e.Row], e.Value, in[e.Col][0], in[e.Col][1])
			}
			for _, e := range d.Dynamics.Control.Entries() {
				addRange(&out[e.Row], e.Value, d.Control.Lower[e.Col], d.Control.Upper[e.Col])
			}
			leaving.widen(out)
		})
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		enter(p.nodes[i].future, leaving)
	}
	return entering, nil
}

// maxCorners bounds the corners of a box from which a hull starts.
const maxCorners = 256

// corners returns states whose hull, with these rays, holds the box. It returns nil if they are too many.
func (b box) corners(rays [][2]float64) [][]float64 {
	corners := [][]float64{{}}
	for i, prices := range rays {
		var ends []float64
		for side, end := range b[i] {
			// The lower end is needed unless a ray leads down, and the upper unless one leads up.
			if math.IsInf(prices[1-side], 1) || (side == 1 && len(ends) == 0) {
				ends = append(ends, end)
			}
		}
		var longer [][]float64
		for _, end := range slices.Compact(ends) {
			for _, corner := range corners {
				longer = append(longer, append(slices.Clip(corner), end))
			}
		}
		if corners = longer; len(corners) > maxCorners {
			return nil
		}
	}
	return corners
}
