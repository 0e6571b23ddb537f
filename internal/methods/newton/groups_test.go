package newton_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/stretchr/testify/require"
)

// Such nodes have dense fronts, Schur complements with cliques, and batches of unequal widths.
func TestLargeNodesInAnyNumber(t *testing.T) {
	for seed := range newtonSeeds(4) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := recipe{stages: 2, branches: 24, size: 130, quadratic: seed%2 == 1}
			if seed%4 == 3 {
				r.stages, r.branches = 3, 6
			}
			p := plant(seed, r)
			_, one := solveByNewton(t, p.Model, decomp.Settings{Workers: 1})
			require.Equal(t, decomp.Optimal, one.Status)
			require.InDelta(t, p.optimum, one.Objective, 1e-6*max(1, math.Abs(p.optimum)))
			_, many := solveByNewton(t, p.Model, decomp.Settings{Workers: 3})
			require.Equal(t, one.Progress, many.Progress)
		})
	}
}
