package smps

import (
	"fmt"

	"github.com/recourse-solver/recourse/scenario/internal/deterministic"
)

// total is the sum of the probabilities of one law, and the least that is positive.
type total struct{ sum, least float64 }

func (t *total) add(p float64) {
	if t.sum += p; p > 0 && (t.least == 0 || p < t.least) {
		t.least = p
	}
}

// mostMissing is how far a sum of probabilities may fall short of 1 in a file without ENDATA.
const mostMissing = 1e-3

// divisor checks a sum of probabilities and returns what to divide them by. In a file without
// ENDATA, the sum must leave no room for a lost outcome.
func (r *stoch) divisor(t total, ended bool, line int, name string) (float64, error) {
	if !ended && !deterministic.IsWhole(t.sum) && 1-t.sum > min(mostMissing, t.least/2) {
		return 0, r.errorAt(r.line, fmt.Errorf("%w: the probabilities of %s sum to %.9g", errNoEnd, name, t.sum))
	}
	divisor, warning, err := deterministic.Divisor(t.sum, name, r.options.Unnormalized)
	if err != nil {
		return 0, r.errorAt(line, err)
	}
	if warning != "" {
		r.warn(line, warning)
	}
	return divisor, nil
}

func (r *stoch) checkProbabilities(ended bool) (err error) {
	for k := range r.blocks {
		b := &r.blocks[k]
		if b.quantile != nil {
			continue
		}
		var t total
		for _, o := range b.outcomes {
			t.add(o.probability)
		}
		if b.divisor, err = r.divisor(t, ended, b.line, b.label); err != nil {
			return err
		}
	}
	if len(r.scenarios) > 0 {
		var t total
		for k := range r.scenarios {
			t.add(r.scenarios[k].probability)
		}
		r.scenarioTotal, err = r.divisor(t, ended, r.scenarios[0].line, "the scenarios")
	}
	return err
}
