package tests

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/fingen"
	"github.com/recourse-solver/recourse/master"
	"github.com/recourse-solver/recourse/pdsd"
	"github.com/recourse-solver/recourse/stage"
	"github.com/stretchr/testify/require"
)

var gradientMethods = []recourse.Method{recourse.PDSD, recourse.PDCG, recourse.Envelope}

func TestGradientMethodsClaimNothingFalseAtAnyMagnitude(t *testing.T) {
	eachSeed(t, 9, func(t *testing.T, seed uint64) {
		model, m := steepModel(seed, 1+int(seed%3)), steepMaker{rand.New(rand.NewPCG(seed, 12))}
		for _, s := range model.Stages { // the rows become penalties
			for i := range s.Data.Monitor.Target {
				v, slope := &s.Data.Monitor, m.number(-3, 9, 0)
				v.Lower[i], v.Upper[i] = max(v.Lower[i], -slope), min(v.Upper[i], slope)
			}
			for j := range s.Data.Control.Cost {
				u, reach := &s.Data.Control, m.number(0, 9, 0)
				u.Lower[j], u.Upper[j] = max(u.Lower[j], -reach), min(u.Upper[j], reach)
			}
		}
		hard, err := mustTree(t, model).HardForm()
		require.NoError(t, err)
		status, optimum := solveExactly(hard)
		result, err := recourse.Solve(t.Context(), model, recourse.Options{Method: gradientMethods[seed/3%3], MaxIterations: 1000})
		require.NoError(t, err)
		requireTruth(t, result, status, optimum)
	})
}

// With curvature on every column and row, no outer algorithm is needed.
func TestGradientMethodsAgreeWithNewtonAtAnyMagnitude(t *testing.T) {
	closed := 0
	eachSeed(t, 9, func(t *testing.T, seed uint64) {
		model, m := steepModel(seed, 1+int(seed%3)), steepMaker{rand.New(rand.NewPCG(seed, 12))}
		curvature := func(n int) stage.Matrix {
			diagonal := make([]float64, n)
			for i := range diagonal {
				diagonal[i] = m.number(-6, 3, 0)
			}
			return stage.Diagonal(diagonal...)
		}
		for _, s := range model.Stages {
			s.Data.Control.Quadratic, s.Data.Monitor.Quadratic = curvature(s.Data.Controls()), curvature(s.Data.Monitors())
		}
		newton := solve(t, model, recourse.Options{Method: recourse.Newton, Gap: 1e-8})
		result, err := recourse.Solve(t.Context(), model, recourse.Options{Method: gradientMethods[seed/3%3], MaxIterations: 1000})
		require.NoError(t, err)
		slack := 2e-8 * max(1, math.Abs(newton.Objective))
		require.LessOrEqual(t, result.Bound, newton.Objective+slack)
		require.GreaterOrEqual(t, result.Objective, newton.Bound-slack)
		if result.Status == recourse.Optimal {
			closed++
		}
	})
	require.Positive(t, closed)
}

// boxPlayer has the curvature I on the box [−1, 2]ⁿ. Its signs are all 1 unless it is faulty.
type boxPlayer struct {
	linear              []float64
	coupling            [][]float64
	curve, couple, best float64
}

func (p *boxPlayer) Linear() []float64 { return p.linear }

func (p *boxPlayer) Curve(out, z []float64) {
	for i := range z {
		out[i] = p.curve * z[i]
	}
}

func (p *boxPlayer) Couple(out, z []float64) {
	clear(out)
	for i, row := range p.coupling {
		for j, r := range row {
			out[i] += p.couple * r * z[j]
		}
	}
}

func (p *boxPlayer) Best(z, w []float64, eta float64) {
	for i := range z {
		z[i] = min(max(p.best*w[i]/(1+eta), -1), 2)
	}
}

func boxPlayers(seed uint64) (players [2]*boxPlayer) {
	r, n := rand.New(rand.NewPCG(seed, 13)), 1+int(seed%4)
	for k := range players {
		players[k] = &boxPlayer{curve: 1, couple: 1, best: 1, coupling: make([][]float64, n)}
	}
	for i := range n {
		for _, p := range players {
			p.linear = append(p.linear, 2*r.NormFloat64())
		}
		for j := range n {
			entry := r.NormFloat64()
			players[0].coupling[i], players[1].coupling[j] = append(players[0].coupling[i], entry), append(players[1].coupling[j], entry)
		}
	}
	return players
}

func TestAPlayerWithASignErrorIsNotOptimal(t *testing.T) {
	methods := []decomp.Method{pdsd.Descent{}, pdsd.Conjugate{}, fingen.Envelope{}, master.Proximal{Inner: pdsd.Conjugate{}}}
	eachSeed(t, 2, func(t *testing.T, seed uint64) {
		for m, method := range methods {
			run := func(players [2]*boxPlayer) (*decomp.Saddle, error) {
				return decomp.Iterate(t.Context(), decomp.NewOracle(players[0], players[1]), method, decomp.Settings{MaxIterations: 300})
			}
			sound, err := run(boxPlayers(seed))
			require.NoError(t, err)
			require.Equal(t, decomp.Optimal, sound.Status)
			for fault := range 6 {
				players := boxPlayers(seed)
				p := players[fault%2]
				*[]*float64{&p.curve, &p.couple, &p.best}[fault/2] = -1
				// A fault may be harmless where the solution is at a corner.
				if faulty, err := run(players); err == nil && faulty.Status == decomp.Optimal {
					require.InDelta(t, sound.Objective, faulty.Objective, 1e-5*max(1, math.Abs(sound.Objective)), "method %d, fault %d", m, fault)
				}
			}
		}
	})
}
