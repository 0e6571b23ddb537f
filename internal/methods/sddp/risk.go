package sddp

import (
	"cmp"
	"slices"

	"github.com/recourse-solver/recourse/scenario"
)

// distribution is a list of costs with their probabilities, whose sum may be a discount.
type distribution struct {
	weights, costs []float64
	order          []int
}

func (d *distribution) reset() { d.weights, d.costs = d.weights[:0], d.costs[:0] }

func (d *distribution) add(probability, cost float64) {
	d.weights, d.costs = append(d.weights, probability), append(d.costs, cost)
}

// reweight turns the probabilities into the weights, with the same sum, at which the mean of the costs is their
// risk. At any other costs that mean is at most the risk, so it makes a cut.
func (d *distribution) reweight(risk scenario.Risk) {
	if risk.Weight == 0 || len(d.costs) == 1 {
		return
	}
	tail := 0.0
	d.order = d.order[:0]
	for k, p := range d.weights {
		d.order, tail = append(d.order, k), tail+p*(1-risk.Level)
	}
	slices.SortFunc(d.order, func(a, b int) int { return cmp.Or(cmp.Compare(d.costs[b], d.costs[a]), a-b) })
	for _, k := range d.order {
		inTail := min(d.weights[k], tail)
		d.weights[k], tail = (1-risk.Weight)*d.weights[k]+risk.Weight*inTail/(1-risk.Level), tail-inTail
	}
}

// value reweights the distribution and returns its risk, with the sum of the magnitudes of its terms.
func (d *distribution) value(risk scenario.Risk) (value, terms float64) {
	d.reweight(risk)
	for k, weight := range d.weights {
		if weight > 0 {
			term := weight * d.costs[k]
			value, terms = value+term, terms+max(term, -term)
		}
	}
	return value, terms
}
