package fingen

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/internal/methods/saddle"
	"github.com/recourse-solver/recourse/internal/methods/subproblem"
	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/internal/system/pages"
)

// Rule chooses the next polytope from the saddle point z̄ of the last and the new point z = F(x̄).
type Rule string

// The rules of Rockafellar and Wets.
const (
	FrankWolfe   Rule = "frank-wolfe"   // (3.31): co{z̄, z}
	CuttingPlane Rule = "cutting-plane" // (3.32): co{Z^ν, z}
	Compromise   Rule = "compromise"    // (3.34): co{Z¹, z̄, z}
)

// Generation is the finite generation method in the form of Rockafellar and Wets, who write x, z, C
// and H for u, v, P and Q. It takes the oracle of a tree whose only controls are the root's. X and the
// sets Z may be any polyhedra and H semidefinite, but C must be definite, or made so by master.Proximal.
// Z¹ is the segment from the start in V to F of the start in U.
type Generation struct {
	Rule Rule // CuttingPlane if empty
	// Points is the most points that a polytope holds; 0 means 32. Then CuttingPlane drops a point of
	// weight 0, or else merges the two lightest. z̄ stays in the polytope, which is all that Theorem 5 needs.
	Points int
	// Groups and Components make Z^ν a product of polytopes, as in (3.30): one for each of that many
	// groups of nodes, and within each for every component of a node's z. The latter needs a box Z and
	// a diagonal H. Each factor costs a sweep in each iteration.
	Groups     int
	Components bool
}

// The limits on the dense subproblem: on the length of x, and on the points of all polytopes.
const (
	maxRootControls = 2000
	maxPoints       = 2000
)

const (
	// defaultPoints bounds a polytope's memory: each point is a vector over all nodes.
	defaultPoints = 32
	// leastPoints is what Compromise holds: the segment Z¹, z̄ and the new point.
	leastPoints = 4
)

type generation struct {
	Generation
	primal, dual saddle.QuadraticSide
	set          *subproblem.Set
	polytopes    *product
	subproblem   *reduced
	hessian      [][]float64 // C

	x, z  *saddle.Point // x̄ and z̄
	reply []float64     // z = F(x̄)
	best  *saddle.Point // the x̄ with the least F so far, without its image
}

// Begin implements decomp.Method.
func (g Generation) Begin(oracle decomp.Oracle, _ decomp.Settings) (decomp.Iterator, error) {
	g.Rule, g.Points, g.Groups = cmp.Or(g.Rule, CuttingPlane), cmp.Or(g.Points, defaultPoints), cmp.Or(g.Groups, 1)
	q := saddle.Of(oracle).Quadratic
	switch {
	case g.Rule != FrankWolfe && g.Rule != CuttingPlane && g.Rule != Compromise:
		return nil, fmt.Errorf("the rule %q is none of frank-wolfe, cutting-plane and compromise", g.Rule)
	case g.Points < leastPoints || g.Groups < 1:
		return nil, fmt.Errorf("there are %d points and %d groups; at least %d and 1 are needed", g.Points, g.Groups, leastPoints)
	case q == nil || q.Root == nil:
		return nil, errors.New("finite generation on penalties needs a tree whose only controls are those of the first stage")
	case len(q.Root.Lower) > maxRootControls:
		return nil, fmt.Errorf("the first stage has %d controls, and the limit is %d", len(q.Root.Lower), maxRootControls)
	case !q.Sides[0].Definite():
		return nil, errors.New("the matrix P is singular; run the method under the master algorithm")
	}
	m := &generation{Generation: g, primal: q.Sides[0], dual: q.Sides[1], set: q.Root}
	m.x, m.z = saddle.NewPoint(m.primal), saddle.NewPoint(m.dual)
	m.best, m.reply = &saddle.Point{Z: make([]float64, len(m.x.Z))}, pages.Floats(len(m.z.Z))
	for range m.x.Z {
		m.hessian = append(m.hessian, make([]float64, len(m.x.Z)))
	}
	var err error
	if m.polytopes, err = newProduct(m.dual, q.Monitors, g.Groups, g.Components); err != nil {
		return nil, err
	}
	if m.Points = min(m.Points, maxPoints/len(m.polytopes.factors)); m.Points < leastPoints {
		return nil, fmt.Errorf("the product has %d polytopes, and the limit is %d", len(m.polytopes.factors), maxPoints/leastPoints)
	}
	return m, nil
}

// Reset is Step 0.
func (m *generation) Reset(u, v []float64) {
	for j, column := range m.hessian {
		clear(m.best.Z)
		m.best.Z[j] = 1
		m.primal.Curve(column, m.best.Z)
	}
	copy(m.x.Z, u)
	copy(m.z.Z, v)
	m.best.Value = math.Inf(1)
	m.evaluate()
	m.polytopes.reset(m.z.Z)
	m.polytopes.add(m.z.Z)
	m.polytopes.add(m.reply)
}

// Step makes Steps 1, 2 and 4 of the algorithm. Step 3 is the test on Pair.
func (m *generation) Step() {
	m.solveSubproblem() // Step 1: the saddle point (x̄, z̄) on X × Z^ν
	m.evaluate()        // Step 2: z = F(x̄), and the values
	switch m.Rule {     // Step 4
	case FrankWolfe:
		m.polytopes.reset(m.z.Z)
		m.polytopes.add(m.z.Z)
	case Compromise:
		m.polytopes.keep(2)
		m.polytopes.add(m.z.Z)
	case CuttingPlane:
		if m.polytopes.count == m.Points {
			m.polytopes.mergeLightest()
		}
	}
	m.polytopes.add(m.reply)
}

// evaluate solves (3.11) in every scenario. It takes the bound G(z̄) from the oracle too, so that no
// inaccuracy of the subproblem can make it false.
func (m *generation) evaluate() {
	m.primal.Lift(m.x)
	m.primal.Respond(m.x, m.reply)
	if m.x.Value <= m.best.Value {
		m.best.Value = m.x.Value
		copy(m.best.Z, m.x.Z)
	}
	m.dual.Lift(m.z)
	m.dual.Respond(m.z, nil)
}

// solveSubproblem finds the saddle point of (3.18).
func (m *generation) solveSubproblem() {
	n, count := len(m.x.Z), m.polytopes.count
	if m.subproblem == nil || m.subproblem.points < count {
		m.subproblem = newReduced(n, len(m.polytopes.factors), min(count+count/2, m.Points))
	}
	r := m.subproblem
	for j, gain := range m.primal.Gain() {
		copy(r.hessianRow(j), m.hessian[j])
		r.solver.Gradient[j] = -gain - m.polytopes.pull[j]
		r.solver.SetBounds(j, m.set.Lower[j], m.set.Upper[j])
	}
	if !r.begin() {
		return
	}
	for i, lower := range m.set.RowLower {
		row := m.z.Image // which evaluate renews
		clear(row)
		sparse.AddRow(&m.set.Rows, row, 1, i)
		r.addRow(row, lower, m.set.RowUpper[i])
	}
	for j := range m.polytopes.factors {
		m.polytopes.factors[j].describe(r, j, count)
	}
	x, solved := r.solve()
	for j := range m.polytopes.factors {
		r.weights(m.polytopes.factors[j].weights, j)
	}
	if m.polytopes.combine(m.z.Z); solved {
		copy(m.x.Z, x)
	} else {
		m.dual.Lift(m.z)
		m.dual.Respond(m.z, m.x.Z) // x̄ = G(z̄), by (3.4)
	}
}

func (m *generation) Verify() {
	m.best.Image = m.x.Image
	m.primal.Verify(m.best)
	m.dual.Verify(m.z)
}

func (m *generation) Pair() decomp.Pair {
	return decomp.Pair{U: m.best.Z, V: m.z.Z, Objective: m.best.Value, Bound: -m.z.Value}
}
