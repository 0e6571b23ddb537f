package benders

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

// spread sets dual from lpDual. The multiplier of a limited column's bound goes to the row that gave it.
func (n *Node) spread(reducedCost func(column int) float64) {
	for i, row := range n.kept {
		n.dual[row] = n.lpDual[i]
	}
	for k := range n.limits {
		l := &n.limits[k]
		d, binding := reducedCost(int(l.column)), n.binding[l.column]
		if n.dual[l.row] = 0; (d > 0 && int(binding[0]) == k) || (d < 0 && int(binding[1]) == k) {
			n.dual[l.row] = d / l.coefficient
		}
	}
}

// readDuals sets lpDual and dual after an optimal solve.
func (n *Node) readDuals() {
	n.lpDual = slices.Grow(n.lpDual[:0], n.lp.Rows())[:n.lp.Rows()]
	n.lp.Duals(n.lpDual)
	n.spread(n.lp.ReducedCost)
}

// isOwnBound reports whether the bound at which d·uⱼ is least is the column's own, and not a row's.
func (n *Node) isOwnBound(j int, d float64) bool {
	return !n.limited[j] || (d > 0 && n.binding[j][0] < 0) || (d < 0 && n.binding[j][1] < 0)
}

// ownBoundTerm returns the least value of d·uⱼ over the column's own bound, unless a row gave that bound.
func (n *Node) ownBoundTerm(j int, d float64) float64 {
	switch {
	case d == 0 || !n.isOwnBound(j, d):
		return 0
	case d > 0:
		return d * n.current.Control.Lower[j]
	default:
		return d * n.current.Control.Upper[j]
	}
}

// Duals returns the multipliers of the monitor's rows after an optimal solve, in the node's storage.
func (n *Node) Duals() []float64 {
	n.readDuals()
	return n.dual
}

// addTo adds the solved outcome to t. Its dual objective prices the rows by their multipliers, and takes each
// reduced cost at the bound where it is least.
func (n *Node) addTo(t *dualSum, probability float64) {
	n.readDuals()
	n.priceRows()
	n.addSlopeErrors()
	n.lp.BoundTerms(func(j int, reducedCost, bound float64) {
		if j < len(n.limited) && n.isOwnBound(j, reducedCost) {
			n.addToLevel(reducedCost * bound)
		}
	})
	n.addToLevel(n.current.Constant)
	t.value, t.valueError = t.value+probability*(n.lp.Objective()+n.fixedCost()), t.valueError+probability*n.lp.ObjectiveError()
	vec.AddScaled(t.slope, probability, n.current.StateCost)
	n.addDuals(t, probability, n.cancel)
}

// addSlopeErrors counts the rounding of the held cuts at the next state.
func (n *Node) addSlopeErrors() {
	for k, id := range n.held.cuts {
		if multiplier := n.lpDual[len(n.kept)+k]; multiplier != 0 {
			n.levelError += simplex.Epsilon * multiplier * dotTerms(n.held.pool.cuts[id].Slope, n.next)
		}
	}
}

// priceRows sets level to the right-hand sides of the rows and held cuts at x⁻ = 0, each times its multiplier.
func (n *Node) priceRows() {
	vec.Mul(n.products, n.dual, n.current.Monitor.Target)
	n.level, n.levelError = vec.Dot(n.dual, n.current.Monitor.Target), rounding*math.Sqrt(vec.Dot(n.products, n.products))
	for k, id := range n.held.cuts {
		if multiplier, c := n.lpDual[len(n.kept)+k], &n.held.pool.cuts[id]; multiplier != 0 {
			n.level, n.levelError = n.level+multiplier*c.At(n.current.Dynamics.Offset), n.levelError+multiplier*c.Error
		}
	}
}

func (n *Node) addToLevel(term float64) {
	n.level, n.levelError = n.level+term, n.levelError+rounding*math.Abs(term)
}

// addDuals adds the dual objective in level and dual to t.
func (n *Node) addDuals(t *dualSum, weight float64, cancel cancellation) {
	t.level, t.levelError = t.level+weight*n.level, t.levelError+weight*n.levelError
	vec.AddScaled(t.dual, weight, n.dual)
	for _, row := range n.randomCoupling {
		if n.dual[row] != 0 {
			c := n.current.Monitor.State
			c.Rows, c.Start, t.dual[row] = 1, c.Start[row:], 0
			t.levelError += rounding * cancel.addMulTransposed(&c, t.slope, -weight, n.dual[row:], n.state)
		}
	}
	n.addHeldSlopes(t.slope, weight, cancel)
}

// refute turns the certificate of an infeasible solve into an answer with a feasibility cut, which every
// feasible state meets and the present one does not. It uses t as scratch.
func (n *Node) refute(a *Answer, t *dualSum) {
	t.reset(n.data)
	n.lpDual = append(n.lpDual[:0], make([]float64, n.lp.Rows())...)
	a.Status, a.Conflict = contract.Infeasible, contract.Conflict{Node: n.outcome, Rows: a.Conflict.Rows[:0], Columns: a.Conflict.Columns[:0]}
	if j := n.lp.Crossed(); j >= 0 {
		n.refuteBounds(j, &a.Conflict)
	} else {
		reduced := n.columns
		n.lp.Farkas(n.lpDual, reduced)
		n.spread(func(j int) float64 { return reduced[j] })
		n.priceRows()
		for j, d := range reduced[:n.data.Controls()] {
			n.addToLevel(n.ownBoundTerm(j, d))
		}
	}
	n.addDuals(t, 1, cancelFeasibility)
	t.write(a, n, cancelFeasibility)
	for i, v := range n.dual {
		if v != 0 {
			a.Conflict.Rows = append(a.Conflict.Rows, i)
		}
	}
	a.causes = n.causes()
}

// refuteBounds states lower − upper ≤ 0 for a column whose bounds cross.
func (n *Node) refuteBounds(j int, conflict *contract.Conflict) {
	clear(n.dual)
	if lower, upper := n.current.Control.Lower[j], n.current.Control.Upper[j]; lower > upper {
		n.level, n.levelError, conflict.Columns = lower-upper, 0, append(conflict.Columns, j)
		return
	}
	for side, k := range n.binding[j] {
		if k >= 0 {
			n.dual[n.limits[k].row] = float64(1-2*side) / n.limits[k].coefficient
		}
	}
	n.priceRows()
	n.addToLevel(n.ownBoundTerm(j, 1))
	n.addToLevel(n.ownBoundTerm(j, -1))
}
