package simplex

import (
	"math"

	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

const (
	// A dense eta runs denseEtaSpeed entries in the time of one step, and each eta costs etaOverhead steps besides.
	denseEtaSpeed = 12
	etaOverhead   = 8
	// New factors cost refactorPrice for each step and row, and for refactorOverhead more, in units of the etas'
	// count times their work. maxEtas bounds the updates for the sake of accuracy.
	refactorPrice    = 16
	refactorOverhead = 50
	maxEtas          = 200
)

// update records that the variable with the solved column takes a position.
func (f *inverse) update(position int, column []float64, variable int, scratch bitset) {
	e := eta{position: position, inversePivot: 1 / column[position]}
	vec.Above(scratch, column, column, 1, negligible*negligible)
	scratch.remove(position)
	sparseWork, denseWork := scratch.count(), len(column)/denseEtaSpeed
	if e.dense = denseWork < sparseWork; e.dense {
		e.from, f.etaValues = len(f.etaValues), append(f.etaValues, column...)
		e.to, f.etaValues[e.from+position] = len(f.etaValues), 0
	} else {
		e.from = len(f.etaEntries)
		for k := range scratch.all() {
			f.etaEntries = append(f.etaEntries, entry{int32(k), column[k]})
		}
		e.to = len(f.etaEntries)
	}
	f.etas, f.head[position] = append(f.etas, e), int32(variable)
	f.etaWork += min(sparseWork, denseWork) + etaOverhead
}

func (f *factor) updates() int {
	if f.large {
		return len(f.lu.etas)
	}
	return len(f.etas)
}

// needsRefactoring reports whether the updates have cost more than factorising again would. With new
// factors the iterate is computed afresh, which takes the given work.
func (f *factor) needsRefactoring(freshWork int) bool {
	if f.large {
		return len(f.lu.etas) >= maxSparseUpdates || f.lu.surplus > f.buildWork+freshWork
	}
	return len(f.etas) >= maxEtas || len(f.etas)*f.etaWork > refactorPrice*(len(f.steps)+len(f.head)+refactorOverhead)
}

// solve replaces v by B⁻¹v.
func (f *factor) solve(v []float64) {
	if f.large {
		f.lu.forward(v)
		f.lu.backward(v, f.inversePivot)
		return
	}
	for _, s := range f.steps {
		v[s.target] -= s.value * v[s.source]
	}
	vec.Mul(v, v, f.inversePivot)
	for k := range f.etas {
		e := &f.etas[k]
		t := v[e.position] * e.inversePivot
		switch {
		case math.Abs(t) <= negligible:
			t = 0
		case e.dense:
			vec.AddScaled(v, -t, f.etaValues[e.from:e.to])
		default:
			addLine(v, -t, f.etaEntries[e.from:e.to])
		}
		v[e.position] = t
	}
}

// solveTransposed replaces v by B⁻ᵀv.
func (f *factor) solveTransposed(v []float64) {
	if f.large {
		vec.Mul(v, v, f.inversePivot)
		f.lu.forwardTransposed(v, 0)
		f.lu.backwardTransposed(v)
		return
	}
	for k := len(f.etas) - 1; k >= 0; k-- {
		e := &f.etas[k]
		t := v[e.position]
		if e.dense {
			t -= vec.Dot(v, f.etaValues[e.from:e.to])
		} else {
			t -= dot(f.etaEntries[e.from:e.to], v)
		}
		v[e.position] = t * e.inversePivot
	}
	vec.Mul(v, v, f.inversePivot)
	steps := f.steps
	for k := len(steps) - 1; k >= 0; k-- {
		s := steps[k]
		v[s.source] -= s.value * v[s.target]
	}
}
