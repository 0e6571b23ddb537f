package qp

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/internal/tests/seeds"
	"github.com/stretchr/testify/require"
)

// instance mirrors what was given to the solver, so that it can be checked independently.
type instance struct {
	*Solver
	rng     *rand.Rand
	hessian sparse.Matrix
	shift   float64
	inside  []float64 // a feasible point, on many of the constraints
	given   map[int]constraint
	spread  float64 // rows are scaled by up to 10^±spread
}

func (p *instance) vector() []float64 {
	v := make([]float64, p.n)
	for j := range v {
		v[j] = float64(p.rng.IntN(5) - 2)
	}
	return v
}

// around returns bounds that hold value, mostly tight so that the problem is degenerate.
func (p *instance) around(value, unit float64) (float64, float64) {
	gaps := []float64{0, 0, unit, 3 * unit, math.Inf(1), math.Inf(1)}
	return value - gaps[p.rng.IntN(6)], value + gaps[1+p.rng.IntN(5)]
}

func (p *instance) addRow() {
	a, unit := p.vector(), math.Pow(10, p.spread*(2*p.rng.Float64()-1))
	scale(a, unit)
	lower, upper := p.around(vec.Dot(a, p.inside), unit)
	p.given[p.AddRow(a, lower, upper)] = constraint{normal: a, lower: lower, upper: upper, group: none}
}

func (p *instance) addCuts() {
	for k := range p.key {
		for range 1 + p.rng.IntN(3) {
			slope, level := p.vector(), float64(p.rng.IntN(7))
			p.given[p.AddCut(k, slope, level)] = constraint{normal: slope, lower: level, group: k}
		}
	}
}

func newInstance(seed uint64) *instance {
	rng := rand.New(rand.NewPCG(seed, 1))
	n := 1 + rng.IntN(14)
	p := &instance{Solver: New(n, rng.IntN(8)), rng: rng, given: map[int]constraint{}, spread: float64(seed % 5)}
	p.inside = p.vector()
	var entries []sparse.Entry
	for range rng.IntN(2) * rng.IntN(n+1) {
		v := p.vector()
		for i := range n * n {
			entries = append(entries, sparse.Entry{Row: i / n, Col: i % n, Value: v[i/n] * v[i%n]})
		}
	}
	p.hessian = sparse.FromEntries(n, n, entries)
	for j := range n {
		unit := make([]float64, n)
		unit[j] = 1
		lower, upper := p.around(p.inside[j], 1)
		p.SetBounds(j, lower, upper)
		p.given[j] = constraint{normal: unit, lower: lower, upper: upper, group: none}
	}
	for range rng.IntN(n + 3) {
		p.addRow()
	}
	return p
}

func (p *instance) move(t *testing.T) {
	copy(p.Gradient, p.vector())
	p.shift = math.Pow(10, float64(p.rng.IntN(8)-6))
	if sparse.IsZero(&p.hessian) {
		require.True(t, p.SetHessian(nil, p.shift))
	} else {
		require.True(t, p.SetHessian(&p.hessian, p.shift))
	}
	p.addCuts()
}

func (p *instance) requireOptimal(t *testing.T, seed uint64) {
	require.Equal(t, Optimal, p.Solve(), "seed %d", seed)
	x := p.X()
	size := 1 + math.Sqrt(vec.Dot(x, x))
	residual := append([]float64(nil), p.Gradient...)
	p.hessian.AddMul(residual, 1, x)
	vec.AddScaled(residual, p.shift, x)
	top, mean, total := map[int]float64{}, map[int]float64{}, map[int]float64{}
	for id, c := range p.given {
		mu, value := p.Multiplier(id), vec.Dot(c.normal, x)
		vec.AddScaled(residual, mu, c.normal)
		if c.group != none {
			require.GreaterOrEqual(t, mu, -1e-12, "seed %d", seed)
			if old, seen := top[c.group]; !seen || value+c.lower > old {
				top[c.group] = value + c.lower
			}
			mean[c.group] += mu * (value + c.lower)
			total[c.group] += mu
			continue
		}
		norm := math.Sqrt(vec.Dot(c.normal, c.normal))
		require.LessOrEqual(t, max(value-c.upper, c.lower-value), 1e-9*norm*size, "seed %d: feasibility", seed)
		if math.Abs(mu)*norm > 1e-9 {
			require.InDelta(t, c.bound(mu), value, 1e-9*norm*size, "seed %d: complementarity", seed)
		}
	}
	for k := range top {
		require.InDelta(t, 1, total[k], 1e-9, "seed %d", seed)
		require.InDelta(t, top[k], mean[k], 1e-9*size, "seed %d: the weighted cuts are the highest", seed)
	}
	require.Less(t, math.Sqrt(vec.Dot(residual, residual)), 1e-8*size, "seed %d: stationarity", seed)
}

func TestWarmSolvesMeetOptimalityConditions(t *testing.T) {
	for seed := range uint64(seeds.Count(300)) {
		p := newInstance(seed)
		for range 5 {
			p.move(t)
			p.requireOptimal(t, seed)
			for id := p.n; id < len(p.constraints); id++ {
				if _, present := p.given[id]; present && !p.Active(id) && p.rng.IntN(4) == 0 {
					p.Remove(id)
					delete(p.given, id)
				}
			}
			p.addRow()
		}
	}
}

func TestInfeasibleGivesCertificateAndRecovers(t *testing.T) {
	for seed := range uint64(seeds.Count(100)) {
		p := newInstance(seed)
		p.move(t)
		a, b := p.vector(), p.vector()
		sum := append([]float64(nil), a...)
		vec.AddScaled(sum, 1, b)
		last := 0
		for i, row := range [][]float64{a, b, sum} {
			c := constraint{normal: row, lower: math.Inf(-1), upper: vec.Dot(row, p.inside), group: none}
			if i == 2 {
				c.lower, c.upper = c.upper+0.5, math.Inf(1)
			}
			last = p.AddRow(row, c.lower, c.upper)
			p.given[last] = c
		}
		require.Equal(t, Infeasible, p.Solve(), "seed %d", seed)
		combination, bound, size := make([]float64, p.n), 0.0, 0.0
		for id, c := range p.given {
			if mu := p.Multiplier(id); c.group == none && mu != 0 {
				vec.AddScaled(combination, mu, c.normal)
				bound += mu * c.bound(mu)
				size += math.Abs(mu) * math.Sqrt(vec.Dot(c.normal, c.normal))
			}
		}
		require.LessOrEqual(t, math.Sqrt(vec.Dot(combination, combination)), 1e-9*size, "seed %d", seed)
		require.Less(t, bound, -1e-7*size, "seed %d", seed)

		relaxed := p.given[last]
		relaxed.lower--
		p.given[last] = relaxed
		p.SetBounds(last, relaxed.lower, relaxed.upper)
		p.requireOptimal(t, seed)
	}
}

func TestUnchangedResolveTakesNoStepAndAllocatesNothing(t *testing.T) {
	p := newInstance(12)
	p.move(t)
	p.requireOptimal(t, 12)
	steps := p.Steps
	p.Solve()
	require.Equal(t, steps, p.Steps)
	require.Zero(t, testing.AllocsPerRun(10, func() {
		scale(p.Gradient, -1.5)
		p.Solve()
	}))
}

func TestIndefiniteHessianIsRefused(t *testing.T) {
	saddle := sparse.FromEntries(2, 2, []sparse.Entry{{Row: 0, Col: 1, Value: 2}, {Row: 1, Col: 0, Value: 2}})
	require.False(t, New(2, 0).SetHessian(&saddle, 1))
	require.False(t, New(2, 0).SetHessian(nil, 0))
}
