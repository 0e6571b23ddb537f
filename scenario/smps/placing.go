package smps

import (
	"fmt"
	"slices"

	"github.com/recourse-solver/recourse/internal/files/compaction"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

// placing is the work of putting each block into the stage that reveals it.
type placing struct {
	*stoch
	layout   *program.Layout
	position []int32 // of each place in its block
	// settled holds the changes to each stage's data that all outcomes start from.
	settled [][]stage.Change
	// fromFirst says that an outcome lists only its own values, and not those of the block's first.
	fromFirst bool
	// Each worker has its scratch, and a slab for the changes.
	values [][]float64
	slabs  []slab
}

func (r *stoch) placeBlocks(model *scenario.Model, layout *program.Layout) error {
	p := &placing{
		stoch: r, layout: layout, position: make([]int32, len(r.places)),
		settled: make([][]stage.Change, r.core.Stages), values: make([][]float64, len(r.slots)),
	}
	revealed := make([]int, len(r.blocks))
	var all, own, bytes float64
	for k := range r.blocks {
		b := &r.blocks[k]
		revealed[k] = r.revealed(b)
		latest := 0
		for at, id := range b.places {
			p.position[id], latest = int32(at), max(latest, r.places[id].stage)
		}
		all, own = all+b.allNumbers(), own+b.ownNumbers()
		bytes += float64(len(b.outcomes)) * (nodeBytes + listBytes*float64(latest-revealed[k]))
	}
	if p.fromFirst = r.startsFromFirst(all, own); p.fromFirst {
		all = own
		compaction.Note(r.ctx)
	}
	if err := r.reserve(all, bytes+program.ChangeBytes*all); err != nil {
		return err
	}
	p.slabs = r.newSlabs(all)
	for k, t := range revealed {
		built, err := p.build(&r.blocks[k], t)
		if err != nil {
			return err
		}
		if t > 0 {
			model.Stages[t].Blocks = append(model.Stages[t].Blocks, built)
		}
	}
	for t, changes := range p.settled {
		model.Stages[t].Data = model.Stages[t].Data.With(changes)
	}
	return nil
}

func (b *block) allNumbers() float64 { return float64(len(b.outcomes)) * float64(len(b.places)) }

func (b *block) ownNumbers() (count float64) {
	for _, o := range b.outcomes {
		count += float64(len(o.records))
	}
	return count
}

// revealed returns the stage that reveals a block: the declared one if that can be, else the first
// that it changes. It is −1 for a block that changes nothing after the first stage.
func (r *stoch) revealed(b *block) int {
	first := -1
	for _, id := range b.places {
		if t := r.places[id].stage; t > 0 && (first < 0 || t < first) {
			first = t
		}
	}
	if first < 0 || b.period < 0 {
		return first
	}
	if b.period == 0 || b.period > first {
		r.warn(b.line, fmt.Sprintf("%s cannot be revealed in period %s; it takes the period of its data, %s", b.label, r.periods.list[b.period], r.periods.list[first]))
		return first
	}
	return b.period
}

func (p *placing) build(b *block, revealed int) (built scenario.Block, err error) {
	built.Name = b.name
	if b.quantile != nil {
		if revealed < 0 {
			return built, p.randomRoot(b, b.places[0])
		}
		built.Sampler = p.sampler(b, revealed, p.layout)
		return built, nil
	}
	// start holds what an outcome has at each place that it leaves out.
	start := make([]float64, len(b.places))
	for k, id := range b.places {
		start[k] = p.places[id].base
	}
	if !b.element {
		p.overlay(start, b.outcomes[0].records)
	}
	var possible []int
	for n, o := range b.outcomes {
		if o.probability > 0 {
			possible = append(possible, n)
		}
	}
	if err := p.settle(b, start, possible); err != nil || revealed < 0 {
		return built, err
	}
	built.Outcomes = make([]scenario.Outcome, len(possible))
	numbers := b.allNumbers()
	if p.fromFirst {
		numbers = b.ownNumbers()
	}
	return built, p.eachOutcome(len(possible), numbers, func(worker, k int) {
		o, into := &b.outcomes[possible[k]], &built.Outcomes[k]
		if into.Probability = o.probability / b.divisor; b.names != nil {
			into.Name = b.names[possible[k]]
		}
		places, values := b.places, p.values[worker][:0]
		if p.fromFirst {
			places = nil
			for _, given := range p.slotsOf(worker).distinct(o.records) {
				places, values = append(places, given.place), append(values, given.value)
			}
		} else {
			values = append(values, start...)
			p.overlay(values, o.records)
		}
		into.Changes, into.Later = p.layout.AppendChanges(p.slabs[worker].take(len(places)), revealed, places, values)
		p.values[worker] = values
	})
}

func (p *placing) overlay(values []float64, records []record) {
	for _, given := range records {
		values[p.position[given.place]] = given.value
	}
}

// settle puts into the stages' data what the outcomes do not list. In the first stage they must all agree.
func (p *placing) settle(b *block, start []float64, possible []int) error {
	agreed := slices.Clone(start)
	p.overlay(agreed, b.outcomes[possible[0]].records)
	inRoot := false
	var restated []int32 // the places of the first stage where start will not do
	for k, id := range b.places {
		switch t := p.places[id].stage; {
		case t == 0:
			if p.settled[0], inRoot = p.layout.Append(p.settled[0], id, agreed[k]), true; agreed[k] != start[k] {
				restated = append(restated, id)
			}
		case p.fromFirst:
			p.settled[t] = p.layout.Append(p.settled[t], id, start[k])
		}
	}
	if !inRoot {
		return nil
	}
	values := slices.Clone(start)
	for _, n := range possible {
		records := b.outcomes[n].records
		p.overlay(values, records)
		for _, id := range restated {
			if k := p.position[id]; values[k] != agreed[k] {
				return p.randomRoot(b, id)
			}
		}
		for _, given := range records {
			if k := p.position[given.place]; values[k] != agreed[k] && p.places[given.place].stage == 0 {
				return p.randomRoot(b, given.place)
			}
		}
		for _, given := range records {
			values[p.position[given.place]] = start[p.position[given.place]]
		}
	}
	return nil
}

func (r *stoch) randomRoot(b *block, id int32) error {
	return r.errorAt(b.line, fmt.Errorf("%s belongs to the first period, %s, so it cannot differ between outcomes", r.core.Describe(r.places[id].Place), r.periods.list[0]))
}

func (r *stoch) sampler(b *block, revealed int, layout *program.Layout) scenario.Sampler {
	// The sampler outlives the reader, and must not keep the file's text alive.
	quantile, operation, ids := b.quantile, b.operation, b.places
	places := make([]place, len(ids))
	for k, id := range ids {
		places[k] = place{Place: r.places[id].Place, base: r.places[id].base}
	}
	return func(d *scenario.Draw) scenario.Outcome {
		drawn := quantile(d.Uniform())
		values := make([]float64, len(places))
		for k := range places {
			values[k] = operation.apply(&places[k], drawn)
		}
		now, later := layout.Changes(revealed, ids, values)
		return scenario.Outcome{Changes: now, Later: later}
	}
}
