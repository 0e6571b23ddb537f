package smps

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"runtime"
	"slices"
	"strings"

	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/internal/system/parallel"
	"github.com/recourse-solver/recourse/scenario/internal/program"
)

// stoch is a stoch file: blocks or scenarios.
type stoch struct {
	*scanner
	skimmer
	core    *core
	periods *names
	options Options
	gauge   memory.Gauge
	slots   []slots // of each worker

	places  []place
	placeOf map[program.Place]int32
	last    int32    // the place of the latest record, or −1
	records []record // of the current line
	// integers are the columns that a type of bound makes so.
	integers map[int32]bool

	blockLaw
	scenarioLaw

	law       string // of the section
	operation operation
	opened    *outcome // the one that takes the next values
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

func newStoch(s *scanner, c *core, periods *names, options Options) *stoch {
	return &stoch{
		scanner: s, core: c, periods: periods, options: options, last: -1,
		gauge: memory.Gauge{What: lawName}, slots: make([]slots, parallel.Workers(options.Workers)),
		placeOf: map[program.Place]int32{}, scenarioLaw: scenarioLaw{repeatedNames: map[int32]bool{}}, integers: map[int32]bool{},
	}
}

// forgetText lets go of the file's text. If that is large it is collected at once, so that the outcomes
// can take its place.
func (r *stoch) forgetText() {
	large := len(r.data) > memory.Negligible
	r.data, r.workbook, r.scanner, r.skimmer = nil, nil, &scanner{file: r.file}, skimmer{}
	for id := range r.places {
		at := &r.places[id]
		at.column, at.row, at.prefix = nil, nil, nil
	}
	if large {
		runtime.GC()
	}
}

func readStoch(s *scanner, c *core, periods *names, options Options) (*stoch, error) {
	r := newStoch(s, c, periods, options)
	ended, err := s.run(grammar{
		titles: []string{"STOCH", "NAME"}, sections: []string{"INDEP", "BLOCKS", "SCENARIOS"},
		open: r.open, data: r.read, names: c,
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
	for j := range r.integers {
		c.Columns[j].Integer = true
	}
	return r, nil
}

func (r *stoch) open() error {
	if r.section == "STOCH" || r.section == "NAME" {
		return nil
	}
	r.law, r.operation, r.opened, r.current = "DISCRETE", replace, nil, -1
	for k := 1; k < len(r.fields); k++ {
		if err := r.readOption(r.word(k)); err != nil {
			return err
		}
	}
	if (r.section == "SCENARIOS" && len(r.blocks) > 0) || (r.section != "SCENARIOS" && len(r.scenarios) > 0) {
		return errors.New("SCENARIOS together with INDEP or BLOCKS is not supported")
	}
	return nil
}

// refusedLaws says what the words mean that a section's header may not have.
var refusedLaws = map[string]string{
	"LINTR": "a linear transformation of other random variables", "LINTRAN": "a linear transformation of other random variables",
	"MVNORMAL": "a multivariate normal law", "SUB": "a law that the user's subroutine draws from",
}

// readOption reads a word of a section's header.
func (r *stoch) readOption(word string) error {
	abridges := func(whole string) bool { return len(word) >= len("ADD") && strings.HasPrefix(whole, word) }
	switch {
	case abridges("REPLACE"), abridges("DISCRETE"):
	case abridges("ADDITIVE"):
		r.operation = add
	case abridges("MULTIPLY"):
		r.operation = multiply
	case r.section == "INDEP" && continuousLaws[word] != nil:
		r.law = word
	case r.section == "INDEP" && word == "LOGNORMAL":
		r.law = "LOGNORM"
		r.note(r.line, "LOGNORMAL is taken as LOGNORM, with the mean and the variance of the logarithm")
	case isNumber([]byte(word)):
		r.note(r.line, "the number in the header of %s is ignored", r.section)
	case refusedLaws[word] != "":
		return fmt.Errorf("section %s %s is not supported: it states %s", r.section, word, refusedLaws[word])
	case r.section == "INDEP":
		return fmt.Errorf("section INDEP %.60s is not supported; the law may be DISCRETE, %s", word, strings.Join(slices.Sorted(maps.Keys(continuousLaws)), ", "))
	default:
		return fmt.Errorf("section %s %.60s is not supported; its law must be DISCRETE", r.section, word)
	}
	return nil
}

func (r *stoch) read() (err error) {
	r.records = r.records[:0]
	switch code := r.code(); {
	case isSemiContinuous(code) && r.namesBound():
		return errSemiContinuous
	case r.section == "INDEP":
		return cmp.Or(r.readIndependent(), r.gauge.Take(nodeBytes))
	case code == [2]byte{'B', 'L'} && r.section == "BLOCKS" && !r.namesEntry():
		err = cmp.Or(r.readRealisation(), r.gauge.Take(nodeBytes))
	case code == [2]byte{'S', 'C'} && r.section == "SCENARIOS" && !r.namesEntry():
		err = cmp.Or(r.readScenario(), r.gauge.Take(2*nodeBytes))
	case r.opened == nil && r.section == "BLOCKS":
		return r.expected("a BL line")
	case r.opened == nil:
		return r.expected("an SC line")
	default:
		err = r.extendOutcome()
	}
	if err != nil {
		return err
	}
	return r.takeRuns()
}

// extendOutcome adds the line's values to the open outcome.
func (r *stoch) extendOutcome() error {
	if err := r.readValues(); err != nil {
		return err
	}
	r.opened.records = append(r.opened.records, r.records...)
	if r.current >= 0 {
		if err := r.claim(r.current, r.records); err != nil {
			return err
		}
	}
	return r.gauge.Take(recordBytes * float64(len(r.records)))
}

// namesEntry reports whether the line starts with a column and a row, though the column looks like a code.
func (r *stoch) namesEntry() bool {
	if _, isColumn := r.core.columns.find(r.fields[0]); !isColumn || len(r.fields) < 3 {
		return false
	}
	_, isRow := r.core.rows.find(r.fields[1])
	return isRow && startsLikeNumber(r.fields[2])
}

// namesBound reports whether the line is a code, a vector, a column and a value, and no SC line.
func (r *stoch) namesBound() bool {
	f := r.fields
	return len(f) >= 4 && r.core.columns.has(f[2]) && !r.scenarioNames.has(f[2]) && !isRoot(f[2]) && !r.namesEntry()
}

// boundType returns the type of a line that gives a bound.
func (r *stoch) boundType() (boundType, bool) {
	if len(r.fields[0]) != 2 {
		return boundType{}, false
	}
	kind, known := boundTypes[r.code()]
	return kind, known && !r.namesEntry()
}

// readValues appends the records of a line that gives a bound, or a column and rows with their values.
func (r *stoch) readValues() error {
	if kind, isBound := r.boundType(); isBound {
		return r.readBound(kind)
	}
	r.dropAfterPairs(&r.core.rows)
	f := r.fields
	if len(f) == 3 {
		if column := r.untypedBound(); column != nil {
			return r.readUntypedBound(column)
		}
	}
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
			r.notePrefix(id, r.through(f[0]))
		}
		given, err := number(f[1])
		if err == nil && id >= 0 {
			err = r.record(id, given, r.operation)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *stoch) record(id int32, given float64, o operation) error {
	at := &r.places[id]
	value := o.apply(at, given)
	if math.IsNaN(value) {
		return fmt.Errorf("%s is %v in the core, which gives no number with %v", r.core.Describe(at.Place), at.base, given)
	}
	if !at.Kind.Admits(value) {
		return fmt.Errorf("%s cannot be %v", r.core.Describe(at.Place), value)
	}
	r.records = append(r.records, record{id, int32(r.line), value})
	return nil
}
