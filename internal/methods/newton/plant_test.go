package newton_test

import (
	"math"
	"math/rand/v2"

	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
	"gonum.org/v1/gonum/floats"
)

// A planted model is built backwards from a saddle point, with dense arithmetic that shares nothing
// with the solver, so its optimum is known.

type flaw int

const (
	sound          flaw = iota
	clashingRows        // a row at one node contradicts the sum of some others
	clashingNodes       // a node asks for a state that its sibling or parent rules out
	endlessColumns      // two columns at one node cancel, and gain together
)

type recipe struct {
	stages, branches, size                        int
	quadratic, penalties, polyhedra, unnormalized bool
	spread                                        float64 // units range over 10^±spread
	littered                                      bool    // with entries that should be 0 and bounds that should be infinite
	flaw                                          flaw
}

type table [][]float64

func (a table) times(x []float64) []float64 {
	y := make([]float64, len(a))
	for i, row := range a {
		y[i] = floats.Dot(row, x)
	}
	return y
}

func (a table) addTransposed(y []float64, by float64, x []float64) {
	for i, row := range a {
		floats.AddScaled(y, by*x[i], row)
	}
}

// plantedSet is a polyhedron, a point of it, and an outward normal there.
type plantedSet struct {
	point, normal, lower, upper, rowLower, rowUpper []float64
	rows                                            table
}

type plantedNode struct {
	parent           *plantedNode
	position         int
	share, weight    float64
	u, v             plantedSet
	A, B, C, D, P, Q table
	b, c, p, q       []float64
	in, out, costate []float64
}

type planter struct {
	*rand.Rand
	recipe
	levels [][]*plantedNode
}

func (g *planter) vector(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(g.IntN(49)-24) / 8
	}
	return x
}

func (g *planter) table(rows, cols int, density float64) table {
	a := make(table, rows)
	for i := range a {
		a[i] = g.vector(cols)
		for j := range a[i] {
			if g.Float64() > density {
				a[i][j] *= 1e-15 * float64(g.count(g.littered && density > 0 && g.IntN(8) == 0))
			}
		}
	}
	return a
}

// curvature returns a matrix that is zero, or diagonal and perhaps stiff, or full and singular.
func (g *planter) curvature(n int, wanted bool) table {
	a := g.table(n, n, 0)
	switch kind := g.IntN(3); {
	case wanted && kind == 0:
		for _, row := range g.table(n/2+1, n, 0.4) {
			for i := range a {
				floats.AddScaled(a[i], row[i], row)
			}
		}
	case wanted:
		for i := range a {
			a[i][i] = []float64{0, 0x1p-14, 0.5, 2}[g.IntN(4)]
		}
	}
	return a
}

// interval returns bounds around a value and a normal there: active or not, degenerate, fixed or absent.
func (g *planter) interval(value float64) (lower, upper, normal float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	if g.IntN(2) == 0 {
		lower = value - float64(g.IntN(3))
	}
	if g.IntN(3) == 0 {
		upper = value + float64(g.IntN(3))
	}
	if lower == value {
		normal -= float64(g.IntN(4))
	}
	if upper == value {
		normal += float64(g.IntN(4))
	}
	return lower, upper, normal
}

func (g *planter) set(n, rows int, cone bool) plantedSet {
	s := plantedSet{point: g.vector(n), rows: g.table(rows, n, 0.6)}
	for i := range n {
		lower, upper, normal := g.interval(s.point[i])
		if cone {
			lower, upper, normal = math.Inf(-1), math.Inf(1), 0
			if sense := float64(i%3 - 1); sense != 0 {
				s.point[i] = sense * math.Abs(s.point[i]) * float64(g.IntN(2))
				lower, upper = min(0, sense*upper), max(0, sense*upper)
				if s.point[i] == 0 {
					normal = -sense * float64(g.IntN(4))
				}
			}
		}
		s.lower, s.upper, s.normal = append(s.lower, lower), append(s.upper, upper), append(s.normal, normal)
	}
	for k, value := range s.rows.times(s.point) {
		lower, upper, normal := g.interval(value)
		s.rowLower, s.rowUpper = append(s.rowLower, lower), append(s.rowUpper, upper)
		floats.AddScaled(s.normal, normal, s.rows[k])
	}
	return s
}

// node draws everything but the linear terms. It shares its matrices with like, if there is one.
func (g *planter) node(in []float64, n, m, k, rows int, like *plantedNode) *plantedNode {
	node := &plantedNode{
		u: g.set(n, rows, false), v: g.set(m, rows*g.count(g.penalties), !g.penalties),
		A: g.table(k, len(in), 0.3), B: g.table(k, n, 0.3), C: g.table(m, len(in), 0.4), D: g.table(m, n, 0.4),
		P: g.curvature(n, g.quadratic), Q: g.curvature(m, g.quadratic && g.penalties),
		b: g.vector(k), c: g.vector(len(in)), in: in, costate: make([]float64, k), share: 1, weight: 1,
	}
	for j, upper := range node.u.upper {
		if g.littered && math.IsInf(upper, 1) && g.IntN(2) == 0 {
			node.u.upper[j] = math.Pow(10, 6+14*g.Float64())
		}
	}
	for i := range k {
		floats.Scale(0.25, node.A[i])
		if source := g.IntN(2 * (n + len(in) + 1)); source < n+len(in) { // a copy, as in an SMPS model
			clear(node.A[i])
			clear(node.B[i])
			if node.b[i] = 0; source < n {
				node.B[i][source] = 1
			} else {
				node.A[i][source-n] = 1
			}
		}
	}
	if like != nil {
		node.A, node.B, node.C, node.D, node.P, node.Q, node.b = like.A, like.B, like.C, like.D, like.P, like.Q, like.b
	}
	node.out = node.A.times(in)
	floats.Add(node.out, node.B.times(node.u.point))
	floats.Add(node.out, node.b)
	return node
}

func (g *planter) count(yes bool) int {
	if yes {
		return 1
	}
	return 0
}

func (g *planter) grow() {
	parents := []*plantedNode{{out: g.vector(g.IntN(3)), weight: 1}}
	for s := range g.stages {
		n, m, k, rows := 1+g.IntN(g.size), g.IntN(g.size+1), 1+g.IntN(g.size), g.count(g.polyhedra)*g.IntN(3)
		var level []*plantedNode
		var like *plantedNode
		shared := g.IntN(2) == 0
		for position, parent := range parents {
			shares := make([]float64, 1+g.count(s > 0)*g.IntN(g.branches))
			for i := range shares {
				shares[i] = math.Pow(10, -min(4, 20/float64(g.stages))*g.Float64()*g.Float64())
			}
			if !g.unnormalized || s == 0 {
				floats.Scale(1/floats.Sum(shares), shares)
			}
			for _, share := range shares {
				node := g.node(parent.out, n, m, k, rows, like)
				node.parent, node.position, node.share, node.weight = parent, position, share, share*parent.weight
				if level = append(level, node); shared {
					like = node
				}
			}
		}
		g.levels, parents = append(g.levels, level), level
	}
}

// settle chooses p and q so that the points are a saddle point, and returns its value.
func (g *planter) settle() (optimum float64) {
	for s := len(g.levels) - 1; s >= 0; s-- {
		for _, n := range g.levels[s] {
			u, v := n.u.point, n.v.point
			n.q = n.C.times(n.in)
			floats.Add(n.q, n.D.times(u))
			n.Q.addTransposed(n.q, 1, v)
			floats.Add(n.q, n.v.normal)
			n.p = floats.ScaleTo(make([]float64, len(u)), -1, n.u.normal)
			n.P.addTransposed(n.p, -1, u)
			n.D.addTransposed(n.p, 1, v)
			n.B.addTransposed(n.p, -1, n.costate)
			if s > 0 {
				floats.AddScaled(n.parent.costate, n.share, n.c)
				n.A.addTransposed(n.parent.costate, n.share, n.costate)
				n.C.addTransposed(n.parent.costate, -n.share, v)
			}
			optimum += n.weight * (floats.Dot(n.p, u) + floats.Dot(u, n.P.times(u))/2 + floats.Dot(n.c, n.in) +
				floats.Dot(v, n.v.normal) + floats.Dot(v, n.Q.times(v))/2)
		}
	}
	return optimum
}

// units returns a random factor for each of n variables.
func (g *planter) units(n int) []float64 {
	factors := make([]float64, n)
	for i := range factors {
		factors[i] = math.Pow(10, g.spread*(2*g.Float64()-1))
	}
	return factors
}

func rescaled(a table, by float64, rows, cols []float64) stage.Matrix {
	var entries []stage.Entry
	for i, row := range a {
		for j, value := range row {
			if value != 0 {
				entries = append(entries, stage.Entry{Row: i, Col: j, Value: by * value * (rows[i] * cols[j])})
			}
		}
	}
	m, _ := stage.Sparse(len(rows), len(cols), entries)
	return m
}

func product(by float64, x, y []float64) []float64 {
	z := floats.MulTo(make([]float64, len(x)), x, y)
	floats.Scale(by, z)
	return z
}

func reciprocal(x []float64) (y []float64) {
	for _, v := range x {
		y = append(y, 1/v)
	}
	return y
}

func (s *plantedSet) in(units, rows []float64) stage.Set {
	return stage.Set{
		Lower: product(1, s.lower, reciprocal(units)), Upper: product(1, s.upper, reciprocal(units)),
		Rows: rescaled(s.rows, 1, rows, units), RowLower: product(1, s.rowLower, rows), RowUpper: product(1, s.rowUpper, rows),
	}
}

// differences lists the changes that turn one stage into another.
func differences(from, to *stage.Data) (changes []stage.Change) {
	for f := range stage.Constant {
		var rows, cols int
		if m := to.Matrix(f); m != nil {
			rows, cols = m.Rows, m.Cols
		} else {
			rows, cols = len(*to.Vector(f)), 1
		}
		for k := range rows * cols {
			c := stage.Change{Field: f, Row: int32(k / cols), Col: int32(k % cols)}
			if c.Value = to.Value(c); c.Value != from.Value(c) {
				changes = append(changes, c)
			}
		}
	}
	return changes
}

type planted struct {
	*scenario.Model
	optimum, costUnit float64
	stage, node       int // of the flaw
}

// plant builds a random model, in random units.
func plant(seed uint64, r recipe) planted {
	g := &planter{Rand: rand.New(rand.NewPCG(seed, 4)), recipe: r}
	g.grow()
	out := planted{optimum: g.settle()}
	out.stage, out.node = g.spoil()
	cost, in := g.units(1)[0], g.units(len(g.levels[0][0].in))
	out.optimum, out.costUnit = cost*out.optimum, cost
	out.Model = &scenario.Model{InitialState: product(1, g.levels[0][0].in, reciprocal(in)), Unnormalized: r.unnormalized}
	for _, level := range g.levels {
		first := level[0]
		u, v, x := g.units(len(first.p)), g.units(len(first.q)), g.units(len(first.b))
		uRows, vRows := g.units(len(first.u.rows)), g.units(len(first.v.rows))
		var s scenario.Stage
		for _, n := range level {
			data := &stage.Data{
				Control: stage.Control{Cost: product(cost, n.p, u), Quadratic: rescaled(n.P, cost, u, u), Set: n.u.in(u, uRows)},
				Monitor: stage.Monitor{
					Target: product(cost, n.q, v), State: rescaled(n.C, cost, v, in), Control: rescaled(n.D, cost, v, u),
					Quadratic: rescaled(n.Q, cost, v, v), Set: n.v.in(v, vRows),
				},
				Dynamics: stage.Dynamics{
					State: rescaled(n.A, 1, reciprocal(x), in), Control: rescaled(n.B, 1, reciprocal(x), u), Offset: product(1, n.b, reciprocal(x)),
				},
				StateCost: product(cost, n.c, in),
			}
			if s.Data == nil {
				s.Data = data
			}
			s.Nodes = append(s.Nodes, scenario.Node{Parent: n.position, Outcome: scenario.Outcome{Probability: n.share, Changes: differences(s.Data, data)}})
		}
		out.Stages, in = append(out.Stages, s), x
	}
	return out
}

// randomRecipe mixes every feature, on trees from one node to a few hundred.
func randomRecipe(seed uint64, f flaw) recipe {
	r := rand.New(rand.NewPCG(seed, 5))
	shape := [][2]int{{1, 1}, {2, 4}, {2, 120}, {3, 12}, {5, 3}, {25, 1}}[r.IntN(6)]
	return recipe{
		stages: shape[0], branches: shape[1], size: 2 + r.IntN(8), spread: float64(4 * r.IntN(2)), flaw: f,
		quadratic: r.IntN(2) == 0, penalties: r.IntN(2) == 0, polyhedra: r.IntN(4) == 0, unnormalized: r.IntN(5) == 0,
		littered: r.IntN(4) == 0 && f == sound,
	}
}

// withoutLitter suits a test of something other than stray entries, on which a solve may stall.
func withoutLitter(r recipe) recipe {
	r.littered = false
	return r
}
