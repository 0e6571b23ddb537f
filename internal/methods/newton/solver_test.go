package newton

import (
	"testing"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/stretchr/testify/require"
)

func TestASmallerErrorNeverSpoilsTheStatus(t *testing.T) {
	for _, miss := range []float64{5e-7, 1.1e-7, 0.9e-7, 1e-8, 0} {
		s := &solver{State: stalled, Objective: 1, Bound: 1 - 4e-7, ObjectiveError: miss}
		require.Equal(t, contract.Optimal, s.status(t.Context(), &contract.Settings{Gap: 1e-6}, 9), miss)
	}
	s := &solver{State: stalled, Objective: 1, Bound: 1 - 4e-7, ObjectiveError: 7e-7}
	require.Equal(t, contract.Stalled, s.status(t.Context(), &contract.Settings{Gap: 1e-6}, 9))
}
