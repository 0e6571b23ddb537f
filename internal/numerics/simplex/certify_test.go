package simplex

import (
	"math"
	"testing"

	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/stretchr/testify/require"
)

// The least u + 20z with a·u + z ≥ 7 and u ≤ 1 is 121 for a = 1. Scales that were chosen for a huge a
// hide that row from the search, and the pivot in the other row leaves no residual.
func TestVerifyPointRefusesAMissThatTheSearchCannotSee(t *testing.T) {
	s := New(&Problem{
		Matrix: sparse.FromEntries(2, 5, []sparse.Entry{
			{Value: 1e12}, {Col: 1, Value: 1}, {Row: 1, Value: 1}, {Row: 1, Col: 2, Value: 1}, {Row: 1, Col: 3, Value: 1}, {Row: 1, Col: 4, Value: 1},
		}),
		Sense: []Sense{AtLeast, AtLeast}, RHS: []float64{7, 4}, Cost: []float64{1, 20, 0, 1, 1},
		Lower: make([]float64, 5), Upper: []float64{1, math.Inf(1), 8, 8, 8},
	})
	s.SetEntry(0, 0, 1)
	require.Equal(t, Optimal, s.Search())
	require.Equal(t, Optimal, s.VerifyPoint())
	require.InDelta(t, 121, s.Objective(), 1e-9)
}

// The least x with x = a·u + 8 and u ≥ 0 is 8, though u = −8/a is within any tolerance of its bound.
func TestAHugeEntryGivesNoLeverageToATinyMiss(t *testing.T) {
	for _, a := range []float64{1e12, 1e16} {
		s := New(&Problem{
			Matrix: sparse.FromEntries(1, 2, []sparse.Entry{{Value: 1}, {Col: 1, Value: -1}}),
			Sense:  []Sense{Equal}, RHS: []float64{-8}, Cost: []float64{1, 0}, Lower: make([]float64, 2), Upper: []float64{math.Inf(1), math.Inf(1)},
		})
		require.Equal(t, Optimal, s.Solve())
		s.SetEntry(0, 1, -a)
		s.SetRHS(0, 8)
		require.Equal(t, Optimal, s.Solve())
		require.InDelta(t, 8, s.Objective(), 1e-9)
	}
}
