package dispatch

import (
	"math"

	"github.com/recourse-solver/recourse/decomp"
)

// forecast predicts from the rate at which the gap falls how many iterations a method will need.
type forecast struct {
	settings *decomp.Settings
	// gap is the gap at the last iteration whose number was a power of 2.
	gap float64
}

// firstForecast is the number of iterations before which the rate says little.
const firstForecast = 32

// exceeds is told every iteration. From firstForecast on, it reports at each power of 2 whether the rate
// of the latter half of the run leads beyond the budget; and it reports when the budget is spent.
func (f *forecast) exceeds(p decomp.Progress, budget int) bool {
	if p.Iterations&(p.Iterations-1) != 0 {
		return p.Iterations >= budget
	}
	before, half := f.gap, float64(p.Iterations/2)
	f.gap = p.Objective - p.Bound
	rate, needed := math.Log(before/f.gap)/half, math.Log(f.gap/f.settings.Tolerance(p.Objective))
	return p.Iterations >= budget || (p.Iterations >= firstForecast && needed > 0 && !(rate*float64(budget-p.Iterations) >= needed))
}
