package fingen_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/recourse-solver/recourse/bench"
	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/fingen"
	"github.com/recourse-solver/recourse/pdsd"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/stretchr/testify/require"
)

func penaltyOracle(t *testing.T, model *scenario.Model) *decomp.LinearQuadratic {
	tree, err := scenario.NewTree(model)
	require.NoError(t, err)
	oracle, err := decomp.NewTreeOracle(t.Context(), tree, 1)
	require.NoError(t, err)
	return oracle
}

func optimumBy(t *testing.T, oracle decomp.Oracle, method decomp.Method, gap float64) *decomp.Saddle {
	end, err := decomp.Iterate(t.Context(), oracle, method, decomp.Settings{AbsGap: gap})
	require.NoError(t, err)
	require.Equal(t, decomp.Optimal, end.Status, "%+v", method)
	return end
}

// requireContraction checks that every iteration shrinks an error by the factor.
func requireContraction(t *testing.T, oracle decomp.Oracle, method decomp.Method, factor float64, measure func(decomp.Pair) float64) {
	iterator, err := method.Begin(oracle, decomp.Settings{})
	require.NoError(t, err)
	iterator.Reset(oracle.Start())
	if _, generates := method.(fingen.Generation); generates {
		iterator.Step() // Theorem 5 begins with the first saddle point
	}
	for range 300 {
		before := measure(iterator.Pair())
		if before < 1e-9 {
			return
		}
		iterator.Step()
		require.LessOrEqual(t, measure(iterator.Pair()), factor*before+1e-11, "%+v", method)
	}
	require.Fail(t, "no convergence", "%+v", method)
}

func TestEnvelopeRateOfTheorem53(t *testing.T) {
	for family := range 9 {
		// Larger P and Q make γ small, and the bound nearly sharp.
		scale := []float64{1, 5, 30}[family%3]
		oracle := penaltyOracle(t, bench.Flatten(bench.Tree(family, 2, 2), scale, scale))
		theta := 1 - 1/(4*(1+math.Pow(oracle.Gamma(), 2)))
		for _, method := range []fingen.Envelope{{}, {Depth: 4}, {Memory: 3}} {
			requireContraction(t, oracle, method, theta, func(p decomp.Pair) float64 { return p.Objective - p.Bound })
		}
	}
}

// The proof of Theorem 5 uses (4.13) only to bound ‖E Tᵀz‖² in the norm of C⁻¹ by ρ·E z·Hz. So it
// holds for ρ = γ², which is at most the ρ of (4.13).
func TestGenerationRateOfTheorem5(t *testing.T) {
	for family := range 6 {
		oracle := penaltyOracle(t, bench.Flatten(bench.Penalty(family, 12), 1, []float64{1, 10, 100}[family%3]))
		rho, optimum := math.Pow(oracle.Gamma(), 2), optimumBy(t, oracle, pdsd.Conjugate{}, 1e-11).Bound
		tau := rho
		if rho > 0.5 {
			tau = 1 - 1/(4*rho)
		}
		for _, rule := range []fingen.Rule{fingen.FrankWolfe, fingen.CuttingPlane, fingen.Compromise} {
			for _, method := range []fingen.Generation{{Rule: rule}, {Rule: rule, Groups: 3, Components: true, Points: 4}} {
				requireContraction(t, oracle, method, tau, func(p decomp.Pair) float64 { return optimum - p.Bound })
			}
		}
	}
}

// With H = 0 the method is one of cutting planes, and merging points must not stop it.
func TestGenerationWithSemidefiniteH(t *testing.T) {
	oracle := penaltyOracle(t, bench.Flatten(bench.Penalty(0, 30), 0.02, 0))
	want := optimumBy(t, oracle, fingen.Generation{Points: 200}, 1e-9)
	for _, method := range []fingen.Generation{{Points: 6}, {Points: 4, Groups: 5}} {
		got := optimumBy(t, oracle, method, 1e-6)
		require.InDelta(t, want.Objective, got.Objective, 1e-6)
		require.Greater(t, got.Iterations, method.Points-2)
	}
}

func TestPolytopeMethodsSayWhyNot(t *testing.T) {
	control, linear := penaltyOracle(t, bench.Control(0, 1)), penaltyOracle(t, bench.Flatten(bench.Penalty(0, 600), 0, 0))
	for _, c := range []struct {
		oracle decomp.Oracle
		method decomp.Method
		want   string
	}{
		{control, fingen.Generation{}, "only controls"},
		{control, fingen.Envelope{Depth: 1}, "at least 2"},
		{control, fingen.Envelope{Memory: math.MaxInt}, "at most"},
		{linear, fingen.Envelope{}, "master"},
		{linear, fingen.Generation{}, "master"},
		{penaltyOracle(t, bench.Penalty(0, 600)), fingen.Generation{Groups: 600}, "limit"},
	} {
		_, err := c.method.Begin(c.oracle, decomp.Settings{})
		require.ErrorContains(t, err, c.want)
	}
}

// A two-stage problem with 200 scenarios, by the rule (3.34) on a product of polytopes.
func ExampleGeneration() {
	ctx := context.Background()
	tree, _ := scenario.NewTree(bench.Penalty(0, 200))
	oracle, _ := decomp.NewTreeOracle(ctx, tree, 0)
	end, _ := decomp.Iterate(ctx, oracle, fingen.Generation{Rule: fingen.Compromise, Components: true}, decomp.Settings{AbsGap: 1e-8})
	fmt.Printf("%v %.4f\n", end.Status, end.Objective)
	// Output:
	// optimal -21.3542
}

func ExampleEnvelope() {
	ctx := context.Background()
	tree, _ := scenario.NewTree(bench.Control(0, 16))
	oracle, _ := decomp.NewTreeOracle(ctx, tree, 0)
	end, _ := decomp.Iterate(ctx, oracle, fingen.Envelope{Depth: 3, Memory: 1}, decomp.Settings{AbsGap: 1e-8})
	fmt.Printf("%v %.4f\n", end.Status, end.Objective)
	// Output:
	// optimal 16.3807
}
