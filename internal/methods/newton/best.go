package newton

import (
	"context"
	"math"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/system/pages"
)

// unpriced returns the error up to which an objective is the bare cost of its point. The rest is added to it.
func unpriced(objective float64) float64 { return 1e-7 * max(1, math.Abs(objective)) }

func crossed(objective, bound float64) bool {
	return contract.Crossed(contract.Progress{Objective: objective, Bound: bound})
}

// keepBest takes the evaluations of the point that has just been evaluated, where they are valid and better.
func (s *solver) keepBest(ctx context.Context, point func(*batch) []float64) error {
	unit, cost, value := s.main.costUnit, &s.main.against[dual], &s.main.against[primal]
	if sum := cost.value + value.value + cost.mass + value.mass; sum-sum != 0 {
		return nil
	}
	bound := unit * (value.value - value.price - roundoff*(value.mass+cost.mass))
	missed := unit * (cost.price + roundoff*cost.mass)
	objective := unit*cost.value + max(0, missed-unpriced(unit*cost.value))
	// A dearer policy is better if it is much nearer to this bound than the one whose cost lies below it.
	truer := value.holds() && math.Abs(objective-bound)+missed < (bound-s.Objective)/2
	betterCost := cost.holds() && !crossed(objective, s.proven) && (truer || objective+missed < s.Objective+s.missed)
	if betterCost {
		s.Objective, s.ObjectiveError, s.missed = objective, missed, missed
	}
	betterBound := value.holds() && bound >= s.proven
	if betterBound && crossed(s.Objective, bound) {
		// The policy's misses are worth more than their price, which came from early multipliers.
		betterBound, s.ObjectiveError = false, max(s.ObjectiveError, 2*(bound-s.Objective))
	}
	if betterBound {
		s.proven = bound
	}
	if crossed(s.Objective, s.known) {
		s.known = math.Inf(-1)
	}
	s.Bound = max(s.proven, s.known)
	if !betterBound && !betterCost {
		return nil
	}
	// The best u and the best v may come from different steps.
	return s.main.down(context.WithoutCancel(ctx), func(b *batch, _ *scratch) {
		keep := func(run span) { copy(run.of(b.best, b.lanes), run.of(point(b), b.lanes)) }
		if betterCost {
			keep(b.players[primal])
			keep(b.incoming)
			b.bestCosts = b.costs
		}
		if betterBound || math.IsInf(s.proven, -1) {
			keep(b.players[dual])
		}
	})
}

// Salvage ends a solve that was cut short, and works even if ctx has ended. It solves the equations of
// the defined variables exactly. Where there are no hard rows, that makes any point feasible.
func (s *solver) Salvage(ctx context.Context) error {
	ctx = context.WithoutCancel(ctx)
	if err := s.main.evaluateSimulated(ctx); err != nil {
		return err
	}
	return s.keepBest(ctx, trialOf)
}

// evaluateSimulated sets trial to the point with its defined variables solved for, and evaluates that.
func (p *path) evaluateSimulated(ctx context.Context) error {
	if err := p.down(ctx, (*batch).simulate); err != nil {
		return err
	}
	return p.evaluate(ctx, func(b *batch, w *scratch) []float64 {
		if len(b.Defined) > 0 {
			b.evaluate(w, b.trial, 1, [2]noiseLimits{})
			b.define(dual)
		}
		return b.trial
	}, 1)
}

// simulate sets trial to the point, with the states that its controls and the parents' trials lead to.
func (b *batch) simulate(w *scratch) {
	copy(b.trial, b.point)
	if b.depth > 0 {
		b.inherit(trialOf)
	}
	if len(b.Defined) > 0 {
		copy(b.gradient, b.numbers[linearPart])
		b.addJoining(b.trial, b.gradient, sized(&w.size, len(b.trial)))
		b.define(primal)
	}
}

// define moves a player's defined variables in trial so that their partners' gradients vanish.
func (b *batch) define(who player) {
	for _, pair := range b.Defined {
		entry := -b.units[pair[primal]] * b.units[pair[dual]] / b.cost
		own, partner := int(b.position[pair[who]])*b.lanes, int(b.position[pair[who.opponent()]])*b.lanes
		for l := range b.lanes {
			b.trial[own+l] -= b.gradient[partner+l] / entry
		}
	}
}

// savedPoint is a copy of the point whose cost is a solver's Objective. It keeps nothing else alive.
type savedPoint struct {
	sizes  []int
	levels [][]float64 // for each node, its variables and its cost
}

// Best returns the best point, in the problem's units and exactly within its boxes.
func (s *solver) Best() *savedPoint { return s.copyOf(func(b *batch) []float64 { return b.best }) }

// Latest returns the point to resume from, without its costs: the iterate, unless that has stalled.
func (s *solver) Latest() *savedPoint {
	if s.State == running || math.IsInf(s.Objective, 1) {
		return s.copyOf(pointOf)
	}
	return s.Best()
}

func (s *solver) copyOf(point func(*batch) []float64) *savedPoint {
	p := &savedPoint{}
	for depth, stage := range s.main.Stages {
		p.sizes, p.levels = append(p.sizes, stage.size()), append(p.levels, pages.Floats(s.main.Tree.Width(depth)*(stage.size()+1)))
	}
	_ = s.main.down(context.Background(), func(b *batch, _ *scratch) { // only a context ends a sweep
		own, lanes, size := b.own(), b.lanes, b.size()+1
		values, lower, upper, z := point(b), b.numbers[lowerPart], b.numbers[upperPart], p.levels[b.depth][b.first*size:]
		for variable, position := range b.position {
			for l, unit := 0, b.units[variable]; l < b.count; l++ {
				i := int(position)*lanes + l
				value := values[i]
				if variable < own {
					value = min(max(value, lower[i]), upper[i])
				}
				z[l*size+variable] = value * unit
			}
		}
		for l, cost := range b.bestCosts[:b.count] {
			z[l*size+size-1] = cost * b.cost
		}
	})
	return p
}

// Node appends to z the variables u, v and x of a node, and returns the node's own cost too.
func (p *savedPoint) Node(z []float64, level, node int) ([]float64, float64) {
	size := p.sizes[level]
	own := p.levels[level][node*(size+1):]
	return append(z, own[:size]...), own[size]
}
