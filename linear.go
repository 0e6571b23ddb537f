package recourse

import (
	"context"

	"github.com/recourse-solver/recourse/decomp"
)

func (j *job) solveLinear(context.Context) (*decomp.Solution, error) {
	return nil, &UnsuitableError{j.method, "it is not built yet"}
}
