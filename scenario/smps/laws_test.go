package smps

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/mathext"
)

func TestQuantilesHoldForEveryAdmittedShape(t *testing.T) {
	shapes := []float64{1 / maxShape, 1e-2, 0.5, 1, 3, 150, maxShape}
	for _, p := range []float64{1e-23, 1e-9, 0.01, 0.3, 0.5, 0.99, 1 - 0x1p-53} {
		// The quantile is right if p lies between the distribution function just below and above it.
		brackets := func(x float64, distribution func(float64) float64) bool {
			return x >= 0 && !math.IsInf(x, 0) && distribution(max(0, x*(1-1e-6)-1e-12)) <= p+1e-6 && p-1e-6 <= distribution(x*(1+1e-6)+1e-12)
		}
		for _, a := range shapes {
			x := continuousLaws["GAMMA"].quantile(1, a, p)
			assert.True(t, brackets(x, func(x float64) float64 { return mathext.GammaIncReg(a, x) }), "GAMMA %v at %v: %v", a, p, x)
			for _, b := range shapes {
				x := continuousLaws["BETA"].quantile(a, b, p)
				assert.True(t, brackets(x, func(x float64) float64 { return mathext.RegIncBeta(a, b, min(x, 1)) }), "BETA %v %v at %v: %v", a, b, p, x)
			}
		}
	}
}
