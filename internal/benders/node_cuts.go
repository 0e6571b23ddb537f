package benders

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/simplex"
)

// WarmStart is a basis with the cuts that are rows in it.
type WarmStart struct {
	basis simplex.Basis
	cuts  []int32
}

// heldCuts are the cuts that are rows of a node's LP. The others stay outside until they are violated.
type heldCuts struct {
	pool    *Pool
	cuts    []int32
	carried []float64 // A x⁻ + b

	dense, value []float64
	index        []int32
	row          []float64 // all 0 between uses
	scratch      WarmStart
}

// Resume makes the LP hold the cuts and the basis of a warm start, for the loaded outcome.
func (n *Node) Resume(pool *Pool, w *WarmStart) {
	n.lp.Truncate(len(n.kept))
	n.held.pool, n.held.cuts = pool, n.held.cuts[:0]
	for _, id := range w.cuts {
		n.hold(id)
	}
	n.lp.SetBasis(w.basis)
}

// Empty reports whether nothing has been saved.
func (w *WarmStart) Empty() bool { return len(w.basis) == 0 }

// Fits reports whether the pool has the cuts of the warm start.
func (w *WarmStart) Fits(p *Pool) bool {
	return !slices.ContainsFunc(w.cuts, func(id int32) bool { return id < 0 || int(id) >= len(p.cuts) })
}

// Pool returns the pool that the node has resumed, or nil.
func (n *Node) Pool() *Pool { return n.held.pool }

// Forget makes the next WarmUp independent of the solves so far.
func (n *Node) Forget() { n.held.pool = nil }

// WarmUp gives the LP the best start there is for the loaded outcome: its own if that is not nil or
// empty, or that of the outcome before, or the pool's.
func (n *Node) WarmUp(pool *Pool, own *WarmStart) {
	switch h := &n.held; {
	case own != nil && !own.Empty():
		n.Resume(pool, own)
	case h.pool == pool && n.fixedCuts:
		n.shed()
	case h.pool == pool || (h.pool != nil && len(h.cuts) == 0 && pool.Start.Empty()):
		n.Save(&h.scratch)
		n.Resume(pool, &h.scratch)
	default:
		n.Resume(pool, &pool.Start)
	}
}

// Save stores the present basis, with the cuts that are tight in it.
func (n *Node) Save(w *WarmStart) {
	w.basis, w.cuts = n.lp.AppendReducedBasis(w.basis[:0], len(n.kept)), w.cuts[:0]
	for k, id := range n.held.cuts {
		if !n.lp.Slack(len(n.kept) + k) {
			w.cuts = append(w.cuts, id)
		}
	}
}

// spareCuts is the number of slack cuts that cost less to carry than to drop, which takes new factors.
const spareCuts = 12

// shed drops the slack cuts once they are many.
func (n *Node) shed() {
	if len(n.held.cuts) <= spareCuts {
		return
	}
	w := &n.held.scratch
	if n.Save(w); len(n.held.cuts) > 2*len(w.cuts)+spareCuts {
		n.Resume(n.held.pool, w)
	}
}

// writeRow sets the left side of a cut's row θ − slope·Bu ≥ level + slope·(A x⁻ + b), without θ if it is a feasibility cut.
func (n *Node) writeRow(id int32) {
	h, c := &n.held, &n.held.pool.cuts[id]
	if h.row == nil {
		h.row = make([]float64, n.data.Controls())
	}
	n.cancel.of(c).addMulTransposed(&n.current.Dynamics.Control, h.row, -1, c.Slope, nil)
	h.index, h.value = h.index[:0], h.value[:0]
	for _, j := range n.carriers {
		if v := h.row[j]; v != 0 {
			h.index, h.value, h.row[j] = append(h.index, j), append(h.value, v), 0
		}
	}
	if c.Group != Feasibility {
		h.index, h.value = append(h.index, int32(len(h.row)+c.Group)), append(h.value, 1)
	}
}

// hold appends a cut as a row.
func (n *Node) hold(id int32) {
	h := &n.held
	n.writeRow(id)
	n.lp.AppendRow(h.index, h.value, simplex.AtLeast, 0)
	h.cuts = append(h.cuts, id)
}

// poseCuts sets the right-hand sides of the held cuts from the given one on.
func (n *Node) poseCuts(from int) {
	for k := from; k < len(n.held.cuts); k++ {
		n.lp.SetRHS(len(n.kept)+k, n.held.pool.cuts[n.held.cuts[k]].At(n.held.carried))
	}
}

// SolveWithFuture solves the loaded outcome over the whole pool that it has resumed. After Optimal,
// Control, Next and Cost are set. A group without cuts counts as 0.
func (n *Node) SolveWithFuture() simplex.Status {
	n.poseWithFuture()
	return n.generateRows()
}

// carry sets A x⁻ + b.
func (n *Node) carry() {
	n.held.carried = append(n.held.carried[:0], n.current.Dynamics.Offset...)
	n.current.Dynamics.State.AddMul(n.held.carried, 1, n.state)
}

func (n *Node) poseWithFuture() {
	n.carry()
	n.pose()
	n.boundFutures()
	for g := range n.held.pool.Groups() {
		if id := n.held.firstNeeded(g); id >= 0 {
			n.hold(id)
		}
	}
	n.poseCuts(0)
}

// boundFutures frees the θ of each group that has a cut, and fixes the others at 0.
func (n *Node) boundFutures() {
	for g := range n.groups {
		bound := 0.0
		if pool := n.held.pool; g < pool.Groups() && pool.Size(g) > 0 {
			bound = math.Inf(1)
		}
		n.lp.SetBounds(n.data.Controls()+g, -bound, bound)
	}
}

// firstNeeded returns the newest cut of a group of which none is held, so that its θ would fall without end, or else −1.
func (h *heldCuts) firstNeeded(group int) int32 {
	ids := h.pool.group(group)
	if len(ids) == 0 || slices.ContainsFunc(h.cuts, func(id int32) bool { return h.pool.cuts[id].Group == group }) {
		return -1
	}
	return ids[len(ids)-1]
}

// generateRows solves the LP and holds violated cuts until there are none.
func (n *Node) generateRows() simplex.Status {
	for {
		status, posed := n.lp.SolveBreakingTies(n.TieBreakers), len(n.held.cuts)
		switch status {
		case simplex.Optimal:
			n.readPrimal()
			n.holdViolated()
		case simplex.Unbounded:
			n.holdAll()
		}
		if len(n.held.cuts) == posed {
			return status
		}
		n.poseCuts(posed)
	}
}

// cutTolerance is the share of its value by which a cut may be violated, beside the rounding of its level.
const cutTolerance = 1e-11

// holdViolated holds the most violated cut of each group, and the most violated feasibility cut.
func (n *Node) holdViolated() {
	h := &n.held
	for g := Feasibility; g < h.pool.Groups(); g++ {
		theta := 0.0
		if g != Feasibility {
			theta = n.columns[n.data.Controls()+g]
		}
		if worst := n.mostViolated(g, theta); worst >= 0 {
			n.hold(worst)
		}
	}
}

// mostViolated returns the cut of a group that the next state violates most and that is not held, or −1.
func (n *Node) mostViolated(group int, theta float64) int32 {
	h := &n.held
	worst, most := int32(-1), 0.0
	for _, id := range n.violatedCandidates(group, theta) {
		c := &h.pool.cuts[id]
		value := c.At(n.next)
		if amount := value - theta; amount > most && amount > cutTolerance*math.Abs(value)+simplex.Epsilon*math.Abs(c.Level) && !slices.Contains(h.cuts, id) {
			worst, most = id, amount
		}
	}
	return worst
}

// violatedCandidates lists the cuts of a group that the node's solution may violate most. That is the highest, unless
// its excess is rounding error that is large enough to hide a flatter cut's.
func (n *Node) violatedCandidates(group int, theta float64) []int32 {
	h := &n.held
	ids := h.pool.highestCandidates(group, n.next)
	if len(ids) != 1 {
		return ids
	}
	c := &h.pool.cuts[ids[0]]
	value := c.At(n.next)
	excess := value - theta - cutTolerance*math.Abs(value)
	switch {
	case excess <= 0:
		return nil
	case excess <= simplex.Epsilon*math.Abs(c.Level) || slices.Contains(h.cuts, ids[0]):
		return h.pool.group(group)
	}
	return ids
}

func (n *Node) holdAll() {
	for _, ids := range n.held.pool.live {
		for _, id := range ids {
			if !slices.Contains(n.held.cuts, id) {
				n.hold(id)
			}
		}
	}
}

// AppendFuture appends the cost that the solved node expects of each group, or −Inf if that has no cut.
func (n *Node) AppendFuture(future []float64) []float64 {
	for g := range n.held.pool.Groups() {
		if future = append(future, n.columns[n.data.Controls()+g]); len(n.held.pool.group(g)) == 0 {
			future[len(future)-1] = math.Inf(-1)
		}
	}
	return future
}

// The box of SolveNear starts at FirstRadius, and grows by RadiusGrowth when it teaches nothing.
const (
	FirstRadius  = 100
	RadiusGrowth = 10
)

// SolveConfined is SolveNear about the feasible point of a solve that was unbounded. A slope that is rounding
// error can put that point so far out that the box is lost in its digits; such a column is centred at 0.
func (n *Node) SolveConfined(radius float64) simplex.Status {
	n.lp.Primal(n.columns)
	centre := slices.Clone(n.Control())
	for j, value := range centre {
		if simplex.Cancellation*math.Abs(value) > radius {
			centre[j] = 0
		}
	}
	return n.SolveNear(centre, radius)
}

// SolveNear is SolveWithFuture within a box about a control. The decision is a trial, which lets the
// children bound a node that is unbounded so far; its value proves nothing.
func (n *Node) SolveNear(centre []float64, radius float64) simplex.Status {
	return n.solveWithin(centre, func(int) float64 { return radius })
}

func (n *Node) solveWithin(centre []float64, radius func(column int) float64) simplex.Status {
	n.poseWithFuture()
	for j, middle := range centre {
		lower, upper := n.lp.Bounds(j)
		middle = min(max(middle, lower), upper)
		n.lp.SetBounds(j, max(lower, middle-radius(j)), min(upper, middle+radius(j)))
	}
	status := n.generateRows()
	for j := range n.Control() {
		n.lp.SetBounds(j, n.current.Control.Lower[j], n.current.Control.Upper[j])
	}
	return status
}

// addHeldSlopes adds the dependence of the held cuts on x⁻, each times its multiplier in lpDual.
func (n *Node) addHeldSlopes(slope []float64, weight float64, cancel cancellation) {
	h, a := &n.held, &n.current.Dynamics.State
	if len(h.cuts) == 0 || len(a.Value) == 0 {
		return
	}
	h.dense = append(h.dense[:0], make([]float64, a.Rows)...)
	for k, id := range h.cuts {
		if multiplier := n.lpDual[len(n.kept)+k]; multiplier != 0 {
			for i, slope := range h.pool.cuts[id].Slope {
				h.dense[i] = cancel.sum(h.dense[i], multiplier*slope)
			}
		}
	}
	cancel.addMulTransposed(a, slope, weight, h.dense, nil)
}

// causes lists the proofs of the feasibility cuts that the last refutation used.
func (n *Node) causes() []*Proof {
	var causes []*Proof
	for k, id := range n.held.cuts {
		if c := &n.held.pool.cuts[id]; c.Group == Feasibility && n.lpDual[len(n.kept)+k] != 0 {
			causes = append(causes, c.Proof)
		}
	}
	return causes
}

func appendNonzeros(index []int32, value, dense []float64) ([]int32, []float64) {
	for j, v := range dense {
		if v != 0 {
			index, value = append(index, int32(j)), append(value, v)
		}
	}
	return index, value
}
