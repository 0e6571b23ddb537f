package simulation

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/study"
	"github.com/recourse-solver/recourse/internal/system/phase"
)

// Record is what one policy has done.
type Record struct {
	// Totals holds the objective of each path, or NaN if the policy had no decision on it.
	Totals []float64
	// Failed counts those paths, and Failure describes the first.
	Failed  int
	Failure string
}

func totalOf(path *recourse.Path) float64 {
	if path.Err != nil {
		return math.NaN()
	}
	return path.Objective
}

func (r *Record) add(path *recourse.Path, name string) {
	if r.Totals = append(r.Totals, totalOf(path)); path.Err == nil {
		return
	}
	if r.Failed++; r.Failed == 1 {
		r.Failure = fmt.Sprintf("path %s, %v", name, path.Err)
	}
}

// Result has a record for each policy.
type Result struct {
	Records []Record
	// Status is Infeasible if a policy failed on some path, and else Optimal unless the context ended early.
	Status recourse.Status
}

// Follow simulates the policies in turn, and passes each path to visit with the position of its policy. Under a
// deadline the first of two gets half of the time, and the second the paths that the first has finished.
func Follow(ctx context.Context, policies []*recourse.Policy, paths *Paths, visit func(int, *recourse.Path) error) (*Result, error) {
	options, result := paths.Options, &Result{Records: make([]Record, len(policies)), Status: recourse.Optimal}
	for k, policy := range policies {
		turn, cancel := ctx, func() {}
		if deadline, limited := ctx.Deadline(); limited && k+1 < len(policies) {
			turn, cancel = context.WithTimeout(ctx, time.Until(deadline)/2)
		}
		own := &result.Records[k]
		options.Visit = func(path *recourse.Path) error {
			own.add(path, paths.Name(path.Index))
			return cmp.Or(visit(k, path), turn.Err())
		}
		_, err := policy.Simulate(turn, options)
		if cancel(); err != nil && !phase.Stopped(err) {
			return nil, err
		}
		if len(own.Totals) < options.Paths {
			result.Status, options.Paths = contract.StatusOfStop(err), len(own.Totals)
		}
		if options.Given != nil {
			options.Given = options.Given[:options.Paths]
		}
	}
	if slices.ContainsFunc(result.Records, func(r Record) bool { return r.Failed > 0 }) {
		result.Status = recourse.Infeasible
	}
	return result, nil
}

// Differences returns the second policy's total less the first's, on the paths that both have met.
func (r *Result) Differences() []float64 {
	differences := slices.Clone(r.Records[1].Totals)
	for i := range differences {
		differences[i] -= r.Records[0].Totals[i]
	}
	return differences
}

// Law returns the interval for the mean of the totals that are not NaN, and their law, with an atom for each.
func Law(totals []float64, maximize bool) (recourse.Interval, *recourse.Distribution) {
	known := slices.DeleteFunc(slices.Clone(totals), math.IsNaN)
	mean := recourse.Interval(study.IntervalOf(known, math.NaN()))
	slices.Sort(known)
	law := &recourse.Distribution{Atoms: make([]recourse.Atom, len(known)), Maximize: maximize}
	for k, total := range known {
		law.Atoms[k] = recourse.Atom{Value: total, Probability: 1 / float64(len(known))}
	}
	return mean, law
}
