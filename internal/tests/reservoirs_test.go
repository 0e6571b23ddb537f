package tests

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse/scenario"
)

// reservoirs meets a load from ten plants and from dams of unlike sizes, whose inflows are independent from stage to stage.
// Its state is continuous, so that cuts close the gap slowly if the dams are many. A stage's first row is the load, and
// the others are the dams'.
func reservoirs(t testing.TB, dams, stages, outcomes int) *scenario.Model {
	b, rng := scenario.NewBuilder("reservoirs"), rand.New(rand.NewPCG(1, 2))
	levels := make([]scenario.Column, dams)
	for s := range stages {
		period := b.Period(fmt.Sprint("month", s))
		load, places := period.Row(fmt.Sprint("load", s)).AtLeast(60*float64(dams)), []scenario.Number(nil)
		for k := range 10 {
			load.Add(1, period.Column(fmt.Sprint("burn", s, "_", k)).Cost(math.Pow(1.4, float64(k))).AtMost(6*float64(dams)))
		}
		for d := range dams {
			name := fmt.Sprint(s, "_", d)
			level, turbine := period.Column("level"+name).AtMost(40+10*float64(d)), period.Column("turbine"+name).AtMost(55)
			water := period.Row("water"+name).Add(1, level, turbine).AtMost(50)
			if load.Add(1+float64(d)/20, turbine); s > 0 {
				water.Add(-1, levels[d])
			}
			levels[d], places = level, append(places, scenario.RHSOf(water))
		}
		if s == 0 {
			continue
		}
		inflows := period.Random(fmt.Sprint("inflows", s), places...)
		for k := range outcomes {
			values := make([]float64, dams)
			for d := range values {
				values[d] = 80 * rng.Float64()
			}
			inflows.Outcome(fmt.Sprint(k), 1/float64(outcomes), values...)
		}
	}
	model, err := b.Model()
	require.NoError(t, err)
	return model
}
