package benders

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

// boundingProgram is the LP over the first stage's rows and the feasibility cuts that gives G(z̄), or
// shows them empty.
type boundingProgram struct {
	first *FirstStage
	pool  *Pool
	slope []float64 // scratch
	lp    *simplex.Solver
	// mean is the cut over x of the master's dual solution z̄, and terms the magnitudes that make its slope.
	mean  Cut
	terms []float64
	at    []float64 // where a quadratic cost is replaced by its tangent

	conflicts []contract.Conflict
}

func newBoundingProgram(first *FirstStage, pool *Pool) boundingProgram {
	return boundingProgram{first: first, pool: pool, slope: make([]float64, len(first.unit))}
}

// inUnits returns a cut as a function of x / unit. The slope is valid until the next call.
func (b *boundingProgram) inUnits(id int32) (slope []float64, level float64) {
	level = b.first.pullBack(b.slope, &b.pool.cuts[id])
	vec.Mul(b.slope, b.slope, b.first.unit)
	return b.slope, level
}

// leastGradientShare is the share of the first stage's squared gradient below which the cuts cannot cancel it.
const leastGradientShare = 1e-6

func (b *boundingProgram) Steepness(x []float64) (gradient, length float64) {
	sum := b.first.gradient(x)
	vec.Mul(sum, sum, b.first.unit)
	own := vec.Dot(sum, sum)
	for g := range b.pool.Groups() {
		if ids := b.pool.group(g); len(ids) > 0 {
			slope, _ := b.inUnits(ids[len(ids)-1])
			vec.AddScaled(sum, 1, slope)
		}
	}
	return math.Sqrt(max(vec.Dot(sum, sum), leastGradientShare*own)), math.Sqrt(b.first.distance(x, make([]float64, len(x))))
}

// aggregate sets the mean cut, as in (3.17), from the cuts' multipliers at a master's solution.
func (b *boundingProgram) aggregate(at []float64, multiplier func(id int32) float64, inUnits func(id int32) ([]float64, float64)) *Cut {
	b.at = at
	n := len(b.slope)
	mean := &b.mean
	*mean = Cut{Generator: contract.Generator{Slope: append(mean.Slope[:0], make([]float64, n)...)}}
	b.terms = append(b.terms[:0], make([]float64, n)...)
	for g := range b.pool.Groups() {
		total := 0.0
		for _, id := range b.pool.group(g) {
			total += max(0, multiplier(id))
		}
		if total == 0 {
			mean.Level = math.Inf(-1)
		}
		for _, id := range b.pool.group(g) {
			if weight := multiplier(id) / total; weight > 0 {
				slope, level := inUnits(id)
				mean.Level, mean.Error = mean.Level+weight*level, mean.Error+weight*b.pool.cuts[id].Error
				vec.AddScaled(mean.Slope, weight, slope)
				for j, v := range slope {
					b.terms[j] += weight * math.Abs(v)
				}
			}
		}
	}
	for j, unit := range b.first.unit {
		mean.Slope[j], b.terms[j] = mean.Slope[j]/unit, b.terms[j]/unit
	}
	return mean
}

// pose brings the LP up to date with the feasibility cuts. If it must be made, typical sets the scale of its costs.
func (b *boundingProgram) pose(typical []float64) *simplex.Solver {
	f, ids := b.first, b.pool.group(Feasibility)
	if b.lp == nil {
		b.lp = simplex.New(&simplex.Problem{
			Matrix: f.data.Monitor.Control, Sense: f.sense, RHS: f.rhs, Cost: typical, Lower: f.data.Control.Lower, Upper: f.data.Control.Upper,
			LeastCost: f.magnitudes.LeastCost, LargestCost: f.magnitudes.LargestCost, Resolution: f.magnitudes.Resolution,
		})
		b.lp.Terms = func(j int) float64 {
			if k := j - len(f.unit) - len(f.rhs); k >= 0 {
				return b.pool.cuts[b.pool.group(Feasibility)[k]].Error / rounding
			}
			return 0
		}
	}
	for _, id := range ids[b.lp.Rows()-len(f.rhs):] {
		level := f.pullBack(b.slope, &b.pool.cuts[id])
		index, value := appendNonzeros(nil, nil, b.slope)
		b.lp.AppendRow(index, value, simplex.AtMost, -level)
	}
	return b.lp
}

// Bound returns G(z̄) = min { L(x, z̄) : x ∈ X } for the dual solution z̄ of the last Solve. It is a lower
// bound on the problem itself, whatever the proximal term was, and reaches the least value of the envelope
// as η(X − centre) vanishes.
func (b *boundingProgram) Bound() (bound float64, dual []float64) {
	f := b.first
	if math.IsInf(b.mean.Level, -1) {
		return b.mean.Level, nil
	}
	cost, terms, quadratic := f.gradient(b.at), slices.Clone(b.terms), &f.data.Control.Quadratic
	for j, c := range f.data.Control.Cost {
		terms[j] += math.Abs(c) + rowTerms(quadratic, j, b.at)
	}
	lp := b.pose(terms)
	lp.CostTerms = terms
	for j, c := range cost {
		if c += b.mean.Slope[j]; math.Abs(c) <= simplex.CostNoise(terms[j], f.magnitudes.LeastCost) {
			c = 0
		}
		lp.SetCost(j, c)
	}
	if lp.Solve() != simplex.Optimal {
		return math.Inf(-1), nil
	}
	value, valueTerms := lp.DualObjective()
	lp.Primal(cost)
	bound = value + b.mean.Level + f.constant - sparse.Form(quadratic, b.at)/2
	bound -= Allowance(bound, b.mean.Error+rounding*(valueTerms+max(dotTerms(terms, cost), dotTerms(terms, b.at))))
	dual = make([]float64, lp.Rows())
	lp.Duals(dual)
	return bound, dual[:len(f.rhs)]
}

// refute reports whether the rows and the feasibility cuts provably leave no point, and keeps the proof.
func (b *boundingProgram) refute() bool {
	lp, rows := b.pose(b.first.data.Control.Cost), len(b.first.rhs)
	if lp.Solve() != simplex.Infeasible {
		return false
	}
	if j := lp.Crossed(); j >= 0 {
		b.conflicts = []contract.Conflict{{Columns: []int{j}}}
		return true
	}
	y, proof := make([]float64, lp.Rows()), Proof{Conflicts: make([]contract.Conflict, 1)}
	lp.Farkas(y, b.slope)
	for i, v := range y {
		if v != 0 && i < rows {
			proof.Conflicts[0].Rows = append(proof.Conflicts[0].Rows, i)
		} else if v != 0 {
			proof.causes = append(proof.causes, b.pool.cuts[b.pool.group(Feasibility)[i-rows]].Proof)
		}
	}
	b.conflicts = proof.Flatten()
	return true
}

func (b *boundingProgram) Conflicts() []contract.Conflict { return b.conflicts }
