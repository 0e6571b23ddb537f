package tests

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/fingen"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func fileOf(t *testing.T, p *recourse.Policy) []byte {
	data, err := p.MarshalBinary()
	require.NoError(t, err)
	return data
}

// trace returns all that a training and its policy give.
func trace(t *testing.T, model *scenario.Model, options recourse.TrainOptions) []any {
	result := train(t, model, options)
	all := []any{result.Status, result.Iterations, result.Solves, result.Simulated, result.FirstStage, result.Conflicts}
	if result.Policy == nil {
		return all
	}
	all = append(all, fileOf(t, result.Policy))
	_, err := result.Policy.Simulate(t.Context(), recourse.SimulateOptions{Paths: 9, Workers: options.Workers, Cluster: options.Cluster, Visit: func(p *recourse.Path) error {
		all = append(all, p.Index, p.Objective, p.Steps)
		return nil
	}})
	require.NoError(t, err)
	return all
}

func TestWorkersAndRanksDoNotChangeAPolicy(t *testing.T) {
	clusters := []recourse.Cluster{startCluster(t, 2), startCluster(t, 3)}
	eachSeed(t, 4, func(t *testing.T, seed uint64) {
		model := []*scenario.Model{randomModel(seed, 4, 9), latticeGraph(seed), drawCistern(seed).model(), reservoirs(t, 3, 4, 20+int(seed))}[seed%4]
		options := recourse.TrainOptions{Gap: 1e-6, MaxIterations: 12, Paths: 3, Simulations: 20, HistoryPaths: 3, Workers: 1, Seed: seed}
		options = withRisk(options, seed+seed/4)
		one := trace(t, model, options)
		for _, options.Workers = range []int{2, 7} {
			require.Equal(t, one, trace(t, model, options))
		}
		options.Workers = 1
		for _, options.Cluster = range clusters {
			require.Equal(t, one, trace(t, model, options))
		}
	})
}

func TestTrainingSurvivesAStopAndReportsALostRank(t *testing.T) {
	model, cluster := reservoirs(t, 3, 6, 16), startCluster(t, 3)
	options := recourse.TrainOptions{Gap: 1e-9, MaxIterations: 16, Paths: 2, Simulations: 10, Workers: 1}
	alone := trace(t, model, options)
	options.Cluster = &brokenCluster{cluster, 9}
	_, err := recourse.Train(t.Context(), model, options)
	require.ErrorIs(t, err, errLost)

	options.Cluster = cluster
	for _, calls := range []int{1, 40, 90} {
		ctx, cancel := context.WithCancel(t.Context())
		stopping := options
		stopping.Progress = func(recourse.Progress) {
			if calls--; calls == 0 {
				cancel()
			}
		}
		stopped, err := recourse.Train(ctx, model, stopping)
		cancel()
		require.NoError(t, err)
		require.Equal(t, recourse.Interrupted, stopped.Status)
		resumed := train(t, model, recourse.TrainOptions{Resume: fileOf(t, stopped.Policy), Gap: 0.03, Simulations: -1, Workers: 1})
		require.Equal(t, recourse.Optimal, resumed.Status)
		require.GreaterOrEqual(t, resumed.Bound, stopped.Bound)
		require.Greater(t, resumed.Iterations, stopped.Iterations)
	}
	require.Equal(t, alone, trace(t, model, options))
}

func TestAPolicyFileIsBoundToItsModelAndRisk(t *testing.T) {
	model, risk := reservoirs(t, 3, 4, 5), scenario.Risk{Level: 0.5, Weight: 0.5}
	result := train(t, model, recourse.TrainOptions{Risk: risk, Simulations: 50})
	data := fileOf(t, result.Policy)
	read, err := recourse.ReadPolicy(t.Context(), model, data)
	require.NoError(t, err)
	simulated, err := read.Simulate(t.Context(), recourse.SimulateOptions{Paths: 50})
	require.NoError(t, err)
	require.Equal(t, []any{result.Simulated, risk, data}, []any{simulated, read.Risk(), fileOf(t, read)})

	var refusal *recourse.CheckpointError
	_, err = recourse.ReadPolicy(t.Context(), reservoirs(t, 3, 4, 6), data)
	require.ErrorAs(t, err, &refusal)
	require.ErrorContains(t, err, "another model")
	_, err = recourse.ReadPolicy(t.Context(), model, data[:len(data)-1])
	require.ErrorContains(t, err, "damaged")
	_, err = recourse.Train(t.Context(), model, recourse.TrainOptions{Resume: data})
	require.ErrorContains(t, err, "trained for CVaR at the level 0.5")
}

// storedCistern cannot buy all of its demand, so that its policy has feasibility cuts.
var storedCistern = &cistern{
	capacity: 9, demand: 4, supply: 3, earnings: 7, prices: []float64{2, 6}, rains: [][]int{{0, 3, 6}, {2, 3, 5}},
	next: [][]scenario.Arc{{{To: 1, Probability: 0.9}}, {{To: 0, Probability: 0.8}}},
}

// The stored policy has format version 1, with every part that the format has. Every later release must open it as it
// is, so it is never written again.
func TestTheStoredPolicyOpensWhole(t *testing.T) {
	data, err := os.ReadFile(filepath.Join("testdata", "cistern.policy"))
	require.NoError(t, err)
	policy, err := recourse.ReadPolicy(t.Context(), storedCistern.model(), data)
	require.NoError(t, err)
	risk := scenario.Risk{Level: 0.75, Weight: 0.5}
	require.Equal(t, []any{risk, data}, []any{policy.Risk(), fileOf(t, policy)})

	optimum := storedCistern.optimum(risk)
	bound, innerBound := policy.Bounds()
	first := policy.Graph().Node(0)
	worst, err := policy.Decide(t.Context(), 0, []float64{3}, first.AppendChanges(nil, 0))
	require.NoError(t, err)
	mean := 0.0
	for outcome := range first.Outcomes() {
		d, err := policy.Decide(t.Context(), 0, []float64{3}, first.AppendChanges(nil, outcome))
		require.NoError(t, err)
		toGo, err := policy.CostToGo(t.Context(), 0, d.State)
		require.NoError(t, err)
		mean += first.Probability(outcome) * (d.Cost + toGo.InnerBound)
	}
	require.InDeltaSlice(t, []float64{optimum, optimum, optimum}, []float64{bound, innerBound, (mean + worst.Cost + worst.CostToGo) / 2}, 1e-3)
	empty, err := policy.CostToGo(t.Context(), 1, []float64{0})
	require.NoError(t, err)
	require.Equal(t, math.Inf(1), empty.Bound, "a dry season would follow")
}

// A decision must meet its rows, and its marginal values and prices must be subgradients of the node's value.
func TestDecisionsAtUnseenStatesAndOutcomes(t *testing.T) {
	for _, maximize := range []bool{false, true} {
		model, sign := reservoirs(t, 3, 5, 6), 1.0
		if model.Maximize = maximize; maximize {
			sign = -1
		}
		policy := train(t, model, recourse.TrainOptions{Simulations: -1}).Policy
		var group sync.WaitGroup
		for seed := range uint64(4) {
			group.Go(func() {
				rng := rand.New(rand.NewPCG(seed, 17))
				for range 40 {
					checkDecision(t, policy, sign, rng)
				}
			})
		}
		group.Wait()
	}
}

func checkDecision(t *testing.T, policy *recourse.Policy, sign float64, rng *rand.Rand) {
	node := 1 + rng.IntN(4)
	base := policy.Graph().Node(node).Data()
	draw := func() (state []float64, outcome []stage.Change, d *recourse.Decision) {
		state = []float64{40 * rng.Float64(), 40 * rng.Float64(), 40 * rng.Float64()}
		for row := rng.IntN(2); row < base.Monitors(); row++ { // the first row is not random in the model
			outcome = append(outcome, stage.Change{Field: stage.MonitorTarget, Row: int32(row), Value: (0.5 + rng.Float64()/2) * base.Monitor.Target[row]})
		}
		d, err := policy.Decide(t.Context(), node, state, outcome)
		assert.NoError(t, err)
		return state, outcome, d
	}
	state, outcome, d := draw()
	otherState, otherOutcome, other := draw()
	if d == nil || other == nil {
		return
	}
	data, otherData := base.With(outcome), base.With(otherOutcome)
	activity, cost, tangent := make([]float64, data.Monitors()), 0.0, d.Cost+d.CostToGo
	data.Monitor.State.AddMul(activity, 1, state)
	data.Monitor.Control.AddMul(activity, 1, d.Control)
	for i, q := range data.Monitor.Target {
		assert.GreaterOrEqual(t, math.Copysign(1, data.Monitor.Upper[i]+data.Monitor.Lower[i])*(activity[i]-q), -1e-9)
		tangent += d.Dual[i] * (otherData.Monitor.Target[i] - q)
	}
	for j, c := range data.Control.Cost {
		cost += sign * c * d.Control[j]
	}
	for i, marginal := range d.Marginal {
		tangent += marginal * (otherState[i] - state[i])
	}
	assert.InDelta(t, cost, d.Cost, 1e-9)
	assert.GreaterOrEqual(t, sign*(other.Cost+other.CostToGo-tangent), -1e-7)
	toGo, err := policy.CostToGo(t.Context(), node, d.State)
	assert.NoError(t, err)
	assert.InDelta(t, d.CostToGo, toGo.Bound, 1e-9)
	assert.GreaterOrEqual(t, sign*(toGo.InnerBound-toGo.Bound), -1e-7)
}

func TestDecideRefusesWhatDoesNotFit(t *testing.T) {
	policy, state := train(t, reservoirs(t, 3, 3, 3), recourse.TrainOptions{Simulations: -1}).Policy, []float64{1, 2, 3}
	decide := func(node int, state []float64, outcome ...stage.Change) error {
		_, err := policy.Decide(t.Context(), node, state, outcome)
		return err
	}
	require.ErrorContains(t, decide(3, state), "no node 3")
	require.ErrorContains(t, decide(1, state[:2]), "must have 3")
	require.ErrorContains(t, decide(1, []float64{1, 2, math.NaN()}), "not finite")
	require.ErrorContains(t, decide(1, state, stage.Change{Field: stage.MonitorTarget, Row: 99}), "month1")
	require.ErrorContains(t, decide(1, state, stage.Change{Field: stage.MonitorTarget, Row: 1, Value: math.NaN()}), "month1")
	require.ErrorContains(t, decide(1, state, stage.Change{Field: stage.ControlQuadratic, Value: 1}), "quadratic")
	require.ErrorIs(t, decide(1, state, stage.Change{Field: stage.MonitorTarget, Value: 1000}), recourse.ErrInfeasibleNode)
}

func TestSimulationEstimatesTheOptimumOfACycleAndReplays(t *testing.T) {
	c := drawCistern(1)
	c.supply = c.demand
	policy := train(t, c.model(), toOptimum).Policy
	var drawn []*recourse.Path
	var given [][]recourse.Event
	simulated, err := policy.Simulate(t.Context(), recourse.SimulateOptions{Paths: 600, Visit: func(p *recourse.Path) error {
		if p.Index < 5 {
			drawn, given = append(drawn, p), append(given, nil)
			for _, s := range p.Steps {
				given[p.Index] = append(given[p.Index], recourse.Event{Node: s.Node, Outcome: policy.Graph().Node(s.Node).AppendChanges(nil, s.Outcome)})
			}
		}
		return nil
	}})
	require.NoError(t, err)
	require.InDelta(t, c.optimum(scenario.Risk{}), simulated.Mean, 2*simulated.HalfWidth)

	errEnough := errors.New("enough")
	replayed, err := policy.Simulate(t.Context(), recourse.SimulateOptions{Given: given, Visit: func(p *recourse.Path) error {
		require.True(t, slices.EqualFunc(drawn[p.Index].Steps, p.Steps, func(a, b recourse.Step) bool { return assert.ObjectsAreEqual(a.Decision, b.Decision) }))
		if p.Index == 3 {
			return errEnough
		}
		return nil
	}})
	require.ErrorIs(t, err, errEnough)
	require.Equal(t, 4, replayed.Paths)
}

func TestTrainingEndsAsItIsAskedTo(t *testing.T) {
	model := reservoirs(t, 3, 4, 4)
	optimum := solve(t, model, recourse.Options{Method: recourse.Newton}).Objective
	settled := train(t, model, recourse.TrainOptions{NoInnerBound: true, Simulations: -1, Workers: 1})
	require.Equal(t, []any{recourse.Converged, math.Inf(1), 0}, []any{settled.Status, settled.InnerBound, settled.Points})
	require.InEpsilon(t, optimum, settled.Bound, 0.005)

	reached := train(t, model, recourse.TrainOptions{NoInnerBound: true, BoundTarget: new(optimum / 2), Simulations: -1})
	require.Equal(t, recourse.Converged, reached.Status)
	require.GreaterOrEqual(t, reached.Bound, optimum/2)
	require.Equal(t, recourse.Stalled, train(t, model, recourse.TrainOptions{NoInnerBound: true, BoundTarget: new(2 * optimum), Simulations: -1, Workers: 1}).Status)

	graph, err := scenario.NewGraph(t.Context(), model)
	require.NoError(t, err)
	solution, err := fingen.SDDP(t.Context(), graph, fingen.SDDPOptions{})
	require.NoError(t, err)
	require.Equal(t, recourse.Optimal, solution.Status)
	require.InEpsilon(t, optimum, solution.Objective, 2e-6)
}

func TestAStopDuringTheSetUpOfSampledIsAStatus(t *testing.T) {
	graph, err := scenario.NewGraph(t.Context(), reservoirs(t, 1, 2, 1500))
	require.NoError(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	solution, err := fingen.SDDP(ctx, graph, fingen.SDDPOptions{})
	require.NoError(t, err)
	require.Equal(t, recourse.Interrupted, solution.Status)
}

func TestACycleThatGainsWithoutLimitIsRefusedByName(t *testing.T) {
	model := drawCistern(1).model()
	model.Graph.Nodes, model.Graph.Nodes[0].Successors = model.Graph.Nodes[:1], []scenario.Arc{{Probability: 0.9}}
	model.Graph.Nodes[0].Data.Control.Cost[3], model.Graph.Nodes[0].Data.Control.Upper[0] = -1, math.Inf(1) // any level can be sold
	_, err := recourse.Train(t.Context(), model, recourse.TrainOptions{})
	require.ErrorContains(t, err, "node season0 of a cyclic graph can gain without limit")
}

func BenchmarkTrain(b *testing.B) {
	model := reservoirs(b, 3, 24, 50)
	for name, options := range map[string]recourse.TrainOptions{"cuts": {NoInnerBound: true, BoundTarget: new(1e30)}, "both": {Gap: 1e-12}} {
		b.Run(name, func(b *testing.B) {
			options.MaxIterations, options.Simulations, options.Workers = 30, -1, 1
			solves := 0
			for b.Loop() {
				solves += train(b, model, options).Solves
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(solves), "µs/solve")
		})
	}
}
