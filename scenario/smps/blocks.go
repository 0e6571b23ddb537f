package smps

import (
	"bytes"
	"fmt"
	"math"
	"slices"
)

// blockLaw is what the sections INDEP and BLOCKS state.
type blockLaw struct {
	blocks      []block
	blockNames  names
	namedBlocks []int // the index in blocks of each of blockNames
	current     int   // the block that the latest BL line names, or −1
}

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
	if len(r.fields) > 3 && isNumber(r.fields[3]) {
		r.dropExtra(4)
	} else if len(r.fields) > 2 && isNumber(r.fields[2]) {
		r.dropExtra(3)
	}
	f := r.fields
	if len(f) != 3 && len(f) != 4 {
		return r.expected("BL, a name, a period and a probability")
	}
	p, err := probability(f[len(f)-1])
	if err != nil {
		return err
	}
	r.current = r.blockNamed(f[1])
	if period, known := r.findPeriod(f[2]); known && len(f) == 4 && r.blocks[r.current].period >= 0 && r.blocks[r.current].period != period {
		r.note(r.line, "block %s is in more than one period, and is taken as another block in each", f[1])
		r.current = r.blockNamed(fmt.Appendf(nil, "%s in %s", f[1], f[2]))
	}
	b := &r.blocks[r.current]
	b.outcomes = append(b.outcomes, outcome{probability: p})
	r.opened = &b.outcomes[len(b.outcomes)-1]
	if len(f) == 4 {
		return r.declarePeriod(b, f[2])
	}
	return nil
}

// blockNamed returns the index of a block, which it adds if the name is new.
func (r *stoch) blockNamed(name []byte) int {
	at, seen := r.blockNames.find(name)
	if !seen {
		at, r.namedBlocks = r.blockNames.add(name), append(r.namedBlocks, len(r.blocks))
		r.blocks = append(r.blocks, block{name: r.blockNames.list[at], label: "block " + string(name), line: r.line, period: -1})
	}
	return r.namedBlocks[at]
}

// findPeriod looks a period up, with or without quotes.
func (r *stoch) findPeriod(name []byte) (int, bool) {
	period, found := r.periods.find(name)
	if !found {
		period, found = r.periods.find(unquoted(name))
	}
	return int(period), found
}

func (r *stoch) declarePeriod(b *block, name []byte) error {
	period, found := r.findPeriod(name)
	switch {
	case !found && len(b.outcomes) <= 1:
		r.warn(r.line, fmt.Sprintf("%v; %s takes the period of its data", r.periods.unknown("period", name), b.label))
	case !found:
	case b.period >= 0 && b.period != period:
		return fmt.Errorf("%s is in period %s here but in %s before", b.label, name, r.periods.list[b.period])
	default:
		b.period = period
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
	named, valued := r.elementFields()
	switch rest := r.fields[min(valued, len(r.fields)):]; {
	case !r.lenient || len(rest) < 2:
	case isNumber(rest[1]) && (!isNumber(rest[0]) || r.periods.has(rest[0])):
		r.dropExtra(valued + 2)
	case isNumber(rest[0]):
		r.dropWords(valued + 1)
	}
	f := r.fields
	if (len(f) != valued+1 && len(f) != valued+2) || (named == valued && r.law != "DISCRETE") {
		return r.expected("a column or RHS, a row, a value, a period and a probability")
	}
	r.fields = f[:valued]
	if err := r.readValues(); err != nil || len(r.records) == 0 {
		return err
	}
	b, err := r.elementOf(r.records, f[max(named-2, 0):named])
	if err != nil {
		return err
	}
	if r.law == "DISCRETE" {
		var p float64
		p, err = probability(f[len(f)-1])
		b.outcomes = append(b.outcomes, outcome{p, slices.Clone(r.records)})
	} else if err = r.checkFiniteBase(b); err == nil {
		b.operation = r.operation
		b.quantile, err = continuousLaw(r.law, f[named], f[len(f)-1])
	}
	if err == nil && len(f) == valued+2 {
		err = r.declarePeriod(b, f[valued])
	}
	return err
}

// elementFields returns the number of fields that name what a line of INDEP gives, and that number with the value.
func (r *stoch) elementFields() (named, valued int) {
	c, f := r.core, r.fields
	kind, isBound := r.boundType()
	switch {
	case isBound:
		named = c.boundNames(f)
		if kind.valued && len(f) == 4 {
			named = 2
		}
		if !kind.valued && (len(f) <= named+1 || (len(f) == named+2 && (r.periods.has(f[named]) || !isNumber(f[named])))) {
			return named, named
		}
		return named, named + 1
	case len(f) > 1 && startsLikeNumber(f[1]) && c.rows.has(f[0]) && !c.rows.has(f[1]):
		return 1, 2 // a right-hand side without a name
	default:
		return 2, 3
	}
}

func (r *stoch) checkFiniteBase(b *block) error {
	for _, id := range b.places {
		if at := &r.places[id]; r.operation != replace && math.IsInf(at.base, 0) {
			return fmt.Errorf("%s is infinite in the core, so a continuous law can only replace it", r.core.Describe(at.Place))
		}
	}
	return nil
}

// elementOf returns the element that an INDEP line with these records adds an outcome to. Bounds of
// several types make one element if they share a side.
func (r *stoch) elementOf(records []record, name [][]byte) (*block, error) {
	at := &r.places[records[0].place]
	k := max(at.block, r.places[records[len(records)-1].place].block)
	if k < 0 || !r.blocks[k].element || r.blocks[k].quantile != nil || r.law != "DISCRETE" {
		k = len(r.blocks)
		r.blocks = append(r.blocks, block{name: string(bytes.Join(name, []byte(" "))), label: r.core.Describe(at.Place), line: r.line, period: -1, element: true})
	}
	return &r.blocks[k], r.claim(k, records)
}
