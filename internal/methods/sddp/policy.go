package sddp

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// Policy is a problem with what is known of its futures. Its methods are safe for concurrent use, except
// during training.
type Policy struct {
	*Problem
	magnitudes benders.Magnitudes
	nodes      []node
	futures    []future
	// end is the future of the nodes that have none.
	end future
	record
}

// record is what a policy keeps of its training, beside the cuts and points.
type record struct {
	Iterations, Solves int
	// Bound and InnerBound enclose the optimum.
	Bound, InnerBound float64

	pathsTaken int
	// clusters is the number of clusters that stand for each node's outcomes in the backward pass, or 0 for none.
	clusters           int
	hasFloors, hasRays bool
}

// bands is the number of parts of a node's ordered outcomes that have a warm start each.
const bands = 4

type node struct {
	graphNode
	form   *compiledForm
	future *future
	// cumulative holds the running sums of the outcomes' probabilities.
	cumulative  []float64
	starts      [bands]benders.WarmStart
	innerStarts [bands]benders.InnerStart
	// radius is that of the box in which the node is solved while its pool leaves it unbounded.
	radius float64
}

// mass returns the sum of the outcomes' probabilities, which is 1 but for rounding.
func (n *node) mass() float64 { return n.cumulative[len(n.cumulative)-1] }

func (n *node) isLast() bool { return n.next < 0 }

// startNear returns the node's warm start for a band, or else any that it has.
func (n *node) startNear(band int32) *benders.WarmStart {
	for k := range int32(bands) {
		if w := &n.starts[(band+k)%bands]; !w.Empty() {
			return w
		}
	}
	return &n.starts[band]
}

// future is the cost of all that follows some nodes, as a function of the state that they leave.
type future struct {
	arcs []scenario.Arc
	// cumulative holds the running sums of the arcs' probabilities, each times the mass of its end's outcomes.
	cumulative []float64
	length     int   // of the state
	owners     []int // the nodes that have this future
	pool       *benders.Pool
	hull       *benders.Hull
	identity   *compiledForm // passes the state on, and so evaluates the hull
	// trialStates are those at which cuts were added, oldest first. selected is the pool's size after the
	// last selection, and floored says that its first cut is the floor, which is never dropped.
	trialStates [][]float64
	selected    int
	floored     bool
}

// discount returns γ.
func (f *future) discount() float64 { return f.cumulative[len(f.cumulative)-1] }

// NewPolicy returns the policy that knows nothing of the future.
func NewPolicy(problem *Problem) *Policy {
	p := &Policy{
		Problem: problem, nodes: make([]node, len(problem.graphNodes)), futures: make([]future, len(problem.successors)),
		end: future{pool: benders.NewPool(0)}, record: record{Bound: math.Inf(-1), InnerBound: math.Inf(1), clusters: firstClusters},
	}
	typical, compiled := make([]*stage.Data, len(p.forms)), make([]*compiledForm, len(p.forms))
	for k, f := range p.forms {
		typical[k] = f.data.With(f.typical)
	}
	p.magnitudes = benders.MagnitudesOfData(p.Initial, typical...)
	for k, f := range p.forms {
		compiled[k] = compile(f, p.magnitudes)
	}
	for i, given := range p.graphNodes {
		n := &p.nodes[i]
		*n = node{graphNode: given, form: compiled[given.formIndex], future: &p.end, radius: benders.FirstRadius}
		n.cumulative = runningSums(n.outcomes, func(o scenario.Outcome) float64 { return o.Probability })
		if !n.isLast() {
			n.future = &p.futures[n.next]
			n.future.owners = append(n.future.owners, i)
		}
	}
	identities := map[int]*compiledForm{}
	for k, arcs := range p.successors {
		f := &p.futures[k]
		f.arcs, f.length = arcs, p.nodes[arcs[0].To].form.data.Incoming()
		f.cumulative = runningSums(arcs, func(a scenario.Arc) float64 { return a.Probability * p.nodes[a.To].mass() })
		if identities[f.length] == nil {
			identities[f.length] = compile(identityForm(f.length), p.magnitudes)
		}
		f.pool, f.hull, f.identity = benders.NewPackedPool(1), benders.NewHull(f.length), identities[f.length]
	}
	return p
}

// bounds returns the two bounds, with the inner one as the objective.
func (p *Policy) bounds() contract.Progress {
	return contract.Progress{Iterations: p.Iterations, Objective: p.InnerBound, Bound: p.Bound}
}

// RelativeGap returns (InnerBound − Bound) / max(1, |InnerBound|), or +Inf.
func (p *Policy) RelativeGap() float64 { return contract.RelativeGap(p.bounds()) }

// root returns the position of the initial state's future.
func (p *Policy) root() int { return len(p.futures) - 1 }

// backwards lists the futures, those that lie furthest on first. Without a cycle each follows all that it needs.
func (p *Policy) backwards() []int {
	order := make([]int, p.root())
	for k := range order {
		order[k] = k
	}
	slices.SortStableFunc(order, func(a, b int) int { return p.futures[b].arcs[0].To - p.futures[a].arcs[0].To })
	return order
}
