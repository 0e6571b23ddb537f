package smps_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/recourse-solver/recourse/internal/tests/seeds"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/smps"
	"github.com/recourse-solver/recourse/stage"
)

const blockLaw = `BLOCKS DISCRETE
 BL W TWO 0.5
    RHS NEED 1 REST 2
 BL W TWO 0.25
    RHS NEED 5
    DUMP COST 9
 BL W TWO 0
    RHS NEED 99
 BL W TWO 0.25
    RHS REST 6`

func TestRealisationsStartFromTheFirst(t *testing.T) {
	f := shop.law(blockLaw)
	assert.Equal(t, []string{"0.5: 1 2 0.5", "0.25: 5 2 9", "0.25: 1 6 0.5"}, f.paths(t))
	for _, o := range f.model(t).Stages[1].Blocks[0].Outcomes {
		assert.Len(t, o.Changes, 1)
		assert.Len(t, o.Later[0], 2)
	}
}

func TestDeclaredPeriodReveals(t *testing.T) {
	for period, want := range map[string][]float64{"TWO": {1, 2, 2}, "THREE": {1, 1, 2}, "": {1, 1, 2}, "ONE": {1, 1, 2}, "TYPO": {1, 1, 2}} {
		m := shop.law(fmt.Sprintf("INDEP\n RHS REST 1 %s 0.5\n RHS REST 2 %[1]s 0.5", period)).model(t)
		assert.Equal(t, want, m.Widths(), period)
		assert.Equal(t, period == "ONE" || period == "TYPO", len(m.Warnings) == 1, period)
	}
}

const scenarioLaw = `SCENARIOS DISCRETE
 SC A 'ROOT' 0.1 ONE
    DUMP COST 8
    BUY COST 3
    RHS NEED 1 REST 0
    RHS REST 2
 SC B A 0.3 THREE
    RHS NEED 1
    DUMP COST 0.5
 SC C B 0 TWO
    RHS NEED 5
 SC D C 0.2 THREE
    RHS REST 7
 SC E ROOT 0.4 TWO`

func TestScenariosStartFromTheirParent(t *testing.T) {
	f := shop.law(scenarioLaw)
	assert.Equal(t, []string{"0.1: 1 2 8", "0.3: 1 2 0.5", "0.2: 5 7 0.5", "0.4: 4 0 0.5"}, f.paths(t))
	m := f.model(t)
	assert.Equal(t, []float64{1, 3, 4}, m.Widths())
	assert.Equal(t, []float64{3}, m.Stages[0].Data.Control.Cost)
	assert.Equal(t, "D", treeOf(t, m).Name(2, 2))
	assert.Len(t, m.Stages[2].Nodes[0].Changes, 2, "no place is repeated")
	assert.Equal(t, []stage.Change{{Field: stage.MonitorTarget, Value: 2}}, m.Stages[2].Nodes[1].Changes, "the core's value is not restated")
}

func TestChildrenOfRootShareItsPath(t *testing.T) {
	f := shop.law("SCENARIOS ADD\n SC A ROOT 0.5 THREE\n RHS REST 1\n SC B ROOT 0.5 THREE\n DUMP COST 1")
	assert.Equal(t, []float64{1, 1, 2}, f.model(t).Widths())
	assert.Equal(t, []string{"0.5: 4 1 0.5", "0.5: 4 0 1.5"}, f.paths(t))
}

func TestRandomBoundsEntriesAndConstant(t *testing.T) {
	tree := treeOf(t, shop.law("INDEP\n FX S DUMP 3 THREE 1\n UP RUSH 6 1\n RUSH REST 4 1\n RHS COST 2 1\n RHS ROOM 8 1").model(t))
	last := tree.NodeData(2, 0)
	assert.Equal(t, []float64{3, 3, 4, -2}, []float64{last.Control.Lower[0], last.Control.Upper[0], last.Monitor.State.At(0, 1), last.Constant})
	assert.Equal(t, []float64{6}, tree.NodeData(1, 0).Control.Upper)
	assert.Equal(t, []float64{8}, tree.Data(0).Monitor.Target)
}

func TestProbabilitiesNearOne(t *testing.T) {
	off := shop.with("0.25", "0.24", "0.75", "0.72")
	assert.Equal(t, shop.paths(t), off.paths(t))
	assert.Contains(t, off.model(t).Warnings[0], "sum to 0.96; they are normalised")
	assert.Empty(t, shop.with("0.75", "0.7500009").model(t).Warnings)
	assert.Contains(t, shop.with("0.75\nENDATA", "0.75").model(t).Warnings[0], "ENDATA is missing")
	for _, f := range []files{off, shop.law("SCENARIOS\n SC A ROOT 0.24 TWO\n SC B A 0.72 TWO")} {
		m, err := f.decode(smps.Options{Unnormalized: true})
		require.NoError(t, err)
		assert.Equal(t, 0.72, treeOf(t, m).Probability(2, 1))
	}
}

func TestContinuousLawsHaveTheirMoments(t *testing.T) {
	for lines, want := range map[string][2]float64{
		"NORMAL\n RHS NEED 5 TWO 9":       {5, 9},
		"NORMAL ADD\n RHS NEED 5 9":       {9, 9},
		"UNIFORM MULTIPLY\n RHS NEED 1 4": {10, 12},
		"GAMMA\n RHS NEED 2 3":            {6, 12},
		"BETA\n RHS NEED 2 3":             {0.4, 0.04},
		"LOGNORM\n RHS NEED 1 0.04":       {math.Exp(1.02), math.Expm1(0.04) * math.Exp(2.04)},
	} {
		sample, err := scenario.Sample(shop.law("INDEP "+lines).model(t), scenario.SampleOptions{Counts: []int{5000}, Sampling: scenario.LatinHypercube})
		require.NoError(t, err)
		var values []float64
		for _, o := range sample.Stages[1].Blocks[0].Outcomes {
			values = append(values, o.Changes[0].Value)
		}
		mean, variance := stat.MeanVariance(values, nil)
		assert.InEpsilon(t, want[0], mean, 1e-3, lines)
		assert.InEpsilon(t, want[1], variance, 1e-2, lines)
	}
}

// BenchmarkOutcomes reads 1000 outcomes of 120 right-hand sides each, about 4 MB.
func BenchmarkOutcomes(b *testing.B) {
	for section, head := range map[string]string{"SCENARIOS": " SC S%-8d ROOT 0.001 TWO\n", "BLOCKS": " BL W THREE 0.001 $ %d\n"} {
		var stoch strings.Builder
		for k := range 1000 {
			fmt.Fprintf(&stoch, head, k)
			for i := range 120 {
				fmt.Fprintf(&stoch, "    RHS       R%-7d  %12.3f\n", i, float64(i*k%977)/7)
			}
		}
		f := wide(120).law(section + "\n" + stoch.String())
		b.Run(section, func(b *testing.B) {
			b.SetBytes(int64(len(f.stoch)))
			b.ReportAllocs()
			for b.Loop() {
				_, err := f.decode(smps.Options{})
				require.NoError(b, err)
			}
		})
	}
}

// Lines that repeat an earlier layout are skimmed; lines with ragged indents cannot be.
func TestRepeatedLayoutsReadLikeAnyOther(t *testing.T) {
	lines := []string{
		"RHS NEED %v", "RHS NEED %v REST %[1]v", "RHS NEED %ve0 \r", "RHS REST %v COST -%[1]v", "RHS COST %v", "DUMP COST %v REST 3",
		"DUMP COST %v $ REST 4", "BUY NEED %v REST %[1]v", "BUY NEED %v", "RHS NEED %v NEED 2 REST 1", "UP S DUMP %v", "NEED %v",
	}
	faults := []string{"RHS NEED%v", "RHS NEED %vREST 1", "RHS NEED %v REST", "RHS NEED %v,5", "RHS NEED %v RESTX 1", "RHS NEED %v REST 1 1"}
	for seed := range uint64(seeds.Count(60)) {
		rng := rand.New(rand.NewPCG(seed, 0))
		even, ragged, menu := "SCENARIOS", "SCENARIOS", rng.Perm(len(lines))[:1+rng.IntN(3)]
		for k := range 40 {
			line := fmt.Sprintf(lines[menu[rng.IntN(len(menu))]], float64(rng.IntN(900))/8)
			if k%4 == 0 {
				line = fmt.Sprintf("SC S%d ROOT 0.1 TWO", k)
			} else if k == 39 && seed%3 == 0 {
				line = fmt.Sprintf(faults[rng.IntN(len(faults))], 1)
			}
			even, ragged = even+"\n "+line, ragged+"\n"+strings.Repeat(" ", 1+k)+line
		}
		want, wantErr := shop.law(ragged).decode(smps.Options{})
		got, err := shop.law(even).decode(smps.Options{})
		require.Equal(t, seed%3 == 0, err != nil, "%v\n%s", err, even)
		require.Equal(t, wantErr, err)
		require.Equal(t, want, got)
	}
}

func TestZeroTimesAnInfiniteBoundNamesTheCause(t *testing.T) {
	_, err := shop.law("INDEP DISCRETE MULTIPLY\n UP BND DUMP 0 THREE 1").decode(smps.Options{})
	require.ErrorContains(t, err, "the upper bound of DUMP is +Inf in the core")
}
