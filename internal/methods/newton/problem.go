// Package newton is a proximal interior-point method for a saddle problem on a tree.
//
// A node has controls u, multipliers v, and an incoming state x that is a copy of some of its
// parent's controls and incoming state. With z = (u, v, x), the problem is
//
//	min over u, max over v, each in its box, of   Σ π · (c·z + ½ z·Kz + constant)
//
// where K is positive semidefinite on u and negative semidefinite on v, and joins x to v alone.
// Every bound has a slack s and a multiplier λ in the node's own units, and the method follows
// the path sλ = μ·w, where the barrier's weight w grows slowly with the number of nodes in a level. Each Newton
// step is that of the problem with proximal terms on u and v centred at the current point. They make the
// system quasi-definite, so it is eliminated from the leaves to the root in a fixed order, with a Schur
// complement on each x.
//
// The nodes of a level share a pattern, so they are worked on in batches: see package lane.
package newton

import (
	"context"
	"fmt"

	"github.com/recourse-solver/recourse/internal/numerics/ldl"
)

// partKind names one part of the numbers of a stage.
type partKind uint8

// The parts of a stage, with what each is indexed by.
const (
	linearPart    partKind = iota // c; by u, v and x
	lowerPart                     // by u and v
	upperPart                     // by u and v
	curvaturePart                 // the magnitude of K's diagonal; by u and v
	entryPart                     // K off its diagonal; by Pairs
	constantPart                  // one number
	parts
)

// place is the address of one number of a stage.
type place struct {
	Part partKind
	At   int32
}

// change sets one number of a stage.
type change struct {
	place
	Value float64
}

// stageForm is what the nodes of a level have in common. Its variables are u, v and x, in that order.
type stageForm struct {
	Controls, Monitors, Incoming int
	// Pairs lists each pair of entries of K off its diagonal once.
	Pairs   []ldl.Pair
	Numbers [parts][]float64
	// Random lists the numbers that some node changes.
	Random []place
	// Passed lists, without repeats, the variables of u and x that make up the children's x.
	Passed []int32
	// Defined lists pairs of a free control and a free multiplier with the entry −1. The control is in
	// no other entry, and the multiplier is in none with another such control.
	Defined [][2]int32
}

func (s *stageForm) own() int  { return s.Controls + s.Monitors }
func (s *stageForm) size() int { return s.own() + s.Incoming }

// player returns who owns a variable.
func (s *stageForm) player(variable int32) player {
	if int(variable) >= s.Controls && int(variable) < s.own() {
		return dual
	}
	return primal
}

// player is the minimiser, who owns u and x, or the maximiser, who owns v.
type player int

const (
	primal player = iota
	dual
)

func (p player) sign() float64    { return float64(1 - 2*p) }
func (p player) opponent() player { return 1 - p }

// treeShape is the shape of a problem. The children of a node are consecutive and in the order of their
// parents, and level 0 is one node. Its methods are called concurrently.
type treeShape interface {
	Width(level int) int
	Children(level, node int) (first, end int)
	Parent(level, node int) int
	// Conditional returns the weight of a node relative to its parent's.
	Conditional(level, node int) float64
	// Changes calls set for each number in which a node differs from its stage.
	Changes(level, node int, set func(change))
}

// saddleProblem is a saddle problem and the means for solving it.
type saddleProblem struct {
	Tree treeShape
	// Stages has an element for each level. Neighbours that are the same pointer share their analysis.
	Stages []*stageForm
	// Initial is the root's x.
	Initial []float64
	// Guess, if set, returns the first components of u and of v from which to start at a node.
	Guess func(level, node int) (u, v []float64)
	// Resumed says that the guess is whole, and comes from a solve of this very problem.
	Resumed bool
	// Bound is a lower bound that is known already, or −Inf.
	Bound float64
	// Each runs task for every index below count, on workers numbered below Workers.
	Each    func(ctx context.Context, count int, task func(worker, index int) error) error
	Workers int
	// Memory is the number of bytes that may be allocated.
	Memory float64

	analysis *analysis // for the optimum, if it is known already
}

// MemoryError reports a problem that needs more memory than it may have.
type MemoryError struct{ Needed, Available float64 }

func (e *MemoryError) Error() string {
	if e.Needed == 0 {
		return fmt.Sprintf("the factor of one node is too large for the %.3g GB of memory available", e.Available/1e9)
	}
	return fmt.Sprintf("it needs about %.3g GB of memory, and %.3g GB are available", e.Needed/1e9, e.Available/1e9)
}
