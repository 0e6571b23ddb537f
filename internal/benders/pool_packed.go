package benders

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

// NewPackedPool returns a pool that searches its cuts by a vector kernel, for twice the memory. It suits
// many cuts on a short state.
func NewPackedPool(groups int) *Pool {
	p := NewPool(groups)
	p.tables = make([]vec.Table, groups+1)
	return p
}

// Highest returns the cut of a group that is highest at a state, or nil if there is none.
func (p *Pool) Highest(group int, state []float64) (highest *Cut) {
	for _, id := range p.highestCandidates(group, state) {
		if c := &p.cuts[id]; highest == nil || c.At(state) > highest.At(state) {
			highest = c
		}
	}
	return highest
}

// exclusionTolerance is the share of its terms by which a state that a node has left may miss a feasibility cut.
const exclusionTolerance = 1e-9

// Excludes reports whether a state clearly violates a feasibility cut.
func (p *Pool) Excludes(state []float64) bool {
	c := p.Highest(Feasibility, state)
	return c != nil && c.At(state) > c.Error+exclusionTolerance*(1+math.Abs(c.Level)+dotTerms(c.Slope, state))
}

func (p *Pool) repack(group int) {
	if p.tables == nil {
		return
	}
	table := &p.tables[group+1]
	table.Reset()
	for _, id := range p.group(group) {
		table.Append(p.cuts[id].Level, p.cuts[id].Slope)
	}
}

// highestCandidates lists cuts of a group among which is the highest at a state.
func (p *Pool) highestCandidates(group int, state []float64) []int32 {
	ids := p.group(group)
	if p.tables == nil || len(ids) < 2 {
		return ids
	}
	k, _ := p.tables[group+1].Highest(1, state)
	return ids[k : k+1]
}

// Select keeps, of the optimality cuts of a pool with one group, the oldest few and those that are highest at
// one of the states (level-one dominance). It numbers the cuts anew, so every warm start of the pool is void.
func (p *Pool) Select(oldest int, states [][]float64) {
	wanted := make([]bool, len(p.cuts))
	for _, id := range slices.Concat(p.group(Feasibility), p.group(0)[:oldest]) {
		wanted[id] = true
	}
	for _, state := range states {
		for _, id := range p.highestCandidates(0, state) {
			wanted[id] = true
		}
	}
	cuts := p.cuts
	*p = *NewPackedPool(1)
	for id, c := range cuts {
		if wanted[id] {
			p.Add(c)
		}
	}
}
