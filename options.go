package recourse

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/fingen"
	"github.com/recourse-solver/recourse/pdsd"
)

// Method names an algorithm.
type Method string

// The methods. One that cannot take a model returns an *UnsuitableError.
const (
	Auto     Method = "auto"     // chosen from the model's structure
	FinGen   Method = "fingen"   // finite generation, for two stages; on linear ones the L-shaped method
	Envelope Method = "envelope" // the finite-envelope method
	PDSD     Method = "pdsd"     // primal-dual steepest descent
	PDCG     Method = "pdcg"     // primal-dual conjugate gradients
	Nested   Method = "nested"   // nested finite generation (nested Benders), for linear stages
	Newton   Method = "newton"   // the proximal interior-point method on the tree
)

// Options steers Solve. The zero value is a good default.
type Options struct {
	// Method is Auto if empty.
	Method Method
	// Workers is the number of parallel workers; 0 means all cores. The result does not depend on it.
	Workers int
	// A result is optimal when |objective − bound| ≤ max(AbsGap, Gap · max(1, |objective|)).
	// If both are 0, Gap is 1e-6.
	Gap, AbsGap float64
	// TimeLimit and MaxIterations stop with the best point and bound; 0 means no limit.
	TimeLimit     time.Duration
	MaxIterations int
	// Eta, if positive, fixes the weight η of the master algorithm's proximal term, and the centre
	// then moves by rule (5.7) of Rockafellar and Wets. By default η adapts.
	Eta float64
	// Gradient selects among the variants of PDSD, PDCG, Envelope and FinGen on penalties.
	Gradient GradientOptions
	// Progress, if set, is called after each iteration and during long ones, one call at a time.
	Progress func(Progress)

	// Cluster, if set, spreads the scenarios of FinGen with linear recourse over other processes, which
	// run decomp.Serve. The result does not depend on their number.
	Cluster Cluster
	// Start, if set, is a warm start: it visits the nodes of an earlier solution, as Result.Walk does.
	// Values are matched by name, what is left out is 0, and the root alone is enough.
	Start func(ctx context.Context, visit func(*Node) error) error
	// Checkpoint, if set, is given a checkpoint after an iteration when CheckpointInterval has passed
	// since the last (a minute if 0), and when the solve ends or is stopped. Its error ends the solve.
	Checkpoint         func([]byte) error
	CheckpointInterval time.Duration
	// Resume, if set, is a checkpoint of the same model to go on from. Iterations count on from there.
	Resume []byte
}

// Cluster carries messages between processes.
type Cluster = decomp.Cluster

// Progress is the state of a running solve, in the sense of the user's objective.
type Progress struct {
	Method     Method
	Iterations int
	// SearchNodes counts the solved nodes of the branch-and-bound tree, in a model with integer columns.
	SearchNodes int
	// Objective and Bound are the best so far, and infinite until there is one.
	Objective, Bound float64
	// Gap is |Objective − Bound| / max(1, |Objective|).
	Gap float64
	// Pass is the finished share of the pass over the nodes. It is 1 at the end of an iteration.
	Pass    float64
	Elapsed time.Duration
}

// UnsuitableError says why a method cannot take a model.
type UnsuitableError struct {
	// Method is Auto if none was asked for. Reason is then that of the last one that was tried.
	Method Method
	Reason string

	cause error
}

// Unwrap returns scenario.ErrInteger if integer columns are in the way.
func (e *UnsuitableError) Unwrap() error { return e.cause }

func (e *UnsuitableError) Error() string {
	if e.Method == Auto {
		return "this model cannot be solved: " + e.Reason
	}
	return fmt.Sprintf("method %s cannot take this model: %s", e.Method, e.Reason)
}

func (o *Options) check() error {
	for _, limit := range []struct {
		name  string
		value float64
	}{
		{"Workers", float64(o.Workers)}, {"Gap", o.Gap}, {"AbsGap", o.AbsGap}, {"Eta", o.Eta},
		{"TimeLimit", o.TimeLimit.Seconds()}, {"MaxIterations", float64(o.MaxIterations)},
	} {
		if !(limit.value >= 0) || math.IsInf(limit.value, 1) {
			return fmt.Errorf("option %s is %v; it must be finite and not negative", limit.name, limit.value)
		}
	}
	return nil
}

func (o *Options) automatic() bool { return o.Method == "" || o.Method == Auto }

func (o *Options) settings() decomp.Settings {
	return decomp.Settings{Workers: o.Workers, Gap: o.Gap, AbsGap: o.AbsGap, MaxIterations: o.MaxIterations, Cluster: o.Cluster}
}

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
