package msp

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/internal/jsonscan"
	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

const (
	// A sum of probabilities within roundedSum of 1 is normalised, with a warning if it is beyond exactSum.
	roundedSum, exactSum = 1e-3, 1e-6
	// sameProbability bounds the relative difference of two probabilities that differ only by rounding.
	sameProbability = 1e-12
)

// lattice is the law of a problem.
type lattice struct {
	*problem
	file   *jsonscan.Value
	levels [][]*latticeNode
	warned map[string]bool
}

type latticeNode struct {
	source       *jsonscan.Value
	stage, index int
	// successors leads to positions in the next stage, in order.
	successors []scenario.Arc
}

// warn gives the first warning of each format.
func (l *lattice) warn(format string, args ...any) {
	if !l.warned[format] {
		l.warned[format], l.warnings = true, append(l.warnings, fmt.Sprintf(format, args...))
	}
}

func (l *lattice) read(ctx context.Context) error {
	l.levels, l.warned = make([][]*latticeNode, l.Stages), map[string]bool{}
	byName := map[string]*latticeNode{}
	for _, source := range l.file.Members() {
		s := source.Get("stage").Integer(math.MaxInt32)
		if s >= l.Stages {
			l.warn("the lattice goes on after the problem's %d stages; the rest is left out", l.Stages)
			continue
		}
		n := &latticeNode{source: source, stage: s, index: len(l.levels[s])}
		l.levels[s], byName[source.Key()] = append(l.levels[s], n), n
	}
	for s, level := range l.levels {
		if len(level) == 0 {
			l.file.Fail("the lattice has no node in stage %d of the problem", s)
		}
		for k := 0; k < len(level) && s+1 < l.Stages; k++ {
			if l.readSuccessors(level[k], byName); ctx.Err() != nil {
				return ctx.Err()
			}
		}
	}
	return nil
}

func (l *lattice) readSuccessors(n *latticeNode, byName map[string]*latticeNode) {
	list, sum := n.source.Get("successors"), 0.0
	for _, to := range list.Members() {
		if next, p := byName[to.Key()], to.Probability(); next == nil || next.stage != n.stage+1 {
			to.Fail("is not a node of stage %d", n.stage+1)
		} else if p > 0 {
			n.successors, sum = append(n.successors, scenario.Arc{To: next.index, Probability: p}), sum+p
		}
	}
	slices.SortFunc(n.successors, func(a, b scenario.Arc) int { return a.To - b.To })
	switch {
	case sum == 0 || sum > 1+roundedSum:
		list.Fail("the probabilities sum to %.9g, not 1", sum)
	case sum < 1-roundedSum:
		l.warn("the successors of node %q have the probability %.9g; such a sum is taken as a discount", n.source.Key(), sum)
		return
	case math.Abs(sum-1) > exactSum:
		l.warn("the successors of node %q have the probability %.9g; such sums are normalised", n.source.Key(), sum)
	}
	for k := range n.successors {
		n.successors[k].Probability /= sum
	}
}

// shareFutures gives nodes whose successors differ only by rounding those of the stage's first, and
// reports whether all have them.
func shareFutures(level []*latticeNode) (all bool) {
	all = true
	for _, n := range level[1:] {
		if slices.EqualFunc(n.successors, level[0].successors, func(a, b scenario.Arc) bool {
			return a.To == b.To && math.Abs(a.Probability-b.Probability) <= sameProbability*a.Probability
		}) {
			n.successors = level[0].successors
		} else {
			all = false
		}
	}
	return all
}

// values returns those of the stage's inputs at a node.
func (l *lattice) values(n *latticeNode) []float64 {
	law := &l.stages[n.stage]
	values := slices.Repeat([]float64{math.NaN()}, len(law.names))
	for _, given := range n.source.Get("state").Or(jsonscan.Object).Members() {
		if k := law.position[given.Key()]; k > 0 {
			values[k-1] = given.Finite()
		}
	}
	for k := range values {
		if math.IsNaN(values[k]) {
			l.warn("node %q of the lattice lacks the value %q; such a value is taken as 0", n.source.Key(), law.names[k])
			values[k] = 0
		}
	}
	return values
}

// graph returns the policy graph. A stage is one node if all arcs into it agree, and all that leave it.
func (l *lattice) graph(ctx context.Context) (*scenario.PolicyGraph, error) {
	g, outcomes := &scenario.PolicyGraph{}, memory.Gauge{What: jsonscan.Reading}
	for k := range l.levels[0] {
		g.First = append(g.First, scenario.Arc{To: k, Probability: 1 / float64(len(l.levels[0]))})
	}
	entering, independent := []*[]scenario.Arc{&g.First}, true // the lists of arcs into the stage
	var nodes []*scenario.PolicyNode
	for s, level := range l.levels {
		law := &l.stages[s]
		if err := outcomes.Take(program.ChangeBytes * float64(len(level)) * float64(len(law.places)+len(law.names))); err != nil {
			return nil, err
		}
		first, oneFuture := len(nodes), shareFutures(level)
		if independent && oneFuture {
			nodes = append(nodes, l.joinedNode(s, *entering[0]))
			total := mass(*entering[0])
			for _, arcs := range entering {
				*arcs = []scenario.Arc{{To: 0, Probability: total}}
			}
		} else {
			for _, n := range level {
				nodes = append(nodes, l.node(n.source.Key(), n, []scenario.Outcome{{Probability: 1, Changes: l.changes(s, l.values(n))}}))
			}
		}
		for _, arcs := range entering {
			for k := range *arcs {
				(*arcs)[k].To += first
			}
		}
		entering, independent = nil, oneFuture
		for _, n := range nodes[first:] {
			entering = append(entering, &n.Successors)
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	for _, n := range nodes {
		g.Nodes = append(g.Nodes, *n)
	}
	return g, nil
}

func mass(arcs []scenario.Arc) (sum float64) {
	for _, a := range arcs {
		sum += a.Probability
	}
	return sum
}

// node returns a graph node with the stage and the successors of n.
func (l *lattice) node(name string, n *latticeNode, outcomes []scenario.Outcome) *scenario.PolicyNode {
	p, s := l.problem, n.stage
	node := &scenario.PolicyNode{
		Name: name, Data: p.layout.Data[s], Successors: slices.Clone(n.successors),
		Inputs: &scenario.Inputs{Names: p.stages[s].names, Changes: func(values []float64) []stage.Change { return p.changes(s, values) }},
	}
	if len(p.stages[s].places) > 0 {
		node.Blocks = []scenario.Block{{Outcomes: outcomes}}
	}
	return node
}

// joinedNode returns one graph node whose outcomes are the nodes of stage s to which the arcs lead.
func (l *lattice) joinedNode(s int, arcs []scenario.Arc) *scenario.PolicyNode {
	outcomes, total := make([]scenario.Outcome, len(arcs)), mass(arcs)
	for k, a := range arcs {
		n := l.levels[s][a.To]
		outcomes[k] = scenario.Outcome{Name: n.source.Key(), Probability: a.Probability / total, Changes: l.changes(s, l.values(n))}
	}
	return l.node("stage"+strconv.Itoa(s), l.levels[s][0], outcomes)
}
