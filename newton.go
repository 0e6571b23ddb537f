package recourse

import (
	"context"
	"errors"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/master"
)

func (j *job) solveNewton(ctx context.Context) (*decomp.Solution, error) {
	solution, err := master.Newton(ctx, j.tree, j.settings)
	if tooLarge := (*master.MemoryError)(nil); errors.As(err, &tooLarge) {
		return nil, &UnsuitableError{j.method, tooLarge.Error()}
	}
	return solution, err
}
