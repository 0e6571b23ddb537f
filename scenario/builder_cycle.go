package scenario

import (
	"errors"
	"fmt"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

// Cycle makes the horizon infinite: after the last period, an earlier one begins again.
type Cycle struct {
	from     *Period
	discount float64
	carried  map[int]int // the column of the round before that stands for a column before the cycle
}

// Cycle lets the periods from this one to the last repeat for ever. Each round costs the discount times as
// much as the one before, on top of the periods' own discounts; together they must be less than 1.
func (p *Period) Cycle(discount float64) *Cycle {
	if p.b.cycle != nil {
		p.b.fail(errors.New("the model has two cycles"))
	}
	if !(discount > 0 && discount <= 1) {
		p.b.fail(fmt.Errorf("the discount of a cycle must lie in (0, 1]; it is %v", discount))
	}
	p.b.cycle = &Cycle{from: p, discount: discount, carried: map[int]int{}}
	return p.b.cycle
}

// Carry lets a column of one round take the place, in the next, of a column from before the cycle: December's
// stock that of the opening stock. Any other column from before the cycle keeps its value for ever.
func (c *Cycle) Carry(column, inPlaceOf Column) *Cycle {
	b := c.from.b
	switch {
	case !b.owns(column.b) || !b.owns(inPlaceOf.b):
	case b.program.Columns[column.index].Stage < c.from.index || b.program.Columns[inPlaceOf.index].Stage >= c.from.index:
		b.fail(fmt.Errorf("%s cannot take the place of %s: the first must lie in the cycle, and the second before it", column.Name(), inPlaceOf.Name()))
	default:
		c.carried[inPlaceOf.index] = column.index
	}
	return c
}

// lower returns a layout whose last stage leaves the state that the cycle's first takes. It comes from
// a program with one more stage, whose row k uses the column for component k.
func (c *Cycle) lower(open *program.Layout) (*program.Layout, error) {
	p := c.from.b.program
	state, last := open.Entering(&p, c.from.index), p.Stages-1
	for j := range p.Columns {
		if _, replaced := c.carried[j]; replaced && !slices.Contains(state, j) {
			return nil, fmt.Errorf("column %s is carried into the next round, but no row of the cycle uses it", p.Columns[j].Name)
		}
	}
	p.Stages, p.Rows, p.Entries = p.Stages+1, slices.Clip(p.Rows), slices.Clip(p.Entries)
	for _, j := range state {
		if column, replaced := c.carried[j]; replaced {
			j = column
		}
		p.Entries = append(p.Entries, stage.Entry{Row: len(p.Rows), Col: j, Value: 1})
		p.Rows = append(p.Rows, program.Row{Stage: last + 1})
	}
	layout, err := p.Lower()
	if err != nil {
		return nil, err
	}
	from, selection := layout.Data[last].Dynamics, &layout.Data[last+1].Monitor.State
	to := stage.Dynamics{State: sparse.Zero(0, from.State.Cols), Control: sparse.Zero(0, from.Control.Cols), Offset: make([]float64, len(state))}
	for _, source := range selection.Index {
		index, value := from.State.Row(int(source))
		sparse.AppendRow(&to.State, index, value)
		index, value = from.Control.Row(int(source))
		sparse.AppendRow(&to.Control, index, value)
	}
	layout.Data[last].Dynamics = to
	return layout, nil
}
