package tests

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/scenario"
)

// switchModel has flows that binary switches close by an M of 1e6 to 1e10, at 0 or at 1. Some demands are so small
// that a switch within 1e-13 of closed would let them through. Switches and flows may each lie in either stage.
func switchModel(t *testing.T, seed uint64) *scenario.Model {
	rng, b := rand.New(rand.NewPCG(seed, 19)), scenario.NewBuilder("switches")
	stages := []*scenario.Period{b.Period("first"), b.Period("second")}
	digit := func() float64 { return float64(1 + rng.IntN(9)) }
	flowStage, unit := min(1, rng.IntN(3)), math.Pow(10, float64(rng.IntN(5)-3))
	at := stages[flowStage]
	demand, wanted := at.Row("demand").AtLeast(digit()*unit), digit()*unit
	if rng.IntN(2) == 0 {
		demand.Add(1, at.Column("bought").Cost(40/unit))
	}
	var flows []scenario.Column
	for k := range 2 + rng.IntN(2) {
		name := func(kind string) string { return fmt.Sprint(kind, k) }
		m := math.Pow(10, float64(6+rng.IntN(5))) * []float64{1, 1, math.Pi / 4}[rng.IntN(3)]
		flow := at.Column(name("flow")).Cost((digit() - 3) / unit)
		by, link := stages[flowStage*(rng.IntN(4)/3)].Column(name("switch")).Binary(), at.Row(name("link")).Add(1, flow)
		if rng.IntN(2) == 0 {
			link.Add(-m, by.Cost(10*digit())).AtMost(0)
		} else {
			link.Add(m, by.Cost(-10*digit())).AtMost(m)
		}
		if k > 0 && rng.IntN(3) == 0 {
			link.Add([]float64{1, -1}[rng.IntN(2)], flows[0])
		}
		if rng.IntN(2) == 0 {
			at.Row(name("room")).Add(1, flow).AtMost(2 * digit() * unit)
		}
		flows = append(flows, flow)
	}
	demand.Add(1, flows...)
	sales := stages[1].Row("sales").Add(1, flows...).Add(-1, stages[1].Column("wasted").Cost(5/unit)).AtMost(0)
	stages[1].Random("market", scenario.RHSOf(sales)).Outcome("slow", 0.5, wanted).Outcome("brisk", 0.5, 3*wanted)
	model, err := b.Model()
	require.NoError(t, err)
	return model
}

// A cut whose slope is M times a price has few digits left, so a gap may stay open. It must never close wrongly.
func TestNothingPassesAClosedSwitch(t *testing.T) {
	open, models := 0, 0
	check := func(t *testing.T, seed uint64) {
		model := switchModel(t, seed)
		optimum := leastOver(t, model, 0)
		if len(model.Stages[1].Data.Control.Integer) > 0 {
			optimum = designOptimum(t, model, scenario.Risk{})
		}
		if models++; !requireTruth(t, solve(t, model, recourse.Options{}), verdictOf(optimum), optimum) {
			open++
		}
	}
	eachSeed(t, 20, check)
	for _, seed := range []uint64{107, 151, 180, 189, 740, 1139} { // these need the exact cancellation of M, in either stage
		t.Run(fmt.Sprint("hard", seed), func(t *testing.T) { check(t, seed) })
	}
	require.LessOrEqual(t, open, 1+models/50)
}

func TestADecisionIsPricedWithItsSwitchesClosed(t *testing.T) {
	model := switchModel(t, 1139) // its first stage has only switches, and no recourse if both are 1
	eachWholeValue(model, 0, 0, func(fixed *scenario.Model) {
		u := &fixed.Stages[0].Data.Control
		costs, err := decomp.ScenarioCosts(t.Context(), mustTree(t, model), u.Lower, decomp.Settings{Workers: 1})
		require.NoError(t, err)
		for s, want := range enumeratedCosts(t, fixed) {
			requireClose(t, want, costs[s]+u.Cost[0]*u.Lower[0]+u.Cost[1]*u.Lower[1])
		}
	})
}
