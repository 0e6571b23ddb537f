package sddp

import (
	"slices"
	"sync"

	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/numerics/simplex"
)

// compiledForm lends out the solvers of a form, over a pool and over a hull.
type compiledForm struct {
	form
	outer freeList[solver]
	inner freeList[benders.InnerNode]
}

// maxPrivateProgram is the most columns and rows of a form whose solvers each compile it for themselves. The short
// arrays of a shared program would lie in the same cache lines as those that its first solver writes to.
const maxPrivateProgram = 1024

func compile(f form, magnitudes benders.Magnitudes) *compiledForm {
	outer := func() *benders.Program { return benders.NewProgram(f, 1, magnitudes) }
	inner := func() *benders.InnerProgram { return benders.NewInnerProgram(f, magnitudes) }
	if f.data.Controls()+f.data.Monitors() > maxPrivateProgram {
		outer, inner = sync.OnceValue(outer), sync.OnceValue(inner)
	}
	c := &compiledForm{form: f}
	c.outer.build = func() *solver { return &solver{QuickNode: outer().NewQuickNode()} }
	c.inner.build = func() *benders.InnerNode { return inner().NewNode() }
	return c
}

// freeList holds as many solvers as have ever been needed at one time.
type freeList[T any] struct {
	build func() *T
	mutex sync.Mutex
	idle  []idleSolver[T]
}

type idleSolver[T any] struct {
	solver     *T
	lastWorker int
}

// take prefers the solver that the worker had last, which may still be in its cache.
func (l *freeList[T]) take(worker int) *T {
	l.mutex.Lock()
	if len(l.idle) == 0 {
		l.mutex.Unlock()
		return l.build()
	}
	defer l.mutex.Unlock()
	k := max(0, slices.IndexFunc(l.idle, func(s idleSolver[T]) bool { return s.lastWorker == worker }))
	taken := l.idle[k].solver
	l.idle = slices.Delete(l.idle, k, k+1)
	return taken
}

func (l *freeList[T]) give(worker int, solver *T) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.idle = append(l.idle, idleSolver[T]{solver, worker})
}

// solver is a node's LP over a pool.
type solver struct {
	*benders.QuickNode
	benders.Sum
	answer benders.Answer // of decide
}

// solveSparse solves the loaded outcome by the sparse simplex, and again from no basis if that breaks down.
func (s *solver) solveSparse() simplex.Status {
	status := s.SolveWithFuture()
	if status == simplex.Failed {
		s.Resume(s.Pool(), &benders.WarmStart{})
		status = s.SolveWithFuture()
	}
	return status
}

// solve sets the result of the loaded outcome, from a warm start, or from the basis of the one before if that is nil.
// With tryTableau only the cut is certified, and not the decision.
func (s *solver) solve(n *node, from *benders.WarmStart, tryTableau bool, r *result) {
	pool, status := n.future.pool, simplex.Optimal
	s.Begin(s.Node, &r.Answer)
	r.confined = false
	if !tryTableau {
		s.Resume(pool, from)
	}
	if tryTableau && s.Try(pool, from) {
		s.AddQuick(s.QuickNode)
	} else {
		status, r.confined = s.addSparse(n)
	}
	s.Finish()
	r.bounded, r.next = status == simplex.Optimal && !r.confined && pool.Covered(), r.next[:0]
	if status == simplex.Optimal {
		r.next = append(r.next, s.Next()...)
	}
}

// addSparse solves the loaded outcome and adds it to the answer. Where the pool leaves it unbounded, it is solved within a
// box instead, which gives a decision and no cut.
func (s *solver) addSparse(n *node) (status simplex.Status, confined bool) {
	if status = s.solveSparse(); status != simplex.Unbounded || n.isLast() {
		s.Add(status)
		return status, false
	}
	if status = s.SolveConfined(n.radius); status != simplex.Optimal {
		s.Add(simplex.Failed)
	}
	return status, true
}

// decide solves the loaded outcome with both certificates, and adds an optimum to the solver's answer.
func (s *solver) decide(n *node) simplex.Status {
	if s.Try(n.future.pool, n.startNear(bands/2)) {
		s.Begin(s.Node, &s.answer)
		if s.AddQuick(s.QuickNode); s.Confirm() {
			return simplex.Optimal
		}
		s.Resume(n.future.pool, nil)
	}
	status := s.solveSparse()
	if s.Begin(s.Node, &s.answer); status == simplex.Optimal {
		s.Add(status)
	}
	return status
}
