package scenario

import (
	"slices"

	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

// MeanData returns the data of stage s with every random number at its expected value. It takes time
// in proportion to the outcomes that the model lists, not to their combinations.
func (t *Tree) MeanData(s int) *stage.Data {
	l := &t.levels[s]
	mean := slices.Clone(l.random)
	sums, covered := make([]float64, len(mean)), make([]float64, len(mean))
	add := func(weight float64, changes []stage.Change) {
		k := 0
		for _, c := range changes {
			if k++; k >= len(mean) || program.ComparePlaces(mean[k], c) != 0 {
				k, _ = slices.BinarySearchFunc(mean, c, program.ComparePlaces)
			}
			sums[k], covered[k] = sums[k]+weight*c.Value, covered[k]+weight
		}
	}
	if len(mean) == 0 {
		return l.data
	}
	for i := range l.nodes {
		add(t.Probability(s, i), l.nodes[i].Changes)
	}
	for _, from := range append(slices.Clone(l.revealed), s) {
		for _, b := range t.levels[from].blocks {
			for i := range b.Outcomes {
				add(b.Outcomes[i].Probability, b.Outcomes[i].changesAfter(s-from))
			}
		}
	}
	for k := range mean {
		if rest := 1 - covered[k]; rest > 1e-9 {
			mean[k].Value = sums[k] + rest*mean[k].Value
		} else {
			mean[k].Value = sums[k] / covered[k]
		}
	}
	return l.data.With(mean)
}
