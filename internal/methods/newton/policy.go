package newton

import (
	"context"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/scenario"
)

// storedPolicy reads a point in the terms of the tree that saddle restates.
type storedPolicy struct {
	saddle *saddleTree
	tree   *scenario.Tree
	point  *savedPoint
}

func (p storedPolicy) walk(ctx context.Context, visit func(*contract.Decision) error) error {
	return p.visitRanges(ctx, func(depth int) (int, int) { return 0, p.saddle.Width(depth) }, visit)
}

func (p storedPolicy) path(ctx context.Context, nodes []int, visit func(*contract.Decision) error) error {
	return p.visitRanges(ctx, func(depth int) (int, int) { return nodes[depth], nodes[depth] + 1 }, visit)
}

// visitRanges visits the nodes [first, end) of each stage.
func (p storedPolicy) visitRanges(ctx context.Context, nodes func(depth int) (first, end int), visit func(*contract.Decision) error) error {
	var z []float64
	for depth, s := range p.saddle.stages {
		data := p.tree.Data(depth)
		state := make([]float64, data.Outgoing())
		for node, end := nodes(depth); node < end; node++ {
			if err := ctx.Err(); err != nil {
				return err
			}
			d := contract.Decision{Stage: depth, Node: node, State: state}
			z, d.Cost = p.point.Node(z[:0], depth, node)
			d.Control, d.Dual = z[:data.Controls()], z[s.Controls:][:data.Monitors()]
			for k, variable := range s.Passed {
				state[k] = z[variable]
			}
			if len(s.Passed) < len(state) { // the last stage
				p.tree.NodeData(depth, node).Dynamics.Advance(state, z[s.Controls+s.Monitors:], d.Control)
			}
			if err := visit(&d); err != nil {
				return err
			}
		}
	}
	return nil
}
