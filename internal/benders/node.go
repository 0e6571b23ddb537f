package benders

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/internal/system/work"
	"github.com/recourse-solver/recourse/stage"
)

// Node is one worker's LP for the outcomes of a program. Its use is: SetState and Load in any order,
// a solve, then any of the readers.
type Node struct {
	*Program
	// TieBreakers lists the columns by which SolveWithFuture chooses among optima, if any.
	TieBreakers []int32

	lp       *simplex.Solver
	outcome  int
	loadWork int   // of all outcomes
	begun    Tally // at the start of the present solve

	integerState bool // as in Strategy

	current  *stage.Data // the data of the loaded outcome, in storage of its own
	changes  []stage.Change
	replaced []replaced // by each of the changes
	// previous and undone are the storage of the changes before.
	previous []stage.Change
	undone   []replaced

	state    []float64 // x⁻
	coupling []float64 // C x⁻ for the base C
	rhs      []float64 // q − C x⁻
	// binding holds, for each limited column, the positions in limits of the rows that give its lower
	// and upper bound, or −1 where its own bound is the tighter.
	binding [][2]int32

	lpDual, dual      []float64 // by LP row and by monitor row
	columns, next     []float64 // (u, θ) and x
	level, levelError float64   // the dual objective at x⁻ = 0
	products          []float64 // scratch
	cost, costError   float64   // of the node alone
	held              heldCuts
	decision          contract.Decision
	ctx               context.Context // what interrupts the LP
}

// replaced is the number that a change has overwritten: its place, its index there if that is a matrix, and its value in the base data.
type replaced struct {
	place *float64
	entry int
	value float64
}

// NewNode returns a solver with a workspace of its own.
func (p *Program) NewNode() *Node {
	data, random := p.data, p.law.Random()
	n := &Node{
		Program: p, lp: p.lp.Clone(), current: data.With(append(slices.Clone(random), stage.Change{Field: stage.Constant, Value: data.Constant})),
		state: make([]float64, data.Incoming()), coupling: make([]float64, data.Monitors()), rhs: make([]float64, data.Monitors()),
		binding: make([][2]int32, data.Controls()), dual: make([]float64, data.Monitors()),
		columns: make([]float64, data.Controls()+p.groups), next: make([]float64, data.Outgoing()), products: make([]float64, data.Monitors()),
	}
	if data.Incoming() > 0 || p.groups > 0 {
		n.lp.Terms = n.terms
	}
	return n
}

// Use sets what interrupts the LP, which is also a solve that passes the budget of the context,
// and whether its solutions are refined to their last digits.
func (n *Node) Use(ctx context.Context, strict bool) {
	if n.lp.Strict = strict; n.ctx != ctx {
		budget := work.Of(ctx)
		n.ctx, n.lp.Interrupt = ctx, func() bool { return ctx.Err() != nil || !budget.Allows(n.Tally().Since(n.begun)) }
	}
}

// SetState sets x⁻.
func (n *Node) SetState(state []float64) {
	copy(n.state, state)
	clear(n.coupling)
	n.data.Monitor.State.AddMul(n.coupling, 1, state)
}

// terms is simplex.Solver.Terms: right-hand sides and some bounds are differences q − C x⁻.
func (n *Node) terms(j int) (terms float64) {
	ofRow := func(row int32) float64 {
		if n.integerState {
			return n.inexactTerms(int(row))
		}
		return math.Abs(n.current.Monitor.Target[row]) + rowTerms(&n.current.Monitor.State, int(row), n.state)
	}
	switch i := j - len(n.columns); {
	case i >= len(n.kept):
		c := &n.held.pool.cuts[n.held.cuts[i-len(n.kept)]]
		if terms = math.Abs(c.Level) + dotTerms(c.Slope, n.held.carried); c.Group == Feasibility {
			terms = max(terms, c.Error/rounding)
		}
	case i >= 0:
		terms = ofRow(n.kept[i])
	case j < len(n.limited) && n.limited[j]:
		for _, k := range n.binding[j] {
			if k >= 0 {
				terms += ofRow(n.limits[k].row) / math.Abs(n.limits[k].coefficient)
			}
		}
	}
	return terms
}

// Load turns current into the data of an outcome.
func (n *Node) Load(outcome int) { n.load(outcome, n.law.AppendChanges(n.previous[:0], outcome)) }

// LoadChanges is Load for any values of the law's random numbers. A conflict will name them by that outcome.
func (n *Node) LoadChanges(outcome int, changes []stage.Change) {
	n.load(outcome, append(n.previous[:0], changes...))
}

func (n *Node) load(outcome int, changes []stage.Change) {
	n.loadWork += solveWork + changeWork*len(changes)
	n.begun = n.Tally()
	if n.outcome = outcome; !n.overwrite(changes) {
		n.replace(changes)
	}
	n.previous, n.changes = n.changes, changes
	n.pushAll(n.changes, n.replaced)
}

// replace undoes the loaded changes, and makes others.
func (n *Node) replace(changes []stage.Change) {
	for _, r := range slices.Backward(n.replaced) {
		*r.place = r.value
	}
	n.undone, n.replaced = n.replaced, n.undone[:0]
	for _, c := range changes {
		place, entry := n.place(c)
		n.replaced = append(n.replaced, replaced{place, entry, *place})
		*place = c.Value
	}
	n.pushAll(n.changes, n.undone)
}

// overwrite loads changes that address the same numbers as the loaded ones, which spares finding their
// places. It reports whether they do; if not, it may have written some.
func (n *Node) overwrite(changes []stage.Change) bool {
	if len(changes) != len(n.changes) {
		return false
	}
	loaded, replaced := n.changes[:len(changes)], n.replaced[:len(changes)]
	for k := range changes {
		c, l := &changes[k], &loaded[k]
		if c.Field != l.Field || c.Row != l.Row || c.Col != l.Col {
			return false
		}
		*replaced[k].place = c.Value
	}
	return true
}

func (n *Node) pushAll(changes []stage.Change, places []replaced) {
	if n.changesLP {
		for k, c := range changes {
			n.push(n.lp, n.current, c, places[k].entry)
		}
	}
}

func (n *Node) place(c stage.Change) (place *float64, entry int) {
	if c.Field == stage.MonitorTarget {
		return &n.current.Monitor.Target[c.Row], 0
	}
	if v := n.current.Vector(c.Field); v != nil {
		return &(*v)[c.Row], 0
	}
	if m := n.current.Matrix(c.Field); m != nil {
		entry = sparse.Find(m, int(c.Row), int(c.Col))
		return &m.Value[entry], entry
	}
	return &n.current.Constant, 0
}

// pose gives the LP the right-hand sides and bounds of the loaded outcome in the present state.
func (n *Node) pose() {
	vec.Combine(n.rhs, 1, n.current.Monitor.Target, -1, n.coupling)
	for _, row := range n.randomCoupling {
		n.rhs[row] = n.current.Monitor.Target[row] - sparse.RowDot(&n.current.Monitor.State, int(row), n.state)
	}
	for i, row := range n.kept {
		n.lp.SetRHS(i, n.rhs[row])
	}
	for k := 0; k < len(n.limits); {
		j := n.limits[k].column
		lower, upper, binding := n.current.Control.Lower[j], n.current.Control.Upper[j], [2]int32{-1, -1}
		for ; k < len(n.limits) && n.limits[k].column == j; k++ {
			l := &n.limits[k]
			bound := n.rhs[l.row] / l.coefficient
			if l.below && bound > lower {
				lower, binding[0] = bound, int32(k)
			}
			if l.above && bound < upper {
				upper, binding[1] = bound, int32(k)
			}
		}
		n.binding[j] = binding
		n.lp.SetBounds(int(j), lower, upper)
	}
}

// Solve solves the loaded outcome without a future, from the LP's present basis.
func (n *Node) Solve() simplex.Status {
	n.pose()
	return n.lp.Solve()
}

// fixedCost returns the part of the node's cost that u does not affect.
func (n *Node) fixedCost() float64 {
	return n.current.Constant + vec.Dot(n.current.StateCost, n.state)
}

// readPrimal sets columns, next and cost after an optimal solve.
func (n *Node) readPrimal() {
	n.lp.Primal(n.columns)
	n.followColumns(n.lp.ObjectiveError())
}

// followColumns sets next and cost, given the error of the LP's objective.
func (n *Node) followColumns(objectiveError float64) {
	n.current.Dynamics.Advance(n.next, n.state, n.Control())
	fixed := n.fixedCost()
	n.cost, n.costError = fixed+vec.Dot(n.current.Control.Cost, n.columns), objectiveError+rounding*math.Abs(fixed)
}

// Next returns the state that the node leaves, after an optimal SolveWithFuture or SolveNear.
func (n *Node) Next() []float64 { return n.next }

// Cost returns the node's own cost then.
func (n *Node) Cost() float64 { return n.cost }

// CostError returns by how much Cost may fall short of that of a decision that meets the rows exactly.
func (n *Node) CostError() float64 { return n.costError }

// Control returns the decision u then.
func (n *Node) Control() []float64 { return n.columns[:n.data.Controls()] }

// VisitLeaf solves an outcome that has no future, in the present state, and passes on its decision as
// that of stage s.
func (n *Node) VisitLeaf(s, outcome int, visit func(*contract.Decision) error) error {
	n.Load(outcome)
	status := n.Solve()
	if status != simplex.Optimal {
		n.lp.SetBasis(nil)
		status = n.Solve()
	}
	if err := n.ctx.Err(); err != nil {
		return err
	}
	if status != simplex.Optimal {
		return errors.New("the simplex could not repeat the solution of scenario " + n.law.Name(outcome))
	}
	n.readPrimal()
	n.readDuals()
	n.decision = contract.Decision{Stage: s, Node: outcome, Control: n.Control(), Dual: n.dual, State: n.next, Cost: n.cost}
	return visit(&n.decision)
}
