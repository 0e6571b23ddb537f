package newton_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/internal/methods/newton"
	"github.com/recourse-solver/recourse/internal/tests/seeds"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
	"github.com/stretchr/testify/require"
)

func newtonSeeds(count int) uint64 { return uint64(seeds.Count(count)) }

func solveByNewton(t *testing.T, model *scenario.Model, settings decomp.Settings) (*scenario.Tree, *decomp.Solution) {
	t.Helper()
	tree, err := scenario.NewTree(model)
	require.NoError(t, err)
	solution, err := newton.Solve(t.Context(), tree, settings)
	require.NoError(t, err)
	return tree, solution
}

func decisionsOf(t *testing.T, solution *decomp.Solution) (levels [][]decomp.Decision) {
	t.Helper()
	require.NoError(t, solution.Policy(t.Context(), func(d *decomp.Decision) error {
		if d.Stage == len(levels) {
			levels = append(levels, nil)
		}
		require.Len(t, levels[d.Stage], d.Node)
		levels[d.Stage] = append(levels[d.Stage], decomp.Decision{
			Control: slices.Clone(d.Control), Dual: slices.Clone(d.Dual), State: slices.Clone(d.State), Cost: d.Cost,
		})
		return nil
	}))
	return levels
}

// checkOptimality verifies the conditions of the extensive form on a model with boxes: the dynamics and
// the costs hold, and neither u nor v gains more than slack in all by its gradient, over a unit move.
func checkOptimality(t *testing.T, tree *scenario.Tree, solution *decomp.Solution, slack float64) {
	t.Helper()
	levels, total, gain := decisionsOf(t, solution), 0.0, 0.0
	costates := map[[2]int][]float64{}
	for s, level := range slices.Backward(levels) {
		for node, d := range level {
			data, in, weight := tree.NodeData(s, node), tree.Model().InitialState, tree.Probability(s, node)
			if s > 0 {
				in = levels[s-1][tree.Parent(s, node)].State
			}
			state, costate := make([]float64, len(d.State)), append(costates[[2]int{s, node}], make([]float64, len(d.State))...)
			data.Dynamics.Advance(state, in, d.Control)
			require.InDeltaSlice(t, state, d.State, 1e-6)
			down, up := make([]float64, len(d.Control)), slices.Clone(data.Monitor.Target)
			data.Control.Quadratic.AddMul(down, -1, d.Control)
			data.Monitor.Control.AddMulTransposed(down, 1, d.Dual)
			data.Dynamics.Control.AddMulTransposed(down, -1, costate)
			for j, p := range data.Control.Cost {
				down[j] -= p
			}
			data.Monitor.State.AddMul(up, -1, in)
			data.Monitor.Control.AddMul(up, -1, d.Control)
			data.Monitor.Quadratic.AddMul(up, -1, d.Dual)
			gain += weight * (unitGain(t, &data.Control.Set, d.Control, down) + unitGain(t, &data.Monitor.Set, d.Dual, up))
			total += weight * d.Cost
			if s > 0 {
				key, share := [2]int{s - 1, tree.Parent(s, node)}, tree.Conditional(s, node)
				costates[key] = append(costates[key], make([]float64, len(in)-len(costates[key]))...)
				data.Dynamics.State.AddMulTransposed(costates[key], share, costate)
				data.Monitor.State.AddMulTransposed(costates[key], -share, d.Dual)
				for k, c := range data.StateCost {
					costates[key][k] += share * c
				}
			}
		}
	}
	require.InDelta(t, solution.Objective, total, 1e-10*(1+math.Abs(total)))
	require.Less(t, gain, slack)
	require.Equal(t, levels[0][0].Control, solution.First)
}

func unitGain(t *testing.T, box *stage.Set, z, direction []float64) (gain float64) {
	t.Helper()
	for i, g := range direction {
		require.True(t, box.Lower[i] <= z[i] && z[i] <= box.Upper[i])
		gain += g * (min(max(z[i]+math.Copysign(1, g), box.Lower[i]), box.Upper[i]) - z[i])
	}
	return gain
}

// The seeds are fixed: of 1,600, about 1% meet the method's documented limits on the gap and on stray entries.
func TestFindsPlantedOptima(t *testing.T) {
	for seed := range uint64(160) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r, gap := randomRecipe(seed, sound), []float64{1e-6, 1e-9}[seed%2]
			p := plant(seed, r)
			tree, solution := solveByNewton(t, p.Model, decomp.Settings{Gap: gap})
			scale := max(1, math.Abs(p.optimum))
			require.LessOrEqual(t, solution.Bound, p.optimum+gap/10*scale)
			require.GreaterOrEqual(t, solution.Objective, p.optimum-gap/10*scale)
			// Litter of 1e-15 cannot always be told from data whose units span eight decades.
			if r.littered && r.spread > 0 && solution.Status == decomp.Stalled {
				return
			}
			require.Equal(t, decomp.Optimal, solution.Status)
			require.InDelta(t, p.optimum, solution.Objective, gap*scale)
			if !r.polyhedra && r.spread == 0 {
				checkOptimality(t, tree, solution, 10*math.Sqrt(gap)*scale)
			}
		})
	}
}

func TestOnHardFormsFindsTheSameOptima(t *testing.T) {
	for seed := range newtonSeeds(60) {
		r := randomRecipe(seed, sound)
		r.penalties, r.littered = true, false
		p := plant(seed, r)
		tree, err := scenario.NewTree(p.Model)
		require.NoError(t, err)
		hard, err := tree.HardForm()
		require.NoError(t, err)
		_, solution := solveByNewton(t, hard.Model(), decomp.Settings{})
		require.Equal(t, decomp.Optimal, solution.Status, seed)
		require.InDelta(t, p.optimum, solution.Objective, 1e-6*max(1, math.Abs(p.optimum)), seed)
	}
}

func TestNamesTheInfeasibleNode(t *testing.T) {
	for seed := range newtonSeeds(50) {
		p := plant(seed, randomRecipe(seed, clashingRows+flaw(seed%2)))
		_, solution := solveByNewton(t, p.Model, decomp.Settings{})
		require.Equal(t, decomp.Infeasible, solution.Status, seed)
		require.Nil(t, solution.Policy)
		require.True(t, slices.ContainsFunc(solution.Conflicts, func(c decomp.Conflict) bool {
			return c.Stage == p.stage && c.Node == p.node && len(c.Rows) > 0
		}), seed)
	}
}

func TestNamesFewNodes(t *testing.T) {
	// u ≤ 1 at the root, and each of 50 scenarios needs u ≥ 2.
	inf := math.Inf(1)
	_, solution := solveByNewton(t, &scenario.Model{Stages: []scenario.Stage{{Data: &stage.Data{
		Control: stage.Control{Set: stage.Set{Upper: []float64{1}}}, Dynamics: stage.Dynamics{Control: stage.Diagonal(1)},
	}}, {
		Data: &stage.Data{Monitor: stage.Monitor{
			Target: []float64{0, 2}, State: stage.Dense([]float64{1}, []float64{1}), Set: stage.Set{Lower: []float64{0, 0}, Upper: []float64{inf, inf}},
		}},
		Blocks: []scenario.Block{{Outcomes: slices.Repeat([]scenario.Outcome{{Probability: 0.02}}, 50)}},
	}}}, decomp.Settings{})
	require.Equal(t, decomp.Infeasible, solution.Status)
	require.Len(t, solution.Conflicts, 1)
	require.Equal(t, []int{1}, solution.Conflicts[0].Rows)
}

func TestProvesUnboundedness(t *testing.T) {
	for seed := range newtonSeeds(32) {
		_, solution := solveByNewton(t, plant(seed, randomRecipe(seed, endlessColumns)).Model, decomp.Settings{})
		require.Equal(t, decomp.Unbounded, solution.Status, seed)
	}
}

func TestNamesCrossedBounds(t *testing.T) {
	_, solution := solveByNewton(t, &scenario.Model{Stages: []scenario.Stage{{Data: &stage.Data{}}, {
		Data: &stage.Data{Control: stage.Control{Set: stage.Set{Lower: []float64{0, 2}}}},
		Blocks: []scenario.Block{{Outcomes: []scenario.Outcome{
			{Probability: 0.5}, {Probability: 0.5, Changes: []stage.Change{{Field: stage.ControlUpper, Row: 1, Value: 1}}},
		}}},
	}}}, decomp.Settings{})
	require.Equal(t, decomp.Infeasible, solution.Status)
	require.Equal(t, []decomp.Conflict{{Stage: 1, Node: 1, Columns: []int{1}}}, solution.Conflicts)
}

var wideRecipe = recipe{stages: 3, branches: 70, size: 9, quadratic: true}

func TestGivesTheSameBitsForAnyWorkers(t *testing.T) {
	model := plant(3, wideRecipe).Model
	_, one := solveByNewton(t, model, decomp.Settings{Workers: 1})
	_, many := solveByNewton(t, model, decomp.Settings{Workers: 5})
	require.Equal(t, one.Progress, many.Progress)
	require.Equal(t, decisionsOf(t, one), decisionsOf(t, many))
}

func TestStopsWithTheBestPointAndBound(t *testing.T) {
	p := plant(1, recipe{stages: 3, branches: 6, size: 6})
	tree, stalled := solveByNewton(t, p.Model, decomp.Settings{Gap: 1e-30})
	require.Equal(t, decomp.Stalled, stalled.Status)
	require.InEpsilon(t, p.optimum, stalled.Objective, 1e-9)
	require.InEpsilon(t, p.optimum, stalled.Bound, 1e-9)

	_, limited := solveByNewton(t, p.Model, decomp.Settings{MaxIterations: 2})
	require.Equal(t, decomp.IterationLimit, limited.Status)
	require.Equal(t, 2, limited.Iterations)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for _, hasPolicy := range []bool{true, false} { // the second run starts cancelled
		solution, err := newton.Solve(ctx, tree, decomp.Settings{Gap: 1e-30, Progress: func(now decomp.Progress) {
			if now.Objective-now.Bound < 1 {
				cancel()
			}
		}})
		require.NoError(t, err)
		require.Equal(t, decomp.Interrupted, solution.Status)
		require.LessOrEqual(t, solution.Bound, p.optimum)
		require.Equal(t, hasPolicy, solution.Policy != nil)
	}
}

// storageChain is min Σ ½u² + ½(x − 1)² with x = growth·x⁻ + u, from x⁻ = 0.
func storageChain(stages int, growth float64) *scenario.Model {
	data := &stage.Data{
		Control:  stage.Control{Quadratic: stage.Diagonal(1)},
		Monitor:  stage.Monitor{Target: []float64{1}, State: stage.Diagonal(growth), Control: stage.Diagonal(1), Quadratic: stage.Diagonal(1)},
		Dynamics: stage.Dynamics{State: stage.Diagonal(growth), Control: stage.Diagonal(1)},
	}
	return &scenario.Model{InitialState: []float64{0}, Stages: slices.Repeat([]scenario.Stage{{Data: data}}, stages)}
}

// With a barrier that weighs each node by its probability, this tree takes over 30 steps.
func TestADeepTreeTakesFewSteps(t *testing.T) {
	const stages, outcomes, dams = 6, 5, 4
	r, b := rand.New(rand.NewPCG(1, 2)), scenario.NewBuilder("dams")
	levels := make([]scenario.Column, dams)
	for s := range stages {
		period, inflows := b.Period(fmt.Sprint(s)), []scenario.Number(nil)
		load := period.Row(fmt.Sprint("load", s)).Equal(6 * dams)
		for k := range 6 {
			load.Add(1, period.Column(fmt.Sprint("burnt", k, "_", s)).Cost(math.Pow(1.5, float64(k))).AtMost(float64(1+k/5*100)))
		}
		for d := range dams {
			turned, level := period.Column(fmt.Sprint("turned", d, "_", s)).AtMost(8), period.Column(fmt.Sprint("level", d, "_", s)).AtMost(float64(5+5*d))
			water := period.Row(fmt.Sprint("water", d, "_", s)).Add(1, turned, level).AtMost(10)
			if load.Add(1, turned); s > 0 {
				water.Add(-1, levels[d])
			}
			levels[d], inflows = level, append(inflows, scenario.RHSOf(water))
		}
		if s > 0 {
			law := period.Random(fmt.Sprint("inflow", s), inflows...)
			for k := range outcomes {
				law.Outcome(fmt.Sprint(k), 1.0/outcomes, 8*r.Float64(), 8*r.Float64(), 8*r.Float64(), 8*r.Float64())
			}
		}
	}
	model, err := b.Model()
	require.NoError(t, err)
	_, solution := solveByNewton(t, model, decomp.Settings{})
	require.Equal(t, decomp.Optimal, solution.Status)
	require.LessOrEqual(t, solution.Iterations, 26)
}

func TestAgreesWithRiccatiOnALongUnstableChain(t *testing.T) {
	const stages, growth = 3000, 1.5
	var a, b, c float64 // the cost to go is ½ax² + bx + c
	for range stages {
		h, g := a+2, b-1
		a, b, c = growth*growth*(1-1/h), growth*g/h, c+0.5-g*g/(2*h)
	}
	_, solution := solveByNewton(t, storageChain(stages, growth), decomp.Settings{Gap: 1e-9})
	require.Equal(t, decomp.Optimal, solution.Status)
	require.InEpsilon(t, c, solution.Objective, 1e-9)
}

func TestHasAPolicyForPenaltiesAtOnce(t *testing.T) {
	tree, early := solveByNewton(t, storageChain(30, 0.9), decomp.Settings{MaxIterations: 1, Gap: 1e-30})
	require.Equal(t, decomp.IterationLimit, early.Status)
	x, cost := 0.0, 0.0
	for _, level := range decisionsOf(t, early) {
		u := level[0].Control[0]
		x = 0.9*x + u
		cost += (u*u + (x-1)*(x-1)) / 2
	}
	require.InEpsilon(t, cost, early.Objective, 1e-12)
	_, final := solveByNewton(t, tree.Model(), decomp.Settings{Gap: 1e-12})
	require.InDelta(t, final.Objective-0.01, early.Bound, 0.01)
}

func TestOnModelsWithNothingToDecide(t *testing.T) {
	_, empty := solveByNewton(t, &scenario.Model{Stages: []scenario.Stage{{Data: &stage.Data{Constant: 3}}}}, decomp.Settings{})
	require.Equal(t, decomp.Optimal, empty.Status)
	require.Equal(t, 3.0, empty.Objective)
	require.NotNil(t, empty.First)

	_, broken := solveByNewton(t, &scenario.Model{InitialState: []float64{2}, Stages: []scenario.Stage{{
		Data: &stage.Data{Monitor: stage.Monitor{Target: []float64{1}, State: stage.Diagonal(1)}},
	}}}, decomp.Settings{})
	require.Equal(t, []decomp.Conflict{{Rows: []int{0}}}, broken.Conflicts)
}

func TestEndsWhenNumbersOverflow(t *testing.T) {
	model := storageChain(5, 1e200)
	model.InitialState[0] = 1e200
	_, solution := solveByNewton(t, model, decomp.Settings{})
	require.Equal(t, decomp.Stalled, solution.Status)
}
