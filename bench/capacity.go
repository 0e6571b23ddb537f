package bench

import (
	"fmt"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// Capacity returns a two-stage linear program. It buys capacity at 40 plants under a budget, and then
// serves the random demands of 80 markets, each from 6 of the plants or at a penalty.
func Capacity(family, scenarios int) *scenario.Model {
	const plants, markets, routes, penalty = 40, 80, 6, 30
	d, inf := newDraw(4, family), math.Inf(1)
	ones := func(n int, v float64) []float64 { return slices.Repeat([]float64{v}, n) }
	demand := d.uniform(markets, 5, 15)

	first := &stage.Data{Dynamics: stage.Dynamics{Control: stage.Diagonal(ones(plants, 1)...)}}
	first.Control.Cost, first.Control.Lower = d.uniform(plants, 3, 8), ones(plants, 0)
	first.Monitor = stage.Monitor{
		Target: []float64{11 * markets}, Control: stage.Dense(ones(plants, 1)), Set: stage.Set{Upper: []float64{0}},
	}

	// The rows are capacity − shipments ≥ 0 for each plant, then shipments + shortfall ≥ demand.
	shipping, capacity := make([][]float64, plants+markets), make([][]float64, plants+markets)
	for i := range shipping {
		if shipping[i], capacity[i] = make([]float64, markets*(routes+1)), make([]float64, plants); i < plants {
			capacity[i][i] = 1
		}
	}
	second := &stage.Data{}
	for market := range markets {
		column := len(second.Control.Cost)
		for k, plant := range d.Perm(plants)[:routes] {
			shipping[plant][column+k], shipping[plants+market][column+k] = -1, 1
		}
		shipping[plants+market][column+routes] = 1
		second.Control.Cost = append(append(second.Control.Cost, d.uniform(routes, 1, 10)...), penalty)
	}
	second.Control.Lower = ones(len(second.Control.Cost), 0)
	second.Monitor = stage.Monitor{
		Target: slices.Concat(ones(plants, 0), demand), State: stage.Dense(capacity...), Control: stage.Dense(shipping...),
		Set: stage.Set{Lower: ones(plants+markets, 0), Upper: ones(plants+markets, inf)},
	}

	outcomes := make([]scenario.Outcome, max(1, scenarios))
	for k := range outcomes {
		outcomes[k].Probability = 1 / float64(len(outcomes))
		for market, mean := range demand {
			change := stage.Change{Field: stage.MonitorTarget, Row: int32(plants + market), Value: mean * math.Exp(0.5*d.NormFloat64())}
			outcomes[k].Changes = append(outcomes[k].Changes, change)
		}
	}
	return &scenario.Model{
		Name:   fmt.Sprintf("capacity-%d-%d", family, scenarios),
		Stages: []scenario.Stage{{Data: first}, {Data: second, Blocks: []scenario.Block{{Outcomes: outcomes}}}},
	}
}
