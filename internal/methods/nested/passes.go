// Package nested holds the passes of nested Benders decomposition through a tree of linear stages.
//
// The forward pass solves each node's LP over its cuts, at the state that its parent leaves: that is a policy, whose
// cost bounds the optimum from above. The backward pass turns the duals of each node's children into cuts for it, and
// solves it again where those cut off its decision; the root's value then bounds the optimum from below. Package fingen has the loop.
package nested

import (
	"slices"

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
