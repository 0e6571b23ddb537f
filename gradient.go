package recourse

import (
	"context"

	"github.com/recourse-solver/recourse/decomp"
)

// GradientOptions selects among the variants of the methods that run on the oracles F and G.
type GradientOptions struct{}

func (j *job) chooseGradient() Method { return PDCG }

func (j *job) solveGradient(context.Context) (*decomp.Solution, error) {
	return nil, &UnsuitableError{j.method, "it is not built yet"}
}
