package scenario

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/internal/system/phase"
	"github.com/recourse-solver/recourse/stage"
)

const graphName = "the policy graph"

// NewGraph checks a model and indexes its policy graph. The model must not change while the graph is in use.
//
// A stage of independent blocks is one node. In a listed tree each node is one, but the last that are
// listed are the outcomes of one node for each parent. A block that changes later stages multiplies the
// nodes by its outcomes for as long as it does. A node whose own outcomes cannot be enumerated gives a
// *TooLargeError; see [Sample].
func NewGraph(ctx context.Context, m *Model) (*Graph, error) {
	g, err := m.statedGraph(ctx)
	if err != nil {
		return nil, err
	}
	for i := range g.nodes {
		if count := outcomesOf(g.nodes[i].blocks); count > maxScenarios {
			return nil, fmt.Errorf("node %s: %w", g.nodes[i].label, &TooLargeError{count})
		}
	}
	return g, nil
}

// statedGraph indexes the graph that the model states, or that of its stages.
func (m *Model) statedGraph(ctx context.Context) (*Graph, error) {
	switch {
	case m == nil || m.Graph == nil:
		stated, err := graphOfStages(ctx, m)
		if err != nil {
			return nil, err
		}
		return newGraph(ctx, m, stated)
	case len(m.Stages) > 0:
		return nil, errors.New("a model has stages or a graph, not both")
	}
	if err := m.checkInitialState(); err != nil {
		return nil, err
	}
	return newGraph(ctx, m, m.Graph)
}

// outcomesOf counts the combinations of the blocks' outcomes, like [Model.Scenarios].
func outcomesOf(blocks []Block) float64 {
	count := 1.0
	for i := range blocks {
		count *= max(1, blocks[i].size())
	}
	return count
}

// graphBuilder is a graph under construction.
type graphBuilder struct {
	*Graph
	stated *PolicyGraph
	order  []int // the stated position of each node
	work   *phase.Phase
	copies memory.Gauge
}

// newGraph indexes a graph whose laws may have any size, or samplers.
func newGraph(ctx context.Context, m *Model, stated *PolicyGraph) (*Graph, error) {
	steps := 0
	for i := range stated.Nodes {
		steps += 1 + 2*(&Stage{Blocks: stated.Nodes[i].Blocks}).outcomeCount()
	}
	b := &graphBuilder{
		Graph: &Graph{model: m}, stated: stated,
		work: phase.Begin(ctx, "building "+graphName, float64(steps)), copies: memory.Gauge{What: graphName},
	}
	defer b.work.End()
	for _, step := range []func() error{b.link, b.checkDiscounts, b.label, b.completeData, b.collectRandom} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	b.nameStates()
	return b.Graph, nil
}

// nameOf names the node at a stated position.
func (p *PolicyGraph) nameOf(i int) string { return cmp.Or(p.Nodes[i].Name, strconv.Itoa(i+1)) }

// label gives each node its name, its stated position and its inputs.
func (b *graphBuilder) label() error {
	taken := make(map[string]bool, len(b.nodes))
	for i, at := range b.order {
		name := b.stated.nameOf(at)
		if taken[name] {
			return fmt.Errorf("two nodes are named %q", name)
		}
		n := &b.nodes[i]
		n.label, n.position, n.inputs, taken[name] = name, at, b.stated.Nodes[at].Inputs, true
	}
	return nil
}

// completeData gives each node its form. By the order of the nodes, an arc to a node is seen before it.
func (b *graphBuilder) completeData() error {
	incoming := slices.Repeat([]int{-1}, len(b.nodes))
	enter := func(arcs []Arc, length int) error {
		for _, a := range arcs {
			if known := incoming[a.To]; known >= 0 && known != length {
				return fmt.Errorf("node %s is entered by states of the lengths %d and %d", b.nodes[a.To].label, known, length)
			}
			incoming[a.To] = length
		}
		return nil
	}
	if err := enter(b.first, len(b.model.InitialState)); err != nil {
		return err
	}
	type source struct {
		data            *stage.Data
		incoming, stage int
	}
	forms := map[source]*nodeForm{}
	for i, at := range b.order {
		n, given := &b.nodes[i], b.stated.Nodes[at].Data
		if given == nil {
			return fmt.Errorf("node %s: data: is missing", n.label)
		}
		key := source{given, incoming[i], n.stage}
		if forms[key] == nil {
			data, err := given.Complete(incoming[i])
			if err != nil {
				return fmt.Errorf("node %s: %w", n.label, err)
			}
			if err := cmp.Or(b.copies.Take(dataBytes(data)), b.work.Tick(data.Controls()+data.Monitors())); err != nil {
				return err
			}
			forms[key] = &nodeForm{data: data, maximize: b.model.Maximize}
		}
		n.form = forms[key]
		if err := enter(n.successors, n.Data().Outgoing()); err != nil {
			return err
		}
	}
	return nil
}

// collectRandom checks each node's law, and lists the numbers that it changes.
func (b *graphBuilder) collectRandom() error {
	places := map[*nodeForm]*randomPlaces{}
	for i, at := range b.order {
		n := &b.nodes[i]
		if places[n.form] == nil {
			places[n.form] = &randomPlaces{data: n.Data(), work: b.work}
		}
		if err := b.takeLaw(n, b.stated.Nodes[at].Blocks, places[n.form]); err != nil {
			return fmt.Errorf("node %s: %w", n.label, err)
		}
		if i+1 < len(b.nodes) && b.nodes[i+1].stage == n.stage {
			continue
		}
		total := 0.0
		for form, found := range places {
			var bytes float64
			form.data, form.random, bytes = found.finish()
			total += bytes
		}
		if err := b.copies.Take(total); err != nil {
			return err
		}
		clear(places)
	}
	return nil
}

// takeLaw gives a node its blocks, normalised and checked.
func (b *graphBuilder) takeLaw(n *GraphNode, blocks []Block, found *randomPlaces) (err error) {
	n.outcomes, found.others = 1, found.source+1
	for k, block := range blocks {
		if block.Outcomes, err = b.model.possibleOutcomes(b.work, &block); err == nil && block.reach() > 0 {
			err = errors.New("an outcome changes a later node")
		}
		if err != nil {
			return fmt.Errorf("block %s: %w", cmp.Or(block.Name, fmt.Sprint(k)), err)
		}
		found.source++
		for i := range block.Outcomes {
			if err := found.note(block.Outcomes[i].Changes); err != nil {
				return err
			}
		}
		n.blocks, n.outcomes = append(n.blocks, block), product(n.outcomes, max(1, len(block.Outcomes)))
	}
	return b.work.Tick(1)
}
