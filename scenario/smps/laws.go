package smps

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/recourse-solver/recourse/scenario/internal/program"
)

// maxShape keeps the inverse incomplete gamma and beta functions where they converge.
const maxShape = 1e6

// law is a family of continuous laws with two parameters.
type law struct {
	needs    string
	admits   func(a, b float64) bool
	quantile func(a, b, p float64) float64
}

func isShape(v float64) bool { return v >= 1/maxShape && v <= maxShape }

func normalQuantile(mean, variance, p float64) float64 {
	return mean + math.Sqrt(variance)*mathext.NormalQuantile(p)
}

var continuousLaws = map[string]*law{
	"NORMAL": {
		"a mean and a variance that is not negative",
		func(_, variance float64) bool { return variance >= 0 },
		normalQuantile,
	},
	"LOGNORM": {
		"the mean and the variance of the logarithm, such that the values stay below 1e30",
		func(mean, variance float64) bool { return mean+6*math.Sqrt(variance) < math.Log(program.Infinity) },
		func(mean, variance, p float64) float64 { return math.Exp(normalQuantile(mean, variance, p)) },
	},
	"UNIFORM": {
		"a lower and an upper end, in this order",
		func(lower, upper float64) bool { return lower <= upper },
		func(lower, upper, p float64) float64 { return lower + p*(upper-lower) },
	},
	"GAMMA": {
		"a positive scale and a shape between 1e-6 and 1e6",
		func(scale, shape float64) bool { return scale > 0 && isShape(shape) },
		// The inversion breaks down in the far left tail.
		func(scale, shape, p float64) float64 { return scale * mathext.GammaIncRegInv(shape, max(p, 1e-12)) },
	},
	"BETA": {
		"two shapes between 1e-6 and 1e6",
		func(a, b float64) bool { return isShape(a) && isShape(b) },
		mathext.InvRegIncBeta,
	},
}

// continuousLaw returns the quantile function of the named law with the parameters in two fields.
func continuousLaw(name string, first, second []byte) (func(float64) float64, error) {
	a, err := finiteNumber(first)
	if err != nil {
		return nil, err
	}
	b, err := finiteNumber(second)
	if err != nil {
		return nil, err
	}
	family := continuousLaws[name]
	if !family.admits(a, b) {
		return nil, fmt.Errorf("%s needs %s; found %v and %v", name, family.needs, a, b)
	}
	return func(p float64) float64 { return family.quantile(a, b, p) }, nil
}
