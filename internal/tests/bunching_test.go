package tests

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/stretchr/testify/require"
)

// One order at 3 serves three independent demands, and a shortfall costs 10. The least cost is at a total demand,
// so trying each gives it. Odd seeds list the outcomes in order, which makes the runs under one basis long.
func TestBunchingSumsAProductOfFactors(t *testing.T) {
	eachSeed(t, 4, func(t *testing.T, seed uint64) {
		rng := rand.New(rand.NewPCG(seed, 11))
		b := scenario.NewBuilder("pooled")
		order := b.Period("today").Column("order").Cost(3)
		tomorrow := b.Period("tomorrow")
		supply := tomorrow.Row("supply").Add(1, order, tomorrow.Column("short").Cost(10)).AtLeast(0)
		law := map[int]float64{0: 1} // of the total demand
		for k, outcomes := range []int{11, 13, 37} {
			name := strconv.Itoa(k)
			served := tomorrow.Column("served" + name)
			supply.Add(-1, served)
			factor := tomorrow.Random(name, scenario.RHSOf(tomorrow.Row("demand"+name).Add(1, served).AtLeast(0)))
			demands, next := rng.Perm(60)[:outcomes], map[int]float64{}
			if seed%2 == 1 {
				slices.Sort(demands)
			}
			for n, demand := range demands {
				probability := float64(2*(n+1)) / float64(outcomes*(outcomes+1))
				factor.Outcome(strconv.Itoa(n), probability, float64(demand))
				for total, p := range law {
					next[total+demand] += p * probability
				}
			}
			law = next
		}
		optimum := math.Inf(1)
		for x := range law {
			cost := 3 * float64(x)
			for total, p := range law {
				cost += 10 * p * float64(max(0, total-x))
			}
			optimum = min(optimum, cost)
		}
		model, err := b.Model()
		require.NoError(t, err)
		result, err := recourse.Solve(t.Context(), model, recourse.Options{Method: recourse.FinGen, Gap: 1e-10})
		require.NoError(t, err)
		require.Equal(t, recourse.Optimal, result.Status)
		require.InEpsilon(t, optimum, result.Objective, 1e-9)
		require.InEpsilon(t, optimum, result.Bound, 1e-9)
	})
}
