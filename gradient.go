package recourse

import (
	"cmp"
	"context"
	"errors"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/fingen"
	"github.com/recourse-solver/recourse/master"
	"github.com/recourse-solver/recourse/pdsd"
)

// GradientOptions selects among the variants of the methods that run on the oracles F and G. Each
// method reads its own part, and the zero value gives its default form.
type GradientOptions struct {
	// Descent is for PDSD.
	Descent pdsd.Descent
	// Cycles is for PDCG, whose cycle size is 100 here unless it is set. If Size is set, PDSD runs in
	// the general scheme with these cycles. NoRestarts holds for PDSD too.
	Cycles pdsd.Cycles
	// Envelope is for Envelope.
	Envelope fingen.Envelope
	// Generation is for FinGen on penalties.
	Generation fingen.Generation
}

const (
	// defaultCycle replaces the paper's 5, which costs two to three times the iterations on stiff problems.
	defaultCycle = 100
	// stiffIterations is the forecast beyond which Auto puts a definite problem under the master algorithm.
	stiffIterations = 500
)

// solveGradient runs the job's method on the oracles F and G, under the master algorithm if it needs
// that. If budget is positive it gives up with the status Stalled once the rate so far foretells more
// iterations than that. It goes by counts alone, never by the clock.
func (j *job) solveGradient(ctx context.Context, budget int) (*decomp.Solution, error) {
	oracle, err := decomp.NewTreeOracle(ctx, j.tree, j.settings.Workers)
	if empty, ok := errors.AsType[*decomp.EmptyError](err); ok {
		return &decomp.Solution{Status: Infeasible, Progress: decomp.NoProgress(), Conflicts: []decomp.Conflict{empty.Conflict}}, nil
	}
	if err != nil && ctx.Err() != nil {
		return &decomp.Solution{Status: j.settings.Verdict(ctx, decomp.NoProgress()), Progress: decomp.NoProgress()}, nil
	}
	if err != nil {
		return nil, &UnsuitableError{j.method, err.Error()}
	}
	running, giveUp := context.WithCancel(ctx)
	defer giveUp()
	settings, pace, steps := j.settings, forecast{settings: &j.settings}, 0
	settings.Progress = func(p decomp.Progress) {
		j.settings.Report(p)
		if steps++; budget > 0 && pace.exceeds(decomp.Progress{Iterations: steps, Objective: p.Objective, Bound: p.Bound}, budget) {
			giveUp()
		}
	}
	end, err := decomp.Iterate(running, oracle, j.gradientMethod(oracle), settings)
	if err != nil {
		return nil, &UnsuitableError{j.method, err.Error()}
	}
	if end.Status == Interrupted && ctx.Err() == nil {
		end.Status = cmp.Or(j.settings.Verdict(ctx, decomp.Progress{Iterations: end.Iterations, Objective: end.Objective, Bound: end.Bound}), Stalled)
	}
	return end.Solution(j.tree), nil
}

func (j *job) gradientMethod(oracle *decomp.LinearQuadratic) decomp.Method {
	inner := j.innerMethod()
	outer := master.Proximal{Inner: inner, Eta: j.options.Eta}
	switch p, q := oracle.Definite(); {
	case j.options.Eta > 0 || !p || (!q && j.method != FinGen):
		return outer
	case j.options.automatic():
		return escalation{inner, outer}
	default:
		return inner
	}
}

func (j *job) innerMethod() decomp.Method {
	switch o := j.options.Gradient; {
	case j.method == PDSD && o.Cycles.Size != 0:
		return pdsd.Cyclic{Cycles: o.Cycles}
	case j.method == PDSD:
		if o.Cycles.NoRestarts {
			o.Descent.Feedback = pdsd.NoFeedback
		}
		return o.Descent
	case j.method == Envelope:
		return o.Envelope
	case j.method == FinGen:
		return o.Generation
	default:
		o.Cycles.Size = cmp.Or(o.Cycles.Size, defaultCycle)
		return pdsd.Conjugate(o.Cycles)
	}
}
