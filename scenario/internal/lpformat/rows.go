package lpformat

import (
	"fmt"
	"math"

	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

// objectiveRow stands for the objective among the indices of rows.
const objectiveRow = -1

// readSum reads terms into a row, up to the first that has no sign before it, and returns the sum of
// the constants among them.
func (p *parser) readSum(row int) (constant float64, err error) {
	for first := true; err == nil; first = false {
		if p.peek(0) == '-' && p.peek(1) == '>' {
			break
		}
		value, signed := p.sign()
		if !signed && !first {
			break
		}
		size, sized := p.number()
		if sized {
			value *= size
		}
		switch {
		case !isFinite(value):
			err = p.errorf("a number of %g or more is infinite, and a finite one is needed here", program.Infinity)
		case sized && !p.accept('*') && !p.atFactor(row):
			constant += value
		case !p.accept('['):
			err = p.readTerm(row, value)
		case row == objectiveRow:
			err = p.readQuadratic(value)
		default:
			err = p.errorf("quadratic constraints are not supported")
		}
	}
	return constant, err
}

// atFactor reports whether the number just read multiplies what follows. In the objective, it may be
// a constant before a heading; some writers break lines there too, but indent the column.
func (p *parser) atFactor(row int) bool {
	if row == objectiveRow && p.startsLine() && p.atHeading() {
		h, _ := p.heading()
		return h != nil && p.indented() && h.section != constraints && h.section != bounds && h.section != end
	}
	return !endsName[p.peek(0)] || p.peek(0) == '['
}

func (p *parser) readTerm(row int, value float64) error {
	j, err := p.column()
	if err != nil {
		return err
	}
	if next := p.peek(0); next == '^' || next == '*' {
		return p.expected("+ or -; quadratic terms stand between [ and ] / 2 in the objective")
	}
	sum := &p.Columns[j].Cost
	if last := &p.notes[j].lastEntry; row != objectiveRow {
		if *last == 0 || p.Entries[*last-1].Row != row {
			p.Entries = append(p.Entries, stage.Entry{Row: row, Col: int(j)})
			*last = len(p.Entries)
		}
		sum = &p.Entries[*last-1].Value
	}
	*sum += value
	return nil
}

func (p *parser) addColumn(name string) int32 {
	j := int32(len(p.Columns))
	p.columns[name] = j
	p.Columns, p.notes = append(p.Columns, program.Column{Name: name, Upper: math.Inf(1)}), append(p.notes, columnNotes{})
	return j
}

// side is a relation to a limit, with the sum or the column on its left.
type side struct {
	sense program.Sense
	limit float64
}

// leadingSide reads "limit relation", if that comes next.
func (p *parser) leadingSide() (s side, found bool) {
	if _, isColumn := p.columns[string(p.word())]; isColumn {
		return s, false // it may be named inf
	}
	ahead := p.cursor
	if s.limit, found = ahead.limit(); found {
		s.sense, found = ahead.relation()
	}
	if !found {
		return s, false
	}
	p.cursor = ahead
	switch s.sense {
	case program.AtMost:
		s.sense = program.AtLeast
	case program.AtLeast:
		s.sense = program.AtMost
	}
	return s, true
}

// appendTrailingSide reads "relation limit", which may be left out after a leading side.
func (p *parser) appendTrailingSide(sides []side, expected string) ([]side, error) {
	sense, found := p.relation()
	if !found {
		if len(sides) == 0 || !p.startsLine() {
			return nil, p.expected(expected)
		}
		return sides, nil
	}
	limit, found := p.limit()
	if !found {
		return nil, p.expected("a number; columns stand on the left")
	}
	if len(sides) > 0 && (sense == sides[0].sense || sense == program.Equal || sides[0].sense == program.Equal) {
		return nil, p.errorf("two relations must both be <= or both be >=")
	}
	return append(sides, side{sense, limit}), nil
}

// readRow reads "[name:] [limit relation] sum [relation limit]".
func (p *parser) readRow() (err error) {
	row := program.Row{Name: p.readRowName()}
	if set := p.cursor; p.peek(0) == ':' || (set.label() != nil && set.peek(0) == ':') {
		return p.errorf("special ordered sets (SOS) are not supported")
	}
	sides, constant := make([]side, 0, 2), 0.0
	if s, found := p.leadingSide(); found {
		sides = append(sides, s)
	}
	lone, atRelation := p.cursor, p.cursor
	if value, found := lone.limit(); found && len(sides) > 0 && !p.startsLine() && lone.startsLine() && isFinite(value) {
		p.cursor, constant = lone, value // a row without columns, such as 0 <= 5
	} else if _, empty := atRelation.relation(); !empty {
		if constant, err = p.readSum(len(p.Rows)); err != nil {
			return err
		}
	}
	if sides, err = p.appendTrailingSide(sides, "+, - or a relation"); err != nil {
		return err
	}
	if err := p.checkRowEnd(); err != nil {
		return err
	}
	if err := p.relate(&row, sides, constant); err != nil {
		return err
	}
	p.Rows = append(p.Rows, row)
	return nil
}

func (p *parser) readRowName() string {
	h, _ := p.heading()
	name := p.label()
	if h != nil && name != nil && p.startsLine() {
		p.options.Warn(p.lastLine, fmt.Sprintf("%q is taken as the name of a row; a heading has no colon", name))
	}
	return string(name)
}

// checkRowEnd refuses what would else pass for the start of the next row.
func (p *parser) checkRowEnd() error {
	switch ahead := p.cursor; {
	case (p.peek(0) == '-' && p.peek(1) == '>') || (p.peek(0) == '<' && p.peek(1) == '-'):
		return p.errorf("indicator constraints are not supported")
	case p.startsLine() || ahead.label() != nil || p.atHeading():
		return nil
	default:
		return p.expected("the end of the row; only one number may stand on the right")
	}
}

// relate gives a row its sense, right-hand side and range.
func (p *parser) relate(row *program.Row, sides []side, constant float64) error {
	row.Sense, row.RHS = sides[0].sense, sides[0].limit-constant
	if len(sides) == 2 {
		other := program.Row{Sense: sides[1].sense, RHS: sides[1].limit - constant}
		switch width := other.RHS - row.RHS; {
		case row.IsFree():
			row.Sense, row.RHS = other.Sense, other.RHS
		case other.IsFree():
		case width == 0:
			row.Sense = program.Equal
		case (width > 0) != (row.Sense == program.AtLeast):
			return p.errorf("the row's lower limit is above its upper one")
		case math.Abs(other.RHS) < math.Abs(row.RHS):
			// The far limit is rounded in the range, so it should be the one that is larger.
			row.Sense, row.RHS = other.Sense, other.RHS
			fallthrough
		default:
			row.Ranged, row.Range = true, math.Abs(width)
		}
	}
	if math.IsInf(row.RHS, 0) && !row.IsFree() {
		return p.errorf("the right-hand side cannot be %v", row.RHS)
	}
	return nil
}

// skipCuts reads rows that only tighten an integer model, and drops them.
func (p *parser) skipCuts() error {
	rows, entries, line := len(p.Rows), len(p.Entries), p.lastLine
	err := p.each(p.readRow)
	for _, e := range p.Entries[entries:] {
		p.notes[e.Col].lastEntry = 0
	}
	if len(p.Rows) > rows {
		p.options.Warn(line, "the user cuts are ignored")
	}
	p.Rows, p.Entries = p.Rows[:rows], p.Entries[:entries]
	return err
}
