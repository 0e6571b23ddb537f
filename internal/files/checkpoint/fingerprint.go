package checkpoint

import (
	"cmp"
	"context"
	"crypto/sha256"
	"hash"

	"github.com/recourse-solver/recourse/internal/files/wire"
	"github.com/recourse-solver/recourse/internal/system/phase"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// Fingerprint returns the SHA-256 of every number of a valid model as it was stated, and of none of
// its names. A checkpoint holds it, because the bound and the envelopes of a solve are true only
// of the model that they came from. It fails only when ctx ends.
func Fingerprint(ctx context.Context, m *scenario.Model) (sum [sha256.Size]byte, err error) {
	steps := len(m.Stages)
	for s := range m.Stages {
		steps += len(m.Stages[s].Nodes)
		for _, b := range m.Stages[s].Blocks {
			steps += len(b.Outcomes)
		}
	}
	h := &hasher{hash: sha256.New(), work: phase.Begin(ctx, "taking the model's fingerprint", float64(steps))}
	defer h.work.End()
	wire.Floats(&h.pending, &m.InitialState)
	wire.Bool(&h.pending, &m.Maximize)
	wire.Bool(&h.pending, &m.Unnormalized)
	if h.stages(m); m.Graph != nil {
		h.graph(m.Graph)
	}
	return [sha256.Size]byte(h.hash.Sum(nil)), h.err
}

// hasher passes the encoding of a model to a hash, a piece at a time.
type hasher struct {
	hash    hash.Hash
	pending wire.Codec
	work    *phase.Phase
	err     error
}

func (h *hasher) flush() {
	h.hash.Write(h.pending.Bytes())
	h.err = cmp.Or(h.err, h.work.Tick(len(h.pending.Bytes())))
	h.pending.Reset()
}

func (h *hasher) outcome(c *wire.Codec, o *scenario.Outcome) {
	if h.err == nil {
		wire.Outcome(c, o)
		h.flush()
	}
}

func (h *hasher) block(c *wire.Codec, b *scenario.Block) { wire.List(c, &b.Outcomes, h.outcome) }

func (h *hasher) stages(m *scenario.Model) {
	c, integers := &h.pending, m.HasIntegers()
	for s := 0; s < len(m.Stages) && h.err == nil; s++ {
		st := &m.Stages[s]
		repeated := s > 0 && st.Data == m.Stages[s-1].Data
		if wire.Bool(c, &repeated); !repeated {
			wire.Data(c, st.Data)
		}
		if integers { // a continuous model is hashed without these lists
			wire.Ints(c, &st.Data.Control.Integer)
		}
		wire.List(c, &st.Blocks, h.block)
		wire.List(c, &st.Nodes, func(c *wire.Codec, n *scenario.Node) {
			wire.Int(c, &n.Parent)
			h.outcome(c, &n.Outcome)
		})
		h.flush()
	}
}

func (h *hasher) graph(g *scenario.PolicyGraph) {
	c, firstWith := &h.pending, map[*stage.Data]int{}
	arc := func(c *wire.Codec, a *scenario.Arc) {
		wire.Int(c, &a.To)
		wire.Float(c, &a.Probability)
	}
	wire.List(c, &g.First, arc)
	for i := 0; i < len(g.Nodes) && h.err == nil; i++ {
		n := &g.Nodes[i]
		first, repeated := firstWith[n.Data]
		if wire.Bool(c, &repeated); repeated {
			wire.Int(c, &first)
		} else {
			firstWith[n.Data] = i
			wire.Data(c, cmp.Or(n.Data, &stage.Data{})) // a node that is never reached may have none
		}
		wire.List(c, &n.Blocks, h.block)
		wire.List(c, &n.Successors, arc)
		h.flush()
	}
}
