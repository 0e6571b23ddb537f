package benders

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/numerics/qp"
	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/stage"
)

// FirstStage is the root with its incoming state put in: the cost c·x + ½ x·Cx + constant, the set X,
// and the map from x to the state Bx + offset.
type FirstStage struct {
	data       *stage.Data
	initial    []float64
	magnitudes Magnitudes
	sense      []simplex.Sense
	rhs        []float64
	offset     []float64
	constant   float64
	unit       []float64
	hessian    *sparse.Matrix // C over x / unit, or nil
}

// NewFirstStage takes completed data in hard form. Distances in x are measured in units of unit, or of 1
// if that is nil.
func NewFirstStage(data *stage.Data, initial, unit []float64, magnitudes Magnitudes) *FirstStage {
	f := &FirstStage{
		initial: initial, magnitudes: magnitudes,
		data: data, sense: simplex.Senses(data.Monitor.Lower, data.Monitor.Upper), unit: unit,
		rhs: slices.Clone(data.Monitor.Target), offset: slices.Clone(data.Dynamics.Offset),
		constant: data.Constant + vec.Dot(data.StateCost, initial),
	}
	data.Monitor.State.AddMul(f.rhs, -1, initial)
	data.Dynamics.State.AddMul(f.offset, 1, initial)
	if unit == nil {
		f.unit = slices.Repeat([]float64{1}, data.Controls())
	}
	if quadratic := data.Control.Quadratic; !sparse.IsZero(&quadratic) {
		quadratic.Value = nil
		for _, e := range data.Control.Quadratic.Entries() {
			quadratic.Value = append(quadratic.Value, e.Value*f.unit[e.Row]*f.unit[e.Col])
		}
		f.hessian = &quadratic
	}
	return f
}

// constrain gives X to a QP and returns the ids of its rows.
func (f *FirstStage) constrain(s *qp.Solver) (rows []int) {
	for j, unit := range f.unit {
		s.SetBounds(j, f.data.Control.Lower[j]/unit, f.data.Control.Upper[j]/unit)
	}
	row := make([]float64, len(f.unit))
	for i, sense := range f.sense {
		lower, upper := f.rhs[i], f.rhs[i]
		switch sense {
		case simplex.AtLeast:
			upper = math.Inf(1)
		case simplex.AtMost:
			lower = math.Inf(-1)
		}
		clear(row)
		sparse.AddRow(&f.data.Monitor.Control, row, 1, i)
		vec.Mul(row, row, f.unit)
		rows = append(rows, s.AddRow(row, lower, upper))
	}
	return rows
}

// newNode returns the LP of a linear first stage over a pool.
func (f *FirstStage) newNode(pool *Pool) *Node {
	node := NewProgram(certain{f.data}, pool.Groups(), f.magnitudes).NewNode()
	node.SetState(f.initial)
	node.Load(0)
	node.Resume(pool, &WarmStart{})
	return node
}

// Linear reports whether C is 0.
func (f *FirstStage) Linear() bool { return f.hessian == nil }

// CostError returns the rounding error of Cost.
func (f *FirstStage) CostError(x []float64) float64 {
	return rounding * (math.Abs(f.constant) + dotTerms(f.data.Control.Cost, x))
}

// Cost returns the cost of the first stage alone.
func (f *FirstStage) Cost(x []float64) float64 {
	return f.constant + vec.Dot(f.data.Control.Cost, x) + sparse.Form(&f.data.Control.Quadratic, x)/2
}

func (f *FirstStage) gradient(x []float64) []float64 {
	gradient := slices.Clone(f.data.Control.Cost)
	f.data.Control.Quadratic.AddMul(gradient, 1, x)
	return gradient
}

// State returns the state that x leaves.
func (f *FirstStage) State(x []float64) []float64 {
	state := slices.Clone(f.offset)
	f.data.Dynamics.Control.AddMul(state, 1, x)
	return state
}

// unscale returns the x of a QP's solution, exactly within its bounds.
func (f *FirstStage) unscale(scaled []float64) []float64 {
	x := make([]float64, len(scaled))
	for j, unit := range f.unit {
		x[j] = min(max(scaled[j]*unit, f.data.Control.Lower[j]), f.data.Control.Upper[j])
	}
	return x
}

func (f *FirstStage) distance(x, centre []float64) (square float64) {
	for j, unit := range f.unit {
		square += (x[j] - centre[j]) * (x[j] - centre[j]) / (unit * unit)
	}
	return square
}

// pullBack writes the slope of a cut as a function of x, and returns its level.
func (f *FirstStage) pullBack(slope []float64, c *Cut) float64 {
	clear(slope)
	cancellation(f.magnitudes.LeastCost).of(c).addMulTransposed(&f.data.Dynamics.Control, slope, 1, c.Slope, nil)
	return c.At(f.offset)
}

// OverControl returns a cut as a function of x, as two-stage checkpoints store it.
func (f *FirstStage) OverControl(c *Cut) contract.Generator {
	g := contract.Generator{Slope: make([]float64, len(f.unit))}
	g.Level = f.pullBack(g.Slope, c)
	return g
}

// OverState returns the inverse of OverControl, which solves Bᵀ·slope = the slope over x. It fails on a
// function of x that is not one of the state.
func (f *FirstStage) OverState() func(contract.Generator) (contract.Generator, bool) {
	n, k := len(f.unit), len(f.offset)
	lp := simplex.New(&simplex.Problem{
		Matrix: f.data.Dynamics.Control.Transpose(), Sense: make([]simplex.Sense, n), RHS: make([]float64, n),
		Cost: make([]float64, k), Lower: slices.Repeat([]float64{math.Inf(-1)}, k), Upper: slices.Repeat([]float64{math.Inf(1)}, k),
	})
	lp.Strict = true
	return func(g contract.Generator) (contract.Generator, bool) {
		for j, slope := range g.Slope {
			lp.SetRHS(j, slope)
		}
		if lp.Solve() != simplex.Optimal {
			return g, false
		}
		slope := make([]float64, k)
		lp.Primal(slope)
		return contract.Generator{Level: g.Level - vec.Dot(slope, f.offset), Slope: slope}, true
	}
}
