package nested

import (
	"context"
	"math"
	"time"

	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/system/memory"
)

// Sweep is the outcome of a pass through the tree.
type Sweep struct {
	// Status is Optimal if every node that was reached has an optimum. It is Unbounded if a leaf has
	// a ray, and otherwise Infeasible or Stalled as in Answer.
	Status contract.Status
	// Value is, forward, the cost of the policy, or +Inf unless it is feasible at every node; and
	// backward, the root's lower bound, or −Inf.
	Value float64
	// Thinned says that the pass followed a sample of the points, and Full that memory allows no larger one.
	Thinned, Full bool
	// Shortfall estimates, forward, by how much the policy's cost exceeds the root's value, also from a sample.
	Shortfall float64
	// Solved counts the nodes that the pass solved.
	Solved int
	// Work is their work.
	Work float64
	// Generated counts the cuts that the pass added, and Bytes is their memory.
	Generated int
	Bytes     float64
	// Far is a control that was found within a box because its node was unbounded, or nil.
	Far []float64

	valueError float64
}

// Forward follows the policy that the pools give, from the root to the leaves, with the nodes of
// each stage in parallel. Of a stage with more than limit points to a pool it follows a sample.
// It reports its finished share to progress.
func (r *Passes) Forward(ctx context.Context, limit int, progress func(float64)) (Sweep, error) {
	sweep, whole := Sweep{Status: contract.Optimal}, r.preferred == nil
	earlier := make([][]point, len(r.levels))
	for s := 1; s < len(r.path); s++ {
		if r.levels[s-1].private {
			earlier[s] = r.path[s]
		}
	}
	r.confined, r.path = -1, [][]point{{{state: r.tree.Model().InitialState, probability: 1}}}
	for s := range r.levels {
		share := func(done float64) { progress((float64(s) + done) / float64(len(r.levels))) }
		start, solved := time.Now(), sweep.Solved
		if err := r.solveLevel(ctx, s, &sweep, true, share); err != nil {
			return sweep, err
		}
		sweep.Shortfall += r.shortfall(s)
		if r.levels[s].pace.add(start, sweep.Solved-solved); s+1 == len(r.levels) {
			break
		}
		points, visits := r.advance(s)
		if len(points) >= leastTrialPoints && float64(len(points)) >= continuousShare*float64(visits) {
			for before := range s + 1 {
				r.levels[before].tieBreakers = nil
			}
		}
		if most, full := r.room(s, len(points), limit); len(points) > most {
			points, whole, sweep.Thinned, sweep.Full = r.thin(points, most), false, true, sweep.Full || full
		}
		if r.path = append(r.path, points); !r.Strict {
			inherit(points, earlier[s+1])
		}
	}
	if sweep.Value += benders.Allowance(sweep.Value, sweep.valueError); !whole || sweep.Status != contract.Optimal {
		sweep.Value = math.Inf(1)
	}
	return sweep, nil
}

// shortfall returns the mean, over the points that lead to stage s, of what their children cost beyond
// their pools. Over all stages these add up to the cost of the policy less the root's value.
func (r *Passes) shortfall(s int) float64 {
	sum, mass := 0.0, 0.0
	for k := range r.path[s] {
		p := &r.path[s][k]
		for g, known := range p.known {
			if a := &p.answers[g]; a.Status != contract.Optimal || !a.bounded {
				return math.Inf(1)
			}
			sum += p.probability * (p.answers[g].Value - known)
		}
		mass += p.probability
	}
	return sum / mass
}

// room returns how many of the points that stage s has reached a pass may follow, and whether it is
// memory that sets this number.
func (r *Passes) room(s, reached, limit int) (points int, full bool) {
	records, pools := r.levels[s].program.Groups(), max(1, len(r.levels[s].pools))
	size := recordCopies * float64(records) * r.recordSize(s)
	if s+2 < len(r.levels) {
		records = r.tree.Width(s+1) / r.tree.Width(s)
		size += recordCopies * float64(records) * r.recordSize(s+1)
	}
	most := maxRecords / records
	if limit < most/pools {
		reached = min(reached, limit*pools)
	}
	if !memory.Fits(size * float64(min(reached, most))) {
		most = min(most, int(memory.Available()/size))
	}
	if most = max(most, pools); limit >= most/pools {
		return most, true
	}
	return limit * pools, false
}

// Backward goes up the last forward pass. At each point it adds the children's optimality cuts and
// feasibility cuts to the pool, and then solves the stage before over the new pools. Its
// status is Infeasible only if the root is.
func (r *Passes) Backward(ctx context.Context) (Sweep, error) {
	var sweep Sweep
	for s := len(r.levels) - 1; s > 0; s-- {
		added := r.generate(s)
		if added == 0 && s-1 == r.confined {
			r.levels[s-1].radius *= benders.RadiusGrowth
		}
		sweep.Generated += added
		sweep.Bytes += float64(added) * float64(recordBytes+8*r.tree.Data(s).Incoming())
		if err := r.solveLevel(ctx, s-1, &sweep, false, func(float64) {}); err != nil {
			return sweep, err
		}
	}
	root := &r.path[0][0].answers[0]
	if sweep.Status, sweep.Value = root.Status, math.Inf(-1); root.Status == contract.Optimal && root.bounded {
		sweep.Value = benders.BoundOf(&root.Answer, r.path[0][0].state)
	}
	if root.Status == contract.Infeasible {
		r.conflicts = benders.CutOf(&root.Answer, 0).Proof.Flatten()
	}
	return sweep, nil
}

// Conflicts returns the certificate after a Backward that was Infeasible.
func (r *Passes) Conflicts() []contract.Conflict { return r.conflicts }

// generate adds the answers of stage s to the pools of the stage before, where they improve them.
func (r *Passes) generate(s int) (added int) {
	for k := range r.path[s] {
		p := &r.path[s][k]
		for g := range p.answers {
			a := &p.answers[g]
			if a.Status != contract.Infeasible && (a.Status != contract.Optimal || !a.bounded) {
				continue
			}
			if c := benders.CutOf(&a.Answer, g); (a.Status == contract.Infeasible || c.Exceeds(p.state, p.known[g])) && p.pool.Improves(&c, p.state, p.pool.Value(g, p.state)) {
				p.pool.Add(c)
				added++
			}
		}
		if p.complete = r.levels[s-1].private; p.complete {
			continue
		}
		p.answers = nil
		for child := range p.visits {
			p.visits[child].state, p.visits[child].known = nil, nil
		}
	}
	return added
}
