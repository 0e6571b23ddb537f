package pdsd

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// randomProblem returns a box-diagonal problem with a dense R, and γ² from its singular values.
func randomProblem(t *testing.T, seed uint64) (*decomp.LinearQuadratic, float64) {
	random := rand.New(rand.NewPCG(seed, 3))
	vector := func(n int, from, to float64) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = from + (to-from)*random.Float64()
		}
		return v
	}
	n, m, size := 1+random.IntN(12), 1+random.IntN(12), []float64{0.1, 0.5, 2}[seed%3]
	p, q, r, scaled := vector(n, 0.5, 2), vector(m, 0.5, 2), [][]float64{}, mat.NewDense(m, n, nil)
	for i := range m {
		r = append(r, vector(n, -size, size))
		for j := range n {
			scaled.Set(i, j, r[i][j]/math.Sqrt(p[j]*q[i]))
		}
	}
	box := func(n int) stage.Set { return stage.Set{Lower: vector(n, -2, 0), Upper: vector(n, 0, 2)} }
	tree, err := scenario.NewTree(&scenario.Model{Stages: []scenario.Stage{{Data: &stage.Data{
		Control: stage.Control{Cost: vector(n, -2, 2), Quadratic: stage.Diagonal(p...), Set: box(n)},
		Monitor: stage.Monitor{Target: vector(m, -2, 2), Control: stage.Dense(r...), Quadratic: stage.Diagonal(q...), Set: box(m)},
	}}}})
	require.NoError(t, err)
	oracle, err := decomp.NewTreeOracle(t.Context(), tree, 1)
	require.NoError(t, err)
	return oracle, math.Pow(spectralNorm(t, scaled), 2)
}

func spectralNorm(t *testing.T, m mat.Matrix) float64 {
	var svd mat.SVD
	require.True(t, svd.Factorize(m, mat.SVDNone))
	return svd.Values(nil)[0]
}

func solved(t *testing.T, oracle decomp.Oracle, method decomp.Method, gap float64) *decomp.Saddle {
	end, err := decomp.Iterate(t.Context(), oracle, method, decomp.Settings{AbsGap: gap})
	require.NoError(t, err)
	require.Equal(t, decomp.Optimal, end.Status, "%+v", method)
	return end
}

// requireRate checks Theorems 3.1 and 3.2 of the variants paper, which are 3.3 and 3.4 of the minimax
// paper, and the rate of the third scheme, at every iteration.
func requireRate(t *testing.T, oracle decomp.Oracle, d Descent, sigma, optimum float64) {
	const rounding = 1e-11
	theta := 1 / (4 * sigma)
	if adaptive := d.Step == Adaptive || d.Step == Backtracking; adaptive {
		theta = d.Shrink * min(0.5, theta)
	} else if sigma < 0.5 {
		theta = 1 - sigma
	}
	iterator, err := d.Begin(oracle, decomp.Settings{})
	require.NoError(t, err)
	m := iterator.(descent)
	m.Reset(oracle.Start())
	for range 200 {
		f, g, alpha := m.Primal.z0.Value, -m.Dual.z0.Value, m.Primal.step
		if f-g < 100*rounding {
			return
		}
		m.Step()
		nextF, nextG := m.Primal.z0.Value, -m.Dual.z0.Value
		require.LessOrEqual(t, nextF-optimum, (1-theta)*(f-optimum)+rounding, "(3.2) and (3.18)")
		require.LessOrEqual(t, optimum-nextG, (1-theta)*(optimum-g)+rounding, "(3.3) and (3.19)")
		switch d.Feedback {
		case Backward:
			require.LessOrEqual(t, nextF-nextG, (1-theta)/(1+theta)*(f-g)+rounding, "(3.5) and (3.21)")
		case FourSearches:
			require.LessOrEqual(t, nextF-nextG, (1-theta)*(1-theta)/(1+theta*theta)*(f-g)+rounding, "after (4.10)")
		}
		if d.Step == Adaptive {
			require.LessOrEqual(t, m.Primal.step, alpha)
			require.Greater(t, min(m.Primal.step, m.Dual.step), d.Shrink*min(1, 1/(2*sigma)), "(3.17)")
		}
	}
}

func variants() []Descent {
	list := []Descent{{Feedback: FourSearches}}
	for _, feedback := range []Feedback{Forward, Backward, NoFeedback} {
		for _, step := range []StepRule{Perfect, Fixed, Adaptive, Backtracking} {
			list = append(list, Descent{Feedback: feedback, Step: step, Shrink: 0.7})
		}
	}
	return list
}

func TestProvedRates(t *testing.T) {
	for seed := range uint64(18) {
		oracle, sigma := randomProblem(t, seed)
		optimum := solved(t, oracle, Conjugate{}, 1e-12).Objective
		for _, d := range variants() {
			t.Run(fmt.Sprint(seed, d), func(t *testing.T) { requireRate(t, oracle, d, sigma, optimum) })
		}
	}
}

// opaque hides that an oracle is linear-quadratic.
type opaque struct{ decomp.Oracle }

func TestGeneralOracleAgreesWithQuadratic(t *testing.T) {
	for seed := range uint64(9) {
		oracle, _ := randomProblem(t, seed)
		want, got := solved(t, oracle, Descent{}, 1e-8), solved(t, opaque{oracle}, Descent{}, 1e-8)
		require.InDelta(t, want.Objective, got.Objective, 1e-8)
		require.InDelta(t, want.Iterations, got.Iterations, 1+0.1*float64(want.Iterations))
	}
}

// Here ψ″ ≥ 1/2 for the entropy on [0.1, 2], and φ″ ≥ 2·0.5 for the cube on [0.5, 3].
func TestRatesWithPowerAndExponentialMonitoring(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 5))
	for range 4 {
		var u, v []Term
		var rows [][]float64
		r := mat.NewDense(5, 5, nil)
		for i := range 5 {
			u = append(u, Term{Power(3), -3 * random.Float64(), 0.5, 3})
			v = append(v, Term{Entropy{}, random.NormFloat64(), 0.1, 2})
			for j := range 5 {
				r.Set(i, j, 0.6*random.NormFloat64())
			}
			rows = append(rows, r.RawRowView(i))
		}
		oracle, err := Separable(u, v, stage.Dense(rows...))
		require.NoError(t, err)
		sigma, optimum := math.Pow(spectralNorm(t, r), 2)/(1*0.5), solved(t, oracle, Descent{}, 1e-12).Objective
		for _, d := range variants() {
			d.Sigma = sigma
			requireRate(t, oracle, d, sigma, optimum)
		}
	}
}

func TestMonitoringFunctionsOfTheMinimaxPaper(t *testing.T) {
	power, exponential := Term{Function: Power(1.5), Upper: 4}, Term{Function: Entropy{}, Lower: 0.5, Upper: 3}
	for _, c := range []struct {
		term     Term
		w, value float64
	}{
		{power, -1, 0}, {power, 1.5, 1.5 * 1.5 * 1.5 / 3}, {power, 5, 4*(5-2) + 8.0/3}, // β = 3 and w⁺ = 2
		{exponential, -2, 0.5*(-2-math.Log(0.5)) + 0.5}, {exponential, 0.3, math.Exp(0.3)}, {exponential, 2, 3*(2-math.Log(3)) + 3},
	} {
		value, _ := c.term.Monitor(c.w)
		require.InDelta(t, c.value, value, 1e-14)
	}
}

func TestGeneralScheme(t *testing.T) {
	for seed := range uint64(9) {
		oracle, _ := randomProblem(t, seed)
		// Proposition 2.1: cycles of 1 give Algorithm 1, but for the restarts of iteration 0.
		plain, general := solved(t, oracle, Descent{Feedback: NoFeedback}, 1e-9), solved(t, oracle, Cyclic{Cycles: Cycles{Size: 1, NoRestarts: true}}, 1e-9)
		require.Equal(t, plain.Pair, general.Pair)
		require.Zero(t, general.Restarts)
		halfway := func(_ bool, at, end []float64) {
			for i := range end {
				end[i] = (at[i] + end[i]) / 2
			}
		}
		require.InDelta(t, plain.Objective, solved(t, oracle, Cyclic{Endpoint: halfway}, 1e-9).Objective, 1e-9)
	}
}

// Theorem 4.5: without bounds PDCG is the method of Hestenes and Stiefel, which ends in n steps.
func TestConjugateGradientsTerminate(t *testing.T) {
	tree, err := scenario.NewTree(&scenario.Model{Stages: []scenario.Stage{{Data: &stage.Data{
		Control: stage.Control{Cost: []float64{0.1, -0.2, 0.1}, Quadratic: stage.Diagonal(1, 1, 1)},
		Monitor: stage.Monitor{Control: stage.Diagonal(1, 5, 20), Quadratic: stage.Diagonal(1, 1, 1)},
	}}}})
	require.NoError(t, err)
	oracle, err := decomp.NewTreeOracle(t.Context(), tree, 1)
	require.NoError(t, err)
	require.Equal(t, 3, solved(t, oracle, Conjugate{NoRestarts: true}, 1e-14).Iterations)
	require.Greater(t, solved(t, oracle, Descent{Feedback: NoFeedback}, 1e-14).Iterations, 100)
}

func TestBadParameters(t *testing.T) {
	oracle, _ := randomProblem(t, 0)
	for want, method := range map[string]decomp.Method{
		"feedback": Descent{Feedback: "sideways"}, "step rule": Descent{Step: "long"}, "between 0 and 1": Descent{Shrink: 1},
		"perfect steps only": Descent{Feedback: FourSearches, Step: Fixed}, "need Sigma": Descent{Step: Fixed},
		"linear-quadratic": Conjugate{}, "positive": Cyclic{Cycles: Cycles{Size: -1}},
	} {
		_, err := method.Begin(opaque{oracle}, decomp.Settings{})
		require.ErrorContains(t, err, want)
	}
	_, err := Separable([]Term{{Function: Power(1)}}, nil, stage.Matrix{Cols: 1})
	require.ErrorContains(t, err, "u[0] has an exponent")
}
