package newton

import (
	"context"

	"github.com/recourse-solver/recourse/scenario"
)

// StartOn starts a solver on a tree.
func StartOn(ctx context.Context, tree *scenario.Tree) (*solver, error) {
	saddle, err := newSaddleTree(ctx, tree)
	if err != nil {
		return nil, err
	}
	return newSolver(ctx, saddle.problem(1))
}

// Rescale divides the unit of the cost by a power of 2.
func (s *solver) Rescale(ctx context.Context, by float64) error { return s.main.rescale(ctx, by) }

// IsRunning reports whether a further step may be taken.
func (s *solver) IsRunning() bool { return s.State == running }

// SetLarge says whether the tree is treated as one that outgrows the cache.
func (s *solver) SetLarge(large bool) { s.main.large = large }

// HasForecast reports whether the next step starts from a forecast.
func (s *solver) HasForecast() bool { return s.main.forecast.valid }
