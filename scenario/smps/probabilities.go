package smps

import (
	"errors"
	"fmt"
	"math"
)

// Probabilities are normalised if |Σp − 1| ≤ probabilitySlack, and silently if ≤ probabilityNoise.
const (
	probabilitySlack = 0.05
	probabilityNoise = 1e-6
)

// total sums the probabilities of one law.
type total struct{ sum, least float64 }

func (t *total) add(p float64) {
	if t.sum += p; p > 0 && (t.least == 0 || p < t.least) {
		t.least = p
	}
}

// divisor checks a sum of probabilities and returns what to divide them by. In a file without
// ENDATA, the sum must leave no room for a lost outcome.
func (r *stoch) divisor(t total, ended bool, line int, name string) (float64, error) {
	off := math.Abs(t.sum - 1)
	if off <= probabilityNoise*(1+1e-6) {
		return r.unlessAsWritten(t.sum), nil
	}
	fault := fmt.Sprintf("the probabilities of %s sum to %.9g", name, t.sum)
	switch {
	case !ended && t.sum < 1 && off > min(1e-3, t.least/2):
		return 0, r.errorAt(r.line, fmt.Errorf("%w: %s", errNoEnd, fault))
	case off > probabilitySlack*(1+1e-9):
		return 0, r.errorAt(line, errors.New(fault+", not 1"))
	case r.options.Unnormalized:
		r.warn(line, fault+"; they are used as written")
	default:
		r.warn(line, fault+"; they are normalised")
	}
	return r.unlessAsWritten(t.sum), nil
}

func (r *stoch) unlessAsWritten(sum float64) float64 {
	if r.options.Unnormalized {
		return 1
	}
	return sum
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
