package sddp

import (
	"errors"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/files/wire"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// code writes or reads a problem for another rank.
func (p *Problem) code(c *wire.Codec) {
	wire.Floats(c, &p.Initial)
	CodeRisk(c, &p.Risk)
	wire.Bool(c, &p.cyclic)
	wire.List(c, &p.forms, func(c *wire.Codec, f *form) {
		if f.data == nil {
			f.data = &stage.Data{}
		}
		wire.Data(c, f.data)
		wire.Changes(c, &f.random)
		wire.Changes(c, &f.typical)
	})
	wire.List(c, &p.graphNodes, func(c *wire.Codec, n *graphNode) {
		wire.Int(c, &n.formIndex)
		wire.Int(c, &n.next)
		wire.List(c, &n.outcomes, wire.Outcome)
	})
	wire.List(c, &p.successors, func(c *wire.Codec, arcs *[]scenario.Arc) {
		wire.List(c, arcs, func(c *wire.Codec, a *scenario.Arc) {
			wire.Int(c, &a.To)
			wire.Float(c, &a.Probability)
		})
	})
}

// The layouts below are part of the policy file's format: a change needs a new version of it.

// CodeRisk writes or reads a risk measure.
func CodeRisk(c *wire.Codec, r *scenario.Risk) {
	wire.Float(c, &r.Level)
	wire.Float(c, &r.Weight)
}

// stored is a policy without its problem.
type stored struct {
	record
	futures []storedFuture
	// starts makes a policy that has been read break ties as it did before.
	starts []benders.WarmStart
}

type storedFuture struct {
	cuts        []benders.Cut
	floored     bool
	trialStates [][]float64
	rays        [][2]float64
	points      []benders.Point
}

func (s *stored) code(c *wire.Codec) {
	for _, count := range []*int{&s.Iterations, &s.Solves, &s.pathsTaken, &s.clusters} {
		wire.Int(c, count)
	}
	wire.Float(c, &s.Bound)
	wire.Float(c, &s.InnerBound)
	wire.Bool(c, &s.hasFloors)
	wire.Bool(c, &s.hasRays)
	wire.List(c, &s.futures, func(c *wire.Codec, f *storedFuture) {
		wire.List(c, &f.cuts, benders.CodeCut)
		wire.Bool(c, &f.floored)
		wire.List(c, &f.trialStates, wire.Floats)
		wire.List(c, &f.rays, func(c *wire.Codec, prices *[2]float64) {
			wire.Float(c, &prices[0])
			wire.Float(c, &prices[1])
		})
		wire.List(c, &f.points, benders.CodePoint)
	})
	wire.List(c, &s.starts, benders.CodeWarmStart)
}

// Encode returns all that the policy has learnt.
func (p *Policy) Encode() []byte {
	s := stored{record: p.record}
	for k := range p.futures {
		f := &p.futures[k]
		s.futures = append(s.futures, storedFuture{f.pool.Cuts(), f.floored, f.trialStates, f.hull.Rays, f.hull.Points()})
	}
	for i := range p.nodes {
		s.starts = append(s.starts, p.nodes[i].starts[:]...)
	}
	var c wire.Codec
	s.code(&c)
	return c.Bytes()
}

// ErrDamaged reports a policy whose contents do not fit its problem.
var ErrDamaged = errors.New("it is damaged: its contents are malformed")

// Decode makes a new policy the one that Encode has written for the same problem.
func (p *Policy) Decode(data []byte) error {
	var s stored
	r := wire.Reader(data)
	if s.code(r); r.Close() != nil || !s.fits(p) {
		return ErrDamaged
	}
	p.record = s.record
	for k, found := range s.futures {
		f := &p.futures[k]
		for _, cut := range found.cuts {
			f.pool.Add(cut)
		}
		f.floored, f.trialStates, f.hull.Rays = found.floored, found.trialStates, found.rays
		f.hull.Replace(found.points)
	}
	for k, start := range s.starts {
		n := &p.nodes[k/bands]
		if !start.Fits(n.future.pool) {
			return ErrDamaged
		}
		n.starts[k%bands] = start
	}
	return nil
}

func (s *stored) fits(p *Policy) bool {
	if len(s.futures) != len(p.futures) || len(s.starts) != bands*len(p.nodes) || math.IsNaN(s.Bound) || math.IsNaN(s.InnerBound) ||
		min(s.Iterations, s.Solves, s.pathsTaken, s.clusters) < 0 || s.clusters > maxClusters {
		return false
	}
	for k, f := range s.futures {
		length := p.futures[k].length
		misfit := func(state []float64) bool {
			return len(state) != length || slices.ContainsFunc(state, func(v float64) bool { return !vec.IsFinite(v) })
		}
		if len(f.rays) != length || (f.floored && (len(f.cuts) == 0 || f.cuts[0].Group != 0)) || slices.ContainsFunc(f.trialStates, misfit) ||
			slices.ContainsFunc(f.points, func(p benders.Point) bool { return misfit(p.State) }) ||
			slices.ContainsFunc(f.cuts, func(c benders.Cut) bool { return misfit(c.Slope) || (c.Group != 0 && c.Group != benders.Feasibility) }) {
			return false
		}
	}
	return true
}
