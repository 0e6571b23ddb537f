package simplex

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse/internal/numerics/exact"
	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/internal/tests/seeds"
)

// denseRow is a·x ≥, ≤ or = rhs.
type denseRow struct {
	value []float64
	sense Sense
	rhs   float64
}

func solveRowsExactly(p *Problem, rows []denseRow) (exact.Status, float64) {
	var e exact.Program
	for j, c := range p.Cost {
		e.AddCost(e.AddColumn(p.Lower[j], p.Upper[j]), c)
	}
	for _, r := range rows {
		var terms []exact.Term
		for j, v := range r.value {
			terms = append(terms, exact.Term{Column: j, Value: v})
		}
		e.AddRow(terms, map[bool]float64{false: r.rhs, true: math.Inf(-1)}[r.sense == AtMost], map[bool]float64{false: r.rhs, true: math.Inf(1)}[r.sense == AtLeast])
	}
	return e.Solve()
}

// Through changes of rows, right-hand sides and bounds, a tableau claims only true optima, and finds nearly all.
func TestTableauFollowsAChangingProblem(t *testing.T) {
	optima, found := 0, 0
	for seed := range uint64(seeds.Count(60)) {
		rng := rand.New(rand.NewPCG(seed, 5))
		n, own, whole := 2+rng.IntN(9), rng.IntN(4), func(size int) float64 { return float64(rng.IntN(2*size+1) - size) }
		p, columns := &Problem{Matrix: sparse.Zero(0, n)}, make([]int32, n)
		for j := range n {
			columns[j], p.Cost = int32(j), append(p.Cost, whole(5))
			p.Lower, p.Upper = append(p.Lower, []float64{0, 0, 0, -2, math.Inf(-1)}[rng.IntN(5)]), append(p.Upper, []float64{0, 3, 3, 7, math.Inf(1)}[rng.IntN(5)])
		}
		draw := func(sense Sense) denseRow {
			r := denseRow{make([]float64, n), sense, whole(4)}
			for j := range r.value {
				r.value[j] = whole(2)
			}
			return r
		}
		var rows []denseRow
		for i := range own {
			rows = append(rows, draw(Sense(rng.IntN(3))))
			sparse.AppendRow(&p.Matrix, columns, rows[i].value)
			p.Sense, p.RHS = append(p.Sense, rows[i].sense), append(p.RHS, rows[i].rhs)
		}
		s := New(p)
		tableau := NewTableau(s, 3)
		tableau.Reset()
		tableau.Install(nil)
		for range 8 {
			status, optimum := solveRowsExactly(p, rows)
			if optima += oneIf(status == exact.Optimal); tableau.Solve() && tableau.Certify() {
				found++
				require.Equal(t, exact.Optimal, status, seed)
				y := make([]float64, len(rows))
				tableau.Duals(y)
				bound, _ := tableau.BoundTerms(nil)
				for i, r := range rows {
					bound += y[i] * r.rhs
				}
				objective, _, feasible := tableau.CertifyPoint()
				require.True(t, feasible, seed)
				require.InDeltaSlice(t, []float64{optimum, optimum}, []float64{bound, objective}, 1e-9, seed)
			}
			switch i, j := rng.IntN(len(rows)+2), rng.IntN(n); {
			case i < own:
				rows[i].rhs = whole(4)
				s.SetRHS(i, rows[i].rhs)
				tableau.TakeRHS()
			case i < len(rows):
				rows[i].rhs = whole(4)
				tableau.SetRHS(i-own, rows[i].rhs)
			case i == len(rows):
				p.Upper[j] = 4 + whole(4)
				s.SetBounds(j, p.Lower[j], p.Upper[j])
				tableau.TakeBounds(columns[j : j+1])
			default:
				if k := tableau.DropRow(); k >= 0 {
					rows[own+k], rows = rows[len(rows)-1], rows[:len(rows)-1]
				}
				for !tableau.Full() {
					rows = append(rows, draw(AtLeast))
					tableau.AppendRow(columns, rows[len(rows)-1].value, rows[len(rows)-1].rhs)
				}
			}
		}
	}
	require.Greater(t, optima, 100)
	require.GreaterOrEqual(t, found, optima*98/100)
}
