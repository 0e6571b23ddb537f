package mip

import (
	"context"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/internal/numerics/sparse"
)

// Effort ends a search when objective − bound ≤ max(Gap, RelativeGap·|objective|), or when it has a point and
// has solved that many Nodes, unless they are 0.
type Effort struct {
	Gap, RelativeGap float64
	Nodes            int
}

// Tolerance returns the gap that may be left at an objective.
func (e Effort) Tolerance(objective float64) float64 {
	return max(e.Gap, e.RelativeGap*math.Abs(objective))
}

// Result is the end of Minimize.
type Result struct {
	// X is the best point or nil, and Objective its cost or +Inf.
	X         []float64
	Objective float64
	// Bound is +Inf if the problem is infeasible. It is −Inf, like Objective, if the problem is unbounded.
	Bound float64
}

// Minimize presolves a problem that has no oracle, and solves it.
func Minimize(ctx context.Context, p *Problem, effort Effort) Result {
	small, feasible := reduce(p)
	if !feasible {
		return Result{Objective: math.Inf(1), Bound: math.Inf(1)}
	}
	if len(small.kept) == 0 {
		return Result{X: small.whole, Objective: small.Constant, Bound: small.Constant}
	}
	s := New(ctx, &small.Problem)
	s.Tolerance = effort.Tolerance
	s.Watch = func() bool { return (effort.Nodes == 0 || s.Nodes < effort.Nodes || s.Best == nil) && s.Fits() }
	if status, _, _ := s.Relax(nil, 0); status == simplex.Unbounded {
		// With rational data, a ray of the relaxation is one of the problem if that has a point.
		costless := *p
		costless.Cost = make([]float64, len(p.Cost))
		r := Minimize(ctx, &costless, effort)
		if r.X != nil {
			r.Objective = math.Inf(-1)
		}
		if !math.IsInf(r.Bound, 1) {
			r.Bound = math.Inf(-1)
		}
		return r
	}
	s.Solve()
	r := Result{Objective: s.Objective, Bound: s.Bound()}
	if s.Best != nil {
		r.X = small.whole
		for k, j := range small.kept {
			r.X[j] = s.Best[k]
		}
	}
	return r
}

// reduced is a problem without its fixed columns and the rows that cannot be violated.
type reduced struct {
	Problem
	kept  []int     // the original of each column
	whole []float64 // an original point, with the values of the fixed columns
}

func reduce(p *Problem) (r *reduced, feasible bool) {
	n := len(p.Cost)
	s := &Solver{cost: p.Cost, integer: make([]bool, n), local: newBox(p)}
	for _, j := range p.Integer {
		s.integer[j] = true
	}
	if s.setRows(rowsOf(p), n); !s.propagateAll() {
		return nil, false
	}
	s.markImpliedIntegers()
	r = &reduced{Problem: Problem{Problem: p.Problem, Constant: p.Constant}, whole: make([]float64, n)}
	r.Cost, r.Lower, r.Upper, r.Sense, r.RHS = nil, nil, nil, nil, nil
	at := make([]int32, n)
	for j, lower := range s.local.lower {
		if s.local.fixed(j) {
			r.whole[j], r.Constant = lower, r.Constant+lower*p.Cost[j]
			continue
		}
		if at[j] = int32(len(r.kept)); s.integer[j] {
			r.Integer = append(r.Integer, len(r.kept))
		}
		r.kept, r.Cost = append(r.kept, j), append(r.Cost, p.Cost[j])
		r.Lower, r.Upper = append(r.Lower, lower), append(r.Upper, s.local.upper[j])
	}
	r.Matrix = sparse.Zero(0, len(r.kept))
	for _, line := range s.rows {
		if !r.addRow(line, s.local, at) {
			return nil, false
		}
	}
	return r, true
}

// addRow adds a row without its fixed columns, if it can be violated. It reports false for an empty row that is.
func (r *reduced) addRow(line *row, b box, at []int32) (feasible bool) {
	var net Sum
	net.Add(line.Lower)
	kept, least := 0, 0.0
	for k, j := range line.Index {
		if a := line.Value[k]; b.fixed(int(j)) {
			net.Add(-a * b.lower[j])
		} else {
			line.Index[kept], line.Value[kept], least = at[j], a, least-b.most(-a, j)
			kept++
		}
	}
	rhs := net.Value()
	if kept == 0 {
		return rhs <= reachFloor && (!line.equation || -rhs <= reachFloor)
	}
	if line.equation || least < rhs {
		sparse.AppendRow(&r.Matrix, line.Index[:kept], line.Value[:kept])
		r.Sense, r.RHS = append(r.Sense, line.sense()), append(r.RHS, rhs)
	}
	return true
}

// markImpliedIntegers finds the continuous columns that are whole in some optimum: each lies in one row, and
// makes up for integer columns there in whole steps. Overflows and shortfalls are such, and give the objective a step.
func (s *Solver) markImpliedIntegers() {
	whole := func(v float64) bool { return v == math.Round(v) }
	for j, rows := range s.rowsOf {
		if s.integer[j] || len(rows) != 1 || !whole(s.local.lower[j]) || !whole(s.local.upper[j]) {
			continue
		}
		line := s.rows[rows[0]]
		own, _ := slices.BinarySearch(line.Index, int32(j))
		implied := whole(line.Lower / line.Value[own])
		for k := 0; k < len(line.Index) && implied; k++ {
			implied = k == own || (s.integer[line.Index[k]] && whole(line.Value[k]/line.Value[own]))
		}
		s.integer[j] = implied
	}
}
