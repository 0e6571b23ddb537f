package newton_test

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

func widened(a table, column func(row []float64) float64) (out table) {
	for _, row := range a {
		out = append(out, append(row[:len(row):len(row)], column(row)))
	}
	return out
}

func combined(a table, weights []float64, cols int) table {
	row := make([]float64, cols)
	a.addTransposed(row, 1, weights)
	return append(a[:len(a):len(a)], row)
}

// addRow appends the hard row c·x⁻ + d·u = target, or ≥ target if lower is 0.
func (n *plantedNode) addRow(c, d []float64, target, lower float64) {
	n.C, n.D, n.q = append(n.C[:len(n.C):len(n.C)], c), append(n.D[:len(n.D):len(n.D)], d), append(n.q, target)
	zero := func([]float64) float64 { return 0 }
	n.Q, n.v.rows = append(widened(n.Q, zero), make([]float64, len(n.q))), widened(n.v.rows, zero)
	n.v.lower, n.v.upper = append(n.v.lower, lower), append(n.v.upper, math.Inf(1))
}

// addDependentRows appends two equations that hold at the planted point and their sum, shifted.
func (g *planter) addDependentRows(n *plantedNode, shift float64) {
	c, d := combined(g.table(2, len(n.in), 0.5), []float64{1, 1}, len(n.in)), combined(g.table(2, len(n.p), 0.5), []float64{1, 1}, len(n.p))
	for i, target := range floats.AddTo(make([]float64, 3), c.times(n.in), d.times(n.u.point[:len(n.p)])) {
		n.addRow(c[i], d[i], target+shift*float64(i/2), math.Inf(-1))
	}
}

// addOpposedColumns appends two columns ≥ 0 whose sum changes nothing but the cost, by −gain. They
// copy a mix of the other columns, with a cost that leaves them no use on their own.
func (g *planter) addOpposedColumns(n *plantedNode, gain float64) {
	mix := make([]float64, len(n.p))
	for j := range mix {
		if math.IsInf(n.u.lower[j], -1) && math.IsInf(n.u.upper[j], 1) {
			mix[j] = float64(g.IntN(3) - 1)
		}
	}
	for _, sign := range []float64{1, -1} {
		column := func(row []float64) float64 { return sign * floats.Dot(row[:len(mix)], mix) }
		n.B, n.D, n.u.rows, n.P = widened(n.B, column), widened(n.D, column), widened(n.u.rows, column), widened(n.P, column)
		n.P = combined(n.P, append(floats.ScaleTo(make([]float64, len(mix)), sign, mix), 0), len(n.p)+1)
		n.p, n.u.lower, n.u.upper = append(n.p, column(n.p)-gain/2), append(n.u.lower, 0), append(n.u.upper, math.Inf(1))
	}
}

// spoil gives one stage the structure of each flaw, with the flaw itself at one node if it is asked for.
// Without it the model has no interior and an unbounded set of solutions.
func (g *planter) spoil() (s, culprit int) {
	s = g.IntN(g.stages)
	culprit = g.IntN(len(g.levels[s]))
	size := math.Pow(10, -2*g.Float64())
	dependent, opposed := g.flaw == clashingRows || g.IntN(3) == 0, g.flaw == endlessColumns || g.IntN(3) == 0
	for i, n := range g.levels[s] {
		amount := func(f flaw) float64 { return size * float64(g.count(i == culprit && g.flaw == f)) }
		if dependent {
			g.addDependentRows(n, amount(clashingRows))
		}
		if g.flaw == clashingNodes && s > 0 {
			n.addRow(append([]float64{1}, make([]float64, len(n.in)-1)...), make([]float64, len(n.p)), n.in[0]+amount(clashingNodes), 0)
		}
		if opposed {
			g.addOpposedColumns(n, amount(endlessColumns))
		}
	}
	if g.flaw == clashingNodes && s == 0 {
		n := g.levels[0][0]
		n.addRow(make([]float64, len(n.in)), make([]float64, len(n.p)), size, 0)
	} else if g.flaw == clashingNodes {
		for _, n := range g.levels[s-1] {
			n.addRow(floats.ScaleTo(make([]float64, len(n.in)), -1, n.A[0]), floats.ScaleTo(make([]float64, len(n.p)), -1, n.B[0]), n.b[0]-n.out[0], 0)
		}
	}
	return s, culprit
}
