package recourse

import (
	"math"

	"github.com/recourse-solver/recourse/decomp"
)

// forecast foretells from the rate at which the gap falls how many iterations a method will need.
type forecast struct {
	settings *decomp.Settings
	// gap is the gap at the last iteration whose number was a power of 2.
	gap float64
}

// exceeds is told every iteration. From the 32nd on, it reports at each power of 2 whether the rate
// of the latter half of the run leads beyond the budget; and it reports when the budget is spent.
func (f *forecast) exceeds(p decomp.Progress, budget int) bool {
	if p.Iterations&(p.Iterations-1) != 0 {
		return p.Iterations >= budget
	}
	before, half := f.gap, float64(p.Iterations/2)
	f.gap = p.Objective - p.Bound
	rate, needed := math.Log(before/f.gap)/half, math.Log(f.gap/f.settings.Tolerance(p.Objective))
	return p.Iterations >= budget || (p.Iterations >= 32 && needed > 0 && !(rate*float64(budget-p.Iterations) >= needed))
}

// escalation is a method that hands over to a second one when it proves slow.
type escalation struct{ first, second decomp.Method }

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
