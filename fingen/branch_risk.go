package fingen

import (
	"context"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// integerRisk keeps the continuous threshold η of a CVaR term out of integer recourse. With Q a scenario's own cost and
// c that of the first stage, the scenario costs
//
//	mean·Q + tail·max(0, c + Q − η),
//
// which rises with Q whatever η is. So the scenarios are solved once, at c = η = 0 and with a free excess, which makes
// them cost (mean + tail)·Q, and each cut on Q goes through that formula. Each scenario is a group of its own.
//
// A nil *integerRisk stands for no CVaR term, or for continuous recourse, and changes nothing.
type integerRisk struct {
	mean, tail float64
	tree       *scenario.Tree
	beyond     contract.Generator // c − η over the control
}

// newIntegerRisk also returns the tree whose excess is free.
func newIntegerRisk(ctx context.Context, tree *scenario.Tree, first *benders.FirstStage) (*integerRisk, *scenario.Tree, error) {
	model, second := *tree.Model(), tree.Data(1)
	r := &integerRisk{mean: 1 - model.Risk.Weight, tail: model.Risk.Weight / (1 - model.Risk.Level), tree: tree}
	slope := make([]float64, second.Incoming())
	slope[len(slope)-2], slope[len(slope)-1] = -1, 1
	r.beyond = first.OverControl(&benders.Cut{Generator: contract.Generator{Slope: slope}})
	model.Stages = slices.Clone(model.Stages)
	model.Stages[1].Data = second.With([]stage.Change{{Field: stage.ControlLower, Row: int32(second.Controls() - 1), Value: math.Inf(-1)}})
	free, err := scenario.NewTreeContext(ctx, &model)
	return r, free, err
}

// restore turns the decision of a scenario as it was solved into that at the true state.
func (r *integerRisk) restore(d *decomp.Decision, state []float64) {
	threshold, cost := state[len(state)-2], state[len(state)-1]
	excess := &d.Control[len(d.Control)-1]
	total := d.State[len(d.State)-1] + cost
	d.Cost += r.tail * (max(0, total-threshold) - *excess)
	*excess, d.State[len(d.State)-2], d.State[len(d.State)-1] = max(0, total-threshold), threshold, total
}

// shown returns the state at which the scenarios are solved.
func (r *integerRisk) shown(state []float64) []float64 {
	if r == nil {
		return state
	}
	return slices.Concat(state[:len(state)-benders.RiskStates], make([]float64, benders.RiskStates))
}

// plainValue returns π·Q for the value of a group as it is solved.
func (r *integerRisk) plainValue(value float64) float64 {
	if r == nil {
		return value
	}
	return value / (r.mean + r.tail)
}

// plain is plainValue for a cut, whose slope it overwrites.
func (r *integerRisk) plain(cut contract.Generator) contract.Generator {
	if r != nil {
		cut.Level = r.plainValue(cut.Level)
		vec.Combine(cut.Slope, r.plainValue(1), cut.Slope, 0, cut.Slope)
	}
	return cut
}

// value returns the cost of a group at a control, given its value as it is solved.
func (r *integerRisk) value(solved float64, group int, x []float64) float64 {
	if r == nil {
		return solved
	}
	plain := r.plainValue(solved)
	return r.mean*plain + r.tail*max(0, plain+r.tree.Conditional(1, group)*r.beyond.At(x))
}

// withRisk turns a cut on π·Q into the one on a group's cost that is best at a control.
func (r *integerRisk) withRisk(plain contract.Generator, group int, x []float64) contract.Generator {
	if r == nil {
		return plain
	}
	probability, tail := r.tree.Conditional(1, group), r.tail
	if plain.At(x)+probability*r.beyond.At(x) < 0 {
		tail = 0
	}
	cut := contract.Generator{Level: (r.mean+tail)*plain.Level + tail*probability*r.beyond.Level, Slope: make([]float64, len(x))}
	vec.Combine(cut.Slope, r.mean+tail, plain.Slope, tail*probability, r.beyond.Slope)
	return cut
}

// haltUnbounded ends the search at a scenario without a least cost. Pure CVaR may not mind one, so it has no verdict.
func (r *branchRun) haltUnbounded() {
	if r.risk == nil || r.risk.mean > 0 {
		r.halt(decomp.Unbounded, nil)
		return
	}
	r.Warnings = append(r.Warnings, "a scenario's cost is unbounded; with integer recourse and a CVaR weight of 1, its columns need bounds")
	r.halt(decomp.Stalled, nil)
}
