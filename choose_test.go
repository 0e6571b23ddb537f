package recourse_test

import (
	"testing"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/bench"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/stretchr/testify/require"
)

func TestAutoEndsWithTheMethodThatSuits(t *testing.T) {
	for name, c := range map[string]struct {
		model *scenario.Model
		want  recourse.Method
	}{
		"linear recourse":        {bench.Capacity(0, 5), recourse.FinGen},
		"linear stages":          {slowModel(t, 3), recourse.Nested},
		"quadratic stages":       {withCurvature(slowModel(t, 3), 1, 3), recourse.Newton},
		"penalties":              {bench.Control(0, 8), recourse.PDCG},
		"too slow for gradients": {bench.Flatten(bench.Control(0, 200), 0, 0), recourse.Newton},
	} {
		result := solve(t, c.model, recourse.Options{Gap: 1e-8})
		require.Equal(t, c.want, result.Method, name)
		require.Equal(t, recourse.Optimal, result.Status, name)
	}
}

func TestEveryMethodResumesFromItsPoint(t *testing.T) {
	model := bench.Flatten(bench.Tree(0, 3, 2), 1, 0.1)
	for _, method := range []recourse.Method{recourse.PDSD, recourse.PDCG, recourse.Envelope, recourse.Newton} {
		whole, checkpoints := checkpointsOf(t, model, recourse.Options{Method: method})
		late := whole.Iterations - 1
		for _, options := range []recourse.Options{{Resume: checkpoints[late-1]}, {Start: whole.Walk}} {
			options.Method = method
			warm := solve(t, model, options)
			require.Equal(t, recourse.Optimal, warm.Status)
			requireOverlap(t, whole, warm)
			if options.Resume != nil {
				warm.Iterations -= late
			}
			require.Less(t, warm.Iterations, whole.Iterations, method)
		}
	}
}
