package mip

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/simplex"
)

const (
	// integralityTolerance is the distance from a whole number within which a column is rounded rather than branched on.
	integralityTolerance = 1e-6
	// clearlyFractional is the distance that no tolerance of the simplex explains.
	clearlyFractional = 1e-3
	// A plunge goes on while its bound lies in the lowest plungeShare of the gap.
	plungeShare = 0.25
	// A cut leaves the LP when it has been slack for rootIdle rounds at the root, for nodeIdle nodes of a plunge,
	// or where the search jumps. Slack rows slow every pivot, and the pool brings them back.
	rootIdle = 2
	nodeIdle = 1
)

// Solve searches until no node is left, and reports whether it got there. The problem is then infeasible if
// Bound is +Inf. A relaxation that is unbounded leaves the Bound at −Inf.
func (s *Solver) Solve() (finished bool) {
	s.explore(s.tree)
	return len(s.tree.open) == 0
}

// explore solves the nodes of a tree. A plunge keeps the box and the factors from parent to child.
func (s *Solver) explore(t *tree) {
	for len(t.open) > 0 && t.budget > 0 && t.plunges > 0 && s.proceed() {
		if !t.heuristic {
			s.fixByRootCosts()
			s.runHeuristics()
		}
		n := t.pop()
		if s.discard(n.bound) || !s.enter(n) {
			continue
		}
		t.plunges--
		for t.active = n; t.active != nil; t.budget-- {
			if t.active = s.solveNode(t, t.active); t.active != nil && (t.budget <= 1 || !s.plunges(t) || !s.proceed()) {
				t.push(t.active)
				t.active = nil
			}
		}
	}
}

// plunges reports whether to go on with the active child. The root's children wait for the heuristics.
func (s *Solver) plunges(t *tree) bool {
	least := min(t.waiting(), t.active.bound)
	return t.heuristic || (t.active.bound-least <= plungeShare*(s.limit-least) && t.active.depth > 1)
}

// enter gives the local box and the LP those of a node, and reports whether the box has a point.
func (s *Solver) enter(n *node) bool {
	b := s.local
	b.set(s.global)
	for p := n.path; p != nil; p = p.parent {
		for _, c := range p.changes {
			j := c.column
			if b.lower[j], b.upper[j] = max(b.lower[j], c.lower), min(b.upper[j], c.upper); b.lower[j] > b.upper[j] {
				return false
			}
		}
	}
	if n.start != nil {
		s.resume(n.start, 0)
	}
	return true
}

// solveNode settles a node or branches. It returns the child to go on with, having queued the other.
func (s *Solver) solveNode(t *tree, n *node) (child *node) {
	s.trail, s.lp.Strict = s.trail[:0], false
	if !t.heuristic {
		s.Nodes++
	}
	if n.distance != 0 && !s.narrowAndPropagate(n.branch) {
		return nil
	}
	s.age(nodeIdle)
	work := nodeWork{root: rootRounds{over: n.depth > 0 || t.heuristic}}
	for {
		status := s.relax()
		switch {
		case status == simplex.Infeasible:
			return nil
		case s.ctx.Err() != nil || s.stopped:
			s.requeue(t, n)
			return nil
		case status != simplex.Optimal && s.dropOwnCuts():
			continue
		case status != simplex.Optimal:
			t.abandoned = min(t.abandoned, n.bound)
			return nil
		}
		if n.distance != 0 {
			s.observe(n.branch.column, n.distance, s.value-n.before)
			n.distance = 0
		}
		if n.bound = max(n.bound, s.lift(s.value)); s.discard(n.bound) {
			return nil
		}
		child, again := s.act(t, n, &work)
		if !again {
			return child
		}
		s.proceed() // reports the progress; the next turn obeys a stop
	}
}

func (s *Solver) narrowAndPropagate(c change) bool {
	feasible := s.narrow(c.column, c.lower, c.upper)
	return s.propagate() && feasible
}

// nodeWork is what has been tried at one node.
type nodeWork struct {
	root rootRounds
	cuts nodeRound
	// checked is the last point that the oracle has cut off.
	checked []float64
	// origin is the integral point at which the LP has been solved to its last digits, or nil.
	origin []float64
}

// act takes the next step at a node whose relaxation is solved: cuts, then reduced-cost fixing, then branching. It reports
// whether the relaxation must be solved again, and otherwise returns the child to go on with, or nil.
func (s *Solver) act(t *tree, n *node, work *nodeWork) (child *node, again bool) {
	if !s.fractional(integralityTolerance) {
		return s.settleIntegral(t, n, work)
	}
	if !work.root.over {
		s.cutRoot(&work.root)
		return nil, true
	}
	if !t.heuristic && n.depth > 0 && s.separate(work) {
		return nil, true
	}
	if n.depth == 0 && !t.heuristic {
		s.keepRootCosts()
	} else if !t.heuristic && s.cutNode(&work.cuts) {
		return nil, true
	}
	if !s.fixByReducedCosts() {
		return nil, false
	}
	if s.outsideBox() {
		return nil, true
	}
	return s.branch(t, n)
}

// separate shows the oracle a fractional point, unless its cuts have failed to move that. It reports whether there are new ones.
func (s *Solver) separate(work *nodeWork) bool {
	held := len(s.held)
	if s.Oracle == nil || slices.Equal(s.x, work.checked) {
		return false
	}
	if s.Oracle.Separate(s.x); len(s.held) > held {
		work.checked = append(work.checked[:0], s.x...)
	}
	return len(s.held) > held
}

// fractional reports whether an integer column is farther than that from a whole number.
func (s *Solver) fractional(tolerance float64) bool {
	return slices.ContainsFunc(s.integers, func(j int) bool { return fractionality(s.x[j]) > tolerance })
}

// fractionality returns the distance from the nearest whole number.
func fractionality(x float64) float64 { return math.Abs(x - math.RoundToEven(x)) }

func (s *Solver) outsideBox() bool {
	return slices.ContainsFunc(s.integers, func(j int) bool {
		return s.x[j] < s.local.lower[j]-integralityTolerance || s.x[j] > s.local.upper[j]+integralityTolerance
	})
}

// extend returns the path of a node with what has been narrowed there.
func (s *Solver) extend(n *node) *path {
	if len(s.trail) == 0 {
		return n.path
	}
	return &path{n.path, slices.Clone(s.trail)}
}

func (s *Solver) requeue(t *tree, n *node) {
	n.path, n.start, n.distance = s.extend(n), s.save(), 0
	t.push(n)
}

// upShare is the fractional part from which a plunge rounds up first. Rounding up tends to settle more.
const upShare = 0.3

// split branches on a column at a fractional value, queues one child and returns the other.
func (s *Solver) split(t *tree, n *node, j int, x float64, start *warmStart) *node {
	p := s.extend(n)
	if n.depth == 0 && !t.heuristic {
		s.global.set(s.local)
		p = nil
	}
	down := &node{path: p, start: start, bound: n.bound, depth: n.depth + 1, before: s.value}
	up := *down
	down.branch, down.distance = change{j, math.Inf(-1), math.Floor(x)}, math.Floor(x)-x
	up.branch, up.distance = change{j, math.Ceil(x) + 0, math.Inf(1)}, math.Ceil(x)-x
	if -down.distance < upShare {
		t.push(&up)
		return down
	}
	t.push(down)
	return &up
}
