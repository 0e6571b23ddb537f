package bench

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/scenario"
)

func TestSerialShareInvertsTheLawsOfAmdahlAndGustafson(t *testing.T) {
	measured := func(workers int, seconds ...float64) *Measurement {
		m := &Measurement{Workers: workers}
		for _, s := range seconds {
			m.Times = append(m.Times, time.Duration(s*float64(time.Second)))
		}
		return m
	}
	one := measured(1, 9, 10, 50)
	one.compare(one, false)
	strong := measured(4, 1+9.0/4)
	strong.compare(one, false)
	require.InDelta(t, 0.1, strong.Serial, 1e-9)
	require.InDelta(t, 10/3.25/4, strong.Efficiency, 1e-9)
	weak := measured(4, 4*10/(4-0.2*3))
	weak.compare(one, true)
	require.InDelta(t, 0.2, weak.Serial, 1e-6)
}

func TestStrongScalingSolvesOneProblem(t *testing.T) {
	solves := 0
	runs, err := Scaling(t.Context(), func(scale int) (*scenario.Model, error) {
		solves++
		return Capacity(1, 10*scale), nil
	}, ScalingOptions{Workers: []int{3}})
	require.NoError(t, err)
	require.Equal(t, 1+2*3, solves, "one solve warms up")
	require.Len(t, runs[0].Times, 3)
	require.Equal(t, []int{1, 3}, []int{runs[0].Workers, runs[1].Workers})
	require.Equal(t, runs[0].Objective, runs[1].Objective)
	require.Len(t, runs[1].Times, 3)
}

func BenchmarkFiniteGeneration(b *testing.B) {
	for name, model := range map[string]*scenario.Model{"two-stage": Capacity(0, 1000), "nested": Flatten(Tree(0, 4, 4), 0, 0)} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := recourse.Solve(context.Background(), model, recourse.Options{Workers: 1}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
