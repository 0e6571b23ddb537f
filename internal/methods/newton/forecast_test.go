package newton_test

import (
	"math"
	"testing"

	"github.com/recourse-solver/recourse/internal/methods/newton"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/stretchr/testify/require"
)

func TestForecastsFindThePlantedOptimaInAboutAsManySteps(t *testing.T) {
	steps, forecasts := map[bool]int{}, 0
	for seed := range newtonSeeds(32) {
		p := plant(seed, withoutLitter(randomRecipe(seed, sound)))
		tree, err := scenario.NewTree(p.Model)
		require.NoError(t, err)
		allowed := 1e-6 * max(p.costUnit, math.Abs(p.optimum))
		for _, large := range []bool{false, true} {
			s, err := newton.StartOn(t.Context(), tree)
			require.NoError(t, err)
			for s.SetLarge(large); s.IsRunning() && s.Objective-s.Bound > allowed; steps[large]++ {
				require.NoError(t, s.Step(t.Context()))
				if s.HasForecast() {
					forecasts++
				}
			}
			require.InDelta(t, p.optimum, s.Objective, 2*allowed, seed)
			require.InDelta(t, p.optimum, s.Bound, 2*allowed, seed)
		}
	}
	require.Greater(t, forecasts, steps[true]/10)
	require.Less(t, steps[true], steps[false]*11/10)
}
