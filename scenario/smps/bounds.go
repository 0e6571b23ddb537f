package smps

import (
	"fmt"
	"math"

	"github.com/recourse-solver/recourse/scenario/internal/program"
)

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

// bound is one line of bounds.
type bound struct {
	boundType
	set    []byte
	column int32
}

// parseBound reads "type [set] column [value]". A type that needs no value may still have one.
func (c *core) parseBound(s *scanner, kind boundType) (b bound, err error) {
	f := s.fields[1:]
	hasValue := kind.valued || len(f) == 3
	if !hasValue && len(f) == 2 && startsLikeNumber(f[1]) {
		_, isColumn := c.columns.find(f[1])
		hasValue = !isColumn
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
	column, found := c.columns.find(f[len(f)-1])
	if !found {
		return b, c.columns.unknown("column", f[len(f)-1])
	}
	if (kind.setsLower && !program.Lower.Admits(kind.lower)) || (kind.setsUpper && !program.Upper.Admits(kind.upper)) {
		return b, fmt.Errorf("the %s bound of %s cannot be %v", s.word(0), c.Columns[column].Name, kind.lower)
	}
	b = bound{boundType: kind, column: column}
	if len(f) == 2 {
		b.set = f[0]
	}
	return b, nil
}

func (r *coreReader) readBound() error {
	kind, known := boundTypes[r.code()]
	if !known {
		return fmt.Errorf("the bound type %s is not supported", quote(r.fields[0]))
	}
	b, err := r.parseBound(r.scanner, kind)
	if err != nil || (b.set != nil && !r.usesSet(b.set)) {
		return err
	}
	if b.setsLower {
		r.Columns[b.column].Lower, r.hasLower[b.column] = b.lower, true
	}
	if b.setsUpper {
		r.Columns[b.column].Upper = b.upper
	}
	if b.integer {
		return r.markInteger(b.column)
	}
	return nil
}
