package sddp

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// farFactor times the typical size is a bound that stands for none. A cut or a point out there spoils the arithmetic.
const farFactor = 1e6

func (p *Policy) far() float64 { return farFactor * max(1, p.magnitudes.Size) }

// leastCost returns the mean of the least cost of a node's outcomes over the bounds alone, or −Inf if that is far.
func (p *Policy) leastCost(ctx context.Context, i int, entering box) (mean float64) {
	fields := []stage.Field{stage.ControlLower, stage.ControlUpper, stage.ControlCost, stage.StateCost, stage.Constant}
	p.eachData(ctx, i, fields, func(d *stage.Data, probability float64) {
		cost := [2]float64{}
		for j, c := range d.Control.Cost {
			addRange(&cost, c, d.Control.Lower[j], d.Control.Upper[j])
		}
		for j, c := range d.StateCost {
			addRange(&cost, c, entering[j][0], entering[j][1])
		}
		if !(cost[0] >= -p.far()*cmp.Or(p.magnitudes.Cost, 1)) {
			cost[0] = math.Inf(-1)
		}
		mean += probability * (cost[0] + d.Constant)
	})
	return mean
}

// noFloor is the error of a node in a cyclic graph whose cost has no bound from below.
func (p *Problem) noFloor(node int) error {
	name := strconv.Itoa(node)
	if p.label != nil {
		name = p.label(node)
	}
	return fmt.Errorf("node %s of a cyclic graph can gain without limit from some entering state, so the infinite horizon has no bound to start from; "+
		"give the states bounds", name)
}

// floorMargin is the share by which a floor is lowered, which dwarfs its rounding error.
const floorMargin = 1e-9

// leastCosts returns a bound from below on the mean cost of each node. In a cyclic graph it is finite.
func (t *trainer) leastCosts(ctx context.Context) ([]float64, error) {
	costs := make([]float64, len(t.nodes))
	for i := range costs {
		if costs[i] = t.leastCost(ctx, i, t.entering[i]); t.cyclic && math.IsInf(costs[i], -1) {
			costs[i] = t.leastCostOverRows(ctx, i, t.entering[i])
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if t.cyclic && math.IsInf(costs[i], -1) {
			return nil, t.noFloor(i)
		}
	}
	return costs, nil
}

// addFloors gives each future a floor, which is a constant cut, where the bounds of the columns imply one. In a cycle the
// recursion starts from the least cost of any node, paid at every step to come.
func (t *trainer) addFloors(ctx context.Context) error {
	costs, err := t.leastCosts(ctx)
	if err != nil {
		return err
	}
	floors, lowest := make([]float64, len(t.futures)), 0.0
	for i, cost := range costs {
		lowest = min(lowest, cost/t.nodes[i].mass())
	}
	if t.cyclic && lowest < 0 {
		durations := t.durations(ctx, scenario.Risk{})
		if durations == nil {
			return cmp.Or(ctx.Err(), t.noFloor(slices.IndexFunc(costs, func(c float64) bool { return c < 0 })))
		}
		for k := range floors {
			floors[k] = lowest * durations[k]
		}
	}
	for _, k := range t.backwards() {
		f, floor, terms := &t.futures[k], 0.0, 0.0
		for _, a := range f.arcs {
			later := 0.0
			if next := t.nodes[a.To].next; next >= 0 {
				later = t.nodes[a.To].mass() * floors[next]
			}
			floor, terms = floor+a.Probability*(costs[a.To]+later), terms+a.Probability*(math.Abs(costs[a.To])+math.Abs(later))
		}
		floors[k] = floor - floorMargin*terms
		if !math.IsInf(floor, -1) && f.pool.Empty() {
			f.floored = true
			f.pool.Add(benders.Cut{Generator: contract.Generator{Level: floors[k], Slope: make([]float64, f.length)}})
		}
	}
	return nil
}

// leastCostOverRows is leastCost over the rows too, with the entering state as further columns.
func (p *Policy) leastCostOverRows(ctx context.Context, i int, entering box) (mean float64) {
	for _, o := range p.nodes[i].outcomes {
		d := p.nodes[i].form.Data().With(o.Changes)
		lp := simplex.Problem{
			Sense: simplex.Senses(d.Monitor.Lower, d.Monitor.Upper), RHS: d.Monitor.Target, Cost: slices.Concat(d.Control.Cost, d.StateCost),
			Lower: slices.Clone(d.Control.Lower), Upper: slices.Clone(d.Control.Upper),
		}
		entries := d.Monitor.Control.Entries()
		for _, e := range d.Monitor.State.Entries() {
			entries = append(entries, sparse.Entry{Row: e.Row, Col: d.Controls() + e.Col, Value: e.Value})
		}
		for _, ends := range entering {
			lp.Lower, lp.Upper = append(lp.Lower, ends[0]), append(lp.Upper, ends[1])
		}
		lp.Matrix = sparse.FromEntries(d.Monitors(), len(lp.Cost), entries)
		solver := simplex.New(&lp)
		solver.Interrupt = func() bool { return ctx.Err() != nil }
		switch status := solver.Solve(); {
		case status == simplex.Infeasible: // any floor holds
		case status == simplex.Optimal && ctx.Err() == nil:
			value, terms := solver.DualObjective()
			mean += o.Probability * (value - floorMargin*terms + d.Constant)
		default:
			return math.Inf(-1)
		}
	}
	return mean
}

// maxDurationWork bounds the arcs that durations visits. It allows a discount of 1 − 1e-7 on a single node.
const maxDurationWork = 1 << 25

// durations returns for each future a τ ≥ γ·ρ(1 + τ′), which bounds the discounted number of nodes to come.
// It returns nil if there is none: a risk measure may put all its weight on staying in a cycle.
func (p *Policy) durations(ctx context.Context, risk scenario.Risk) []float64 {
	tau, order := make([]float64, len(p.futures)), append(p.backwards(), p.root())
	var dist distribution
	for work := 0; work < maxDurationWork && ctx.Err() == nil; {
		rise := 0.0
		for _, k := range order {
			dist.reset()
			for _, a := range p.futures[k].arcs {
				later := 0.0
				if next := p.nodes[a.To].next; next >= 0 {
					later = tau[next]
				}
				dist.add(a.Probability*p.nodes[a.To].mass(), 1+later)
			}
			value, _ := dist.value(risk)
			rise, tau[k], work = max(rise, value-tau[k]), value, work+len(dist.costs)
		}
		// With γρ(1 + τ′) ≤ τ + ¼γ now, twice the τ leave room for the rise and for rounding.
		if rise <= 0.25 {
			for k := range tau {
				tau[k] *= 2
			}
			return tau
		}
	}
	return nil
}
