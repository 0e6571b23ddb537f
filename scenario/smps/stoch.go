package smps

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/recourse-solver/recourse/scenario/internal/program"
)

const (
	// Probabilities are normalised if |Σp − 1| ≤ probabilitySlack, and silently if ≤ probabilityNoise.
	probabilitySlack = 0.05
	probabilityNoise = 1e-6
	// maxValues limits the numbers that all outcomes hold together, inherited ones included.
	maxValues = 100_000_000
)

// stoch is a stoch file: blocks or scenarios, whose values stand in one list of records.
type stoch struct {
	*scanner
	core    *core
	periods *names
	options Options

	places  []place
	placeOf map[program.Place]int32
	last    int32 // the place of the latest record, or −1
	records []record

	blocks        []block
	blockNames    names
	namedBlocks   []int // the index in blocks of each of blockNames
	current       int   // the block that the latest BL line names, or −1
	scenarios     []path
	scenarioNames names
	scenarioTotal float64

	law       string // of the section
	operation operation
	opened    *outcome // the one that takes the next values
}

// place is a random number of the core.
type place struct {
	program.Place
	stage int
	base  float64 // the core's value
	block int     // the block that it belongs to, or −1
	// Outcomes mostly list the same places in the same order. So a place keeps its spelling, and the
	// place that followed it last time, which spares looking the names up.
	column, row []byte
	lead        []byte // the start of a line that had it first, up to the end of the row's name
	next        int32
}

// takesAsGiven reports whether the number in the file is the place's value under REPLACE.
func (at *place) takesAsGiven() bool { return at.Kind != program.Constant }

// record gives a place a value.
type record struct {
	place, line int32
	value       float64
}

// outcome is a realisation of a block, or a scenario, with its values in records[from:to].
type outcome struct {
	probability float64
	from, to    int
}

// operation says how a section's values act on the core's.
type operation uint8

const (
	replace operation = iota
	add
	multiply
)

// apply returns the value at a place. The file gives minus the objective's constant.
func (o operation) apply(at *place, given float64) float64 {
	if o == multiply {
		return at.base * given
	}
	if !at.takesAsGiven() {
		given = -given
	}
	if o == add {
		return at.base + given
	}
	return given
}

func readStoch(s *scanner, c *core, periods *names, options Options) (*stoch, error) {
	r := &stoch{scanner: s, core: c, periods: periods, options: options, placeOf: map[program.Place]int32{}, last: -1}
	r.records = make([]record, 0, min(bytes.Count(s.data, []byte("\n")), len(s.data)/8))
	ended, err := s.run(grammar{
		titles: []string{"STOCH", "NAME"}, sections: []string{"INDEP", "BLOCKS", "SCENARIOS"},
		open: r.open, data: r.read,
	})
	if err != nil {
		return nil, err
	}
	if !ended && len(r.blocks)+len(r.scenarios) == 0 {
		return nil, s.errorAt(s.line, errNoEnd)
	}
	if err := r.checkProbabilities(ended); err != nil {
		return nil, err
	}
	if !ended {
		s.warn(s.line, "ENDATA is missing; the probabilities are whole, so the file is taken as complete")
	}
	return r, nil
}

func (r *stoch) open() error {
	if r.section == "STOCH" || r.section == "NAME" {
		return nil
	}
	r.law, r.operation, r.opened, r.current = "DISCRETE", replace, nil, -1
	for k := 1; k < len(r.fields); k++ {
		switch word := r.word(k); {
		case word == "REPLACE", word == "DISCRETE":
		case word == "ADD":
			r.operation = add
		case word == "MULTIPLY":
			r.operation = multiply
		case r.section == "INDEP" && k == 1 && continuousLaws[word] != nil:
			r.law = word
		default:
			return fmt.Errorf("section %s %.60s is not supported", r.section, word)
		}
	}
	if (r.section == "SCENARIOS" && len(r.blocks) > 0) || (r.section != "SCENARIOS" && len(r.scenarios) > 0) {
		return errors.New("SCENARIOS together with INDEP or BLOCKS is not supported")
	}
	return nil
}

func (r *stoch) read() error {
	switch code := r.code(); {
	case r.section == "INDEP":
		return r.readIndependent()
	case code == [2]byte{'B', 'L'} && r.section == "BLOCKS" && !r.namesEntry():
		return r.readRealisation()
	case code == [2]byte{'S', 'C'} && r.section == "SCENARIOS" && !r.namesEntry():
		return r.readScenario()
	case r.opened == nil && r.section == "BLOCKS":
		return r.expected("a BL line")
	case r.opened == nil:
		return r.expected("an SC line")
	}
	if err := r.readValues(); err != nil {
		return err
	}
	if r.current < 0 && r.operation == replace && !r.fixed {
		r.skim()
	}
	r.opened.to = len(r.records)
	if r.current >= 0 {
		return r.claim(r.current, r.records[max(r.opened.from, len(r.records)-maxFields/2):])
	}
	return nil
}

// namesEntry reports whether the line starts with a column and a row, though the column looks like a code.
func (r *stoch) namesEntry() bool {
	if _, isColumn := r.core.columns.find(r.fields[0]); !isColumn || len(r.fields) < 3 {
		return false
	}
	_, isRow := r.core.rows.find(r.fields[1])
	return isRow && startsLikeNumber(r.fields[2])
}

// boundType returns the type of a line that gives a bound.
func (r *stoch) boundType() (boundType, bool) {
	if len(r.fields[0]) != 2 {
		return boundType{}, false
	}
	kind, known := boundTypes[r.code()]
	return kind, known && !kind.integer && !r.namesEntry()
}

// readValues appends the records of a line that gives a bound, or a column and rows with their values.
func (r *stoch) readValues() error {
	if kind, isBound := r.boundType(); isBound {
		return r.readBound(kind)
	}
	f := r.fields
	var column []byte // none for a right-hand side without a name
	if len(f)%2 == 1 {
		column, f = f[0], f[1:]
	}
	if len(f) == 0 || len(f) >= maxFields {
		return r.expected("a column or RHS, then rows with their values")
	}
	for ; len(f) > 0; f = f[2:] {
		id, err := r.find(column, f[0])
		if err != nil && column == nil {
			return r.expected("a column or RHS, then rows with their values")
		} else if err != nil {
			return err
		}
		if id >= 0 && len(f) == len(r.fields)-1 {
			r.places[id].lead = r.through(f[0])
		}
		given, err := number(f[1])
		if err == nil && id >= 0 {
			err = r.record(id, given)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *stoch) readBound(kind boundType) error {
	b, err := r.core.parseBound(r.scanner, kind)
	if err == nil && b.setsLower {
		err = r.record(r.intern(program.Place{Kind: program.Lower, Column: b.column}), b.lower)
	}
	if err == nil && b.setsUpper {
		err = r.record(r.intern(program.Place{Kind: program.Upper, Column: b.column}), b.upper)
	}
	return err
}

func (r *stoch) record(id int32, given float64) error {
	at := &r.places[id]
	value := r.operation.apply(at, given)
	if !at.Kind.Admits(value) {
		return fmt.Errorf("%s cannot be %v", r.core.Describe(at.Place), value)
	}
	r.records = append(r.records, record{id, int32(r.line), value})
	return nil
}

// find returns the place that a column and a row name, or −1 if the row is dropped.
func (r *stoch) find(column, row []byte) (int32, error) {
	if r.last >= 0 {
		guess := r.places[r.last].next
		if at := &r.places[guess]; bytes.Equal(at.row, row) && bytes.Equal(at.column, column) {
			r.last = guess
			return guess, nil
		}
	}
	at, kept, err := r.core.resolve(column, row)
	if err != nil || !kept {
		return -1, err
	}
	if at.Kind == program.Coefficient && r.core.Columns[at.Column].Stage > r.core.Rows[at.Row].Stage {
		return -1, fmt.Errorf("row %s cannot use column %s, which belongs to a later period", row, column)
	}
	id := r.intern(at)
	r.places[id].column, r.places[id].row = column, row
	if r.last >= 0 {
		r.places[r.last].next = id
	}
	r.last = id
	return id, nil
}

func (r *stoch) intern(at program.Place) int32 {
	id, seen := r.placeOf[at]
	if !seen {
		id = int32(len(r.places))
		r.placeOf[at] = id
		r.places = append(r.places, place{Place: at, stage: r.core.StageOf(at), base: r.core.value(at), block: -1, next: id})
	}
	return id
}

// resolve returns the place that a stoch file means by a column and a row, unless the row is dropped.
func (c *core) resolve(column, rowName []byte) (at program.Place, kept bool, err error) {
	row, found := c.rows.find(rowName)
	if !found {
		return at, false, c.rows.unknown("row", rowName)
	}
	i := c.constraint[row]
	if j, found := c.columns.find(column); found {
		if i == objectiveRow {
			return program.Place{Kind: program.Cost, Column: j}, true, nil
		}
		return program.Place{Kind: program.Coefficient, Row: i, Column: j}, i >= 0, nil
	}
	switch c.vectorOf(column) {
	case "RHS":
		if i == objectiveRow {
			return program.Place{Kind: program.Constant}, true, nil
		}
		return program.Place{Kind: program.RHS, Row: i}, i >= 0, nil
	case "RANGES":
		if i == objectiveRow {
			return at, false, errors.New("the objective cannot have a range")
		}
		return program.Place{Kind: program.Range, Row: i}, i >= 0, nil
	default:
		return at, false, c.columns.unknown("column or right-hand side", column)
	}
}

// vectorOf returns the section of the core whose vector a name stands for, if any.
func (c *core) vectorOf(name []byte) string {
	switch {
	case len(name) == 0, string(name) == c.sets["RHS"], string(name) == "RHS":
		return "RHS"
	case string(name) == c.sets["RANGES"]:
		return "RANGES"
	}
	switch strings.TrimRight(strings.ToUpper(string(name)), "0123456789") {
	case "RHS", "RIGHT":
		return "RHS"
	case "RANGES", "RANGE", "RNG":
		return "RANGES"
	default:
		return ""
	}
}

func (r *stoch) randomPlaces() []program.Place {
	places := make([]program.Place, len(r.places))
	for id := range r.places {
		places[id] = r.places[id].Place
	}
	return places
}

// total sums the probabilities of one law.
type total struct{ sum, least float64 }

func (t *total) add(p float64) {
	if t.sum += p; p > 0 && (t.least == 0 || p < t.least) {
		t.least = p
	}
}

// divisor checks a sum of probabilities and returns what to divide them by. In a file without
// ENDATA, the sum must leave no room for a lost outcome.
func (r *stoch) divisor(t total, ended bool, line int, name string) (float64, error) {
	off := math.Abs(t.sum - 1)
	if off <= probabilityNoise*(1+1e-6) {
		return r.unlessAsWritten(t.sum), nil
	}
	fault := fmt.Sprintf("the probabilities of %s sum to %.9g", name, t.sum)
	switch {
	case !ended && t.sum < 1 && off > min(1e-3, t.least/2):
		return 0, r.errorAt(r.line, fmt.Errorf("%w: %s", errNoEnd, fault))
	case off > probabilitySlack*(1+1e-9):
		return 0, r.errorAt(line, errors.New(fault+", not 1"))
	case r.options.Unnormalized:
		r.warn(line, fault+"; they are used as written")
	default:
		r.warn(line, fault+"; they are normalised")
	}
	return r.unlessAsWritten(t.sum), nil
}

func (r *stoch) unlessAsWritten(sum float64) float64 {
	if r.options.Unnormalized {
		return 1
	}
	return sum
}

func (r *stoch) checkProbabilities(ended bool) (err error) {
	for k := range r.blocks {
		b := &r.blocks[k]
		if b.quantile != nil {
			continue
		}
		var t total
		for _, o := range b.outcomes {
			t.add(o.probability)
		}
		if b.divisor, err = r.divisor(t, ended, b.line, b.label); err != nil {
			return err
		}
	}
	if len(r.scenarios) > 0 {
		var t total
		for k := range r.scenarios {
			t.add(r.scenarios[k].probability)
		}
		r.scenarioTotal, err = r.divisor(t, ended, r.scenarios[0].line, "the scenarios")
	}
	return err
}

var errTooManyValues = fmt.Errorf("the outcomes hold more than %d numbers in all", maxValues)
