package tests

import (
	"bytes"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/fingen"
	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/numerics/exact"
	"github.com/recourse-solver/recourse/internal/tests/seeds"
	"github.com/recourse-solver/recourse/master"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/modeljson"
	"github.com/recourse-solver/recourse/scenario/smps"
	"github.com/recourse-solver/recourse/stage"
)

// requireWhole checks that the policy is whole where it must be, and that its nodes' costs add up to the objective.
func requireWhole(t *testing.T, tree *scenario.Tree, result *recourse.Result) {
	t.Helper()
	total := 0.0
	require.NoError(t, result.Walk(t.Context(), func(n *recourse.Node) error {
		for _, j := range tree.Data(n.Stage).Control.Integer {
			require.Equal(t, math.Round(n.Decisions[j].Value), n.Decisions[j].Value)
		}
		total += n.Probability * n.Cost
		return nil
	}))
	requireClose(t, result.Objective, total)
}

func TestDesignsMatchEnumeration(t *testing.T) {
	verdicts := map[exact.Status]int{}
	eachSeed(t, 40, func(t *testing.T, seed uint64) {
		model, risk := designModel(t, seed, seed%3 == 0), scenario.Risk{}
		solved := model
		if seed%4 == 1 {
			var err error
			risk = scenario.Risk{Level: 0.5, Weight: 0.75}
			solved, err = scenario.MeanCVaR(model, risk)
			require.NoError(t, err)
		}
		optimum, result := designOptimum(t, model, risk), solve(t, solved, recourse.Options{})
		verdicts[verdictOf(optimum)]++
		require.True(t, requireTruth(t, result, verdictOf(optimum), optimum))
		if result.Status == recourse.Optimal {
			requireOptimum(t, result, optimum)
			if requireWhole(t, mustTree(t, solved), result); solved == model {
				requirePolicy(t, mustTree(t, model), result)
			}
		} else if result.Status == recourse.Infeasible && len(result.Warnings) == 0 && solved == model {
			requireConflicts(t, mustTree(t, model), result)
		}
	})
	require.Positive(t, verdicts[exact.Infeasible])
}

func TestTightenedLinksChangeNoWholeCost(t *testing.T) {
	tightened := 0
	eachSeed(t, 25, func(t *testing.T, seed uint64) {
		model := designModel(t, seed, seed%5 == 0)
		tight, err := benders.TightenLinks(t.Context(), mustTree(t, model), float64(seed%3)*1e6)
		require.NoError(t, err)
		tightened += tight.Data(1).Monitors() - model.Stages[1].Data.Monitors()
		eachWholeValue(model, 0, 0, func(fixed *scenario.Model) {
			other := *tight.Model()
			other.Stages = []scenario.Stage{fixed.Stages[0], other.Stages[1]}
			got := enumeratedCosts(t, &other)
			for s, want := range enumeratedCosts(t, fixed) {
				requireClose(t, want, got[s])
			}
		})
	})
	require.Greater(t, tightened, seeds.Count(25)/2)
}

func TestIntegerColumnsAmongMixedMagnitudes(t *testing.T) {
	verdicts, open, seeds := map[exact.Status]int{}, 0, 0
	eachSeed(t, 50, func(t *testing.T, seed uint64) {
		model, rng := steepModel(seed, 1+min(1, int(seed%6))), rand.New(rand.NewPCG(seed, 18))
		u := &model.Stages[0].Data.Control
		for j := range min(len(u.Cost), 3) {
			if j == 0 || rng.IntN(2) == 0 {
				u.Integer, u.Lower[j], u.Upper[j] = append(u.Integer, j), []float64{0, 0, -1.5}[rng.IntN(3)], float64(1+rng.IntN(2))
			}
		}
		if last := model.Stages[len(model.Stages)-1].Data; seed%2 == 0 {
			for k := range last.Monitor.State.Value {
				last.Monitor.State.Value[k] = math.Round(last.Monitor.State.Value[k] * 1e5)
			}
		}
		optimum := leastOver(t, model, 0)
		verdicts[verdictOf(optimum)]++
		if seeds++; !requireTruth(t, solve(t, model, recourse.Options{}), verdictOf(optimum), optimum) {
			open++
		}
	})
	t.Log(verdicts, "open:", open)
	require.Len(t, verdicts, 3)
	require.LessOrEqual(t, open, 1+seeds/100)
}

// siteOptimum prices every choice of sites on its own, without the master, its cuts or the tightened links.
func siteOptimum(t *testing.T, model *scenario.Model) float64 {
	best, tree := math.Inf(1), mustTree(t, model)
	eachWholeValue(model, 0, 0, func(fixed *scenario.Model) {
		u, total := &fixed.Stages[0].Data.Control, 0.0
		costs, err := decomp.ScenarioCosts(t.Context(), tree, u.Lower, decomp.Settings{Workers: 1})
		require.NoError(t, err)
		for j, cost := range u.Cost {
			total += cost * u.Lower[j]
		}
		for _, cost := range costs {
			total += cost / float64(len(costs))
		}
		best = min(best, total)
	})
	return best
}

func TestSearchesFindTheBestSites(t *testing.T) {
	nodes := 0
	eachSeed(t, 8, func(t *testing.T, seed uint64) {
		model := siteModel(t, seed, 8-4*int(seed%2), 4, seed%2 == 1)
		if seed%4 == 2 { // several units at a site
			model = siteModel(t, seed, 5, 4, false)
			model.Stages[0].Data.Control.Upper = []float64{2, 2, 3, 2, 2}
		}
		result := solve(t, model, recourse.Options{})
		requireOptimum(t, result, siteOptimum(t, model))
		requirePolicy(t, mustTree(t, model), result)
		nodes += result.SearchNodes
	})
	require.True(t, nodes > 20 || testing.Short(), "the seeds must make the search branch")
}

// These searches are long enough for points to wait, to be screened and to get short passes.
func TestIntegerRecourseMatchesItsExtensiveForm(t *testing.T) {
	eachSeed(t, 4, func(t *testing.T, seed uint64) {
		model := projectModel(t, seed)
		if seed%2 == 1 {
			model = siteModel(t, seed, 7, 2, true)
		}
		var extensive bytes.Buffer
		require.NoError(t, smps.WriteExtensive(t.Context(), &extensive, model))
		flat, err := smps.Decode(&extensive, nil, nil, smps.Options{})
		require.NoError(t, err)
		want, err := recourse.Solve(t.Context(), flat, recourse.Options{})
		require.NoError(t, err)
		result := solve(t, model, recourse.Options{})
		requireOptimum(t, result, want.Objective)
		requireWhole(t, mustTree(t, model), result)
	})
}

func TestWorkersAndRanksDoNotChangeASearch(t *testing.T) {
	cluster := startCluster(t, 3)
	eachSeed(t, 2, func(t *testing.T, seed uint64) {
		model := siteModel(t, seed, 9-4*int(seed%2), 40-30*int(seed%2), seed%2 == 1)
		one := solve(t, model, recourse.Options{Workers: 1})
		requireSameBits(t, one, solve(t, model, recourse.Options{Workers: 4}))
		requireSameBits(t, one, solve(t, model, recourse.Options{Cluster: cluster}))
	})
}

func TestAStoppedSearchKeepsItsIncumbentAndResumes(t *testing.T) {
	points := map[bool]int{}
	for seed := range uint64(seeds.Count(2)) {
		integerRecourse := seed%2 == 1
		model := siteModel(t, seed, 5, 3, integerRecourse)
		tree, optimum := mustTree(t, model), siteOptimum(t, model)
		for calls := 1; ; calls += 1 + calls/6 {
			ctx, cancel := context.WithCancel(t.Context())
			var saved []byte
			left := calls
			result, err := recourse.Solve(ctx, model, recourse.Options{
				Checkpoint: func(data []byte) error { saved = data; return nil },
				Progress: func(recourse.Progress) {
					if left--; left == 0 {
						cancel()
					}
				},
			})
			cancel()
			require.NoError(t, err)
			requireHonest(t, result, optimum)
			if result.Status == recourse.Optimal {
				break
			}
			if require.Equal(t, recourse.Interrupted, result.Status); result.Evaluated {
				requirePolicy(t, tree, result)
				points[integerRecourse]++
			}
			first := true
			requireOptimum(t, solve(t, model, recourse.Options{Resume: saved, Progress: func(p recourse.Progress) {
				require.True(t, !first || p.Bound >= result.Bound)
				first = false
			}}), optimum)
		}
	}
	require.Len(t, points, 2)
}

func TestAStartIsTheFirstIncumbent(t *testing.T) {
	for _, integerRecourse := range []bool{false, true} {
		model := siteModel(t, 5, 6, 4, integerRecourse)
		best := solve(t, model, recourse.Options{})
		started, err := recourse.Solve(t.Context(), model, recourse.Options{Start: best.Walk, MaxIterations: 2})
		require.NoError(t, err)
		require.Equal(t, recourse.IterationLimit, started.Status)
		requireClose(t, best.Objective, started.Objective)
	}
}

// pricedState has integer recourse whose rows depend on a binary column, and whose cost on a continuous one too.
// Its optimum is 25, with both at 0.
const pricedState = `{"format": "recourse/1", "stages": [
	{"control": {"cost": [50, 20], "lower": [0, 0], "upper": [1, 3], "integer": [0]}, "dynamics": {"control": [[1, 0], [0, 1]]}},
	{"control": {"cost": [10], "lower": [0], "integer": [0]}, "state_cost": [0, -15],
	 "monitor": {"target": [3], "state": [[2, 0]], "control": [[2]], "lower": [0]},
	 "outcomes": [{"probability": 0.5}, {"probability": 0.5, "monitor": {"target": [5]}}]}]}`

func TestIntegerRecourseFollowsACostOnTheState(t *testing.T) {
	model, err := modeljson.Read(strings.NewReader(pricedState))
	require.NoError(t, err)
	start := func(_ context.Context, visit func(*recourse.Node) error) error {
		return visit(&recourse.Node{Decisions: []recourse.Value{{Name: "u1", Value: 3}}})
	}
	requireOptimum(t, solve(t, model, recourse.Options{Start: start}), 25)
}

func TestPureCVaRSaysWhyAnUnboundedScenarioStopsIt(t *testing.T) {
	b := scenario.NewBuilder("windfall")
	today, tomorrow := b.Period("today"), b.Period("tomorrow")
	open, made := today.Column("open").Cost(1).Binary(), tomorrow.Column("made").Cost(1).Integer()
	tomorrow.Row("demand").Add(1, open, made).AtLeast(1.5)
	tomorrow.Random("price", scenario.CostOf(made)).Outcome("usual", 0.9, 1).Outcome("windfall", 0.1, -1)
	model, err := b.Model()
	require.NoError(t, err)
	model, err = scenario.MeanCVaR(model, scenario.Risk{Level: 0.5, Weight: 1})
	require.NoError(t, err)
	result, err := recourse.Solve(t.Context(), model, recourse.Options{})
	require.NoError(t, err)
	require.Equal(t, recourse.Stalled, result.Status)
	require.Len(t, result.Warnings, 1)
	require.Contains(t, result.Warnings[0], "a scenario's cost is unbounded")
}

func TestStudiesKeepIntegrality(t *testing.T) {
	eachSeed(t, 10, func(t *testing.T, seed uint64) {
		model := designModel(t, seed, seed%2 == 0)
		analysis, err := recourse.Analyze(t.Context(), model, recourse.StudyOptions{})
		if require.NoError(t, err); analysis.Status != recourse.Optimal {
			return
		}
		foreseen := []float64{math.Inf(1), math.Inf(1)}
		eachWholeValue(model, 0, 0, func(fixed *scenario.Model) {
			costs, names := enumeratedCosts(t, fixed), fixed.Stages[0].Data.Control.Names
			foreseen = []float64{min(foreseen[0], costs[0]), min(foreseen[1], costs[1])}
			var decision []recourse.Value
			for j, value := range fixed.Stages[0].Data.Control.Lower {
				decision = append(decision, recourse.Value{Name: names[j], Value: value})
			}
			e, err := recourse.Evaluate(t.Context(), model, decision, recourse.StudyOptions{})
			require.NoError(t, err)
			if require.Equal(t, slices.Contains(costs, math.Inf(1)), e.InfeasibleShare > 0); e.InfeasibleShare == 0 {
				requireClose(t, (costs[0]+costs[1])/2, e.Mean)
			}
			decision[0].Value = 0.5
			e, err = recourse.Evaluate(t.Context(), model, decision, recourse.StudyOptions{})
			require.NoError(t, err)
			require.Contains(t, e.Broken, names[0])
		})
		requireClose(t, (foreseen[0]+foreseen[1])/2, analysis.WaitAndSee)
	})
}

func TestWrittenModelsKeepTheirIntegerColumns(t *testing.T) {
	eachSeed(t, 20, func(t *testing.T, seed uint64) {
		model := designModel(t, seed, seed%2 == 0)
		if seed%2 == 1 {
			model.Stages[0].Data.Control.Upper[0] = math.Inf(1)
		}
		var core, time, stoch, json, extensive bytes.Buffer
		require.NoError(t, smps.Write(t.Context(), &core, &time, &stoch, model))
		require.NoError(t, modeljson.Write(&json, model))
		require.NoError(t, smps.WriteExtensive(t.Context(), &extensive, model))
		fromSMPS, err := smps.Decode(&core, &time, &stoch, smps.Options{})
		require.NoError(t, err)
		fromJSON, err := modeljson.Read(&json)
		require.NoError(t, err)
		for s, want := range model.Stages {
			for _, read := range []*scenario.Model{fromSMPS, fromJSON} {
				got := read.Stages[s].Data.Control
				require.Equal(t, want.Data.Control.Integer, got.Integer)
				require.Equal(t, want.Data.Control.Upper, got.Upper)
			}
		}
		flat, err := smps.Decode(&extensive, nil, nil, smps.Options{})
		require.NoError(t, err)
		requireClose(t, solve(t, model, recourse.Options{}).Objective, solve(t, flat, recourse.Options{}).Objective)
	})
}

func TestNothingIsRelaxedInSilence(t *testing.T) {
	changed := func(integerRecourse bool, change func(m *scenario.Model, first *stage.Control)) *scenario.Model {
		m := siteModel(t, 1, 2, 2, integerRecourse)
		change(m, &m.Stages[0].Data.Control)
		return m
	}
	for cause, model := range map[string]*scenario.Model{
		"open1, which is continuous":        changed(true, func(_ *scenario.Model, u *stage.Control) { u.Integer = []int{0} }),
		"open0, which is a general integer": changed(true, func(_ *scenario.Model, u *stage.Control) { u.Upper[0] = 2 }),
		"quadratic":                         changed(false, func(_ *scenario.Model, u *stage.Control) { u.Quadratic = stage.Diagonal(1, 1) }),
		"3 stages": changed(false, func(m *scenario.Model, _ *stage.Control) {
			m.Stages = append(m.Stages, scenario.Stage{Data: &stage.Data{}})
		}),
	} {
		_, err := recourse.Solve(t.Context(), model, recourse.Options{})
		require.ErrorContains(t, err, cause)
		require.ErrorIs(t, err, scenario.ErrInteger)
	}
	model := siteModel(t, 1, 2, 2, false)
	for _, method := range []recourse.Method{recourse.Nested, recourse.Newton, recourse.PDSD, recourse.PDCG, recourse.Envelope} {
		_, err := recourse.Solve(t.Context(), model, recourse.Options{Method: method})
		require.ErrorIs(t, err, scenario.ErrInteger)
	}
	tree, errs := mustTree(t, model), make([]error, 6)
	_, errs[0] = fingen.LShaped(t.Context(), tree, fingen.LShapedOptions{})
	_, errs[1] = fingen.Nested(t.Context(), tree, fingen.NestedOptions{})
	_, errs[2] = master.Newton(t.Context(), tree, decomp.Settings{})
	_, errs[3] = decomp.NewTreeOracle(t.Context(), tree, 1)
	_, errs[4] = decomp.NewRecourse(tree, decomp.RecourseOptions{})
	_, errs[5] = recourse.Train(t.Context(), model, recourse.TrainOptions{})
	for k, err := range errs {
		require.ErrorIs(t, err, scenario.ErrInteger, k)
	}
	relaxed := changed(false, func(_ *scenario.Model, u *stage.Control) { u.Integer = nil })
	require.NotEqual(t, decomp.Fingerprint(model), decomp.Fingerprint(relaxed))
}

func BenchmarkSites(b *testing.B) {
	for name, model := range map[string]*scenario.Model{
		"linear recourse": siteModel(b, 1, 16, 50, false), "integer recourse": siteModel(b, 1, 8, 10, true),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				result, err := recourse.Solve(b.Context(), model, recourse.Options{Workers: 1})
				require.NoError(b, err)
				b.ReportMetric(float64(result.SearchNodes), "nodes")
			}
		})
	}
}
