package decomp_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/recourse-solver/recourse/bench"
	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/fingen"
	"github.com/recourse-solver/recourse/internal/methods/saddle"
	"github.com/recourse-solver/recourse/internal/tests/seeds"
	"github.com/recourse-solver/recourse/master"
	"github.com/recourse-solver/recourse/pdsd"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
	"github.com/stretchr/testify/require"
)

var kinds = map[string]traits{
	"chain":               {},
	"blocks":              {branching: true, randomMatrices: true},
	"nodes":               {listed: true, randomMatrices: true, randomForms: true},
	"unnormalized":        {branching: true, unnormalized: true},
	"polyhedral":          {listed: true, rows: true},
	"coupled":             {branching: true, coupled: true, rows: true, randomForms: true},
	"singular":            {branching: true, singular: true, randomForms: true},
	"singular polyhedral": {branching: true, singular: true, coupled: true, rows: true},
}

func eachKind(t *testing.T, check func(t *testing.T, seed uint64, with traits)) {
	for name, with := range kinds {
		for seed := range uint64(seeds.Count(2)) {
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) { check(t, seed, with) })
		}
	}
}

func oracleOf(t testing.TB, tree *scenario.Tree) *decomp.LinearQuadratic {
	oracle, err := decomp.NewTreeOracle(t.Context(), tree, 2)
	require.NoError(t, err)
	return oracle
}

func treeOf(t testing.TB, model *scenario.Model) *scenario.Tree {
	tree, err := scenario.NewTree(model)
	require.NoError(t, err)
	return tree
}

func randomPair(oracle decomp.Oracle, seed uint64) (u, v []float64) {
	m := modelMaker{Rand: rand.New(rand.NewPCG(seed, 1))}
	u, v = oracle.Start()
	return m.vector(len(u), -1, 1), m.vector(len(v), -1, 1)
}

func TestOraclesAgainstDenseR(t *testing.T) {
	eachKind(t, func(t *testing.T, seed uint64, with traits) {
		tree := randomTree(t, seed, with)
		oracle, written := oracleOf(t, tree), writeOut(tree)
		u, v := randomPair(oracle, seed)
		sides := saddle.Of(oracle).Quadratic.Sides
		minusRu, rTv := make([]float64, len(v)), make([]float64, len(u))
		sides[0].Couple(minusRu, u)
		sides[1].Couple(rTv, v)
		for i, want := range times(written.r, u, make([]float64, len(v)), 1) {
			require.InDelta(t, want, written.v.weight[i]*minusRu[i], 1e-12)
		}
		for j, want := range times(written.r.T(), v, make([]float64, len(u)), -1) {
			require.InDelta(t, want, written.u.weight[j]*rTv[j], 1e-12)
		}
		require.InDelta(t, written.f(t, u), oracle.F(minusRu, u), 1e-8)
		require.InDelta(t, written.g(t, v), oracle.G(rTv, v), 1e-8)
		if !with.singular {
			gamma := written.gamma(t)
			require.InDelta(t, gamma, oracle.Gamma(), 1e-6*gamma)
		}
	})
}

// Here the largest singular values lie within 1e-4 of each other, and the estimate rests at one below the largest for a sweep.
func TestGammaPassesAPlateau(t *testing.T) {
	tree := randomTree(t, 16, kinds["coupled"])
	require.InEpsilon(t, writeOut(tree).gamma(t), oracleOf(t, tree).Gamma(), 1e-8)
}

func TestRecourseRefusesAStateOfAnotherLength(t *testing.T) {
	oracle, err := decomp.NewRecourse(stock(t, 100, 100), decomp.RecourseOptions{})
	require.NoError(t, err)
	accept := func(int, *decomp.Answer) bool { return true }
	require.ErrorContains(t, oracle.Evaluate(t.Context(), nil, 0, accept), "0 components where 1")
	require.ErrorContains(t, oracle.Evaluate(t.Context(), []float64{1}, -1, accept), "first group")
	require.ErrorContains(t, oracle.Walk(t.Context(), []float64{1, 2}, nil), "2 components where 1")
}

// These trees are large enough for many batches, whose families are split between them.
func TestLargeSweeps(t *testing.T) {
	// A long trunk, in which the state changes its length, and then branches.
	late := bench.Control(0, 3000)
	late.Stages = slices.Concat(late.Stages, slices.Repeat(bench.Control(1, 1500).Stages, 2), bench.Tree(0, 2, 3).Stages)
	for _, model := range []*scenario.Model{bench.Control(0, 5000), late, bench.Tree(0, 6, 3), bench.Tree(1, 2, 70), bench.Penalty(0, 300)} {
		tree := treeOf(t, model)
		oracle := oracleOf(t, tree)
		u, v := randomPair(oracle, 1)
		sides := saddle.Of(oracle).Quadratic.Sides
		minusRu, rTv := make([]float64, len(v)), make([]float64, len(u))
		sides[0].Couple(minusRu, u)
		sides[1].Couple(rTv, v)
		_, atU := simulate(tree, u)
		_, atZero := simulate(tree, make([]float64, len(u)))
		require.InDelta(t, inner(v, atU)-inner(v, atZero), sides[1].Dot(v, minusRu), 1e-11, model.Name)
		require.InDelta(t, inner(v, atZero), sides[1].Dot(v, sides[1].Gain()), 1e-11, model.Name)
		require.InDelta(t, -sides[1].Dot(v, minusRu), sides[0].Dot(u, rTv), 1e-11, "the adjoint identity on %s", model.Name)
	}
}

func requireSolved(t *testing.T, tree *scenario.Tree, method decomp.Method, singular bool) {
	settings, written := decomp.Settings{AbsGap: 1e-9}, writeOut(tree)
	if singular {
		method, settings.AbsGap = master.Proximal{Inner: method}, 1e-6
	}
	end, err := decomp.Iterate(t.Context(), oracleOf(t, tree), method, settings)
	require.NoError(t, err)
	require.Equal(t, decomp.Optimal, end.Status, "%+v", method)
	written.u.requireFeasible(t, end.U)
	written.v.requireFeasible(t, end.V)
	require.InDelta(t, written.f(t, end.U), end.Objective, 1e-8)
	require.InDelta(t, written.g(t, end.V), end.Bound, 1e-8)
	total := 0.0
	require.NoError(t, end.Solution(tree).Policy(t.Context(), func(d *decomp.Decision) error {
		total += tree.Probability(d.Stage, d.Node) * d.Cost
		return nil
	}))
	require.InDelta(t, end.Objective, total, 1e-9)
}

func TestMethodsAgainstDenseFormulation(t *testing.T) {
	eachKind(t, func(t *testing.T, seed uint64, with traits) {
		for _, method := range []decomp.Method{pdsd.Descent{}, pdsd.Conjugate{}, fingen.Envelope{Memory: int(seed % 2)}} {
			requireSolved(t, randomTree(t, seed, with), method, with.singular)
		}
		with.onlyRootControls = true
		requireSolved(t, randomTree(t, seed, with), fingen.Generation{Groups: 1 + int(seed%3)}, with.singular)
	})
}

func TestSameBitsForAnyWorkers(t *testing.T) {
	polyhedral := bench.Tree(1, 3, 3)
	set := &polyhedral.Stages[1].Data.Control.Set
	set.Rows, set.RowUpper = stage.Dense(slices.Repeat([]float64{1}, 8)), []float64{-1}
	for _, c := range []struct {
		model  *scenario.Model
		method decomp.Method
	}{
		{bench.Control(0, 1000), pdsd.Conjugate{}},
		{bench.Tree(0, 7, 3), pdsd.Descent{Feedback: pdsd.FourSearches}},
		{bench.Flatten(bench.Tree(0, 6, 3), 0, 0), master.Proximal{Inner: fingen.Envelope{Memory: 1}}},
		{polyhedral, pdsd.Conjugate{}},
		{bench.Penalty(0, 1500), fingen.Generation{Groups: 2}},
	} {
		var first *decomp.Saddle
		tree := treeOf(t, c.model)
		for _, workers := range []int{1, 2, 4} {
			oracle, err := decomp.NewTreeOracle(t.Context(), tree, workers)
			require.NoError(t, err)
			end, err := decomp.Iterate(t.Context(), oracle, c.method, decomp.Settings{Workers: workers, MaxIterations: 6})
			require.NoError(t, err)
			if first == nil {
				first = end
			}
			same := slices.Equal(first.U, end.U) && slices.Equal(first.V, end.V) && first.Objective == end.Objective && first.Bound == end.Bound
			require.True(t, same, "%s with %d workers", c.model.Name, workers)
		}
	}
}

// counted measures the allocations of a method's steps while its workers run.
type counted struct {
	decomp.Method
	allocations *float64
}

func (c counted) Begin(oracle decomp.Oracle, settings decomp.Settings) (decomp.Iterator, error) {
	iterator, err := c.Method.Begin(oracle, settings)
	if err == nil {
		iterator.Reset(oracle.Start())
		iterator.Step()
		*c.allocations = testing.AllocsPerRun(10, iterator.Step)
	}
	return iterator, err
}

func TestAnIterationAllocatesNothing(t *testing.T) {
	methods := []decomp.Method{
		pdsd.Conjugate{}, pdsd.Descent{Step: pdsd.Adaptive}, pdsd.Descent{Feedback: pdsd.FourSearches},
		fingen.Envelope{Memory: 1}, master.Proximal{Inner: pdsd.Conjugate{}},
	}
	for _, tree := range []*scenario.Tree{treeOf(t, bench.Control(0, 500)), treeOf(t, bench.Tree(0, 5, 4)), randomTree(t, 1, kinds["coupled"])} {
		for _, method := range methods {
			var allocations float64
			_, err := decomp.Iterate(t.Context(), oracleOf(t, tree), counted{method, &allocations}, decomp.Settings{MaxIterations: 1})
			require.NoError(t, err)
			require.Zero(t, allocations, "%+v", method)
		}
	}
}

func TestIterateEnds(t *testing.T) {
	oracle := oracleOf(t, treeOf(t, bench.Control(0, 4)))
	run := func(ctx context.Context, settings decomp.Settings) *decomp.Saddle {
		end, err := decomp.Iterate(ctx, oracle, pdsd.Conjugate{}, settings)
		require.NoError(t, err)
		return end
	}
	exact := run(t.Context(), decomp.Settings{Gap: math.SmallestNonzeroFloat64})
	require.Contains(t, []decomp.Status{decomp.Optimal, decomp.Stalled}, exact.Status)
	require.InDelta(t, exact.Objective, exact.Bound, 1e-12)

	ctx, cancel := context.WithCancel(t.Context())
	early := run(ctx, decomp.Settings{Progress: func(decomp.Progress) { cancel() }})
	require.Equal(t, []any{decomp.Interrupted, 1}, []any{early.Status, early.Iterations})
	require.True(t, early.Bound < exact.Objective && exact.Objective < early.Objective)
	require.Equal(t, decomp.IterationLimit, run(t.Context(), decomp.Settings{MaxIterations: 2}).Status)
}

// With x = 1.5x⁻ + u over 80 stages, the sweeps lose 14 digits. The cost ½u² + ½x² has the optimum
// ½s, where s solves the Riccati equation s² − 2.25s − 1 = 0.
func TestUnstableDynamicsGiveNoFalseBound(t *testing.T) {
	one := stage.Diagonal(1)
	step := scenario.Stage{Data: &stage.Data{
		Control: stage.Control{Quadratic: one}, Monitor: stage.Monitor{State: one, Quadratic: one},
		Dynamics: stage.Dynamics{State: stage.Diagonal(1.5), Control: one},
	}}
	optimum := (2.25 + math.Sqrt(2.25*2.25+4)) / 4
	for stages := 50; stages <= 100; stages += 2 {
		tree := treeOf(t, &scenario.Model{InitialState: []float64{1}, Stages: slices.Repeat([]scenario.Stage{step}, stages)})
		end, err := decomp.Iterate(t.Context(), oracleOf(t, tree), pdsd.Conjugate{Size: 100}, decomp.Settings{MaxIterations: 300})
		require.NoError(t, err)
		require.True(t, end.Bound <= optimum+1e-11 && optimum <= end.Objective+1e-11, "%d stages: %v, %v", stages, end.Bound, end.Objective)
	}
}

func TestTreesThatAreRefused(t *testing.T) {
	one, sum := []float64{1}, stage.Dense([]float64{1, 1})
	unit := stage.Set{Lower: []float64{0, 0}, Upper: []float64{1, 1}, Rows: sum, RowLower: []float64{3}}
	for want, data := range map[string]stage.Data{
		"u0 in stage 0 has neither bounds nor curvature": {Control: stage.Control{Cost: one}},
		"v0 in stage 0 is a hard equation":               {Monitor: stage.Monitor{Target: one}},
		"U in stage 0 has a ray":                         {Control: stage.Control{Set: stage.Set{Rows: sum, RowLower: one}}},
		"V is empty":                                     {Monitor: stage.Monitor{Set: unit}},
		"no control meets":                               {Control: stage.Control{Set: unit}},
	} {
		_, err := decomp.NewTreeOracle(t.Context(), treeOf(t, &scenario.Model{Stages: []scenario.Stage{{Data: &data}}}), 1)
		require.ErrorContains(t, err, want)
	}
	_, err := decomp.NewTreeOracle(t.Context(), treeOf(t, bench.Tree(0, 14, 4)), 1)
	require.ErrorContains(t, err, "solve a sample")
}

func BenchmarkOracles(b *testing.B) {
	for _, model := range []*scenario.Model{bench.Control(0, 5000), bench.Tree(0, 8, 4)} {
		oracle := oracleOf(b, treeOf(b, model))
		u, v := oracle.Start()
		b.Run(model.Name, func(b *testing.B) {
			for b.Loop() {
				oracle.F(v, u)
				oracle.G(u, v)
			}
		})
	}
}

// A chain of two stages: choose u now, and pay a penalty on 3 − u later.
func ExampleNewTreeOracle() {
	now := &stage.Data{
		Control:  stage.Control{Quadratic: stage.Diagonal(1)},
		Dynamics: stage.Dynamics{Control: stage.Diagonal(1)},
	}
	later := &stage.Data{Monitor: stage.Monitor{Target: []float64{3}, State: stage.Diagonal(1), Quadratic: stage.Diagonal(1)}}
	tree, _ := scenario.NewTree(&scenario.Model{Stages: []scenario.Stage{{Data: now}, {Data: later}}})
	oracle, _ := decomp.NewTreeOracle(context.Background(), tree, 0)

	u, v := oracle.Start()
	fmt.Println("f(0) =", oracle.F(v, u), "at v =", v)
	end, _ := decomp.Iterate(context.Background(), oracle, pdsd.Conjugate{}, decomp.Settings{})
	fmt.Printf("%v: f(%.3f) = %.3f\n", end.Status, end.U, end.Objective)
	// Output:
	// f(0) = 4.5 at v = [3]
	// optimal: f([1.500]) = 2.250
}
