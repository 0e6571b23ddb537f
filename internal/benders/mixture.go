package benders

import (
	"math"
)

// Mixture sums the optimal answers of single outcomes at one state into a cut. Its weights may depend on
// their values, as those of a risk measure do.
type Mixture struct {
	cut    Cut
	state  []float64
	cancel cancellation
}

// Begin starts the cut at a state.
func (m *Mixture) Begin(state []float64, magnitudes Magnitudes) {
	m.cut, m.state, m.cancel = Cut{Generator: m.cut.Generator}, state, cancellation(magnitudes.LeastCost)
	m.cut.Level, m.cut.Slope = 0, append(m.cut.Slope[:0], make([]float64, len(state))...)
}

// Add takes in an answer with a weight that is not negative.
func (m *Mixture) Add(weight float64, a *Answer) {
	c, terms := &m.cut, math.Abs(a.Level)
	c.Level += weight * a.Level
	for i, slope := range a.Slope {
		before, term := c.Slope[i], weight*slope
		if before*term >= 0 {
			c.Slope[i] = before + term
		} else {
			c.Slope[i], terms = m.cancel.sum(before, term), terms+math.Abs(slope*m.state[i])
		}
	}
	c.Error += weight * (a.cutError + rounding*terms)
}

// Cut returns the sum, which is valid until the next Begin.
func (m *Mixture) Cut() *Cut { return &m.cut }
