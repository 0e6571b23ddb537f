// Package contract holds what every method takes and returns: settings, progress, the verdict, a
// solution, and the memory that one solve leaves for the next. Package decomp exports its types.
package contract

import (
	"context"
	"math"
)

// DefaultGap is the relative gap when Settings asks for none.
const DefaultGap = 1e-6

// Settings is what every method takes. The zero value is a good default.
type Settings struct {
	// Workers is the number of parallel workers; 0 means all cores.
	Workers int
	// A solve is optimal when objective − bound ≤ max(AbsGap, Gap · max(1, |objective|)).
	// If both are 0, Gap is DefaultGap.
	Gap, AbsGap float64
	// MaxIterations limits the iterations; 0 means no limit.
	MaxIterations int
	// Progress, if set, is called after each iteration and during long ones, one call at a time.
	Progress func(Progress)
	// Cluster, if set, spreads the scenarios of two-stage finite generation over other processes.
	Cluster Cluster
	// Start, if set, is what an earlier solve left. A method uses the parts that it understands.
	Start *Memory
	// Keep, if set, is called after iterations with a function that returns the method's memory.
	// That function is valid during the call only, and may be costly.
	Keep func(func() *Memory)
}

// Progress is the state of a minimisation.
type Progress struct {
	// Iterations counts the finished iterations.
	Iterations int
	// Objective is the cost of the best feasible policy so far, or +Inf.
	Objective float64
	// Bound is the best proven lower bound so far, or −Inf.
	Bound float64
	// Pass is the finished share of the pass over the nodes. It is 1 at the end of an iteration.
	Pass float64
	// Nodes counts the solved nodes of the search tree, in a model with integer columns.
	Nodes int
}

// NoProgress returns the state before the first iteration.
func NoProgress() Progress { return Progress{Objective: math.Inf(1), Bound: math.Inf(-1)} }

// Tolerance returns the distance between objective and bound that counts as optimal.
func (s *Settings) Tolerance(objective float64) float64 {
	gap := s.Gap
	if gap == 0 && s.AbsGap == 0 {
		gap = DefaultGap
	}
	if math.IsInf(objective, 0) {
		objective = 0
	}
	return max(s.AbsGap, gap*max(1, math.Abs(objective)))
}

// Report passes p to the Progress callback, if there is one. It is for the methods to call.
func (s *Settings) Report(p Progress) {
	if s.Progress != nil {
		s.Progress(p)
	}
}

// crossingTolerance is the δ for which bound − objective ≤ δ·max(1, |objective|) is put down to rounding.
const crossingTolerance = 1e-8

// Crossed reports whether the bound exceeds the objective by more than rounding, so that one of them is false.
func Crossed(p Progress) bool {
	return p.Bound-p.Objective > crossingTolerance*max(1, math.Abs(p.Objective)) || math.IsInf(p.Bound, 1)
}

// Verdict returns the reason to stop in state p, or Unsolved if there is none. A bound that exceeds
// the objective by more than rounding closes no gap: the verdict is then Stalled.
func (s *Settings) Verdict(ctx context.Context, p Progress) Status {
	switch {
	case Crossed(p):
		return Stalled
	case p.Objective-p.Bound <= s.Tolerance(p.Objective):
		return Optimal
	case ctx.Err() != nil:
		return StatusOfStop(ctx.Err())
	case s.MaxIterations > 0 && p.Iterations >= s.MaxIterations:
		return IterationLimit
	default:
		return Unsolved
	}
}

// Cluster carries messages between rank 0, which runs the method, and the ranks that run Serve. Rank 0
// sends each of them its own scenarios, so they read no files. Messages between two ranks keep their
// order. One solve uses a cluster at a time.
type Cluster interface {
	// Size returns the number of ranks.
	Size() int
	// Send queues a message without waiting for its receipt, and may keep it.
	Send(rank int, message []byte) error
	// Receive waits for the next message from a rank, or for the end of ctx.
	Receive(ctx context.Context, rank int) ([]byte, error)
}

// RelativeGap returns (objective − bound) / max(1, |objective|), or +Inf if either is missing.
func RelativeGap(p Progress) float64 {
	if math.IsInf(p.Objective, 0) || math.IsInf(p.Bound, 0) {
		return math.Inf(1)
	}
	return max(0, p.Objective-p.Bound) / max(1, math.Abs(p.Objective))
}

// Offer passes a method's memory to Keep, if there is one.
func Offer(s *Settings, memory func() *Memory) {
	if s.Keep != nil {
		s.Keep(memory)
	}
}
