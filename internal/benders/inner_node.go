package benders

import (
	"context"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/files/wire"
	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/stage"
)

// InnerNode is one worker's LP for an InnerProgram. Its use is: Resume, SetState and LoadChanges, then Solve.
type InnerNode struct {
	*InnerProgram
	node    *Node
	hull    *Hull
	slots   []int32 // the point in each, or −1
	turn    int     // the slot that is next to be given up
	changes []stage.Change
	prices  []float64
	reduced []float64

	// The tableau is nil if the LP is too large. dense says that it holds the basis.
	tableau *simplex.Tableau
	dense   bool
	moving  []int32
	basis   simplex.Basis // scratch
}

// InnerStart is a basis with the points in the slots.
type InnerStart struct {
	basis simplex.Basis
	slots []int32
}

// CodeInnerStart writes or reads a warm start.
func CodeInnerStart(c *wire.Codec, w *InnerStart) {
	wire.List(c, (*[]uint64)(&w.basis), wire.Word)
	wire.Ints(c, &w.slots)
}

// NewNode returns a solver with a workspace of its own.
func (p *InnerProgram) NewNode() *InnerNode {
	n := p.program.NewNode()
	return &InnerNode{
		InnerProgram: p, node: n, slots: make([]int32, p.slotCount), prices: make([]float64, n.lp.Rows()), reduced: make([]float64, len(n.columns)),
		tableau: simplex.NewTableau(n.lp, 0), moving: p.program.movingColumns(),
	}
}

// Use is that of a Node.
func (n *InnerNode) Use(ctx context.Context, strict bool) { n.node.Use(ctx, strict) }

// SetState sets x⁻.
func (n *InnerNode) SetState(state []float64) { n.node.SetState(state) }

// LoadChanges is that of a Node.
func (n *InnerNode) LoadChanges(changes []stage.Change) {
	n.changes = linked(append(n.changes[:0], changes...), int32(n.monitors))
	n.node.LoadChanges(0, n.changes)
}

// Resume gives the LP a hull that has a point, and a warm start, which may be empty.
func (n *InnerNode) Resume(hull *Hull, w *InnerStart) {
	n.hull, n.turn, n.dense = hull, 0, false
	lp := n.node.lp
	lp.SetBasis(w.basis)
	for i, prices := range hull.Rays {
		for side, price := range prices {
			upper := math.Inf(1)
			if math.IsInf(price, 1) {
				price, upper = 0, 0
			}
			lp.SetCost(n.controls+2*i+side, price)
			lp.SetBounds(n.controls+2*i+side, 0, upper)
		}
	}
	for slot := range n.slots {
		switch {
		case len(w.slots) > 0:
			n.fill(slot, w.slots[slot])
		case slot == len(n.slots)-1:
			n.fill(slot, int32(len(hull.points)-1))
		default:
			n.fill(slot, -1)
		}
	}
}

// Save stores the present basis.
func (n *InnerNode) Save(w *InnerStart) {
	w.basis, w.slots = n.appendBasis(w.basis[:0]), append(w.slots[:0], n.slots...)
}

// fill puts a point into a slot. An empty slot holds a copy of the first point, fixed at 0.
func (n *InnerNode) fill(slot int, point int32) {
	lp, d, p := n.node.lp, &n.node.data.Monitor.Control, &n.hull.points[max(point, 0)]
	for i, x := range p.State {
		row := n.monitors + i
		lp.SetEntry(int(n.node.rowOf[row]), int(d.Start[row+1]-d.Start[row])-n.slotCount+slot, -x)
	}
	upper := math.Inf(1)
	if n.slots[slot] = point; point < 0 {
		upper = 0
	}
	lp.SetCost(n.firstSlot+slot, p.Value)
	lp.SetBounds(n.firstSlot+slot, 0, upper)
}

const (
	// pointTolerance is the share of its value that a point must save to be worth a slot.
	pointTolerance = 1e-10
	// roundsPerSlot bounds the exchanges of points in one solve, which could go round in circles.
	roundsPerSlot = 20
)

// Solve returns a bound from above on the cost of the loaded outcome and its future. That is +Inf if no
// decision was found that reaches the hull, and −Inf along a ray. If quick, it first tries the tableau.
func (n *InnerNode) Solve(quick bool) float64 {
	if n.node.pose(); quick && n.tableau != nil {
		if value, ok := n.solveDense(); ok {
			return value
		}
	}
	n.leaveTableau()
	lp := n.node.lp
	status := lp.Search()
	for round := 0; round < roundsPerSlot*n.slotCount && n.readPrices(status) && n.admit(status == simplex.Optimal); round++ {
		status = lp.Search()
	}
	if status == simplex.Optimal {
		status = lp.VerifyPoint()
	} else {
		status = lp.Verify(status)
	}
	switch status {
	case simplex.Optimal:
		return n.upper(lp.Objective(), lp.ObjectiveError())
	case simplex.Unbounded:
		return math.Inf(-1)
	default:
		return math.Inf(1)
	}
}

func (n *InnerNode) upper(objective, objectiveError float64) float64 {
	fixed := n.node.fixedCost()
	return objective + fixed + Allowance(objective+fixed, objectiveError+rounding*math.Abs(fixed))
}

func (n *InnerNode) solveDense() (value float64, ok bool) {
	t := n.tableau
	if n.dense && n.program.onlyRHS {
		t.TakeRHS()
		t.TakeBounds(n.moving)
	} else {
		n.basis = n.appendBasis(n.basis[:0])
		t.Reset()
		t.Install(n.basis)
		n.dense = true
	}
	optimal, round := t.Solve(), 0
	for ; round < roundsPerSlot*n.slotCount && t.Prices(n.prices) && n.admit(optimal); round++ {
		optimal = t.Solve()
	}
	if !optimal {
		return math.Inf(1), t.ClearlyInfeasible() && round < roundsPerSlot*n.slotCount
	}
	objective, objectiveError, ok := t.CertifyPoint()
	return n.upper(objective, objectiveError), ok
}

func (n *InnerNode) appendBasis(b simplex.Basis) simplex.Basis {
	if n.dense {
		return n.tableau.AppendReducedBasis(b)
	}
	return n.node.lp.AppendBasis(b)
}

func (n *InnerNode) leaveTableau() {
	if n.dense {
		n.basis, n.dense = n.appendBasis(n.basis[:0]), false
		n.node.lp.SetBasis(n.basis)
	}
}

// readPrices sets the multipliers that go with the LP's verdict, and reports whether there are any.
func (n *InnerNode) readPrices(status simplex.Status) bool {
	switch lp := n.node.lp; {
	case status == simplex.Optimal:
		lp.Duals(n.prices)
	case status == simplex.Infeasible && lp.Crossed() < 0:
		lp.Farkas(n.prices, n.reduced)
	default:
		return false
	}
	return true
}

// admit gives a slot to the point that does most for the cost of an optimum, or else for feasibility. It reports
// whether there is one.
func (n *InnerNode) admit(optimal bool) bool {
	costWeight, last := 0.0, len(n.prices)-1
	if optimal {
		costWeight = 1
	}
	links := n.prices[last-n.length : last]
	for i := range links {
		links[i] = -links[i]
	}
	point, gain := n.hull.table.Highest(costWeight, links)
	if gain+n.prices[last] <= pointTolerance*max(math.Abs(gain), math.Abs(costWeight*n.hull.points[point].Value)) || slices.Contains(n.slots, int32(point)) {
		return false
	}
	for n.basic(n.firstSlot + n.turn) {
		n.turn = (n.turn + 1) % n.slotCount
	}
	if n.fill(n.turn, int32(point)); n.dense {
		n.tableau.TakeColumn(n.firstSlot + n.turn)
	}
	n.turn = (n.turn + 1) % n.slotCount
	return true
}

func (n *InnerNode) basic(j int) bool {
	if n.dense {
		return n.tableau.Basic(j)
	}
	return n.node.lp.Basic(j)
}
