package benders

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

// Pool is what is known of the future of the nodes that share it, as a function of the state that they leave.
type Pool struct {
	// Start is the warm start of a node that has no better.
	Start WarmStart

	cuts []Cut     // by id; an id is never given out again
	live [][]int32 // the ids in use, oldest first: of the feasibility cuts, then of each group
	// tables holds the live cuts once more, in the same order, if the pool is packed.
	tables []vec.Table
}

// NewPool returns a pool for that many groups, without cuts.
func NewPool(groups int) *Pool { return &Pool{live: make([][]int32, groups+1)} }

// Groups returns the number of groups.
func (p *Pool) Groups() int { return len(p.live) - 1 }

// Empty reports whether no cut has ever been added.
func (p *Pool) Empty() bool { return len(p.cuts) == 0 }

func (p *Pool) group(g int) []int32 { return p.live[g+1] }

// Size returns the number of a group's cuts.
func (p *Pool) Size(group int) int { return len(p.group(group)) }

// Cuts lists the cuts by id, for a pool from which only Select has dropped any.
func (p *Pool) Cuts() []Cut { return p.cuts }

// Covered reports whether every group has a cut, so that the pool gives a lower bound.
func (p *Pool) Covered() bool {
	return !slices.ContainsFunc(p.live[1:], func(ids []int32) bool { return len(ids) == 0 })
}

// Add takes over a cut, with its slope.
func (p *Pool) Add(c Cut) {
	p.live[c.Group+1], p.cuts = append(p.live[c.Group+1], int32(len(p.cuts))), append(p.cuts, c)
	if p.tables != nil {
		p.tables[c.Group+1].Append(c.Level, c.Slope)
	}
}

// remove drops the cuts of a group that unwanted picks. No node may hold them.
func (p *Pool) remove(group int, unwanted func(id int32) bool) {
	p.live[group+1] = slices.DeleteFunc(p.group(group), func(id int32) bool {
		if !unwanted(id) {
			return false
		}
		p.cuts[id] = Cut{Group: group}
		return true
	})
	p.repack(group)
}

// Value returns the lower bound that the pool proves on a group's cost at a state, or −Inf.
func (p *Pool) Value(group int, state []float64) float64 {
	value := math.Inf(-1)
	for _, id := range p.highestCandidates(group, state) {
		value = max(value, p.cuts[id].At(state)-p.cuts[id].Error)
	}
	return value
}

// Count returns the number of cuts that have ever been added.
func (p *Pool) Count() int { return len(p.cuts) }

// maxRecent is the most new cuts that Meets tries one by one. More of them are hardly ever all met.
const maxRecent = 256

// Meets reports whether a state, with a value for each group, is known to meet the cuts after the first count.
func (p *Pool) Meets(count int, state, values []float64) bool {
	if len(p.cuts)-count > maxRecent {
		return false
	}
	for k := range p.cuts[count:] {
		if c := &p.cuts[count+k]; c.Group == Feasibility && c.At(state) > 0 || c.Group != Feasibility && c.At(state) > values[c.Group] {
			return false
		}
	}
	return true
}

// Improves reports whether a cut raises the pool at a state, where its group has the given Value. A
// feasibility cut is compared with those that have its slope instead.
func (p *Pool) Improves(c *Cut, state []float64, value float64) bool {
	if c.Group != Feasibility {
		return c.Exceeds(state, value+c.Error/2)
	}
	return !slices.ContainsFunc(p.group(Feasibility), func(id int32) bool {
		return p.cuts[id].Level >= c.Level-c.Error && slices.Equal(p.cuts[id].Slope, c.Slope)
	})
}

// Envelope returns the cuts, restated by a function that may share their slopes.
func (p *Pool) Envelope(restate func(*Cut) contract.Generator) contract.Envelope {
	e := contract.Envelope{Groups: make([][]contract.Generator, p.Groups())}
	for g := range e.Groups {
		for _, id := range p.group(g) {
			e.Groups[g] = append(e.Groups[g], restate(&p.cuts[id]))
		}
	}
	for _, id := range p.group(Feasibility) {
		e.Induced = append(e.Induced, contract.InducedConstraint{Generator: restate(&p.cuts[id]), Conflicts: p.cuts[id].Proof.Flatten()})
	}
	return e
}

// Restore adds the cuts of an envelope that has the pool's groups. Restate gives each over the state,
// or reports that it cannot.
func (p *Pool) Restore(e *contract.Envelope, restate func(contract.Generator) (contract.Generator, bool)) {
	add := func(stored contract.Generator, group int, proof *Proof) {
		if g, ok := restate(stored); ok {
			p.Add(Cut{Generator: g, Error: 2 * rounding * math.Abs(g.Level), Group: group, Proof: proof})
		}
	}
	for group, generators := range e.Groups {
		for _, g := range generators {
			add(g, group, nil)
		}
	}
	for _, c := range e.Induced {
		add(c.Generator, Feasibility, &Proof{Conflicts: c.Conflicts})
	}
}
