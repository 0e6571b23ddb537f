package scenario

import (
	"errors"
	"fmt"
	"math"

	"github.com/recourse-solver/recourse/internal/system/phase"
)

// probabilityTolerance bounds |Σp − 1| over a block's outcomes or a node's children.
const probabilityTolerance = 1e-6

// possibleOutcomes returns a normalised copy of the block's outcomes of positive probability.
func (m *Model) possibleOutcomes(work *phase.Phase, b *Block) ([]Outcome, error) {
	sum, err := m.divisor(b)
	outcomes := make([]Outcome, 0, len(b.Outcomes))
	for k := 0; k < len(b.Outcomes) && err == nil; k++ {
		if o := b.Outcomes[k]; o.Probability != 0 {
			o.Probability /= sum
			outcomes = append(outcomes, o)
		}
		err = work.Tick(1)
	}
	return outcomes, err
}

// divisor checks the law of a block, and returns what its probabilities are to be divided by.
func (m *Model) divisor(b *Block) (float64, error) {
	switch {
	case b.Sampler == nil:
		return m.probabilitySum(len(b.Outcomes), func(k int) float64 { return b.Outcomes[k].Probability })
	case len(b.Outcomes) > 0:
		return 0, errors.New("a block has outcomes or a sampler, not both")
	default:
		return 1, nil
	}
}

// probabilitySum checks probabilities and returns their sum, or 1 if the model takes them as they stand.
func (m *Model) probabilitySum(count int, probability func(int) float64) (float64, error) {
	sum := 0.0
	for k := range count {
		p := probability(k)
		if !(p >= 0) || math.IsInf(p, 1) {
			return 0, fmt.Errorf("%v is not a probability", p)
		}
		sum += p
	}
	if m.Unnormalized && sum > 0 {
		return 1, nil
	}
	if math.Abs(sum-1) > probabilityTolerance {
		return 0, fmt.Errorf("the probabilities sum to %.9g, not 1", sum)
	}
	return sum, nil
}
