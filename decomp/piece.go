package decomp

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/methods/subproblem"
	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/internal/system/parallel"
	"github.com/recourse-solver/recourse/stage"
)

// piece is the matrix M and the set Z of some nodes, for ρ(w) = max { z·w − ½ z·Mz : z ∈ Z }.
// Only reply and slope change its state, and only the opposite side calls those.
type piece interface {
	// reply sets z to the maximiser and returns the weighted sum of ρ(w).
	reply(z, w, weight, scratch []float64) float64
	// slope returns the derivatives in t of that sum at w + t·d. The second is NaN if it is not known.
	slope(w, d []float64, t float64, weight []float64, scratch *parallel.Scratch) (first, second float64)
	// curve sets out to Mz.
	curve(out, z []float64)
	// reach returns a t up to which z + t·d is known to stay in Z.
	reach(z, d []float64) float64
	// confine removes rounding from z, and reports whether it is in Z.
	confine(z []float64) bool
	definite() bool
	// augmented returns a piece for M + η·diag(metric), and the function that sets η.
	augmented(metric []float64) (piece, func(eta float64))
}

// boxPiece is the box-diagonal case, in which ρ has a closed form. Its vectors repeat a node's
// numbers for as many nodes as a chunk has, so that the kernels need not know where nodes end.
type boxPiece struct {
	vec.Box
	diagonal []float64
	singular bool
}

func newBoxPiece(diagonal, lower, upper []float64) *boxPiece {
	n := len(diagonal)
	b := &boxPiece{Box: vec.Box{Half: make([]float64, n), Inverse: make([]float64, n), Lower: lower, Upper: upper}, diagonal: diagonal}
	b.derive()
	return b
}

// derive renews what follows from the diagonal.
func (b *boxPiece) derive() {
	b.singular = false
	for i, c := range b.diagonal {
		b.Half[i], b.Inverse[i] = c/2, 1/c
		b.singular = b.singular || b.isFlat(i)
	}
}

// isFlat reports whether component i has no curvature.
func (b *boxPiece) isFlat(i int) bool { return math.IsInf(b.Inverse[i], 0) }

func (b *boxPiece) reply(z, w, weight, _ []float64) float64 {
	if !b.singular {
		return b.Clip(z, w, weight)
	}
	sum := 0.0
	for i, slope := range w {
		free := 0.0
		if slope != 0 {
			free = slope * math.Abs(b.Inverse[i])
		}
		if z[i] = min(max(free, b.Lower[i]), b.Upper[i]); math.IsInf(z[i], 0) {
			sum = math.Inf(1)
		} else {
			sum += weight[i] * z[i] * (slope - b.Half[i]*z[i])
		}
	}
	return sum
}

func (b *boxPiece) slope(w, d []float64, t float64, weight []float64, _ *parallel.Scratch) (first, second float64) {
	return b.Slope(w, d, t, weight)
}

func (b *boxPiece) curve(out, z []float64)       { vec.Mul(out, z, b.diagonal) }
func (b *boxPiece) reach(z, d []float64) float64 { return b.Reach(z, d) }
func (b *boxPiece) definite() bool               { return !b.singular }

func (b *boxPiece) confine(z []float64) bool {
	lower, upper := b.Lower[:len(z)], b.Upper[:len(z)]
	for i, v := range z {
		if v < lower[i] {
			z[i] = lower[i]
		}
		if v > upper[i] {
			z[i] = upper[i]
		}
	}
	return true
}

func (b *boxPiece) augmented(metric []float64) (piece, func(float64)) {
	out := newBoxPiece(slices.Clone(b.diagonal), b.Lower, b.Upper)
	return out, func(eta float64) {
		vec.Combine(out.diagonal, 1, b.diagonal, eta, metric)
		out.derive()
	}
}

// open returns +1 if ρᵢ is infinite for positive arguments, −1 if for negative ones, and else 0.
func (b *boxPiece) open(i int) float64 {
	switch {
	case b.isFlat(i) && math.IsInf(b.Upper[i], 1):
		return 1
	case b.isFlat(i) && math.IsInf(b.Lower[i], -1):
		return -1
	default:
		return 0
	}
}

// polyhedralPiece solves a small quadratic program for each of its nodes, one after another.
type polyhedralPiece struct {
	set     *subproblem.Set
	matrix  *stage.Matrix
	problem *subproblem.Problem
}

func newPolyhedralPiece(set *stage.Set, m *stage.Matrix) *polyhedralPiece {
	z := (*subproblem.Set)(set)
	return &polyhedralPiece{z, m, subproblem.New(z, m)}
}

func (p *polyhedralPiece) reply(z, w, weight, _ []float64) float64 {
	sum, n := 0.0, p.matrix.Rows
	for at := 0; at < len(z); at += n {
		// Set-up has found the set not to be empty, so −Inf is a failure too.
		if value := p.problem.Maximize(z[at:at+n], w[at:at+n]); math.IsInf(value, 0) {
			sum = math.Inf(1)
		} else {
			sum += weight[at] * value
		}
	}
	return sum
}

func (p *polyhedralPiece) slope(w, d []float64, t float64, weight []float64, scratch *parallel.Scratch) (first, second float64) {
	return slopeByReply(p, w, d, t, weight, scratch), math.NaN()
}

func slopeByReply(p piece, w, d []float64, t float64, weight []float64, scratch *parallel.Scratch) float64 {
	n := len(w)
	cells := scratch.Take(3, n)
	z, moved := cells[:n], cells[n:2*n]
	vec.Combine(moved, 1, w, t, d)
	p.reply(z, moved, weight, cells[2*n:])
	return vec.WeightedDot(z, d, weight)
}

func (p *polyhedralPiece) curve(out, z []float64) {
	clear(out)
	for at := 0; at < len(z); at += p.matrix.Rows {
		p.matrix.AddMul(out[at:], 1, z[at:])
	}
}

func (p *polyhedralPiece) reach(z, d []float64) float64 {
	reach := math.Inf(1)
	for at := 0; at < len(z); at += p.matrix.Rows {
		reach = min(reach, p.set.Reach(z[at:], d[at:]))
	}
	return reach
}

func (p *polyhedralPiece) confine(z []float64) bool {
	inside := true
	for node := range slices.Chunk(z, p.matrix.Rows) {
		inside = p.set.Confine(node) && inside
	}
	return inside
}

func (p *polyhedralPiece) definite() bool { return p.problem.Definite() }

func (p *polyhedralPiece) augmented(metric []float64) (piece, func(float64)) {
	n, entries := p.matrix.Rows, p.matrix.Entries()
	for i := range n {
		entries = append(entries, stage.Entry{Row: i, Col: i})
	}
	m := sparse.FromEntries(n, n, entries)
	out := newPolyhedralPiece((*stage.Set)(p.set), &m)
	return out, func(eta float64) {
		for i := range n {
			m.Value[sparse.Find(&m, i, i)] = p.matrix.At(i, i) + eta*metric[i]
		}
		out.problem.SetMatrix(&m)
	}
}

// playerPiece is the whole of a player's u or v.
type playerPiece struct {
	Player
	eta float64
}

func (p *playerPiece) reply(z, w, _, scratch []float64) float64 {
	p.Best(z, w, p.eta)
	p.curve(scratch, z)
	return vec.Dot(z, w) - vec.Dot(z, scratch)/2
}

func (p *playerPiece) slope(w, d []float64, t float64, weight []float64, scratch *parallel.Scratch) (first, second float64) {
	return slopeByReply(p, w, d, t, weight, scratch), math.NaN()
}

func (p *playerPiece) curve(out, z []float64) {
	p.Curve(out, z)
	vec.AddScaled(out, p.eta, z)
}

func (p *playerPiece) reach(_, _ []float64) float64 { return 0 }
func (p *playerPiece) confine([]float64) bool       { return true }
func (p *playerPiece) definite() bool               { return true }

func (p *playerPiece) augmented(metric []float64) (piece, func(float64)) {
	out := &playerPiece{Player: p.Player}
	return out, func(eta float64) {
		if len(metric) > 0 {
			out.eta = p.eta + eta*metric[0]
		}
	}
}
