package tests

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/tests/seeds"
	"github.com/recourse-solver/recourse/scenario"
)

var demand = distuv.Normal{Mu: 100, Sigma: 20}

// newsvendor buys at 2 and sells at 5. It maximises its profit, or else minimises its loss.
func newsvendor(t *testing.T, maximize bool) *scenario.Model {
	b, sign := scenario.NewBuilder("newsvendor"), -1.0
	if maximize {
		b, sign = b.Maximize(), 1
	}
	order := b.Period("morning").Column("order").Cost(-2 * sign)
	day := b.Period("day")
	sales := day.Column("sales").Cost(5 * sign).Free()
	day.Row("stock").Add(1, sales).Add(-1, order).AtMost(0)
	day.Random("demand", scenario.UpperOf(sales)).Quantiles(demand.Quantile)
	model, err := b.Model()
	require.NoError(t, err)
	return model
}

// newsvendorProfit is 5 E min(x, demand) − 2x, by the normal loss function.
func newsvendorProfit(x float64) float64 {
	z := (x - demand.Mu) / demand.Sigma
	return 3*x - 5*demand.Sigma*(distuv.UnitNormal.Prob(z)+z*distuv.UnitNormal.CDF(z))
}

func TestIntervalsCoverAsOftenAsTheyClaim(t *testing.T) {
	trials := seeds.Count(30)
	// A count of hits at 95% stays within three standard deviations.
	slack := 3 * math.Sqrt(0.95*0.05/float64(trials))
	model, optimum := newsvendor(t, false), -newsvendorProfit(demand.Quantile(0.6))
	for _, sampling := range []scenario.Sampling{scenario.MonteCarlo, scenario.LatinHypercube} {
		var lower, upper, bracket float64
		for seed := range uint64(trials) {
			e, err := recourse.Estimate(t.Context(), model, recourse.StudyOptions{
				Options: recourse.Options{Workers: 1}, Sample: 40, Seed: seed, Sampling: sampling,
			})
			require.NoError(t, err)
			count := func(hits *float64, hit bool) {
				if hit {
					*hits += 1 / float64(trials)
				}
			}
			count(&lower, math.Abs(e.Lower.Mean-optimum) <= e.Lower.HalfWidth)
			count(&upper, math.Abs(e.Upper.Mean+newsvendorProfit(e.FirstStage[0].Value)) <= e.Upper.HalfWidth)
			count(&bracket, e.Lower.Mean-e.Lower.HalfWidth <= optimum && optimum <= e.Upper.Mean+e.Upper.HalfWidth)
		}
		t.Logf("sampling %d: lower %.3f, upper %.3f, bracket %.3f", sampling, lower, upper, bracket)
		assert.InDelta(t, 0.95, lower, slack, "the lower interval and the optimum")
		assert.InDelta(t, 0.95, upper, slack, "the upper interval and the candidate's true cost")
		assert.GreaterOrEqual(t, bracket, 0.95-slack)
	}
}

func TestEstimateMirrorsAMaximisationForAnyWorkers(t *testing.T) {
	estimate := func(maximize bool, workers int) *recourse.Estimation {
		e, err := recourse.Estimate(t.Context(), newsvendor(t, maximize), recourse.StudyOptions{
			Options: recourse.Options{Workers: workers}, Sample: 700, Replications: 3, Batches: 3, Seed: 5,
		})
		require.NoError(t, err)
		return e
	}
	loss, profit := estimate(false, 1), estimate(true, 1)
	require.Equal(t, loss, estimate(false, 7))
	require.Equal(t, recourse.Interval{Mean: -loss.Lower.Mean, HalfWidth: loss.Lower.HalfWidth}, profit.Upper)
	require.Equal(t, recourse.Interval{Mean: -loss.Upper.Mean, HalfWidth: loss.Upper.HalfWidth}, profit.Lower)
	// Student's quantile for 2 degrees of freedom is 4.3027.
	mean := (loss.Optima[0] + loss.Optima[1] + loss.Optima[2]) / 3
	deviation := math.Hypot(math.Hypot(loss.Optima[0]-mean, loss.Optima[1]-mean), loss.Optima[2]-mean) / math.Sqrt2
	require.InEpsilon(t, 4.3027*deviation/math.Sqrt(3), loss.Lower.HalfWidth, 1e-4)
}

func TestEvaluationDoesNotDependOnWorkers(t *testing.T) {
	eachSeed(t, 4, func(t *testing.T, seed uint64) {
		model := randomModel(seed, 2, 50)
		decision := solve(t, pathTo(mustTree(t, model), 0), recourse.Options{}).FirstStage
		if decision == nil {
			return
		}
		var results []*recourse.Evaluation
		for _, workers := range []int{1, 5} {
			e, err := recourse.Evaluate(t.Context(), model, decision, recourse.StudyOptions{Options: recourse.Options{Workers: workers}, Sample: 600, Batches: 2})
			require.NoError(t, err)
			results = append(results, e)
		}
		require.Equal(t, results[0], results[1])
	})
}

func TestCandidateWithoutRecourseGivesNoBound(t *testing.T) {
	b := scenario.NewBuilder("dyke")
	height := b.Period("now").Column("height").Cost(1)
	later := b.Period("later")
	later.Random("flood", scenario.RHSOf(later.Row("holds").Add(1, height).AtLeast(0))).Quantiles(demand.Quantile)
	model, err := b.Model()
	require.NoError(t, err)
	e, err := recourse.Estimate(t.Context(), model, recourse.StudyOptions{Sample: 20, Replications: 2, Batches: 200})
	require.NoError(t, err)
	require.Equal(t, recourse.Optimal, e.Status)
	require.Equal(t, math.Inf(1), e.Upper.Mean)
	require.Positive(t, e.InfeasibleShare)
	require.InDelta(t, demand.Survival(e.FirstStage[0].Value), e.InfeasibleShare, 0.01)
}
