package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"time"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/scenario"
)

// Workload makes a problem with scale times the work of its smallest.
type Workload func(scale int) (*scenario.Model, error)

// ScalingOptions steers Scaling. The zero value is a good default.
type ScalingOptions struct {
	// Solve is passed to each solve, with its Workers replaced.
	Solve recourse.Options
	// Workers lists the counts to measure, and always has 1 added. The default is the powers of two up
	// to the number of cores, and that number.
	Workers []int
	// Repeats is the number of solves for each count; 3 if 0.
	Repeats int
	// Weak grows the problem with the workers. Otherwise all counts solve the same one.
	Weak bool
}

// Measurement is the scaling at one count of workers, p. With T the median time:
//
//	           strong                          weak
//	SpeedUp    S = T₁/Tₚ                       S = p·T₁/Tₚ
//	Serial     (1/S − 1/p) / (1 − 1/p)         (p − S) / (p − 1)
//
// Serial is the share of the work that would have to be serial to explain S, by Amdahl's law or by
// Gustafson's. It takes in contention for memory and cores, and is 0 for one worker.
type Measurement struct {
	Workers                     int
	Model                       string
	Scenarios, Iterations       int
	Objective                   float64
	Times                       []time.Duration // of each repeat, without making the model
	Median                      time.Duration
	SpeedUp, Efficiency, Serial float64
	// Memory is the most that the process held from the system at the end of a solve, in bytes.
	Memory uint64
}

// Scaling times a workload over counts of workers. One untimed solve warms the process up, and then
// the repeats take turns, so that a drift of the machine hits all counts alike. A solve that does not
// end as optimal is an error.
func Scaling(ctx context.Context, workload Workload, options ScalingOptions) ([]Measurement, error) {
	counts := slices.Compact(slices.Sorted(slices.Values(append(workerCounts(options.Workers), 1))))
	if counts[0] < 1 || options.Repeats < 0 {
		return nil, errors.New("the counts of workers and of repeats must be positive")
	}
	if err := new(Measurement).repeat(ctx, workload, 1, &options); err != nil {
		return nil, err
	}
	measurements := make([]Measurement, len(counts))
	for range cmp.Or(options.Repeats, 3) {
		for k, workers := range counts {
			if err := measurements[k].repeat(ctx, workload, workers, &options); err != nil {
				return nil, err
			}
		}
	}
	for k := range measurements {
		measurements[k].compare(&measurements[0], options.Weak)
	}
	return measurements, nil
}

func workerCounts(given []int) []int {
	if len(given) > 0 {
		return slices.Clone(given)
	}
	counts := []int{runtime.GOMAXPROCS(0)}
	for count := 2; count < counts[0]; count *= 2 {
		counts = append(counts, count)
	}
	return counts
}

func (m *Measurement) repeat(ctx context.Context, workload Workload, workers int, options *ScalingOptions) error {
	scale, solve := 1, options.Solve
	if solve.Workers = workers; options.Weak {
		scale = workers
	}
	model, err := workload(scale)
	if err != nil {
		return err
	}
	debug.FreeOSMemory()
	result, err := recourse.Solve(ctx, model, solve)
	if err != nil {
		return err
	}
	if result.Status != recourse.Optimal {
		return cmp.Or(ctx.Err(), fmt.Errorf("the solve on %d workers ended as %s", workers, result.Status))
	}
	m.Workers, m.Model, m.Scenarios, m.Iterations, m.Objective = workers, model.Name, result.Scenarios, result.Iterations, result.Objective
	m.Times, m.Memory = append(m.Times, result.Elapsed), max(m.Memory, heldMemory())
	return nil
}

// heldMemory is near the peak when read right after a solve, because the runtime returns memory slowly.
func heldMemory() uint64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return samples[0].Value.Uint64() - samples[1].Value.Uint64()
}

func (m *Measurement) compare(one *Measurement, weak bool) {
	sorted := slices.Sorted(slices.Values(m.Times))
	m.Median = max((sorted[(len(sorted)-1)/2]+sorted[len(sorted)/2])/2, time.Nanosecond)
	p := float64(m.Workers)
	if m.SpeedUp = one.Median.Seconds() / m.Median.Seconds(); weak {
		m.SpeedUp *= p
	}
	switch m.Efficiency = m.SpeedUp / p; {
	case m.Workers == 1:
	case weak:
		m.Serial = (p - m.SpeedUp) / (p - 1)
	default:
		m.Serial = (1/m.SpeedUp - 1/p) / (1 - 1/p)
	}
}
