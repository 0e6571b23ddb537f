package master

import (
	"context"
	"errors"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/internal/methods/newton"
	"github.com/recourse-solver/recourse/scenario"
)

// Newton solves any tree by the proximal method of multipliers, with one interior-point Newton step for
// each centre. A step takes time and memory in proportion to the nodes. The tolerances behind the
// objective, the bound and the certificates are in docs/tree-newton.md.
func Newton(ctx context.Context, tree *scenario.Tree, settings decomp.Settings) (*decomp.Solution, error) {
	solution, err := newton.Solve(ctx, tree, settings)
	if tooLarge, ok := errors.AsType[*newton.MemoryError](err); ok {
		return nil, (*MemoryError)(tooLarge)
	}
	return solution, err
}

// MemoryError is what Newton returns for a tree that it cannot keep in memory.
type MemoryError struct {
	// Needed and Available are in bytes. Needed is 0 if the analysis of one stage gave up before it was known.
	Needed, Available float64
}

func (e *MemoryError) Error() string { return (*newton.MemoryError)(e).Error() }
