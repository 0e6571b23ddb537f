package dispatch

import (
	"cmp"
	"context"
	"errors"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/master"
	"github.com/recourse-solver/recourse/pdsd"
)

const (
	// defaultCycle replaces the paper's 5, which costs two to three times the iterations on stiff problems.
	defaultCycle = 100
	// stiffIterations is the forecast beyond which Auto puts a definite problem under the master algorithm.
	stiffIterations = 500
)

// solveGradient runs the job's method on the oracles F and G, under the master algorithm if it needs
// that. If budget is positive it gives up with the status Stalled once the rate so far predicts more
// iterations than that. It goes by counts alone, never by the clock.
func (j *Job) solveGradient(ctx context.Context, budget int) (*decomp.Solution, error) {
	oracle, err := decomp.NewTreeOracle(ctx, j.Tree, j.Settings.Workers)
	if empty, ok := errors.AsType[*decomp.EmptyError](err); ok {
		return &decomp.Solution{Status: decomp.Infeasible, Progress: decomp.NoProgress(), Conflicts: []decomp.Conflict{empty.Conflict}}, nil
	}
	if err != nil && ctx.Err() != nil {
		return contract.StoppedEarly(ctx.Err(), j.Settings.Start), nil
	}
	if err != nil {
		return nil, &UnsuitableError{j.Method, err.Error()}
	}
	method, err := j.fitting(j.gradientMethod(oracle))
	if err != nil {
		return nil, &UnsuitableError{j.Method, err.Error()}
	}
	running, giveUp := context.WithCancel(ctx)
	defer giveUp()
	settings, pace, steps := j.Settings, forecast{settings: &j.Settings}, 0
	settings.Progress = func(p decomp.Progress) {
		j.Settings.Report(p)
		if steps++; budget > 0 && pace.exceeds(decomp.Progress{Iterations: steps, Objective: p.Objective, Bound: p.Bound}, budget) {
			giveUp()
		}
	}
	end, err := decomp.Iterate(running, oracle, method, settings)
	if err != nil {
		return nil, &UnsuitableError{j.Method, err.Error()}
	}
	if end.Status == decomp.Interrupted && ctx.Err() == nil {
		end.Status = cmp.Or(j.Settings.Verdict(ctx, decomp.Progress{Iterations: end.Iterations, Objective: end.Objective, Bound: end.Bound}), decomp.Stalled)
	}
	return end.Solution(j.Tree), nil
}

// gradientMethod puts the job's method under the master algorithm if that is asked for, needed, or may become so.
func (j *Job) gradientMethod(oracle *decomp.LinearQuadratic) decomp.Method {
	inner := j.innerMethod()
	outer := master.Proximal{Inner: inner, Eta: j.Eta}
	switch p, q := oracle.Definite(); {
	case j.Eta > 0 || !p || (!q && j.Method != FinGen):
		return outer
	case j.Automatic:
		return escalation{inner, outer}
	default:
		return inner
	}
}

func (j *Job) innerMethod() decomp.Method {
	switch o := j.Gradient; {
	case j.Method == PDSD && o.Cycles.Size != 0:
		return pdsd.Cyclic{Cycles: o.Cycles}
	case j.Method == PDSD:
		if o.Cycles.NoRestarts {
			o.Descent.Feedback = pdsd.NoFeedback
		}
		return o.Descent
	case j.Method == Envelope:
		return o.Envelope
	case j.Method == FinGen:
		return o.Generation
	default:
		o.Cycles.Size = cmp.Or(o.Cycles.Size, defaultCycle)
		return pdsd.Conjugate(o.Cycles)
	}
}
