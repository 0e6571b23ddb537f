package scenario

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/internal/system/phase"
	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

// ErrCyclic refuses to make a tree of an infinite horizon.
var ErrCyclic = errors.New("the policy graph has a cycle, so its horizon is infinite and it has no tree")

const unfoldedName = "the tree of the policy graph"

// Unfold returns a model with stages in place of a policy graph. Any other model is returned as it is.
//
// Stage k holds the nodes that are reached in k steps, with all their columns and rows; a column is 0 at
// a node that lacks it. If the first node is not certain, a stage without decisions precedes it. Discounts
// go into the costs, and a path that ends early goes on through nodes named "end". From where the graph
// is a chain, the stages keep its blocks, so that their law may have any size. Before that the nodes are
// listed, and too many give a *TooLargeError or a *MemoryError. A cycle gives ErrCyclic.
func Unfold(ctx context.Context, m *Model) (*Model, error) {
	if m == nil || (m.Graph == nil && len(m.Stages) == 0) {
		return nil, errors.New("the model has no stages")
	}
	if m.Graph == nil {
		return m, nil
	}
	g, err := m.statedGraph(ctx)
	if err != nil {
		return nil, err
	}
	if g.cyclic {
		return nil, ErrCyclic
	}
	u := &unfolding{Graph: g, end: len(g.nodes), at: []int{start}}
	listed, err := u.plan(ctx)
	if err != nil {
		return nil, err
	}
	out := *m
	out.Graph = nil
	if first := &g.nodes[g.first[0].To]; len(g.first) > 1 || outcomesOf(first.blocks) > 1 {
		out.Stages = []Stage{{Name: "start", Data: &stage.Data{Dynamics: stage.Dynamics{Offset: m.InitialState}}}}
		out.InitialState = nil
	}
	u.work = phase.Begin(ctx, "building "+unfoldedName, 0)
	defer u.work.End()
	for k := range u.steps {
		st, err := u.stage(ctx, k, k < listed)
		if err != nil {
			return nil, err
		}
		out.Stages = append(out.Stages, st)
	}
	return &out, nil
}

// start stands for what precedes the first nodes.
const start = -1

// unfolding is the work of Unfold.
type unfolding struct {
	*Graph
	end   int // stands for the nodes after a path has ended
	steps []step
	at    []int // the graph's node behind each node of the latest stage that is listed
	width int   // of the state that the latest stage leaves
	work  *phase.Phase
}

// step is what can be reached in one more step.
type step struct {
	nodes []int
	// discount is the largest sum of the arcs that lead here from one node, and weight the product of those so far.
	discount, weight float64
}

func (u *unfolding) arcsFrom(node int) []Arc {
	switch node {
	case start:
		return u.first
	case u.end:
		return nil
	default:
		return u.nodes[node].successors
	}
}

// branches returns a node's arcs without the step's discount. The chance that is left leads to the end.
func (u *unfolding) branches(node int, discount float64) []Arc {
	arcs := slices.Clone(u.arcsFrom(node))
	for k := range arcs {
		arcs[k].Probability /= discount
	}
	const rounding = 1e-12
	if rest := 1 - mass(arcs); rest > rounding {
		arcs = append(arcs, Arc{u.end, rest})
	}
	return arcs
}

// plan finds the steps, and returns how many of them list their nodes.
func (u *unfolding) plan(ctx context.Context) (listed int, err error) {
	paths, weight, before := map[int]float64{start: 1}, 1.0, []int{start}
	total, listedNodes, gauge := 0.0, 0.0, memory.Gauge{What: unfoldedName}
	for {
		var s step
		for _, node := range before {
			s.discount = max(s.discount, mass(u.arcsFrom(node)))
		}
		if s.discount == 0 {
			break
		}
		if math.Abs(s.discount-1) < probabilityTolerance && !u.model.Unnormalized {
			s.discount = 1
		}
		next := map[int]float64{}
		for _, node := range before {
			for _, a := range u.branches(node, s.discount) {
				if next[a.To] == 0 {
					s.nodes = append(s.nodes, a.To)
				}
				next[a.To] += paths[node] * outcomesOf(u.blocksOf(a.To))
			}
		}
		slices.Sort(s.nodes)
		for _, node := range s.nodes {
			total += next[node]
		}
		weight *= s.discount
		s.weight = weight
		if u.steps, paths, before = append(u.steps, s), next, s.nodes; len(s.nodes) > 1 {
			listed, listedNodes = len(u.steps), total
		}
		if listedNodes > maxScenarios {
			return 0, &TooLargeError{max(listedNodes, u.model.Scenarios())}
		}
		if err := errors.Join(ctx.Err(), gauge.Take(indexBytes*float64(len(s.nodes)))); err != nil {
			return 0, err
		}
	}
	return listed, memory.Require(unfoldedName, listedNodes*(nodeBytes+indexBytes))
}

func (u *unfolding) blocksOf(node int) []Block {
	if node == u.end {
		return nil
	}
	return u.nodes[node].blocks
}

// stage states step k by listed nodes, or by the blocks of its only node.
func (u *unfolding) stage(ctx context.Context, k int, listed bool) (Stage, error) {
	s := &u.steps[k]
	var forms []*stage.Data
	position := map[*stage.Data]int{}
	for _, node := range s.nodes {
		if node == u.end {
			continue
		}
		data := u.nodes[node].Data()
		if _, seen := position[data]; !seen {
			position[data], forms = len(forms), append(forms, data)
		}
	}
	if k == 0 {
		u.width = len(u.model.InitialState)
	}
	common, err := newUnion(forms, u.width, s.weight)
	if err != nil {
		return Stage{}, err
	}
	u.width = common.base.Outgoing()
	st := Stage{Name: strconv.Itoa(k + 1), Data: common.base}
	if len(s.nodes) == 1 {
		st.Name = u.nodes[s.nodes[0]].label
	}
	if !listed {
		one := &Model{Stages: []Stage{{Blocks: u.blocksOf(s.nodes[0])}}}
		err := restateLaw(ctx, unfoldedName, one, common.members[:1])
		st.Blocks = one.Stages[0].Blocks
		return st, err
	}
	outcomes, gauge := map[int][]Outcome{}, memory.Gauge{What: unfoldedName}
	for _, node := range s.nodes {
		if node == u.end {
			outcomes[node] = []Outcome{{Name: "end", Probability: 1, Changes: difference(common.base, common.blank)}}
		} else if outcomes[node], err = u.outcomes(&u.nodes[node], common.members[position[u.nodes[node].Data()]], &gauge); err != nil {
			return st, err
		}
	}
	st.Nodes, err = u.list(s.discount, outcomes)
	return st, err
}

// outcomes multiplies out the blocks of a node.
func (u *unfolding) outcomes(n *GraphNode, m *member, gauge *memory.Gauge) ([]Outcome, error) {
	outcomes := make([]Outcome, n.outcomes)
	for k := range outcomes {
		own, _ := m.translate(n.AppendChanges(nil, k)) // it cannot fail
		o := Outcome{Name: n.label, Probability: n.Probability(k), Changes: overlay(m.difference, own)}
		if n.outcomes > 1 {
			o.Name += "/" + n.Name(k)
		}
		if err := errors.Join(gauge.Take(outcomeBytes+program.ChangeBytes*float64(len(o.Changes))), u.work.Tick(1+len(o.Changes))); err != nil {
			return nil, err
		}
		outcomes[k] = o
	}
	return outcomes, nil
}

// overlay joins two lists of changes into one that changes each number once. The second list holds.
func overlay(under, over []stage.Change) []stage.Change {
	if len(under) == 0 {
		return over
	}
	all := slices.Concat(under, over)
	slices.Reverse(all)
	slices.SortStableFunc(all, program.ComparePlaces)
	return slices.CompactFunc(all, func(a, b stage.Change) bool { return program.ComparePlaces(a, b) == 0 })
}

// list returns the children of the latest stage's nodes.
func (u *unfolding) list(discount float64, outcomes map[int][]Outcome) (nodes []Node, err error) {
	var at []int
	branches := map[int][]Arc{}
	for parent, from := range u.at {
		if branches[from] == nil {
			branches[from] = u.branches(from, discount)
		}
		for _, a := range branches[from] {
			for _, o := range outcomes[a.To] {
				o.Probability *= a.Probability
				nodes, at = append(nodes, Node{parent, o}), append(at, a.To)
			}
			if err := u.work.Tick(len(outcomes[a.To])); err != nil {
				return nil, err
			}
		}
	}
	u.at = at
	return nodes, nil
}
