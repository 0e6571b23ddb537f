package benders

import (
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/stage"
)

// QuickNode is a Node that first tries a dense tableau, where it is small. That
// proves a cut in a few microseconds; its decision meets the rows within the pivoting tolerances only.
type QuickNode struct {
	*Node
	tableau *simplex.Tableau
	// dense says that the basis and the held cuts are in the tableau, and not in the node's LP.
	dense    bool
	moving   []int32
	posed    []float64 // the A x⁻ + b for which the tableau holds its cuts
	violated []int32   // scratch
}

// slackRows is the number of cuts of each group that a tableau holds beyond those that can be tight.
const slackRows = 4

// tightCuts returns the most cuts that a basis can hold tight.
func (p *Program) tightCuts() int { return min(len(p.carriers), p.data.Outgoing()) + max(p.groups, 1) }

// NewQuickNode returns a solver with a workspace of its own.
func (p *Program) NewQuickNode() *QuickNode {
	n := &QuickNode{Node: p.NewNode(), moving: p.movingColumns()}
	n.tableau = simplex.NewTableau(n.lp, p.tightCuts()+slackRows*max(p.groups, 1))
	return n
}

// movingColumns lists the columns whose bounds depend on the state or the outcome.
func (p *Program) movingColumns() (moving []int32) {
	for _, l := range p.limits {
		moving = append(moving, l.column)
	}
	for _, c := range p.law.Random() {
		if c.Field == stage.ControlLower || c.Field == stage.ControlUpper {
			moving = append(moving, c.Row)
		}
	}
	slices.Sort(moving)
	return slices.Compact(moving)
}

// Resume is that of a Node. A nil start stands for the present basis.
func (n *QuickNode) Resume(pool *Pool, start *WarmStart) {
	switch {
	case start != nil:
		n.Node.Resume(pool, start)
	case n.dense:
		n.Save(&n.held.scratch)
		n.Node.Resume(pool, &n.held.scratch)
	default:
		n.WarmUp(pool, nil)
	}
	n.dense = false
}

// Forget is that of a Node.
func (n *QuickNode) Forget() {
	n.Node.Forget()
	n.dense = false
}

// HasTableau reports whether Try can succeed.
func (n *QuickNode) HasTableau() bool { return n.tableau != nil }

// Save is that of a Node.
func (n *QuickNode) Save(w *WarmStart) {
	if !n.dense {
		n.Node.Save(w)
		return
	}
	w.basis, w.cuts = n.tableau.AppendReducedBasis(w.basis[:0]), w.cuts[:0]
	for k, id := range n.held.cuts {
		if n.tableau.Tight(k) {
			w.cuts = append(w.cuts, id)
		}
	}
}

// Try solves the loaded outcome over a pool on the tableau, from a start as for Resume. After a success Next is set, and
// Sum.AddQuick may follow. Otherwise the node is resumed, and ready for SolveWithFuture.
func (n *QuickNode) Try(pool *Pool, start *WarmStart) bool {
	if n.tableau == nil || (start != nil && len(start.cuts) > n.tightCuts()+slackRows) {
		n.Resume(pool, start)
		return false
	}
	if start == nil && (!n.dense || !n.onlyRHS) {
		start = &n.held.scratch
		n.Save(start)
	}
	n.carry()
	if n.pose(); start != nil {
		n.install(pool, start)
	} else {
		n.tableau.TakeRHS()
		n.tableau.TakeBounds(n.moving)
		for k := 0; k < len(n.held.cuts) && !slices.Equal(n.posed, n.held.carried); k++ {
			n.tableau.SetRHS(k, pool.cuts[n.held.cuts[k]].At(n.held.carried))
		}
	}
	if n.posed = append(n.posed[:0], n.held.carried...); n.generateDenseRows() && n.tableau.Certify() {
		return true
	}
	n.Resume(pool, start)
	return false
}

func (n *QuickNode) install(pool *Pool, start *WarmStart) {
	n.lp.Truncate(len(n.kept))
	n.held.pool, n.held.cuts, n.dense = pool, n.held.cuts[:0], true
	n.boundFutures()
	n.tableau.Reset()
	for _, id := range start.cuts {
		n.holdDense(id)
	}
	n.tableau.Install(start.basis)
	for g := range pool.Groups() {
		if id := n.held.firstNeeded(g); id >= 0 {
			n.holdDense(id)
		}
	}
}

// holdDense makes a cut a row of the tableau, and reports whether there was room.
func (n *QuickNode) holdDense(id int32) bool {
	h := &n.held
	if n.tableau.Full() {
		k, last := n.tableau.DropRow(), len(h.cuts)-1
		if k < 0 {
			return false
		}
		h.cuts[k], h.cuts = h.cuts[last], h.cuts[:last]
	}
	n.writeRow(id)
	n.tableau.AppendRow(h.index, h.value, h.pool.cuts[id].At(h.carried))
	h.cuts = append(h.cuts, id)
	return true
}

// roundsPerCut bounds the cuts that one solve takes in: those that it drops may come back for ever.
const roundsPerCut = 25

// generateDenseRows is generateRows on the tableau.
func (n *QuickNode) generateDenseRows() bool {
	pool, controls := n.held.pool, n.data.Controls()
	for range roundsPerCut * n.tightCuts() {
		if !n.tableau.Solve() {
			return false
		}
		for _, j := range n.carriers {
			n.columns[j] = n.tableau.Value(int(j))
		}
		copy(n.next, n.held.carried)
		n.current.Dynamics.Control.AddMul(n.next, 1, n.columns)
		violated := n.violated[:0]
		if id := n.mostViolated(Feasibility, 0); id >= 0 {
			violated = append(violated, id)
		} else {
			for g := range pool.Groups() {
				if id := n.mostViolated(g, n.tableau.Value(controls+g)); id >= 0 {
					violated = append(violated, id)
				}
			}
		}
		if n.violated = violated; len(violated) == 0 {
			return true
		}
		for _, id := range violated {
			if !n.holdDense(id) {
				return false
			}
		}
	}
	return false
}

// Confirm reports whether the decision of a successful Try meets the rows as that of SolveWithFuture would, and then sets
// Control, Next and Cost. It comes after AddQuick.
func (n *QuickNode) Confirm() bool {
	_, objectiveError, ok := n.tableau.CertifyPoint()
	if !ok {
		return false
	}
	for j := range n.columns {
		n.columns[j] = n.tableau.Value(j)
	}
	n.followColumns(objectiveError)
	return true
}

// AddedDuals returns the multipliers of the monitor's rows in the outcome that a Sum has just taken in, in the node's storage.
func (n *QuickNode) AddedDuals() []float64 { return n.dual }

// AddQuick takes in the outcome that the node has just solved on its tableau. Its value is that of its dual objective.
func (s *Sum) AddQuick(n *QuickNode) {
	t, probability, rows := &s.sum, n.law.Probability(n.outcome), len(n.kept)+len(n.held.cuts)
	n.lpDual = slices.Grow(n.lpDual[:0], rows)[:rows]
	n.tableau.Duals(n.lpDual)
	n.spread(n.tableau.ReducedCost)
	n.priceRows()
	n.addSlopeErrors()
	for _, j := range n.moving {
		n.addToLevel(n.ownBoundTerm(int(j), n.tableau.ReducedCost(int(j))))
	}
	sum, terms := n.tableau.BoundTerms(n.moving)
	n.level, n.levelError = n.level+sum, n.levelError+rounding*terms
	n.addToLevel(n.current.Constant)
	t.value += probability * (n.tableau.Objective() + n.fixedCost())
	vec.AddScaled(t.slope, probability, n.current.StateCost)
	n.addDuals(t, probability, n.cancel)
}
