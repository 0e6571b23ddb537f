package sddp

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/recourse-solver/recourse/internal/methods/contract"
)

// verdict returns the reason to stop that the bounds and the limits give, or Unsolved.
func (r *run) verdict(ctx context.Context) contract.Status {
	settings := contract.Settings{Gap: cmp.Or(r.Gap, math.SmallestNonzeroFloat64), MaxIterations: r.MaxIterations}
	bounds := r.bounds()
	if r.Explore {
		bounds.Objective = math.Inf(1)
	}
	status := settings.Verdict(ctx, bounds)
	reached := (r.Target != nil && r.Bound >= *r.Target) || (r.innerTarget < 0 && r.InnerBound < r.innerTarget)
	if reached && status != contract.Optimal && status != contract.Stalled {
		return contract.Converged
	}
	return status
}

// convergence is the past by which a training is judged to gain no more.
type convergence struct {
	past []pastBounds
	// nextTest is the number of solves from which a simulation may test the bound again.
	nextTest int
	// lastUsefulSweep is the iteration after which a sweep last lowered the inner bound.
	lastUsefulSweep int
}

type pastBounds struct {
	solves int
	contract.Progress
}

const (
	// maxIdle is the number of iterations in a row that may bring nothing. After half of them solves are refined.
	maxIdle = 32
	// pastGrowth is the factor by which the solves grow between two pastBounds.
	pastGrowth = 1.02
	// The bound has stopped rising if it gained less than flatRise of itself over the latter half of all solves,
	// after leastIterations.
	flatRise        = 0.002
	leastIterations = 16
	// patientDoublings is how often the solves may double for a gap that goes on closing at its pace.
	patientDoublings = 3
	// testPaths is the size of the simulation that must agree with the bound, and testGrowth the factor by which
	// the solves grow before the next.
	testPaths  = 1000
	testGrowth = 1.5
)

func (r *run) noteBounds() {
	if last := len(r.past) - 1; last < 0 || float64(r.Solves) > pastGrowth*float64(r.past[last].solves) {
		r.past = append(r.past, pastBounds{r.Solves, r.bounds()})
	}
}

// stalled reports whether nothing has moved for long.
func (r *run) stalled() bool { return min(r.idle, r.Iterations-r.lastUsefulSweep) >= maxIdle }

// levelledOff reports whether the bound has stopped rising, and the gap is not about to close.
func (r *run) levelledOff() bool {
	half := r.past[0]
	for _, p := range r.past {
		if 2*p.solves <= r.Solves {
			half = p
		}
	}
	gap := r.RelativeGap()
	flat := r.clusters == 0 && r.Iterations >= leastIterations && 2*half.solves <= r.Solves && r.Bound-half.Bound <= flatRise*max(1, math.Abs(r.Bound))
	closing := gap*math.Pow(gap/contract.RelativeGap(half.Progress), patientDoublings) <= r.Gap
	return flat && !closing
}

// converged reports whether the training may end because it gains no more, and a simulation does not contradict the
// bound. Under risk it hardly can: it estimates the mean.
func (r *run) converged(ctx context.Context) (bool, error) {
	if !r.MayConverge {
		return false, nil
	}
	if worthTesting := (r.stalled() && !math.IsInf(r.Bound, -1)) || (r.Solves >= r.nextTest && r.levelledOff()); !worthTesting {
		return false, nil
	}
	r.nextTest = int(testGrowth * float64(r.Solves))
	estimate, err := r.test(ctx, testPaths)
	return err == nil && estimate.Failed == 0 && estimate.Mean-estimate.HalfWidth <= r.Bound+flatRise*max(1, math.Abs(r.Bound)), err
}

// clock divides the time before a deadline. Without one, no choice depends on it.
type clock struct {
	began time.Time
	// reserve is the time that the final simulation needs, once that is measured, and sweepTime that of the last sweep.
	reserve, sweepTime time.Duration
	sweptForDeadline   bool
}

const (
	// The final simulation gets at most maxReserve of the time, and timeMargin times what timedPaths paths predict.
	maxReserve = 0.25
	timeMargin = 1.5
	timedPaths = 16
)

// leaveTime returns a context that ends early enough for the final simulation.
func (r *run) leaveTime(ctx context.Context) (context.Context, context.CancelFunc) {
	deadline, limited := ctx.Deadline()
	if !limited || r.FinalPaths == 0 {
		return ctx, func() {}
	}
	most := time.Duration(maxReserve * float64(deadline.Sub(r.began)))
	if r.reserve == 0 && time.Until(deadline) < 2*most {
		r.reserve = r.predictSimulation(ctx, most)
	}
	return context.WithDeadline(ctx, deadline.Add(-cmp.Or(r.reserve, most)))
}

// predictSimulation returns the time that the final simulation would take in this process alone, or most if that is less.
func (r *run) predictSimulation(ctx context.Context, most time.Duration) time.Duration {
	start := time.Now()
	ctx, cancel := context.WithTimeout(ctx, most/4)
	defer cancel()
	if _, err := r.simulate(ctx, r.team.alone(), &Simulation{Paths: timedPaths, stream: testStream}); err != nil {
		return most
	}
	return time.Duration(min(float64(most), timeMargin*float64(time.Since(start))*float64(timedPaths+r.FinalPaths)/timedPaths))
}

// deadlineAsksForSweep reports, once, that there is just the time for a sweep. That grows about as the solves do.
// Without a sweep to judge by, it asks for a first one halfway.
func (r *run) deadlineAsksForSweep(ctx context.Context) bool {
	deadline, limited := ctx.Deadline()
	if !limited || r.sweptForDeadline {
		return false
	}
	if r.sweepEnd == 0 {
		return time.Until(deadline) < time.Since(r.began)
	}
	growth := float64(r.Solves) / float64(r.sweepEnd-r.sweepSolves/2)
	r.sweptForDeadline = time.Until(deadline).Seconds() < timeMargin*growth*r.sweepTime.Seconds()
	return r.sweptForDeadline
}
