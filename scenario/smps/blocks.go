package smps

import (
	"fmt"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

// block is a block of the BLOCKS section or an element of INDEP.
type block struct {
	name     string
	label    string // for messages
	line     int
	period   int // as declared, or −1
	places   []int32
	outcomes []outcome
	names    []string // of the outcomes, if they have any
	divisor  float64  // of the probabilities
	element  bool     // it comes from INDEP
	// A continuous element has a quantile function in place of outcomes.
	quantile  func(float64) float64
	operation operation
}

// readRealisation reads "BL name [period] probability".
func (r *stoch) readRealisation() error {
	f := r.fields
	if len(f) != 3 && len(f) != 4 {
		return r.expected("BL, a name, a period and a probability")
	}
	p, err := probability(f[len(f)-1])
	if err != nil {
		return err
	}
	if at, seen := r.blockNames.find(f[1]); seen {
		r.current = r.namedBlocks[at]
	} else {
		name := r.blockNames.list[r.blockNames.add(f[1])]
		r.current, r.namedBlocks = len(r.blocks), append(r.namedBlocks, len(r.blocks))
		r.blocks = append(r.blocks, block{name: name, label: "block " + name, line: r.line, period: -1})
	}
	b := &r.blocks[r.current]
	b.outcomes = append(b.outcomes, outcome{p, len(r.records), len(r.records)})
	r.opened = &b.outcomes[len(b.outcomes)-1]
	if len(f) == 4 {
		return r.declarePeriod(b, f[2])
	}
	return nil
}

func (r *stoch) declarePeriod(b *block, name []byte) error {
	period, found := r.periods.find(name)
	switch {
	case !found && len(b.outcomes) <= 1:
		r.warn(r.line, fmt.Sprintf("%v; %s takes the period of its data", r.periods.unknown("period", name), b.label))
	case !found:
	case b.period >= 0 && b.period != int(period):
		return fmt.Errorf("%s is in period %s here but in %s before", b.label, name, r.periods.list[b.period])
	default:
		b.period = int(period)
	}
	return nil
}

// claim makes the places of the records belong to a block.
func (r *stoch) claim(k int, records []record) error {
	for _, given := range records {
		switch at := &r.places[given.place]; at.block {
		case k:
		case -1:
			at.block, r.blocks[k].places = k, append(r.blocks[k].places, given.place)
		default:
			return fmt.Errorf("%s already has a law, from line %d", r.core.Describe(at.Place), r.blocks[at.block].line)
		}
	}
	return nil
}

// readIndependent reads "column row value [period] probability", or the same with a bound in front.
// For a continuous law, the two numbers are its parameters.
func (r *stoch) readIndependent() error {
	f := r.fields
	named := 2 // fields before the value
	if _, isBound := r.boundType(); isBound && len(f) > 4 {
		if _, isColumn := r.core.columns.find(f[2]); isColumn {
			named = 3
		}
	}
	if len(f) != named+2 && len(f) != named+3 {
		return r.expected("a column or RHS, a row, a value, a period and a probability")
	}
	from := len(r.records)
	r.fields = f[:named+1]
	if err := r.readValues(); err != nil || len(r.records) == from {
		return err
	}
	b, err := r.elementOf(r.records[from:], fmt.Sprintf("%s %s", f[named-2], f[named-1]))
	if err != nil {
		return err
	}
	if r.law == "DISCRETE" {
		var p float64
		p, err = probability(f[len(f)-1])
		b.outcomes = append(b.outcomes, outcome{p, from, len(r.records)})
	} else if err = r.checkFiniteBase(b); err == nil {
		b.operation = r.operation
		b.quantile, err = continuousLaw(r.law, f[named], f[len(f)-1])
	}
	if err == nil && len(f) == named+3 {
		err = r.declarePeriod(b, f[named+1])
	}
	return err
}

func (r *stoch) checkFiniteBase(b *block) error {
	for _, id := range b.places {
		if at := &r.places[id]; r.operation != replace && math.IsInf(at.base, 0) {
			return fmt.Errorf("%s is infinite in the core, so a continuous law can only replace it", r.core.Describe(at.Place))
		}
	}
	return nil
}

// elementOf returns the element that an INDEP line with these records adds an outcome to.
func (r *stoch) elementOf(records []record, name string) (*block, error) {
	at := &r.places[records[0].place]
	k := at.block
	if k < 0 || !r.blocks[k].element || r.blocks[k].quantile != nil || r.law != "DISCRETE" || len(r.blocks[k].places) != len(records) {
		k = len(r.blocks)
		r.blocks = append(r.blocks, block{name: name, label: r.core.Describe(at.Place), line: r.line, period: -1, element: true})
	}
	return &r.blocks[k], r.claim(k, records)
}

// placeBlocks puts each block into the stage that reveals it.
func (r *stoch) placeBlocks(model *scenario.Model, layout *program.Layout) error {
	size, position := 0, make([]int, len(r.places)) // of each place in its block
	for _, b := range r.blocks {
		for k, id := range b.places {
			position[id] = k
		}
		if size += len(b.outcomes) * (len(b.places) + r.core.Stages); size > maxValues {
			return r.errorAt(b.line, errTooManyValues)
		}
	}
	var root []stage.Change
	for k := range r.blocks {
		b := &r.blocks[k]
		revealed := r.revealed(b)
		built := scenario.Block{Name: b.name}
		if b.quantile != nil {
			if revealed < 0 {
				return r.errorAt(b.line, r.randomRoot(b.places[0]))
			}
			built.Sampler = r.sampler(b, revealed, layout)
		} else {
			settled, err := r.listOutcomes(&built, b, revealed, position, layout)
			if err != nil {
				return err
			}
			root = append(root, settled...)
		}
		if revealed > 0 {
			model.Stages[revealed].Blocks = append(model.Stages[revealed].Blocks, built)
		}
	}
	model.Stages[0].Data = model.Stages[0].Data.With(root)
	return nil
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

func (r *stoch) randomRoot(id int32) error {
	return fmt.Errorf("%s belongs to the first period, %s, so it cannot differ between outcomes", r.core.Describe(r.places[id].Place), r.periods.list[0])
}

// listOutcomes gives every outcome a value at every place of the block, starting from the first
// outcome's. It returns the changes to the first stage, on which all outcomes must agree.
func (r *stoch) listOutcomes(built *scenario.Block, b *block, revealed int, position []int, layout *program.Layout) ([]stage.Change, error) {
	first, values := make([]float64, len(b.places)), make([]float64, len(b.places))
	for k, id := range b.places {
		first[k] = r.places[id].base
	}
	var settled []float64
	for n, o := range b.outcomes {
		copy(values, first)
		for _, given := range r.records[o.from:o.to] {
			values[position[given.place]] = given.value
		}
		if n == 0 {
			copy(first, values)
		}
		if o.probability == 0 {
			continue
		}
		if settled == nil {
			settled = slices.Clone(values)
		}
		for k, id := range b.places {
			if r.places[id].stage == 0 && values[k] != settled[k] {
				return nil, r.errorAt(b.line, r.randomRoot(id))
			}
		}
		if revealed > 0 {
			now, later := layout.Changes(revealed, b.places, values)
			built.Outcomes = append(built.Outcomes, scenario.Outcome{Probability: o.probability / b.divisor, Changes: now, Later: later})
			if b.names != nil {
				built.Outcomes[len(built.Outcomes)-1].Name = b.names[n]
			}
		}
	}
	root, _ := layout.Changes(0, b.places, settled)
	return root, nil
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
