package deterministic

import (
	"fmt"
	"math"

	"github.com/recourse-solver/recourse/scenario/internal/program"
)

// Probabilities are normalised if |Σp − 1| ≤ ProbabilitySlack, and silently if ≤ probabilityNoise.
const (
	ProbabilitySlack = 0.05
	probabilityNoise = 1e-6
)

// IsWhole reports whether a sum of probabilities is 1 but for the rounding of their digits.
func IsWhole(sum float64) bool { return math.Abs(sum-1) <= probabilityNoise*(1+1e-6) }

// Divisor checks the sum of the probabilities of a named law, and returns what to divide them by: the sum,
// or 1 if they are to stay as written. The warning is empty if the sum is whole.
func Divisor(sum float64, law string, asWritten bool) (divisor float64, warning string, err error) {
	divisor, treatment := sum, "normalised"
	if asWritten {
		divisor, treatment = 1, "used as written"
	}
	switch {
	case IsWhole(sum):
		return divisor, "", nil
	case math.Abs(sum-1) > ProbabilitySlack*(1+1e-9):
		return 0, "", fmt.Errorf("the probabilities of %s sum to %.9g, not 1", law, sum)
	default:
		return divisor, fmt.Sprintf("the probabilities of %s sum to %.9g; they are %s", law, sum, treatment), nil
	}
}

// IsWeight reports whether a number can be a scenario's probability, or its relative weight.
func IsWeight(value float64, relative bool) bool {
	return value >= 0 && value < program.Infinity && (relative || value <= 1+ProbabilitySlack)
}

// NoWeight is the message for a table's cell that IsWeight refuses, as a format for its text.
const NoWeight = `the probability %s is not between 0 and 1; write a percent sign, or use the heading "weight" for relative weights`
