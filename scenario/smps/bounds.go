package smps

import (
	"errors"
	"fmt"
	"math"

	"github.com/recourse-solver/recourse/scenario/internal/program"
)

// sides selects from the two bounds of a column.
type sides struct{ lower, upper bool }

// boundType is what a code of the BOUNDS section does.
type boundType struct {
	// It sets these sides: to the line's value if valued, else to lower and upper.
	setsLower, setsUpper, valued bool
	lower, upper                 float64
	integer                      bool
}

var boundTypes = map[[2]byte]boundType{
	{'L', 'O'}: {setsLower: true, valued: true},
	{'U', 'P'}: {setsUpper: true, valued: true},
	{'F', 'X'}: {setsLower: true, setsUpper: true, valued: true},
	{'L', 'I'}: {setsLower: true, valued: true, integer: true},
	{'U', 'I'}: {setsUpper: true, valued: true, integer: true},
	{'M', 'I'}: {setsLower: true, lower: math.Inf(-1)},
	{'P', 'L'}: {setsUpper: true, upper: math.Inf(1)},
	{'F', 'R'}: {setsLower: true, setsUpper: true, lower: math.Inf(-1), upper: math.Inf(1)},
	{'B', 'V'}: {setsLower: true, setsUpper: true, upper: 1, integer: true},
}

// errSemiContinuous is the fault of the bound types SC and SI.
var errSemiContinuous = errors.New("semi-continuous columns (bound types SC and SI) are not supported")

func isSemiContinuous(code [2]byte) bool {
	return code == [2]byte{'S', 'C'} || code == [2]byte{'S', 'I'}
}

// bound is one line of bounds.
type bound struct {
	boundType
	set, column []byte
}

// parseBound reads "type [set] column [value]". A type that needs no value may still have one.
func (c *core) parseBound(s *scanner, kind boundType) (b bound, err error) {
	if s.lenient {
		s.dropWords(c.boundFields(s.fields, kind))
	}
	f := s.fields[1:]
	hasValue := kind.valued || len(f) == 3
	if !hasValue && len(f) == 2 && startsLikeNumber(f[1]) {
		hasValue = !c.columns.has(f[1])
	}
	if hasValue && len(f) > 1 {
		value, err := number(f[len(f)-1])
		if err != nil {
			return b, err
		}
		if f = f[:len(f)-1]; kind.valued {
			kind.lower, kind.upper = value, value
		}
	} else if hasValue {
		f = nil
	}
	if len(f) == 0 || len(f) > 2 {
		return b, s.expected("a type, a name, a column and a value")
	}
	b = bound{boundType: kind, column: f[len(f)-1]}
	if (kind.setsLower && !program.Lower.Admits(kind.lower)) || (kind.setsUpper && !program.Upper.Admits(kind.upper)) {
		return b, fmt.Errorf("the %s bound of %s cannot be %v", s.word(0), b.column, kind.lower)
	}
	if len(f) == 2 {
		b.set = f[0]
	}
	return b, nil
}

// boundNames returns the number of fields in a line of bounds up to its column's name.
func (c *core) boundNames(f [][]byte) int {
	if len(f) > 2 && (c.columns.has(f[2]) || !c.columns.has(f[1])) {
		return 3
	}
	return 2
}

// boundFields is boundNames with the value, if there is one.
func (c *core) boundFields(f [][]byte, kind boundType) int {
	count := c.boundNames(f)
	if kind.valued || (count < len(f) && isNumber(f[count])) {
		count++
	}
	return count
}

func (r *coreReader) readBound() error {
	kind, known := boundTypes[r.code()]
	if isSemiContinuous(r.code()) {
		return errSemiContinuous
	}
	if !known {
		return fmt.Errorf("the bound type %s is not supported", quote(r.fields[0]))
	}
	b, err := r.parseBound(r.scanner, kind)
	if err != nil {
		return err
	}
	// Lines of other vectors are checked too: they may be lines of this one with spaces in names.
	j, err := r.findOrAddColumn(b.column)
	if err != nil || (b.set != nil && !r.usesSet(b.set)) {
		return err
	}
	if b.setsLower {
		r.Columns[j].Lower, r.bounded[j].lower = b.lower, true
	}
	if b.setsUpper {
		r.Columns[j].Upper, r.bounded[j].upper = b.upper, true
	}
	r.stated[j].integer = r.stated[j].integer || b.integer
	return nil
}

// readBound reads a random bound.
func (r *stoch) readBound(kind boundType) error {
	b, err := r.core.parseBound(r.scanner, kind)
	if err != nil {
		return err
	}
	if err = r.recordBound(b); err == nil && b.valued && len(r.records) == 1 {
		r.follow(r.records[0].place)
		r.notePrefix(r.records[0].place, r.through(b.column))
	}
	return err
}

func (r *stoch) recordBound(b bound) (err error) {
	j, found := r.core.columns.find(b.column)
	if !found {
		return r.core.columns.unknown("column", b.column)
	}
	if column := &r.core.Columns[j]; b.integer && !column.Integer && !r.options.Relax {
		r.integers[j] = true
		r.note(r.line, "the bound type %s makes column %s integer, which is taken to hold in every outcome", r.word(0), column.Name)
	}
	o := r.operation
	if !b.valued {
		o = replace
	}
	if b.setsLower {
		err = r.record(r.intern(program.Place{Kind: program.Lower, Column: j}), b.lower, o)
	}
	if err == nil && b.setsUpper {
		err = r.record(r.intern(program.Place{Kind: program.Upper, Column: j}), b.upper, o)
	}
	return err
}

// untypedBound returns the column of a line that names one and the core's vector of bounds, in either order.
func (r *stoch) untypedBound() []byte {
	c, f := r.core, r.fields
	switch set := c.sets["BOUNDS"]; {
	case string(f[1]) == set && c.columns.has(f[0]) && !c.hasName(f[1]):
		return f[0]
	case string(f[0]) == set && c.columns.has(f[1]) && !c.rows.has(f[1]) && !c.columns.has(f[0]):
		return f[1]
	default:
		return nil
	}
}

// readUntypedBound gives the value to the bound that the core states for the column.
func (r *stoch) readUntypedBound(name []byte) error {
	value, err := number(r.fields[2])
	if err != nil {
		return err
	}
	j, _ := r.core.columns.find(name)
	column, stated := &r.core.Columns[j], r.core.bounded[j]
	b := bound{column: name, boundType: boundType{
		setsLower: stated.lower && !math.IsInf(column.Lower, 0), setsUpper: stated.upper && !math.IsInf(column.Upper, 0),
		valued: true, lower: value, upper: value,
	}}
	if b.setsLower == b.setsUpper && (!b.setsLower || column.Lower != column.Upper) {
		return fmt.Errorf("the line does not say which bound of %s it gives, and the core states both or neither; start it with UP or LO", column.Name)
	}
	r.note(r.line, "the bound of %s has no type; it is taken as the one that the core states", column.Name)
	return r.recordBound(b)
}
