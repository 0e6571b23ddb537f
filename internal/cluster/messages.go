package cluster

import (
	"context"
	"fmt"

	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/files/wire"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/numerics/mip"
	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

func send(cluster contract.Cluster, rank int, code func(*wire.Codec)) error {
	var c wire.Codec
	code(&c)
	return cluster.Send(rank, c.Bytes())
}

func receive(ctx context.Context, cluster contract.Cluster, rank int, code func(*wire.Codec)) error {
	message, err := cluster.Receive(ctx, rank)
	if err != nil {
		return err
	}
	c := wire.Reader(message)
	code(c)
	if err := c.Close(); err != nil {
		return fmt.Errorf("a message from rank %d: %w; do all ranks run the same build?", rank, err)
	}
	return nil
}

// request asks a rank to solve some of its groups at a state, or to release an oracle.
type request struct {
	oracle, round   int
	release, strict bool
	shares          []share // one, with the oracle's first request
	used, groups    []int
	state           []float64
	effort          mip.Effort
	// A team's messages have their own contents, for that rank of so many.
	rank, size int
	contents   []byte
}

func (q *request) code(c *wire.Codec) {
	wire.Int(c, &q.oracle)
	wire.Int(c, &q.round)
	wire.Bool(c, &q.release)
	wire.Bool(c, &q.strict)
	wire.List(c, &q.shares, codeShare)
	wire.Ints(c, &q.used)
	wire.Ints(c, &q.groups)
	wire.Floats(c, &q.state)
	wire.Float(c, &q.effort.Gap)
	wire.Float(c, &q.effort.RelativeGap)
	wire.Int(c, &q.effort.Nodes)
	wire.Int(c, &q.rank)
	wire.Int(c, &q.size)
	wire.Blob(c, &q.contents)
}

type reply struct {
	round    int
	failure  string
	answers  []benders.Answer
	contents []byte // for a team
}

func (a *reply) code(c *wire.Codec) {
	wire.Int(c, &a.round)
	wire.String(c, &a.failure)
	wire.List(c, &a.answers, benders.CodeAnswer)
	wire.Blob(c, &a.contents)
}

// share is one rank's part of a second stage: blocks, or else the scenarios listed.
type share struct {
	data       stage.Data
	blocks     []scenario.Block
	listed     []scenario.Outcome
	groups     []benders.Range
	seed       simplex.Basis
	magnitudes benders.Magnitudes
	workers    int
	strategy   benders.Strategy
}

func codeShare(c *wire.Codec, s *share) {
	wire.Data(c, &s.data)
	wire.Ints(c, &s.data.Control.Integer)
	wire.List(c, &s.blocks, wire.Block)
	wire.List(c, &s.listed, wire.Outcome)
	wire.List(c, &s.groups, func(c *wire.Codec, g *benders.Range) {
		wire.Int(c, &g.First)
		wire.Int(c, &g.End)
		wire.Int(c, &g.Offset)
	})
	wire.List(c, (*[]uint64)(&s.seed), wire.Word)
	wire.Int(c, &s.workers)
	wire.Float(c, &s.magnitudes.Size)
	wire.Float(c, &s.magnitudes.Cost)
	wire.Float(c, &s.magnitudes.LeastCost)
	wire.Float(c, &s.magnitudes.LargestCost)
	wire.Float(c, &s.magnitudes.Resolution)
	wire.Bool(c, &s.strategy.Bunch)
	wire.Bool(c, &s.strategy.ListCosts)
	wire.Bool(c, &s.strategy.Integer)
	wire.Bool(c, &s.strategy.IntegerState)
	wire.Bool(c, &s.strategy.OwnBases)
	wire.Bool(c, &s.strategy.OwnFactors)
}
