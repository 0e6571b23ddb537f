package benders

import (
	"math"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/stage"
)

// dualSum sums the values of nodes and their dual objectives level + slope·x⁻, each times a
// probability. The slope's part −Cᵀv is taken once, from the summed duals, but for the random rows of C.
type dualSum struct {
	value, level           float64
	valueError, levelError float64
	dual, slope            []float64
}

func (t *dualSum) reset(data *stage.Data) {
	*t = dualSum{dual: append(t.dual[:0], make([]float64, data.Monitors())...), slope: append(t.slope[:0], make([]float64, data.Incoming())...)}
}

// write sets an answer's cut to the summed dual objectives. They do not pass through the state, so a
// far one costs no accuracy.
func (t *dualSum) write(a *Answer, n *Node, cancel cancellation) {
	a.Level, a.Slope = t.level, append(a.Slope[:0], t.slope...)
	a.cutError = t.levelError + rounding*cancel.addMulTransposed(&n.data.Monitor.State, a.Slope, -1, t.dual, n.state)
}

// Sum gathers the solves of a group's outcomes into its answer.
type Sum struct {
	node         *Node
	answer       *Answer
	sum, scratch dualSum
	refutation   Answer
	depth        float64 // how far the group's deepest feasibility cut lies from the state
}

// Begin starts the answer of a group that n will solve.
func (s *Sum) Begin(n *Node, answer *Answer) {
	s.node, s.answer, answer.Status = n, answer, contract.Optimal
	s.sum.reset(n.data)
}

// Add takes in the outcome that the node has just solved. Of a group's feasibility cuts the deepest is kept.
func (s *Sum) Add(status simplex.Status) {
	n, answer := s.node, s.answer
	switch status {
	case simplex.Optimal:
		n.addTo(&s.sum, n.law.Probability(n.outcome))
	case simplex.Infeasible:
		found := &s.refutation
		n.refute(found, &s.scratch)
		depth := found.At(n.state) / math.Sqrt(vec.Dot(found.Slope, found.Slope))
		if answer.Status != contract.Unbounded && (answer.Status != contract.Infeasible || depth > s.depth) {
			*answer, *found, s.depth = *found, *answer, depth
		}
	case simplex.Unbounded:
		answer.Status = contract.Unbounded
	default:
		answer.Status = Worse(answer.Status, contract.Stalled)
	}
}

// Finish completes the answer. The caller sets the stage of its conflict.
func (s *Sum) Finish() {
	if a := s.answer; a.Status == contract.Optimal {
		a.Value, a.valueError = s.sum.value, s.sum.valueError
		s.sum.write(a, s.node, s.node.cancel)
	}
}
