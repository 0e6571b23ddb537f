package benders

import (
	"errors"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// Program is a linear stage in hard form, reduced once for all its outcomes: a row with a single fixed
// entry in D becomes a bound on that column. Its LP has the columns u, then one column θ for each
// group of children, which cuts hold up to the expected cost of the future.
type Program struct {
	law        Law
	data       *stage.Data
	groups     int
	magnitudes Magnitudes
	cancel     cancellation

	sense    []simplex.Sense // of each monitor row
	rowOf    []int32         // the LP's row for each monitor row, or −1
	kept     []int32         // the monitor row for each of the LP's rows
	limits   []limit         // the rows that became bounds, ordered by column
	limited  []bool          // by column
	carriers []int32         // the columns that make the state
	lp       *simplex.Solver // the template that workers clone

	// onlyRHS says that the outcomes' LPs differ in their right-hand sides alone, onlyTarget that q is
	// all that is random, and fixedCuts that a cut is the same row in every outcome.
	onlyRHS, onlyTarget, fixedCuts bool
	// changesLP says that some random number is one that push gives to the LP.
	changesLP bool
	// randomCoupling lists the rows of C that have a random entry.
	randomCoupling []int32
}

// limit is a monitor row that bounds a column by its right-hand side over the coefficient.
type limit struct {
	row, column  int32
	coefficient  float64
	below, above bool
}

// NewProgram prepares a law of linear programs in hard form, whose future has that many groups.
func NewProgram(law Law, groups int, magnitudes Magnitudes) *Program {
	data := law.Data()
	p := &Program{
		law: law, data: data, groups: groups, magnitudes: magnitudes, cancel: cancellation(magnitudes.LeastCost),
		sense: simplex.Senses(data.Monitor.Lower, data.Monitor.Upper), onlyRHS: true, onlyTarget: true, fixedCuts: true,
	}
	for _, c := range law.Random() {
		p.onlyTarget = p.onlyTarget && c.Field == stage.MonitorTarget
		p.fixedCuts = p.fixedCuts && c.Field != stage.DynamicsControl
		p.onlyRHS = p.onlyRHS && p.fixedCuts && c.Field != stage.ControlCost && c.Field != stage.MonitorControl
		p.changesLP = p.changesLP || slices.Contains([]stage.Field{stage.ControlCost, stage.ControlLower, stage.ControlUpper, stage.MonitorControl}, c.Field)
		if c.Field == stage.MonitorState {
			p.randomCoupling = append(p.randomCoupling, c.Row)
		}
	}
	slices.Sort(p.randomCoupling)
	p.randomCoupling = slices.Compact(p.randomCoupling)
	p.carriers = slices.Compact(slices.Sorted(slices.Values(data.Dynamics.Control.Index)))
	p.compile(true)
	return p
}

// SecondStage returns the program of the last of two stages.
func SecondStage(tree *scenario.Tree) (*Program, error) {
	if tree.Stages() != 2 {
		return nil, errors.New("the recourse oracle takes two stages")
	}
	return TreeStage{tree, 1}.Program(0, MagnitudesOf(tree))
}

// Law returns what the program was compiled from.
func (p *Program) Law() Law { return p.law }

// Magnitudes returns those that it was given.
func (p *Program) Magnitudes() Magnitudes { return p.magnitudes }

// Groups returns the most groups that a pool of the program may have.
func (p *Program) Groups() int { return p.groups }

// OnlyRHS reports whether one outcome's optimal basis is dual feasible for all the others.
func (p *Program) OnlyRHS() bool { return p.onlyRHS }

// compile builds the LP. Without reduce, every row stays a row.
func (p *Program) compile(reduce bool) {
	u, d := &p.data.Control, &p.data.Monitor.Control
	varies := make([]bool, d.Rows)
	for _, c := range p.law.Random() {
		if c.Field == stage.MonitorControl {
			varies[c.Row] = true
		}
	}
	lp := simplex.Problem{
		Matrix: sparse.Zero(0, d.Cols+p.groups), Epigraphs: p.groups,
		TypicalSize: p.magnitudes.Size, TypicalCost: p.magnitudes.Cost, LeastCost: p.magnitudes.LeastCost, LargestCost: p.magnitudes.LargestCost,
		Resolution: p.magnitudes.Resolution,
		Cost:       append(slices.Clone(u.Cost), make([]float64, p.groups)...),
		Lower:      append(slices.Clone(u.Lower), make([]float64, p.groups)...),
		Upper:      append(slices.Clone(u.Upper), make([]float64, p.groups)...),
	}
	// The scales are chosen for an outcome that exists: the base data may hold placeholders.
	first := p.data.With(p.law.AppendChanges(nil, 0))
	copy(lp.Cost, first.Control.Cost)
	p.rowOf, p.limited, p.kept, p.limits = make([]int32, d.Rows), make([]bool, d.Cols), nil, nil
	for i, sense := range p.sense {
		index, value := first.Monitor.Control.Row(i)
		if reduce && len(index) == 1 && value[0] != 0 && !varies[i] {
			raises := (sense == simplex.AtLeast) == (value[0] > 0)
			p.limits = append(p.limits, limit{int32(i), index[0], value[0], raises || sense == simplex.Equal, !raises || sense == simplex.Equal})
			p.rowOf[i], p.limited[index[0]] = -1, true
			continue
		}
		p.rowOf[i], p.kept = int32(len(p.kept)), append(p.kept, int32(i))
		sparse.AppendRow(&lp.Matrix, index, value)
		lp.Sense, lp.RHS = append(lp.Sense, sense), append(lp.RHS, first.Monitor.Target[i])
	}
	slices.SortStableFunc(p.limits, func(a, b limit) int { return int(a.column - b.column) })
	p.lp = simplex.New(&lp)
	for _, c := range p.law.Random() {
		entry := 0
		if c.Field == stage.MonitorControl {
			entry = sparse.Find(d, int(c.Row), int(c.Col))
		}
		p.push(p.lp, p.data, c, entry)
	}
	for g := range p.groups {
		p.lp.SetCost(d.Cols+g, 1)
	}
}

// push gives the LP the number of data that a change addresses, which is that entry if it is one of D.
// Right-hand sides and the bounds of limited columns wait for the incoming state.
func (p *Program) push(lp *simplex.Solver, data *stage.Data, c stage.Change, entry int) {
	j := int(c.Row)
	switch c.Field {
	case stage.ControlCost:
		lp.SetCost(j, data.Control.Cost[j])
	case stage.ControlLower, stage.ControlUpper:
		if !p.limited[j] {
			lp.SetBounds(j, data.Control.Lower[j], data.Control.Upper[j])
		}
	case stage.MonitorControl:
		d := &data.Monitor.Control
		lp.SetEntry(int(p.rowOf[c.Row]), entry-int(d.Start[c.Row]), d.Value[entry])
	}
}
