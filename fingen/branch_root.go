package fingen

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

const (
	// The root's relaxation is solved to the relative gap rootGap. The search closes the rest where it must.
	rootGap = 1e-3
	// outShare is the weight of the master's point in the one that the scenarios are shown.
	outShare = 0.5
	// The root ends after rootStalls passes in a row that each close less than stallShare of its gap.
	rootStalls = 30
	stallShare = 1e-3
	// While there is no incumbent, the root's point is rounded after every roundingInterval passes.
	roundingInterval = 25
)

// solveRoot gathers cuts until the relaxation is nearly solved, and reports whether the search should follow.
func (r *branchRun) solveRoot() bool {
	if r.relaxed == nil {
		if status, _, _ := r.master.Relax(nil, 0); status == simplex.Unbounded {
			r.Status = decomp.Unbounded
		}
		return r.Status == decomp.Unsolved
	}
	inner := r.innerPoint()
	if inner == nil {
		return true
	}
	out, bounded := r.inOut(slices.Clone(inner))
	if out != nil {
		r.core = inner
		vec.Combine(r.core, 0.5, inner, 0.5, out)
	}
	return bounded && r.proceed()
}

// innerPoint returns a point of the first stage's relaxation that leaves the scenarios much room, or nil if there is
// none. On the way it takes the cuts at the corner that leaves them most, which bound the epigraphs.
func (r *branchRun) innerPoint() []float64 {
	n := r.tree.Data(0).Controls()
	status, x := simplex.Infeasible, []float64(nil)
	for radius := float64(benders.FirstRadius); status == simplex.Infeasible && radius < simplex.Infinite*benders.RadiusGrowth; radius *= benders.RadiusGrowth {
		status, x, _ = r.master.Relax(make([]float64, n), radius)
	}
	if status != simplex.Optimal {
		return nil
	}
	point, corner := slices.Clone(x[:n]), slices.Clone(x[:n])
	for j, loosens := range r.loosening() {
		if lower, upper := r.master.Bounds(j); loosens > 0 && upper-point[j] < benders.FirstRadius {
			corner[j] = upper
		} else if loosens < 0 && point[j]-lower < benders.FirstRadius {
			corner[j] = lower
		}
	}
	target, step := r.unknownEpigraphs(corner), r.master.Reach(point, corner)
	f := r.pass(passQuery{x: corner, target: target, enough: math.Inf(1)})
	if step == 1 && r.integer == nil && !slices.ContainsFunc(r.problem.Integer, func(j int) bool { return corner[j] != math.Round(corner[j]) }) {
		r.master.Offer(target, f.value)
	}
	vec.Combine(point, 1-step, point, step, corner)
	return point
}

// unknownEpigraphs returns a master's point that violates every optimality cut.
func (r *branchRun) unknownEpigraphs(x []float64) []float64 {
	return slices.Concat(x, slices.Repeat([]float64{-math.MaxFloat64 / float64(2*r.problem.Epigraphs)}, r.problem.Epigraphs))
}

// loosening returns, for each column of the first stage, by how much raising it loosens the second's inequalities.
func (r *branchRun) loosening() []float64 {
	first, second := r.tree.Data(0), r.tree.NodeData(1, 0)
	byState, byColumn := make([]float64, second.Incoming()), make([]float64, first.Controls())
	for i, sense := range simplex.Senses(second.Monitor.Lower, second.Monitor.Upper) {
		switch sense {
		case simplex.AtLeast:
			sparse.AddRow(&second.Monitor.State, byState, 1, i)
		case simplex.AtMost:
			sparse.AddRow(&second.Monitor.State, byState, -1, i)
		}
	}
	if r.tree.Model().Risk != nil {
		clear(byState[len(byState)-benders.RiskStates:])
	}
	first.Dynamics.Control.AddMulTransposed(byColumn, 1, byState)
	return byColumn
}

// inOut is the stabilisation of Ben-Ameur and Neto: the scenarios are shown a point between the master's and the
// best so far. Either its cuts remove the master's point, or it is a better one. It returns the master's last point,
// and whether the relaxation is known to be bounded.
func (r *branchRun) inOut(in []float64) (out []float64, bounded bool) {
	n, inValue, best, far := len(in), math.Inf(1), math.Inf(-1), farBox{radius: benders.FirstRadius}
	share := outShare
	for passes, stalls := 1, 0; r.proceed(); passes++ {
		status, x, bound := r.master.Relax(nil, 0)
		if status == simplex.Unbounded {
			r.probeFar(in, &far)
			continue
		}
		if status != simplex.Optimal || bound >= r.master.Limit() {
			return nil, true
		}
		if stalls++; bound-best > stallShare*(min(inValue, r.master.Objective)-bound) || (math.IsInf(inValue, 1) && moved(out, x[:n])) {
			stalls = 0
		}
		out, best = slices.Clone(x), bound
		tolerance := max(r.settings.Tolerance(bound), rootGap*math.Abs(bound))
		if inValue-bound <= tolerance || stalls >= rootStalls {
			return out[:n], true
		}
		between := make([]float64, n)
		vec.Combine(between, share, out, 1-share, in)
		f := r.pass(passQuery{x: between, target: out, least: cutShare * tolerance, enough: math.Inf(1)})
		switch {
		case f.cuts == 0 && share == 1:
			return out[:n], true
		case f.cuts == 0:
			share = 1
		default:
			share = outShare
		}
		if f.value < inValue || math.IsInf(inValue, 1) {
			in, inValue = between, f.value
		}
		if passes%roundingInterval == 0 && r.master.Best == nil {
			r.master.Suggest(out, false)
		}
	}
	return nil, false
}

// moved reports whether a point differs from the one before, which may be nil or longer, by more than rounding.
func moved(before, point []float64) bool {
	return before == nil || !slices.EqualFunc(before[:len(point)], point, func(a, b float64) bool {
		return math.Abs(a-b) <= simplex.Cancellation*math.Abs(a)
	})
}

// farBox confines a master that is unbounded. last is its latest point.
type farBox struct {
	radius float64
	last   []float64
}

// probeFar takes cuts from within the box. It grows unless a feasibility cut has yet to do its work.
func (r *branchRun) probeFar(centre []float64, box *farBox) {
	status, x, _ := r.master.Relax(centre, box.radius)
	verdict, err, grows := decomp.Unsolved, error(nil), true
	if status == simplex.Optimal {
		point := slices.Clone(x[:len(centre)])
		f := r.pass(passQuery{x: point, target: r.unknownEpigraphs(point), enough: math.Inf(1)})
		grows, box.last = !math.IsInf(f.gain, 1) || !moved(box.last, point), point
		verdict, err = r.watch.Observe(r.ctx, point)
	}
	if grows {
		box.radius *= benders.RadiusGrowth
	}
	if verdict == decomp.Unsolved && err == nil && box.radius > simplex.Infinite {
		verdict, err = r.watch.Ask(r.ctx, decomp.Stalled)
	}
	if verdict != decomp.Unsolved || err != nil {
		r.halt(verdict, err)
	}
}
