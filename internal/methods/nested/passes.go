// Package nested holds the passes of nested Benders decomposition through a tree of linear stages.
package nested

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/internal/system/parallel"
	"github.com/recourse-solver/recourse/scenario"
)

// Passes is the recourse oracle applied at every node of a tree of linear stages. Each node
// sees its future through a pool of optimality cuts and feasibility cuts in its state. Nodes with
// the same future (see scenario.Tree.Future) share a pool, and if their states are equal too,
// they form one point whose children are solved once.
type Passes struct {
	// Strict refines each solution to its last digits.
	Strict bool

	tree    *scenario.Tree
	workers int
	levels  []level
	// confined is the deepest stage in which the last Forward found a node unbounded, or −1.
	confined int

	latest    []float64 // the root's control in its last solve
	preferred []float64 // for the root's next forward solve
	offset    float64   // of the next draw in its stratum

	path      [][]point // by stage: the points whose children are that stage's nodes
	conflicts []contract.Conflict
}

// level is what one stage keeps from pass to pass.
type level struct {
	program *benders.Program
	solvers []*worker
	pools   map[int]*benders.Pool // of the stage's nodes, by their future
	// starts holds the warm start of each node that keeps its own. The others follow on from their
	// neighbour, and the first of a task from its pool's start.
	starts []benders.WarmStart
	// tieBreakers lists the columns that make the state, where nodes share pools. Breaking ties by them
	// keeps equal optima from becoming different points.
	tieBreakers []int32
	// packed says that the pools are shared and the state is short, so that they gather many cuts.
	packed bool
	// private says that each node has a pool of its own. Its point then often recurs in the next pass.
	private bool
	// begun says that a pass has been here.
	begun bool
	// radius is that of the box in which a node is solved while its pool leaves it unbounded. It
	// grows when the trials of the deepest such stage teach it nothing; the others wait for that one.
	radius float64
	pace   pace
}

// point is a state that the policy reaches, with one of the nodes that leave it.
type point struct {
	node        int
	state       []float64
	probability float64
	pool        *benders.Pool
	visits      []visit   // of each child, unless they are leaves
	answers     []answer  // of each group of children
	known       []float64 // the pool of each group at the state, when it was reached
	// complete says that the point has kept its answers and visits through the way back, for the next pass.
	complete bool
}

type answer struct {
	benders.Answer
	// bounded says that every child's value is a lower bound, so that the generator is one.
	bounded bool
	// revised says that the way back has solved the group again, so that its visits are out of date.
	revised bool
	// cost is Σ π · cost of the children alone, given the point.
	cost, costError float64
}

// visit is the decision of one child of a point.
type visit struct {
	solved       bool
	next         int // the point that it reaches, or −1
	cuts         int // of its pool when it was solved
	cost         float64
	control      packed
	dual         *packed // found when it is first asked for
	state, known []float64
}

const (
	// rootGroups and innerGroups bound the groups into which a node's children are cut. More groups
	// save passes and make the node's LP larger.
	rootGroups  = 64
	innerGroups = 8
	// maxRecords bounds the visits or answers that a pass keeps in one stage. Each takes recordBytes and its
	// vectors, and must fit recordCopies times: for the best policy, the earlier stages and garbage.
	maxRecords   = 1 << 21
	recordBytes  = 250
	recordCopies = 4
	// poolBytes is what a pool takes before it has cuts, and startBytes a warm start beside its basis.
	poolBytes  = 200
	startBytes = 100
	// maxOwnStarts is the widest stage in which each node may keep its own warm start.
	maxOwnStarts = 1 << 18
	// maxPackedState is the longest state for which a vector kernel searches a pool faster than its cuts' own products.
	maxPackedState = 64
	// Ties are no longer broken up to a stage in which leastTrialPoints or more points came from hardly more visits,
	// by the share continuousShare: its state is continuous.
	leastTrialPoints = 100
	continuousShare  = 0.95
)

// New sets up the passes for a tree of linear stages in hard form (see scenario.Tree.HardForm).
func New(tree *scenario.Tree, workers int) (*Passes, error) {
	if err := contract.RefuseIntegers(tree.Model()); err != nil {
		return nil, err
	}
	r := &Passes{tree: tree, workers: parallel.Workers(workers), levels: make([]level, tree.Stages())}
	magnitudes, need := benders.MagnitudesOf(tree), 0.0
	for s := range r.levels {
		p, err := benders.TreeStage{Tree: tree, Stage: s}.Program(groupsOf(tree, s), magnitudes)
		if err != nil {
			return nil, err
		}
		data, width, l := tree.Data(s), tree.Width(s), &r.levels[s]
		*l = level{program: p, pools: map[int]*benders.Pool{}, solvers: make([]*worker, min(r.workers, width)), radius: benders.FirstRadius}
		if l.private = tree.Future(s, width-1)+1 == width; !l.private {
			l.packed = data.Outgoing() <= maxPackedState
			l.tieBreakers = slices.Compact(slices.Sorted(slices.Values(data.Dynamics.Control.Index)))
		} else if s+1 < len(r.levels) {
			need += float64(width) * (poolBytes + r.recordSize(s)*float64(1+p.Groups()))
		}
		startSize := startBytes + (data.Controls()+data.Monitors())/4
		if width <= maxOwnStarts && (l.private || !p.OnlyRHS()) && memory.Fits(need+recordCopies*float64(width*startSize)) {
			l.starts = make([]benders.WarmStart, width)
		}
	}
	if err := memory.Require("nested decomposition of this tree", need); err != nil {
		return nil, err
	}
	return r, nil
}

// groupsOf returns the most groups into which the children of a node of stage s are cut.
func groupsOf(tree *scenario.Tree, s int) (groups int) {
	limit := innerGroups
	if s == 0 {
		limit = rootGroups
	}
	for node := 0; node < tree.Width(s) && (node == 0 || (s+1 < tree.Stages() && tree.Blocks(s+1) == nil)); node++ {
		first, end := tree.Children(s, node)
		groups = max(groups, min(end-first, limit))
	}
	return groups
}

// recordSize returns the bytes of a visit to a node of stage s, or of a cut on its state.
func (r *Passes) recordSize(s int) float64 {
	data := r.tree.Data(s)
	return float64(recordBytes + 12*min(data.Controls(), 2*data.Monitors()) + 8*data.Outgoing())
}

// Forget drops all cuts and warm starts.
func (r *Passes) Forget() {
	for s := range r.levels {
		clear(r.levels[s].pools)
		clear(r.levels[s].starts)
	}
	r.path = nil
}

// Latest returns the root's control in its last solve, or nil. Its cost has not been evaluated.
func (r *Passes) Latest() []float64 { return r.latest }

// children returns the nodes of stage s that follow a point.
func (r *Passes) children(s int, p *point) (first, end int) {
	if s == 0 {
		return 0, 1
	}
	return r.tree.Children(s-1, p.node)
}

// poolOf returns the pool of a node. It makes a missing one, so a pass must ask for each before
// its workers do.
func (r *Passes) poolOf(s, node int) *benders.Pool {
	l, key := &r.levels[s], 0
	if s+1 < len(r.levels) {
		key = r.tree.Future(s, node)
	}
	e := l.pools[key]
	if e == nil {
		first, end := r.tree.Children(s, node)
		if groups := min(end-first, l.program.Groups()); l.packed {
			e = benders.NewPackedPool(groups)
		} else {
			e = benders.NewPool(groups)
		}
		l.pools[key] = e
	}
	return e
}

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
	// Generated counts the cuts that the pass added.
	Generated int
	// Far is a control that was found within a box because its node was unbounded, or nil.
	Far []float64

	// Bytes is the memory that those cuts take.
	Bytes float64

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
		sweep = Sweep{Status: contract.Optimal, Solved: sweep.Solved, Work: sweep.Work, Generated: sweep.Generated + added, Bytes: sweep.Bytes + float64(added)*float64(recordBytes+8*r.tree.Data(s).Incoming())}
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
