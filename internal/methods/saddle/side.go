// Package saddle is the view of a saddle problem that the methods on the oracles F and G work with.
//
// The primal problem minimises f over U and the dual one minimises −g over V. Each is a [Side], so a
// method states its steps once and runs them for both.
package saddle

import (
	"math"

	"github.com/recourse-solver/recourse/internal/system/pages"
)

// Point is an element of a side's set.
type Point struct {
	Z []float64 // u or v
	// Image is the linear term that Z puts before the other side: q − Ru or Rᵀv − p. Lift sets it
	// and Move keeps it. It is nil unless the problem is linear-quadratic.
	Image []float64
	// Own is the part of Value that the other side has no say in. It is valid with Image.
	Own float64
	// Value is f(u) or −g(v). Respond sets it.
	Value float64
}

// valueRounding is about ten roundings: a value is a long sum, taken in blocks.
const valueRounding = 2e-15

// Rounding returns the size of the noise in Value.
func (p *Point) Rounding() float64 { return valueRounding * (math.Abs(p.Value) + math.Abs(p.Own)) }

// Segment holds the points z + tD for 0 ≤ t ≤ Length, from the point z at which it was aimed.
type Segment struct {
	D      []float64
	Length float64
	// Image is the rate at which a point's Image changes along D.
	Image []float64
	// Own changes by Linear·t + ½ Curvature·t², so Curvature is ‖D‖² in the norm of P or Q.
	Linear, Curvature float64
}

// Side is the primal or the dual problem. One goroutine uses it at a time.
type Side interface {
	// Sizes returns the lengths of a point's Z and Image.
	Sizes() (z, image int)
	// Lift makes Image and Own those of Z, at the cost of a sweep.
	Lift(p *Point)
	// Respond sets Value and, unless it is nil, reply to F(u) or G(v). It needs no sweep.
	Respond(p *Point, reply []float64)
	// Verify removes rounding from Z and evaluates it afresh. Value is +Inf if Z is not in the set,
	// and errs upward if much cancels in it.
	Verify(p *Point)
	// Aim makes s the segment from a point to another element of the set, at the cost of a sweep.
	Aim(s *Segment, from *Point, to []float64)
	// Search returns the t at which the objective is least on the segment.
	Search(from *Point, s *Segment) float64
	// ValueAt returns the objective at t on the segment.
	ValueAt(from *Point, s *Segment, t float64) float64
	// Combine sets z to ax + by.
	Combine(z []float64, a float64, x []float64, b float64, y []float64)
}

// Problem is a pair of sides.
type Problem struct {
	// Sides are the primal and the dual one.
	Sides [2]Side
	// Both runs task(0) and task(1), side by side if it can.
	Both func(task func(side int))
	// Quadratic is nil unless the problem is linear-quadratic.
	Quadratic *Quadratic
}

// NewPoint allocates a point of the side.
func NewPoint(s Side) *Point {
	z, image := s.Sizes()
	return &Point{Z: pages.Floats(z), Image: pages.Floats(image)}
}

// NewSegment allocates a segment of the side.
func NewSegment(s Side) *Segment {
	p := NewPoint(s)
	return &Segment{D: p.Z, Image: p.Image}
}

// Assign copies the vector x to z with the side's workers.
func Assign(s Side, z, x []float64) { s.Combine(z, 1, x, 0, x) }

// Copy makes one point the same as another.
func Copy(s Side, to, from *Point) {
	Assign(s, to.Z, from.Z)
	Assign(s, to.Image, from.Image)
	to.Own, to.Value = from.Own, from.Value
}

// Move takes a point to t on its segment, without a sweep. Its Value is then stale.
func Move(s Side, p *Point, along *Segment, t float64) {
	s.Combine(p.Z, 1, p.Z, t, along.D)
	s.Combine(p.Image, 1, p.Image, t, along.Image)
	p.Own += t * (along.Linear + t*along.Curvature/2)
}

// Halves runs the steps of a method for its primal and its dual half, side by side.
type Halves[H any] struct {
	Primal, Dual *H
	both         func(func(int))
	step         func(*H)
	task         func(int)
}

// NewHalves pairs the halves of a method on a problem.
func NewHalves[H any](p *Problem, primal, dual *H) *Halves[H] {
	h := &Halves[H]{Primal: primal, Dual: dual, both: p.Both}
	h.task = func(side int) { h.step([2]*H{primal, dual}[side]) }
	return h
}

// Both runs one step on each half and waits for both. A half may use its own side only, and may not
// write what the other reads in the same step.
func (h *Halves[H]) Both(step func(*H)) {
	h.step = step
	h.both(h.task)
}
