package scenario

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/recourse-solver/recourse/scenario/internal/program"
)

// Regime is a state of a Markov chain in one period, such as a wet or a dry month. A period with regimes is
// in exactly one of them, which is revealed as it begins.
type Regime struct {
	period *Period
	name   string
	places []int32
	values []float64
	// after holds the probability given each regime of the period before, and under nil that given any other.
	after map[*Regime]float64
}

// Regime adds a state of the Markov chain to the period. It needs a Probability, or one After each regime before.
func (p *Period) Regime(name string) *Regime {
	if slices.ContainsFunc(p.regimes, func(r *Regime) bool { return r.name == name }) {
		p.b.fail(fmt.Errorf("period %s has two regimes named %q", p.name, name))
	}
	r := &Regime{period: p, name: name, after: map[*Regime]float64{}}
	p.regimes = append(p.regimes, r)
	return r
}

// Probability sets that of the regime at the start, after a period without regimes, and wherever After gives none.
func (r *Regime) Probability(probability float64) *Regime {
	r.after[nil] = probability
	return r
}

// After sets the probability of the regime given one of the period before. Where a [Cycle] begins,
// that may also be a regime of the last period.
func (r *Regime) After(before *Regime, probability float64) *Regime {
	if before == nil || before.period.b != r.period.b {
		r.period.b.fail(fmt.Errorf("regime %s follows one that is unset or comes from another builder", r.name))
		return r
	}
	r.after[before] = probability
	return r
}

// Set gives a number of the period its value in this regime.
func (r *Regime) Set(number Number, value float64) *Regime {
	if id, ok := r.period.b.place(number, r.period.index); ok && r.period.b.accepts(number.at, value) {
		r.places, r.values = append(r.places, id), append(r.values, value)
	}
	return r
}

// Random is like [Period.Random] for numbers whose law depends on the regime.
func (r *Regime) Random(name string, numbers ...Number) *Random {
	random := r.period.Random(name, numbers...)
	random.regime = r
	return random
}

// Discount multiplies all costs from this period on by a factor in (0, 1], each time that the period begins.
func (p *Period) Discount(factor float64) *Period {
	if !(factor > 0 && factor <= 1) {
		p.b.fail(fmt.Errorf("the discount of period %s must lie in (0, 1]; it is %v", p.name, factor))
	}
	p.discount = factor
	return p
}

// needsGraph reports whether the model is more than stages can state.
func (b *Builder) needsGraph() bool {
	return b.cycle != nil || slices.ContainsFunc(b.periods, func(p *Period) bool { return len(p.regimes) > 0 || p.discount != 1 }) ||
		slices.ContainsFunc(b.randoms, func(r *Random) bool { return r.period.index == 0 })
}

// graphModel returns the model as a policy graph, with a node for each regime or else for the period.
func (b *Builder) graphModel() (*Model, error) {
	if err := b.checkForGraph(); err != nil {
		return nil, err
	}
	layout, err := b.program.Lower()
	if err == nil && b.cycle != nil {
		layout, err = b.cycle.lower(layout)
	}
	if err != nil {
		return nil, err
	}
	m := &Model{Name: b.name, Maximize: b.program.Maximize, Graph: &PolicyGraph{}}
	g, first := m.Graph, make([]int, len(b.periods)) // the first node of each period
	for _, p := range b.periods {
		first[p.index] = len(g.Nodes)
		for _, r := range p.regimesOrNil() {
			node, err := b.graphNode(m, layout, p, r)
			if err != nil {
				return nil, err
			}
			g.Nodes = append(g.Nodes, node)
		}
	}
	if g.First, err = b.periods[0].arcsAfter(nil, 0, 1); err != nil {
		return nil, err
	}
	for _, p := range b.periods {
		next, discount := b.next(p)
		for k, r := range p.regimesOrNil() {
			if next == nil {
				break
			}
			if g.Nodes[first[p.index]+k].Successors, err = next.arcsAfter(r, first[next.index], discount); err != nil {
				return nil, err
			}
		}
	}
	if _, err := m.statedGraph(context.Background()); err != nil {
		return nil, err
	}
	return m, nil
}

// next returns the period after p, if any, with the discount of the cycle if that leads to it.
func (b *Builder) next(p *Period) (*Period, float64) {
	switch {
	case p.index+1 < len(b.periods):
		return b.periods[p.index+1], 1
	case b.cycle != nil:
		return b.cycle.from, b.cycle.discount
	default:
		return nil, 0
	}
}

// regimesOrNil returns the period's regimes, or one nil if it has none.
func (p *Period) regimesOrNil() []*Regime {
	if len(p.regimes) == 0 {
		return []*Regime{nil}
	}
	return p.regimes
}

func (b *Builder) checkForGraph() error {
	const graph = "a model with regimes, discounts or a random first period"
	if b.root != nil {
		return errors.New(graph + " cannot have branches")
	}
	for _, e := range b.program.Quadratic {
		if x, y := &b.program.Columns[e.Row], &b.program.Columns[e.Col]; x.Stage != y.Stage {
			return fmt.Errorf("in %s, a quadratic term cannot join the periods of %s and %s", graph, x.Name, y.Name)
		}
	}
	if b.program.Constant != 0 && (b.periods[0].discount != 1 || (b.cycle != nil && b.cycle.from.index == 0)) {
		return errors.New("the objective's constant needs a first period that is not discounted or repeated")
	}
	for _, p := range b.periods {
		for _, r := range p.regimes {
			for before := range r.after {
				if before == nil {
					continue
				}
				if next, _ := b.next(before.period); next != p {
					return fmt.Errorf("regime %s of period %s comes after a regime that is not of the period before", r.name, p.name)
				}
			}
		}
	}
	return nil
}

// graphNode states a period in one regime, which is nil if it has none.
func (b *Builder) graphNode(m *Model, layout *program.Layout, p *Period, regime *Regime) (PolicyNode, error) {
	node, owner := PolicyNode{Name: p.name, Data: layout.Data[p.index]}, map[int32]string{}
	claim := func(name string, places []int32) error {
		for _, id := range places {
			at := b.program.Random[id]
			if b.program.StageOf(at) != p.index {
				return fmt.Errorf("%s: in a policy graph, %s must be revealed in its own period", name, b.program.Describe(at))
			}
			if other, taken := owner[id]; taken {
				return fmt.Errorf("%s: %s already has a law in %s", name, b.program.Describe(at), other)
			}
			owner[id] = name
		}
		return nil
	}
	if regime != nil {
		if err := claim("regime "+regime.name, regime.places); err != nil {
			return node, err
		}
		changes, _ := layout.Changes(p.index, regime.places, regime.values)
		node.Name, node.Blocks = p.name+"/"+regime.name, []Block{{Name: regime.name, Outcomes: []Outcome{{Probability: 1, Changes: changes}}}}
	}
	for _, r := range p.randoms {
		if r.regime != nil && r.regime != regime {
			continue
		}
		if err := claim("random vector "+r.name, r.places); err != nil {
			return node, err
		}
		block, err := r.block(m, layout)
		if err != nil {
			return node, r.fault(err)
		}
		node.Blocks = append(node.Blocks, block)
	}
	return node, nil
}

// arcsAfter returns the arcs from a regime, which may be nil, to the period's nodes, which start at first.
func (p *Period) arcsAfter(before *Regime, first int, discount float64) ([]Arc, error) {
	if len(p.regimes) == 0 {
		return []Arc{{first, discount * p.discount}}, nil
	}
	arcs := make([]Arc, len(p.regimes))
	for k, r := range p.regimes {
		probability, given := r.after[before]
		if !given {
			probability = r.after[nil]
		}
		arcs[k] = Arc{first + k, probability}
	}
	sum, err := (&Model{}).probabilitySum(len(arcs), func(k int) float64 { return arcs[k].Probability })
	if err != nil && before != nil {
		return nil, fmt.Errorf("the regimes of period %s after %s: %w", p.name, before.name, err)
	} else if err != nil {
		return nil, fmt.Errorf("the regimes of period %s: %w", p.name, err)
	}
	for k := range arcs {
		arcs[k].Probability *= discount * p.discount / sum
	}
	return arcs, nil
}
