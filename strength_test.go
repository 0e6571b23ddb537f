package recourse_test

import (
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
	"github.com/stretchr/testify/require"
)

func TestDisguiseDoesNotMoveTheOptimum(t *testing.T) {
	eachSeed(t, 400, func(t *testing.T, seed uint64) {
		tree := mustTree(t, randomModel(seed, []int{2, 2, 3, 4}[seed%4], 4))
		status, optimum := newExtensiveForm(tree, nil).solve()
		result := solve(t, disguised(tree, seed, 1e4), recourse.Options{})
		if require.Equal(t, status.String(), result.Status.String()); status == recourse.Optimal {
			requireOptimum(t, result, optimum)
		}
	})
}

// eachCorpusModel runs a check on the solvable SMPS cases of the corpus that RECOURSE_CORPUS names,
// in the suites that RECOURSE_SUITES lists. The optimum is that of the minimisation.
func eachCorpusModel(t *testing.T, check func(t *testing.T, model *scenario.Model, optimum float64)) {
	corpus, suites := os.Getenv("RECOURSE_CORPUS"), strings.Fields(os.Getenv("RECOURSE_SUITES"))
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
		if err != nil || len(files) != 3 || !slices.Contains(suites, fields[1]) {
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
			result := solve(t, disguised(mustTree(t, model), seed, 1e4), recourse.Options{})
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
