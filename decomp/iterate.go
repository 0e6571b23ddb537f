package decomp

import (
	"context"
	"math"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/scenario"
)

// Method is an algorithm on the oracles F and G, with its parameters. The packages pdsd, fingen and
// master provide them.
type Method interface {
	// Begin prepares the method for an oracle, or says why it cannot take it. The settings are those
	// of the solve.
	Begin(oracle Oracle, settings Settings) (Iterator, error)
}

// Iterator is a method at work.
type Iterator interface {
	// Reset starts afresh from a point of U and a point of V.
	Reset(u, v []float64)
	// Step makes one iteration.
	Step()
	// Verify evaluates the pair afresh, which removes the rounding that its updates have gathered.
	Verify()
	// Pair returns the points on which the method would end now. They are valid until it goes on.
	Pair() Pair
}

// Pair is a point of U and a point of V. Their values bound the optimum from above and below.
type Pair struct {
	U, V []float64
	// Objective is f(U) and Bound is g(V).
	Objective, Bound float64
	Restarts         Restarts
}

// Saddle is the end of a run.
type Saddle struct {
	Status     Status
	Iterations int
	Pair
}

// Iterate runs a method from the oracle's start until the gap closes, a limit is reached, or it stalls.
// It stalls when the gap has not fallen by 1% in 5,000 iterations nor in the last three quarters of the run,
// or in 20 iterations at the level of rounding. An oracle that contradicts itself stalls too, without a bound.
func Iterate(ctx context.Context, oracle Oracle, method Method, settings Settings) (*Saddle, error) {
	if o, ok := oracle.(*LinearQuadratic); ok {
		defer o.pool.Start(o.workers(settings.Workers))()
	}
	iterator, err := method.Begin(oracle, settings)
	if err != nil {
		return nil, err
	}
	r := &run{oracle: oracle, iterator: iterator, settings: &settings, tree: treeOf(oracle), best: NoProgress()}
	r.start()
	for {
		if end := r.verdict(ctx); end != nil {
			return end, nil
		}
		iterator.Step()
		r.iterations++
		r.report()
	}
}

// run is Iterate at work.
type run struct {
	oracle     Oracle
	iterator   Iterator
	settings   *Settings
	tree       *scenario.Tree // nil for a researcher's own oracle, which has no memory
	iterations int
	best       Progress // the best objective and the best bound of all iterations
	watch      stallWatch
}

// start resets the method to the oracle's start, with the parts that a memory replaces.
func (r *run) start() {
	u, v := r.oracle.Start()
	if memory := r.settings.Start; memory != nil && r.tree != nil {
		r.iterations = memory.Iterations
		overlay(memory, r.tree, u, v)
	}
	r.iterator.Reset(u, v)
	r.best, r.watch = r.current(), stallWatch{gap: math.Inf(1), when: r.iterations}
}

// current reads the values of the pair. One that is not finite proves nothing.
func (r *run) current() Progress {
	pair, p := r.iterator.Pair(), NoProgress()
	p.Iterations = r.iterations
	if vec.IsFinite(pair.Objective) {
		p.Objective = pair.Objective
	}
	if vec.IsFinite(pair.Bound) {
		p.Bound = pair.Bound
	}
	return p
}

// report passes the end of an iteration to the callbacks.
func (r *run) report() {
	now := r.current()
	r.best = Progress{Iterations: r.iterations, Objective: min(r.best.Objective, now.Objective), Bound: max(r.best.Bound, now.Bound), Pass: 1}
	r.settings.Report(r.best)
	if r.tree != nil && r.settings.Keep != nil {
		r.settings.Keep(func() *Memory { return memoryOf(r.tree, r.best, r.iterator.Pair()) })
	}
}

// verdict returns the end of the run, or nil if it goes on. It ends only on a pair that was evaluated afresh.
func (r *run) verdict(ctx context.Context) *Saddle {
	now := r.current()
	stalled := r.watch.stalled(now)
	if !stalled && r.settings.Verdict(ctx, now) == Unsolved {
		return nil
	}
	r.iterator.Verify()
	now, pair := r.current(), r.iterator.Pair()
	status := r.settings.Verdict(ctx, now)
	switch {
	case contract.Crossed(now) || (status == Optimal && contradictsItself(r.oracle, pair)):
		status, now.Bound = Stalled, math.Inf(-1)
	case status == Unsolved && stalled:
		status = Stalled
	case status == Unsolved:
		return nil
	}
	pair.Objective, pair.Bound = now.Objective, now.Bound
	return &Saddle{status, r.iterations, pair}
}

// contradictsItself reports whether players fail, at a pair, what holds for any L: u·Pu ≥ 0, v·Qv ≥ 0 and
// v·Ru = u·Rᵀv. With such a fault f and g may meet although neither is a bound.
func contradictsItself(oracle Oracle, pair Pair) bool {
	const tolerance = 1e-6 // of a product's terms: far above rounding, and far below an error of sign
	o, ok := oracle.(*LinearQuadratic)
	if !ok || o.tree != nil {
		return false
	}
	var coupling, terms float64
	z := [2][]float64{pair.U, pair.V}
	for i, s := range o.sides {
		curved, image := make([]float64, len(z[i])), make([]float64, len(z[1-i]))
		s.Curve(curved, z[i])
		s.Couple(image, z[i])
		if form := vec.Dot(z[i], curved); form < -tolerance*max(1, norm(z[i])*norm(curved)) {
			return true
		}
		coupling, terms = coupling+vec.Dot(z[1-i], image), terms+norm(z[1-i])*norm(image)
	}
	return math.Abs(coupling) > tolerance*max(1, terms)
}

func norm(x []float64) float64 { return math.Sqrt(vec.Dot(x, x)) }

const (
	// A gap that falls below progressRatio times its last mark counts as progress.
	progressRatio = 0.99
	// A gap of at most roundingGap·|objective| is noise, and gets only roundingPatience iterations to fall.
	roundingGap      = 1e-14
	roundingPatience = 20
	// Gradient methods have long plateaus. One is a stall when it has lasted leastPatience iterations, and
	// patienceFactor times the run before it.
	leastPatience  = 5000
	patienceFactor = 3
)

// stallWatch remembers when the gap last made progress.
type stallWatch struct {
	gap  float64
	when int
}

func (w *stallWatch) stalled(p Progress) bool {
	gap := p.Objective - p.Bound
	if gap < progressRatio*w.gap {
		w.gap, w.when = gap, p.Iterations
	}
	idle := p.Iterations - w.when
	if !math.IsInf(gap, 1) && gap <= roundingGap*math.Abs(p.Objective) {
		return idle >= roundingPatience
	}
	return idle >= max(leastPatience, patienceFactor*w.when)
}
