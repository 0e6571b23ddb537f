package decomp

import (
	"slices"

	"github.com/recourse-solver/recourse/internal/methods/saddle"
	"github.com/recourse-solver/recourse/internal/methods/subproblem"
	"github.com/recourse-solver/recourse/internal/system/pages"
	"github.com/recourse-solver/recourse/internal/system/parallel"
	"github.com/recourse-solver/recourse/scenario"
)

// Oracle states the problem of finding a saddle point of a function L(u, v) that is convex in u ∈ U
// and concave in v ∈ V, for convex sets U and V. The primal problem is to minimise f over U and the
// dual one to maximise g over V, where
//
//	f(u) = max L(u, ·) over V, attained at F(u)
//	g(v) = min L(·, v) over U, attained at G(v)
//
// The methods call an oracle of your own from one goroutine.
type Oracle interface {
	// Start returns a point of U and a point of V.
	Start() (u, v []float64)
	// F sets v to F(u) and returns f(u).
	F(v, u []float64) float64
	// G sets u to G(v) and returns g(v).
	G(u, v []float64) float64
}

// Player is your own statement of one argument of L(u, v) = p·u + ½ u·Pu + q·v − ½ v·Qv − v·Ru.
// Below, the first reading is that for u and the second that for v.
type Player interface {
	// Linear returns p, or q.
	Linear() []float64
	// Curve sets out to Pz, or to Qz.
	Curve(out, z []float64)
	// Couple sets out to Rz, or to Rᵀz.
	Couple(out, z []float64)
	// Best sets z to a maximiser of w·z − ½ z·(P + ηI)z over U, or of w·z − ½ z·(Q + ηI)z over V.
	// Only package master passes an η other than 0, and only under it may the matrix be singular.
	Best(z, w []float64, eta float64)
}

// LinearQuadratic is the [Oracle] of an extended linear-quadratic problem. The methods that use the
// quadratic structure need one: conjugate gradients, finite envelopes and the master algorithm.
// It serves one solve at a time.
type LinearQuadratic struct {
	handle
	sides   [2]*side
	pool    *parallel.Pool
	tree    *scenario.Tree // nil for players
	scratch [2]*saddle.Point
}

type handle = saddle.Handle

// The sides, as indices.
const (
	primal = iota
	dual
)

// NewOracle returns the oracle of the problem that two players state. It calls them from one goroutine.
func NewOracle(u, v Player) *LinearQuadratic {
	pool := parallel.NewPool()
	terms := [2]*term{playerTerm(u, -1), playerTerm(v, 1)}
	couple := func(p Player, sign float64) func(out, base, z []float64) {
		return func(out, base, z []float64) {
			p.Couple(out, z)
			for i := range out {
				if out[i] *= sign; base != nil {
					out[i] += base[i]
				}
			}
		}
	}
	return newLinearQuadratic(pool, nil, terms, [2]func(out, base, z []float64){couple(u, -1), couple(v, 1)}, 0)
}

func playerTerm(p Player, sign float64) *term {
	gain := slices.Clone(p.Linear())
	for i := range gain {
		gain[i] *= sign
	}
	whole := chunk{span: span{0, len(gain), 1}, scale: 1, weight: slices.Repeat([]float64{1}, len(gain)), piece: &playerPiece{Player: p}}
	return newTerm(gain, []chunk{whole})
}

func newLinearQuadratic(pool *parallel.Pool, tree *scenario.Tree, terms [2]*term, couple [2]func(out, base, z []float64), constant float64) *LinearQuadratic {
	o := &LinearQuadratic{pool: pool, tree: tree}
	for i, sign := range []float64{1, -1} {
		o.sides[i] = &side{own: terms[i], other: terms[1-i], couple: couple[i], queue: pool.Side(i), constant: sign * constant}
	}
	o.handle = saddle.NewHandle(&saddle.Problem{
		Sides: [2]saddle.Side{o.sides[primal], o.sides[dual]},
		Both:  pool.Both,
		Quadratic: &saddle.Quadratic{
			Sides: [2]saddle.QuadraticSide{o.sides[primal], o.sides[dual]},
			Gamma: o.Gamma, Augment: o.augment, Root: o.rootSet(), Monitors: terms[dual].runs(),
		},
	})
	return o
}

// rootSet returns U if only the root has controls, and otherwise nil.
func (o *LinearQuadratic) rootSet() *subproblem.Set {
	if o.tree == nil || o.tree.Data(0).Controls() != len(o.sides[primal].own.gain) {
		return nil
	}
	return (*subproblem.Set)(&o.tree.Data(0).Control.Set)
}

// Definite reports whether P and whether Q is positive definite. Those of players are taken to be.
func (o *LinearQuadratic) Definite() (p, q bool) {
	return o.sides[primal].Definite(), o.sides[dual].Definite()
}

// Start returns the points of U and V at which u·Pu and v·Qv are least.
func (o *LinearQuadratic) Start() (u, v []float64) {
	var z [2][]float64
	o.pool.Both(func(i int) {
		s := o.sides[i]
		z[1-i] = pages.Floats(len(s.other.gain))
		s.rest(z[1-i])
	})
	return z[primal], z[dual]
}

// F sets v to F(u) and returns f(u).
func (o *LinearQuadratic) F(v, u []float64) float64 { return o.evaluate(primal, v, u) }

// G sets u to G(v) and returns g(v).
func (o *LinearQuadratic) G(u, v []float64) float64 { return -o.evaluate(dual, u, v) }

func (o *LinearQuadratic) evaluate(i int, reply, z []float64) float64 {
	s := o.sides[i]
	if o.scratch[i] == nil {
		o.scratch[i] = &saddle.Point{Image: pages.Floats(len(s.other.gain))}
	}
	p := o.scratch[i]
	p.Z = z
	s.Lift(p)
	s.Respond(p, reply)
	return p.Value
}

// workers returns how many workers the problem can keep busy, of those that were asked for.
func (o *LinearQuadratic) workers(requested int) int {
	work := o.sides[primal].own.work + o.sides[dual].own.work
	if o.tree == nil || work < parallel.PartWork/2 {
		return 1
	}
	// Workers beyond the processors would only spin.
	return min(parallel.Workers(requested), 2+work/parallel.PartWork, max(4, parallel.Workers(0)))
}
