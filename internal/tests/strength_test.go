package tests

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/smps"
	"github.com/recourse-solver/recourse/stage"
	"github.com/stretchr/testify/require"
)

// simplexMethod names finite generation, so that Newton cannot step in and hide its failure.
func simplexMethod(tree *scenario.Tree) recourse.Options {
	switch {
	case !tree.IsLinear(tree.Stages() - 1):
		return recourse.Options{}
	case tree.Stages() == 2:
		return recourse.Options{Method: recourse.FinGen}
	default:
		return recourse.Options{Method: recourse.Nested}
	}
}

func TestDisguiseDoesNotMoveTheOptimum(t *testing.T) {
	eachSeed(t, 40, func(t *testing.T, seed uint64) {
		tree := mustTree(t, randomModel(seed, []int{2, 2, 3, 4}[seed%4], 4))
		status, optimum := newExtensiveForm(tree, nil).solve()
		result := solve(t, disguised(tree, seed, 1e4), simplexMethod(tree))
		if require.Equal(t, status.String(), result.Status.String()); status == recourse.Optimal {
			requireOptimum(t, result, optimum)
		}
	})
}

// eachCorpusModel runs a check on the solvable SMPS cases of the corpus that RECOURSE_CORPUS names,
// in the suites that RECOURSE_SUITES lists. The optimum is that of the minimisation.
func eachCorpusModel(t *testing.T, check func(t *testing.T, model *scenario.Model, optimum float64)) {
	corpus, suites := os.Getenv("RECOURSE_CORPUS"), strings.Fields(strings.ReplaceAll(os.Getenv("RECOURSE_SUITES"), ",", " "))
	if corpus == "" {
		t.Skip("RECOURSE_CORPUS names no corpus")
	}
	if len(suites) == 0 {
		suites = []string{"two-stage", "multistage"}
	}
	table, err := os.ReadFile(filepath.Join(corpus, "cases.tsv"))
	require.NoError(t, err)
	for line := range strings.Lines(string(table)) {
		fields := strings.Split(line, "\t")
		files := strings.Fields(fields[2])
		optimum, err := strconv.ParseFloat(fields[4], 64)
		if err != nil || len(files) != 3 || (!slices.Contains(suites, fields[0]) && !slices.Contains(suites, fields[1])) {
			continue
		}
		t.Run(fields[0], func(t *testing.T) {
			model, err := smps.Read(filepath.Join(corpus, files[0]), filepath.Join(corpus, files[1]), filepath.Join(corpus, files[2]),
				smps.Options{Relax: true, Maximize: strings.Contains(fields[3], "--maximize")})
			require.NoError(t, err)
			if model.Maximize {
				model.Maximize, optimum = false, -optimum
			}
			check(t, model, optimum)
		})
	}
}

// requireReference is requireOptimum for a reference of ten digits from another solver.
func requireReference(t *testing.T, result *recourse.Result, optimum float64) {
	t.Helper()
	scale := max(1, math.Abs(optimum))
	require.InDelta(t, optimum, result.Objective, 1.5e-6*scale, "%s after %d iterations", result.Status, result.Iterations)
	require.LessOrEqual(t, result.Bound, optimum+2e-7*scale)
}

func TestCorpusInDisguise(t *testing.T) {
	eachCorpusModel(t, func(t *testing.T, model *scenario.Model, optimum float64) {
		eachSeed(t, 1, func(t *testing.T, seed uint64) {
			tree := mustTree(t, model)
			result := solve(t, disguised(tree, seed, 1e4), simplexMethod(tree))
			require.Equal(t, recourse.Optimal.String(), result.Status.String())
			requireReference(t, result, optimum)
		})
	})
}

func TestCorpusAtATinyGap(t *testing.T) {
	eachCorpusModel(t, func(t *testing.T, model *scenario.Model, optimum float64) {
		result := solve(t, model, recourse.Options{Gap: 1e-9})
		require.Contains(t, []recourse.Status{recourse.Optimal, recourse.Stalled}, result.Status)
		requireReference(t, result, optimum)
		t.Logf("%s with gap %.1e", result.Status, result.Gap)
	})
}

// inUnits returns a linear model with hard rows whose costs and quantities are multiplied by factors,
// and whose infinite bounds are then replaced by a number.
func inUnits(tree *scenario.Tree, cost, quantity, infinity float64) *scenario.Model {
	model := disguised(tree, 0, 1)
	convert := func(field stage.Field, v float64) float64 {
		switch field {
		case stage.ControlCost, stage.StateCost:
			return v * cost
		case stage.Constant:
			return v * cost * quantity
		case stage.ControlLower, stage.ControlUpper, stage.MonitorTarget, stage.DynamicsOffset:
			return min(max(v*quantity, -infinity), infinity)
		default:
			return v
		}
	}
	outcome := func(o *scenario.Outcome) {
		for _, changes := range append([][]stage.Change{o.Changes}, o.Later...) {
			for k, c := range changes {
				changes[k].Value = convert(c.Field, c.Value)
			}
		}
	}
	for i := range model.InitialState {
		model.InitialState[i] *= quantity
	}
	for _, st := range model.Stages {
		st.Data.Constant = convert(stage.Constant, st.Data.Constant)
		for field := range stage.Constant {
			for i := 0; st.Data.Vector(field) != nil && i < len(*st.Data.Vector(field)); i++ {
				(*st.Data.Vector(field))[i] = convert(field, (*st.Data.Vector(field))[i])
			}
		}
		for i := range st.Nodes {
			outcome(&st.Nodes[i].Outcome)
		}
		for _, b := range st.Blocks {
			for k := range b.Outcomes {
				outcome(&b.Outcomes[k])
			}
		}
	}
	return model
}

// otherUnits lists arguments for inUnits.
var otherUnits = [][3]float64{
	{1e6, 1, math.Inf(1)}, {1e-6, 1e6, math.Inf(1)}, {1e6, 1e-6, math.Inf(1)}, {1e4, 1e4, math.Inf(1)}, {1, 1, 1e10}, {1, 1, 1e20},
}

func TestCorpusInOtherUnits(t *testing.T) {
	eachCorpusModel(t, func(t *testing.T, model *scenario.Model, optimum float64) {
		tree := mustTree(t, model)
		options := simplexMethod(tree)
		if options.Method == "" {
			t.Skip("it is not linear")
		}
		for _, u := range otherUnits {
			t.Run(fmt.Sprint(u), func(t *testing.T) {
				result := solve(t, inUnits(tree, u[0], u[1], u[2]), options)
				require.Equal(t, recourse.Optimal.String(), result.Status.String())
				requireReference(t, result, optimum*u[0]*u[1])
			})
		}
	})
}

func TestCorpusSamplesAgreeWithNewton(t *testing.T) {
	eachCorpusModel(t, func(t *testing.T, model *scenario.Model, _ float64) {
		eachSeed(t, 1, func(t *testing.T, seed uint64) {
			sample, err := scenario.Sample(model, scenario.SampleOptions{Counts: []int{max(2, 24>>len(model.Stages))}, Seed: seed})
			require.NoError(t, err)
			result, newton := solve(t, sample, simplexMethod(mustTree(t, sample))), solve(t, sample, recourse.Options{Method: recourse.Newton})
			require.Equal(t, []recourse.Status{recourse.Optimal, recourse.Optimal}, []recourse.Status{result.Status, newton.Status})
			requireOverlap(t, result, newton)
		})
	})
}

func TestOtherUnitsDoNotMoveTheOptimum(t *testing.T) {
	eachSeed(t, 60, func(t *testing.T, seed uint64) {
		tree, u := mustTree(t, randomModel(seed, []int{2, 2, 3, 4, 4}[seed%5], 4)), otherUnits[seed%uint64(len(otherUnits))]
		status, optimum := newExtensiveForm(tree, nil).solve()
		if status == recourse.Unbounded && !math.IsInf(u[2], 1) {
			return // the huge bounds change this problem
		}
		result := solve(t, inUnits(tree, u[0], u[1], u[2]), recourse.Options{})
		if require.Equal(t, status.String(), result.Status.String()); status == recourse.Optimal {
			require.InDelta(t, optimum, result.Objective/(u[0]*u[1]), 1.5e-6*max(1, math.Abs(optimum)))
		}
	})
}

// With CVaR the first stage has a free column whose slopes must cancel, here among costs of 1e8.
func TestWarmRiskSolveWithHugeCostsEnds(t *testing.T) {
	eachSeed(t, 30, func(t *testing.T, seed uint64) {
		model := inUnits(mustTree(t, randomModel(seed, 2, 3)), 1e7, 1, math.Inf(1))
		neutral := solve(t, model, recourse.Options{})
		if neutral.Status != recourse.Optimal {
			return
		}
		averse, err := scenario.MeanCVaR(model, scenario.Risk{Level: 0.7, Weight: 0.6})
		require.NoError(t, err)
		warm := solve(t, averse, recourse.Options{Method: recourse.FinGen, Start: neutral.Walk})
		require.Equal(t, recourse.Optimal.String(), warm.Status.String())
		requireOverlap(t, warm, solve(t, averse, recourse.Options{Method: recourse.Nested}))
	})
}
