package tests

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/scenario"
)

// sortedRisk computes the risk objective from the costs of the scenarios, worst first.
func sortedRisk(costs []recourse.Atom, risk scenario.Risk) float64 {
	slices.SortFunc(costs, func(a, b recourse.Atom) int { return cmp.Compare(b.Value, a.Value) })
	mean, tail, left := 0.0, 0.0, 1-risk.Level
	for _, c := range costs {
		mean, tail = mean+c.Probability*c.Value, tail+min(left, c.Probability)*c.Value
		left = max(0, left-c.Probability)
	}
	return (1-risk.Weight)*mean + risk.Weight*tail/(1-risk.Level)
}

// scenarioCosts prices a policy's decisions with the data of a linear tree.
func scenarioCosts(t *testing.T, tree *scenario.Tree, result *recourse.Result) (costs []recourse.Atom) {
	type reached struct {
		cost  float64
		state []float64
	}
	at := map[[2]int]reached{{-1, -1}: {0, tree.Model().InitialState}}
	require.NoError(t, result.Walk(t.Context(), func(n *recourse.Node) error {
		d, before := tree.NodeData(n.Stage, n.Index), at[[2]int{n.Stage - 1, n.Parent}]
		here, u := reached{before.cost + d.Constant, make([]float64, d.Outgoing())}, make([]float64, d.Controls())
		for j, v := range n.Decisions {
			u[j], here.cost = v.Value, here.cost+d.Control.Cost[j]*v.Value
		}
		for i, x := range before.state {
			here.cost += d.StateCost[i] * x
		}
		d.Dynamics.Advance(here.state, before.state, u)
		if at[[2]int{n.Stage, n.Index}] = here; n.Stage+1 == tree.Stages() {
			costs = append(costs, recourse.Atom{Value: here.cost, Probability: n.Probability})
		}
		return nil
	}))
	return costs
}

func solveRisk(t *testing.T, model *scenario.Model, risk scenario.Risk) *recourse.Result {
	averse, err := scenario.MeanCVaR(model, risk)
	require.NoError(t, err)
	return solve(t, averse, recourse.Options{})
}

func TestCVaRMatchesSortedScenarioCosts(t *testing.T) {
	eachSeed(t, 30, func(t *testing.T, seed uint64) {
		model := randomModel(seed, 1+int(seed%4), 3)
		tree, neutral := mustTree(t, model), solve(t, model, recourse.Options{})
		if neutral.Status != recourse.Optimal {
			return
		}
		risk := scenario.Risk{Level: []float64{0, 0.5, 0.8, 0.95, 0.3}[seed%5], Weight: []float64{0.3, 1, 0.7}[seed%3]}
		result := solveRisk(t, model, risk)
		require.Equal(t, "optimal", result.Status.String())
		require.Len(t, result.FirstStage, len(neutral.FirstStage))
		requireClose(t, sortedRisk(scenarioCosts(t, tree, result), risk), result.Objective)
		d, err := result.Distribution(t.Context())
		require.NoError(t, err)
		requireClose(t, result.Objective, (1-risk.Weight)*d.Mean()+risk.Weight*d.CVaR(risk.Level))
		// The neutral policy is feasible, and no policy's risk is below its mean.
		slack := 1e-5 * max(1, math.Abs(result.Objective))
		require.LessOrEqual(t, result.Objective, sortedRisk(scenarioCosts(t, tree, neutral), risk)+slack)
		require.GreaterOrEqual(t, result.Objective, neutral.Objective-slack)
	})
}

// The risk of an order is piecewise linear with its kinks at the demands, so trying these finds the optimum.
func TestCVaROfASampledLawIsOptimal(t *testing.T) {
	risk, draws := scenario.Risk{Level: 0.87, Weight: 0.6}, scenario.SampleOptions{Counts: []int{60}, Seed: 3}
	averse, err := scenario.MeanCVaR(newsvendor(t, true), risk)
	require.NoError(t, err)
	averse, err = scenario.Sample(averse, draws)
	require.NoError(t, err)
	plain, err := scenario.Sample(newsvendor(t, true), draws)
	require.NoError(t, err)
	outcomes, best := plain.Stages[1].Blocks[0].Outcomes, math.Inf(1)
	for _, kink := range outcomes {
		var losses []recourse.Atom
		for _, o := range outcomes {
			order := kink.Changes[0].Value
			losses = append(losses, recourse.Atom{Value: 2*order - 5*min(order, o.Changes[0].Value), Probability: o.Probability})
		}
		best = min(best, sortedRisk(losses, risk))
	}
	result := solve(t, averse, recourse.Options{})
	requireClose(t, -best, result.Objective)
	requireClose(t, -best, solveRisk(t, plain, risk).Objective)
	profits, err := result.Distribution(t.Context())
	require.NoError(t, err)
	requireClose(t, -best, 0.4*profits.Mean()+0.6*profits.CVaR(risk.Level))
}

func TestCVaRRefusesWhatItCannotState(t *testing.T) {
	_, err := scenario.MeanCVaR(withCurvature(randomModel(1, 2, 2), 1, 2), scenario.Risk{Level: 0.9, Weight: 1})
	require.ErrorContains(t, err, "linear")
	_, err = scenario.MeanCVaR(stall(t), scenario.Risk{Level: 1, Weight: 1})
	require.ErrorContains(t, err, "level")
	once, err := scenario.MeanCVaR(stall(t), scenario.Risk{Level: 0.9, Weight: 1})
	require.NoError(t, err)
	_, err = scenario.MeanCVaR(once, scenario.Risk{})
	require.ErrorContains(t, err, "already")
}

func TestQuantilesOfADistribution(t *testing.T) {
	d := recourse.Distribution{}
	require.True(t, math.IsNaN(d.Mean()) && math.IsNaN(d.Quantile(0.5)) && math.IsNaN(d.StdDev()))
	for k := range 10 {
		d.Atoms = append(d.Atoms, recourse.Atom{Value: float64(k + 1), Probability: 0.1})
	}
	require.Equal(t, []float64{1, 1, 8, 9, 10}, []float64{d.Quantile(0), d.Quantile(0.1), d.Quantile(0.8), d.Quantile(0.81), d.Quantile(1)})
	require.InDelta(t, math.Sqrt(8.25), d.StdDev(), 1e-12)
	require.InDelta(t, (10+9+0.5*8)/2.5, d.CVaR(0.75), 1e-12)
}
