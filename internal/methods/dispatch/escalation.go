package dispatch

import "github.com/recourse-solver/recourse/decomp"

// escalation is a method that hands over to a second one when it proves slow.
type escalation struct{ first, second decomp.Method }

// escalating is an escalation at work.
type escalating struct {
	decomp.Iterator
	oracle     decomp.Oracle
	second     decomp.Method // nil once it has taken over
	pace       forecast
	iterations int
	earlier    decomp.Restarts
}

func (e escalation) Begin(oracle decomp.Oracle, settings decomp.Settings) (decomp.Iterator, error) {
	first, err := e.first.Begin(oracle, settings)
	return &escalating{Iterator: first, oracle: oracle, second: e.second, pace: forecast{settings: &settings}}, err
}

func (e *escalating) Step() {
	e.Iterator.Step()
	e.iterations++
	pair := e.Iterator.Pair()
	if e.second == nil || !e.pace.exceeds(decomp.Progress{Iterations: e.iterations, Objective: pair.Objective, Bound: pair.Bound}, stiffIterations) {
		return
	}
	if second, err := e.second.Begin(e.oracle, *e.pace.settings); err == nil {
		second.Reset(pair.U, pair.V)
		e.Iterator, e.earlier = second, pair.Restarts
	}
	e.second = nil
}

func (e *escalating) Pair() decomp.Pair {
	pair := e.Iterator.Pair()
	pair.Restarts.Primal, pair.Restarts.Dual = pair.Restarts.Primal+e.earlier.Primal, pair.Restarts.Dual+e.earlier.Dual
	return pair
}
