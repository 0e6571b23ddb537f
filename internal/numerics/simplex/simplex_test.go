package simplex

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/internal/tests/seeds"
	"github.com/stretchr/testify/require"
)

// instance is a small-integer problem, hence very degenerate, that the solver sees in other units.
// Certificates are checked in the original units.
type instance struct {
	Problem
	solver           *Solver
	rng              *rand.Rand
	rowUnit, colUnit []float64
	costUnit         float64
	inside           []float64
}

func newInstance(seed uint64, size int) *instance {
	rng := rand.New(rand.NewPCG(seed, 2))
	m, n := rng.IntN(size), 1+rng.IntN(2*size)
	spread := float64(seed % 5)
	unit := func() float64 { return math.Pow(10, spread*(2*rng.Float64()-1)) }
	p := &instance{rng: rng, costUnit: unit()}
	var entries []sparse.Entry
	for j := range n {
		for range min(m, 1+rng.IntN(5)) {
			entries = append(entries, sparse.Entry{Row: rng.IntN(m), Col: j, Value: float64(rng.IntN(7) - 3)})
		}
		p.inside, p.colUnit = append(p.inside, float64(rng.IntN(3))), append(p.colUnit, unit())
	}
	p.Matrix = sparse.FromEntries(m, n, entries)
	p.Cost, p.Lower, p.Upper, p.RHS = make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, m)
	for range m {
		p.Sense, p.rowUnit = append(p.Sense, Sense(rng.IntN(13)/4)), append(p.rowUnit, unit())
	}
	p.drawBounds()
	p.drawRHS()
	p.drawCosts()
	seen := Problem{Matrix: sparse.FromEntries(m, n, entries), Sense: p.Sense}
	for k, e := range p.Matrix.Entries() {
		seen.Matrix.Value[k] *= p.rowUnit[e.Row] * p.colUnit[e.Col]
	}
	for j, u := range p.colUnit {
		seen.Cost = append(seen.Cost, p.Cost[j]*u*p.costUnit)
		seen.Lower, seen.Upper = append(seen.Lower, p.Lower[j]/u), append(seen.Upper, p.Upper[j]/u)
	}
	for i, u := range p.rowUnit {
		seen.RHS = append(seen.RHS, p.RHS[i]*u)
	}
	p.solver = New(&seen)
	return p
}

func (p *instance) drawBounds() {
	gaps := []float64{0, 0, 1, 2, math.Inf(1), math.Inf(1), math.Inf(1)}
	for j, x := range p.inside {
		p.Lower[j], p.Upper[j] = x-gaps[p.rng.IntN(5)], x+gaps[1+p.rng.IntN(6)]
	}
}

// drawRHS mostly keeps the problem feasible.
func (p *instance) drawRHS() {
	wild := p.rng.IntN(4) == 0
	for i := range p.RHS {
		if p.RHS[i] = sparse.RowDot(&p.Matrix, i, p.inside); wild {
			p.RHS[i] += float64(p.rng.IntN(7) - 3)
		}
	}
}

// drawCosts mostly keeps the problem bounded, by building the costs from feasible duals.
func (p *instance) drawCosts() {
	wild := p.rng.IntN(4) == 0
	for j := range p.Cost {
		c := float64(p.rng.IntN(5) - 2)
		if p.Cost[j] = c; !wild && ((c < 0 && math.IsInf(p.Upper[j], 1)) || (c > 0 && math.IsInf(p.Lower[j], -1))) {
			p.Cost[j] = 0
		}
	}
	for i, sense := range p.Sense {
		sparse.AddRow(&p.Matrix, p.Cost, float64(p.rng.IntN(3))*[]float64{-1, 1, -1, 0}[sense], i)
	}
}

func (p *instance) mutate() {
	s := p.solver
	switch p.rng.IntN(6) {
	case 0:
		p.drawBounds()
	case 1:
		p.drawCosts()
	case 2:
		for k, e := range p.Matrix.Entries() {
			if p.rng.IntN(8) == 0 {
				p.Matrix.Value[k] = float64(p.rng.IntN(5) - 2)
				s.SetEntry(e.Row, k-int(p.Matrix.Start[e.Row]), p.Matrix.Value[k]*p.rowUnit[e.Row]*p.colUnit[e.Col])
			}
		}
	case 3: // an arbitrary basis, most likely singular
		basis := make(Basis, 2*words(s.n+s.m))
		for _, j := range p.rng.Perm(s.n + s.m)[:s.m] {
			bitset(basis).add(j)
		}
		s.SetBasis(basis)
	}
	p.drawRHS()
	for j, u := range p.colUnit {
		s.SetCost(j, p.Cost[j]*u*p.costUnit)
		s.SetBounds(j, p.Lower[j]/u, p.Upper[j]/u)
	}
	for i, u := range p.rowUnit {
		s.SetRHS(i, p.RHS[i]*u)
	}
}

const slack = 1e-6

// requireFeasible checks a point, or a direction if size is 0, and returns its cost.
func (p *instance) requireFeasible(t *testing.T, x []float64, size float64) float64 {
	cost := 0.0
	for j := range x {
		x[j] *= p.colUnit[j]
		cost += p.Cost[j] * x[j]
	}
	if size == 0 {
		require.Negative(t, cost)
		for j := range x {
			x[j] /= -cost
		}
	}
	for j, v := range x {
		require.False(t, v < p.Lower[j]*size-slack || v > p.Upper[j]*size+slack, "bounds of column %d", j)
	}
	for i, sense := range p.Sense {
		over := sparse.RowDot(&p.Matrix, i, x) - p.RHS[i]*size
		require.False(t, (over > slack && (sense == Equal || sense == AtMost)) || (over < -slack && sense <= AtLeast), "row %d is off by %g", i, over)
	}
	return cost
}

// dualValue checks the signs of y and returns the bound that it proves for weight times the cost.
func (p *instance) dualValue(t *testing.T, y []float64, weight float64) float64 {
	value, reduced := 0.0, make([]float64, len(p.Cost))
	for i, sense := range p.Sense {
		require.False(t, (y[i] > slack && sense >= AtMost) || (y[i] < -slack && (sense == AtLeast || sense == Free)), "sign of dual %d", i)
		value += y[i] * p.RHS[i]
	}
	p.Matrix.AddMulTransposed(reduced, -1, y)
	for j, d := range reduced {
		if d += weight * p.Cost[j]; d > slack {
			value += d * p.Lower[j]
		} else if d < -slack {
			value += d * p.Upper[j]
		}
	}
	return value
}

func (p *instance) requireCertificate(t *testing.T) Status {
	s := p.solver
	x, y := make([]float64, s.n), make([]float64, s.m)
	status := s.Solve()
	switch status {
	case Optimal:
		s.Primal(x)
		s.Duals(y)
		for i := range y {
			y[i] *= p.rowUnit[i] / p.costUnit
		}
		cost := p.requireFeasible(t, x, 1)
		require.InDelta(t, cost, s.Objective()/p.costUnit, slack*(1+math.Abs(cost)))
		require.InDelta(t, cost, p.dualValue(t, y, 1), slack*(1+math.Abs(cost)))
	case Infeasible:
		s.Farkas(y, x)
		largest := 0.0
		for i := range y {
			y[i] *= p.rowUnit[i]
			largest = max(largest, math.Abs(y[i]))
		}
		for i := range y {
			y[i] *= 100 / largest
		}
		require.Greater(t, p.dualValue(t, y, 0), slack)
	case Unbounded:
		s.Primal(x)
		p.requireFeasible(t, x, 1)
		s.Ray(x)
		p.requireFeasible(t, x, 0)
	default:
		require.Fail(t, "no verdict")
	}
	return status
}

func TestEveryVerdictHasItsCertificate(t *testing.T) {
	verdicts := map[Status]int{}
	for size, count := range map[int]int{4: 200, 15: 200, 60: 30, 300: 2} {
		for seed := range uint64(seeds.Count(count)) {
			t.Run("", func(t *testing.T) {
				defer func() {
					if t.Failed() {
						t.Logf("size %d, seed %d", size, seed)
					}
				}()
				p := newInstance(seed, size)
				p.solver.factor.alwaysLarge = seed%2 == 1
				for range 8 {
					verdicts[p.requireCertificate(t)]++
					p.mutate()
				}
			})
		}
	}
	for _, status := range []Status{Optimal, Infeasible, Unbounded} {
		require.Greater(t, verdicts[status], 100)
	}
}

func optimalInstance(t *testing.T) *instance {
	for seed := uint64(0); ; seed += 5 {
		if p := newInstance(seed, 60); p.solver.m > 30 && p.requireCertificate(t) == Optimal {
			return p
		}
	}
}

func TestStoredBasisNeedsNoPivot(t *testing.T) {
	s := optimalInstance(t).solver
	other := s.Clone()
	other.SetBasis(s.AppendBasis(nil))
	require.Equal(t, Optimal, other.Solve())
	require.Zero(t, other.Pivots)
	require.InDelta(t, s.Objective(), other.Objective(), 1e-9)
}

func TestResolveAllocatesNothing(t *testing.T) {
	s := optimalInstance(t).solver
	pivots := s.Pivots
	require.Zero(t, testing.AllocsPerRun(3, func() {
		s.SetBasis(nil)
		s.Solve()
	}))
	require.Greater(t, s.Pivots, pivots)
}

func TestAppendedRowsCutAndTruncateRestores(t *testing.T) {
	inf := math.Inf(1)
	s := New(&Problem{Matrix: sparse.Zero(0, 2), Cost: []float64{-1, -2}, Lower: []float64{0, 0}, Upper: []float64{4, inf}})
	require.Equal(t, Unbounded, s.Solve())
	s.AppendRow([]int32{0, 1}, []float64{1, 1}, AtMost, 100)
	s.AppendRow([]int32{0, 1}, []float64{1, 4}, AtMost, 12)
	require.Equal(t, Optimal, s.Solve())
	require.InDelta(t, -8, s.Objective(), 1e-12)

	basis, pivots := s.AppendReducedBasis(nil, 0), s.Pivots
	s.Truncate(0)
	s.AppendRow([]int32{0, 1}, []float64{1, 4}, AtMost, 12)
	s.SetBasis(basis)
	require.Equal(t, Optimal, s.Solve())
	require.Equal(t, pivots, s.Pivots)

	s.SetBounds(0, 2, 1)
	require.Equal(t, Infeasible, s.Solve())
	require.Equal(t, 0, s.Crossed())
}

func TestPresolveLeavesFewPivots(t *testing.T) {
	cold, left := 0, 0
	for seed := range uint64(200) {
		p := newInstance(5*seed, 40)
		plain := p.solver.Clone()
		if plain.Solve() != Optimal {
			continue
		}
		s := p.solver
		s.prepare()
		s.startFromReduced()
		if before := s.Pivots; !s.isCold() {
			require.Equal(t, Optimal, p.requireCertificate(t))
			cold, left = cold+plain.Pivots, left+s.Pivots-before
		}
	}
	require.Greater(t, cold, 1000)
	require.Less(t, left, cold/10)
}
