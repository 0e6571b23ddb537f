package nested

import (
	"slices"

	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/numerics/simplex"
)

// solveNode solves one node over its pool and enters it in its group's answer and, if there is one, its
// visit. It reports whether the node has a decision.
func (r *Passes) solveNode(w *worker, node int, a *answer, v *visit, t *task) (decided bool) {
	pool := r.poolOf(w.stage, node)
	if a.bounded = a.bounded && pool.Covered(); w.quick && w.try(node, pool) {
		if w.AddQuick(w.QuickNode); a.revised {
			return false // only the cut is wanted
		}
		decided = w.decide(pool)
	} else {
		decided = r.solveBySimplex(w, node, a, v != nil, t)
	}
	if decided && w.stage == 0 {
		r.latest = slices.Clone(w.Control())
	}
	if decided && v != nil {
		*v = visit{
			solved: true, cuts: pool.Count(), cost: w.Cost(), control: pack(w.Control()),
			state: slices.Clone(w.Next()), known: w.AppendFuture(make([]float64, 0, pool.Groups())),
		}
	}
	return decided
}

// try loads a node and reports whether the tableau has proved its cut.
func (w *worker) try(node int, pool *benders.Pool) bool {
	var start *benders.WarmStart
	if w.Pool() != pool {
		start = &pool.Start
	}
	w.Load(node)
	return w.Try(pool, start)
}

// decide finds the decision of a node whose cut the tableau has given, and reports whether there is one.
func (w *worker) decide(pool *benders.Pool) bool {
	if w.Confirm() {
		return true
	}
	w.Resume(pool, nil)
	status := w.SolveWithFuture()
	if status != simplex.Optimal {
		w.Add(simplex.Failed)
	}
	return status == simplex.Optimal
}

// solveBySimplex is solveNode but for the visit. A node that its pool leaves unbounded is solved within a box.
func (r *Passes) solveBySimplex(w *worker, node int, a *answer, visiting bool, t *task) (decided bool) {
	own, status := r.warmUp(w, node, r.poolOf(w.stage, node)), simplex.Failed
	if w.stage == 0 && visiting && r.preferred != nil {
		status, r.preferred = w.SolveNear(r.preferred, 0), nil
	}
	if status != simplex.Optimal {
		status = w.SolveWithFuture()
	}
	confined := status == simplex.Unbounded && w.Groups() > 0
	if confined {
		if status = w.SolveConfined(r.levels[w.stage].radius); status != simplex.Optimal {
			status = simplex.Failed
		}
		t.far, a.bounded = slices.Clone(w.Control()), false
	}
	if own != nil {
		w.Save(own)
	}
	if !confined || status != simplex.Optimal {
		w.Add(status)
	}
	return status == simplex.Optimal
}

// warmUp loads a node with the best start there is. It returns the node's own start, if it keeps one.
func (r *Passes) warmUp(w *worker, node int, pool *benders.Pool) (own *benders.WarmStart) {
	if starts := r.levels[w.stage].starts; starts != nil {
		own = &starts[node]
	}
	w.Load(node)
	w.WarmUp(pool, own)
	return own
}
