package scenario

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/internal/system/phase"
)

// A sample may have maxDraws outcomes in one stage, with maxDrawnChanges changes among them.
const (
	maxDraws        = 10_000_000
	maxDrawnChanges = 200_000_000
)

// Sampling is a way to draw a sample.
type Sampling int

// The ways to draw a sample. Both estimate an expectation without bias.
const (
	// MonteCarlo makes the draws independent.
	MonteCarlo Sampling = iota
	// LatinHypercube stratifies each random element: of N draws, one falls into each N-th of its law.
	LatinHypercube
)

// SampleOptions describes a sample.
type SampleOptions struct {
	// Counts gives the number of draws in each stage after the first. A single count serves all stages.
	Counts   []int
	Seed     uint64
	Sampling Sampling
}

// Sample returns a model whose law is a sample of m's, with equal weights. It shares m's data.
//
// The blocks of a stage become one block of draws, so stages that are independent stay so. In a stage
// of listed nodes, each node of the sample draws among the children of the node that it copies.
// In a graph each node draws from its own blocks, a first node like one of the second stage, and the arcs stay.
// Where there is only one thing to draw, it is drawn once. The same options give the same sample.
// One that does not fit in memory gives a *MemoryError.
func Sample(m *Model, options SampleOptions) (*Model, error) {
	return SampleContext(context.Background(), m, options)
}

// SampleContext is [Sample], which ends with the error of ctx once that is done.
func SampleContext(ctx context.Context, m *Model, options SampleOptions) (*Model, error) {
	if m != nil && m.Graph != nil {
		return sampleGraph(ctx, m, options)
	}
	tree, err := skeleton(ctx, m)
	if err != nil {
		return nil, err
	}
	if err := options.check(len(m.Stages)); err != nil {
		return nil, err
	}
	layouts, steps, err := options.plan(m, tree)
	if err != nil {
		return nil, err
	}
	work := phase.Begin(ctx, "sampling", steps)
	defer work.End()
	out := *m
	out.Stages, out.Unnormalized = slices.Clone(m.Stages), false
	copied := []int{0} // the node of the tree behind each listed node of the sample
	for s := 1; s < len(out.Stages); s++ {
		if st := &out.Stages[s]; len(st.Nodes) > 0 {
			st.Nodes, copied, err = drawNodes(work, tree, s, copied, options.count(s), options.stream(s))
		} else if len(st.Blocks) > 0 {
			st.Blocks, err = drawBlocks(work, st.Blocks, layouts[s], options.stream(s))
		}
		if err != nil {
			return nil, fmt.Errorf("stages[%d]: %w", s, err)
		}
	}
	return &out, nil
}

func sampleGraph(ctx context.Context, m *Model, options SampleOptions) (*Model, error) {
	g, err := m.statedGraph(ctx)
	if err != nil {
		return nil, err
	}
	if err := options.check(max(2, g.Stages())); err != nil { // a lone node draws too
		return nil, err
	}
	work, drawn := phase.Begin(ctx, "sampling", 0), memory.Gauge{What: "the sample"}
	defer work.End()
	out, graph := *m, *m.Graph
	out.Graph, graph.Nodes = &graph, slices.Clone(graph.Nodes)
	for i := range g.nodes {
		n := &g.nodes[i]
		if len(n.blocks) == 0 {
			continue
		}
		examples, err := m.examples(n.blocks)
		if err != nil {
			return nil, fmt.Errorf("node %s: %w", n.label, err)
		}
		layout := newDrawLayout(n.blocks, examples, options.count(max(1, n.stage)))
		if err := drawn.Take(layout.bytes()); err != nil {
			return nil, err
		}
		if graph.Nodes[n.position].Blocks, err = drawBlocks(work, n.blocks, layout, options.stream(i)); err != nil {
			return nil, fmt.Errorf("node %s: %w", n.label, err)
		}
	}
	return &out, nil
}

func (o *SampleOptions) count(s int) int { return o.Counts[min(s, len(o.Counts))-1] }

// plan lays out the draws from the blocks of each stage, and refuses them unless they fit. It also
// estimates the steps of the whole sample.
func (o *SampleOptions) plan(m *Model, skeleton *Tree) (layouts []drawLayout, steps float64, err error) {
	layouts = make([]drawLayout, len(m.Stages))
	bytes, draws, width := 0.0, 0, 1.0
	for s := 1; s < len(m.Stages); s++ {
		if st := &m.Stages[s]; len(st.Blocks) > 0 {
			l := newDrawLayout(st.Blocks, skeleton.Blocks(s), o.count(s))
			layouts[s], bytes, draws = l, bytes+l.bytes(), draws+l.count
			steps += float64(l.count) * float64(1+len(st.Blocks))
		} else if len(st.Nodes) > 0 {
			if skeleton.Width(s) > skeleton.Width(s-1) {
				width = min(maxDraws, width*float64(o.count(s)))
			}
			steps += width
		}
	}
	if err := memory.Require(fmt.Sprintf("a sample of %d draws", draws), bytes); err != nil {
		return nil, 0, err
	}
	for s, l := range layouts {
		if l.count > 0 && l.size > maxDrawnChanges/l.count {
			return nil, 0, fmt.Errorf("stages[%d]: %d draws of %d numbers exceed the limit of %d numbers", s, l.count, l.size, maxDrawnChanges)
		}
	}
	return layouts, steps, nil
}

func (o *SampleOptions) check(stages int) error {
	if len(o.Counts) != 1 && len(o.Counts) != stages-1 {
		return fmt.Errorf("the sample has %d counts; it needs one for all stages or one for each of the %d after the first", len(o.Counts), stages-1)
	}
	for _, count := range o.Counts {
		if count < 1 || count > maxDraws {
			return fmt.Errorf("the sample's count %d is not between 1 and %d", count, maxDraws)
		}
	}
	if o.Sampling != MonteCarlo && o.Sampling != LatinHypercube {
		return fmt.Errorf("unknown sampling %d", o.Sampling)
	}
	return nil
}

// stream returns the randomness of one stage. Streams of any two seeds or stages are independent.
func (o *SampleOptions) stream(s int) *Draw {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], o.Seed)
	binary.LittleEndian.PutUint64(key[8:], uint64(s))
	return &Draw{Rand: rand.New(rand.NewChaCha8(key)), latin: o.Sampling == LatinHypercube}
}

// skeleton checks a model of any size. It returns the tree in which each block is cut to one outcome.
func skeleton(ctx context.Context, m *Model) (*Tree, error) {
	m, err := Unfold(ctx, m)
	if err != nil {
		return nil, err
	}
	cut := *m
	cut.Stages = slices.Clone(m.Stages)
	for s := 1; s < len(cut.Stages); s++ {
		if cut.Stages[s].Blocks, err = m.examples(cut.Stages[s].Blocks); err != nil {
			return nil, fmt.Errorf("stages[%d]: %w", s, err)
		}
	}
	return NewTreeContext(ctx, &cut)
}

// examples checks the laws of blocks, and cuts each to one outcome.
func (m *Model) examples(blocks []Block) ([]Block, error) {
	blocks = slices.Clone(blocks)
	for i, b := range blocks {
		if _, err := m.divisor(&b); err != nil {
			return nil, fmt.Errorf("block %s: %w", cmp.Or(b.Name, fmt.Sprint(i)), err)
		}
		var example Outcome
		if b.Sampler != nil {
			d := (&SampleOptions{}).stream(0)
			if example = b.Sampler(d); d.err != nil {
				return nil, d.err
			}
		} else {
			example = b.Outcomes[slices.IndexFunc(b.Outcomes, func(o Outcome) bool { return o.Probability != 0 })]
		}
		example.Probability = 1
		blocks[i] = Block{Name: b.Name, Outcomes: []Outcome{example}}
	}
	return blocks, nil
}
