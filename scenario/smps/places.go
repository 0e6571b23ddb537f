package smps

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/recourse-solver/recourse/scenario/internal/program"
)

// place is a random number of the core.
type place struct {
	program.Place
	stage int
	base  float64 // the core's value
	block int     // the block that it belongs to, or −1
	// Outcomes mostly list the same places in the same order. So a place keeps its spelling, and the
	// place that followed it last time, which spares looking the names up.
	column, row []byte
	prefix      []byte // the start of the latest line that had it first, up to its number
	next        int32
}

// takesAsGiven reports whether the number in the file is the place's value under REPLACE.
func (at *place) takesAsGiven() bool { return at.Kind != program.Constant }

// find returns the place that a column and a row name, or −1 if the row is dropped.
func (r *stoch) find(column, row []byte) (int32, error) {
	if r.last >= 0 {
		guess := r.places[r.last].next
		if at := &r.places[guess]; bytes.Equal(at.row, row) && bytes.Equal(at.column, column) {
			r.last = guess
			return guess, nil
		}
	}
	at, kept, err := r.resolve(column, row)
	if err != nil || !kept {
		return -1, err
	}
	if at.Kind == program.Coefficient && r.core.Columns[at.Column].Stage > r.core.Rows[at.Row].Stage {
		return -1, fmt.Errorf("row %s cannot use column %s, which belongs to a later period", row, column)
	}
	id := r.intern(at)
	r.places[id].column, r.places[id].row = column, row
	r.follow(id)
	return id, nil
}

// follow makes a place the latest.
func (r *stoch) follow(id int32) {
	if r.last >= 0 {
		r.places[r.last].next = id
	}
	r.last = id
}

func (r *stoch) intern(at program.Place) int32 {
	id, seen := r.placeOf[at]
	if !seen {
		id = int32(len(r.places))
		r.placeOf[at] = id
		if len(r.places) == cap(r.places) {
			r.places = slices.Grow(r.places, len(r.places)) // append would copy them five times over
		}
		r.places = append(r.places, place{Place: at, stage: r.core.StageOf(at), base: r.core.value(at), block: -1, next: id})
	}
	return id
}

// resolve is core.resolve with the names that only a stoch file has.
func (r *stoch) resolve(column, row []byte) (at program.Place, kept bool, err error) {
	c := r.core
	if !c.rows.has(row) {
		objective := slices.Index(c.constraint, objectiveRow)
		switch {
		case c.columns.has(row) && c.columns.has(column):
			return at, false, fmt.Errorf("%s and %s are both columns, and a random quadratic term is not supported", quote(column), quote(row))
		case r.lenient && objective >= 0 && slices.Contains(objectiveNames, strings.ToUpper(string(row))):
			r.note(r.line, "%s is no row of the core, and is taken as its objective", quote(row))
			row = []byte(c.rows.list[objective])
		default:
			return at, false, c.rows.unknown("row", row)
		}
	}
	isColumn, vector := c.columns.has(column), c.vectorOf(column)
	if _, named := c.sets["RHS"]; r.lenient && !named && !isColumn && vector == "" && c.columns.lookalike(column) == "" {
		c.sets["RHS"] = string(column)
		r.note(r.line, "%s is no column, and is taken as the right-hand side, which has no name in the core", quote(column))
	}
	at, kept, err = c.resolve(column, row)
	if kept && isColumn && vector != "" {
		r.note(r.line, "%s may name a column or the vector in %s; here it is taken as %s", quote(column), vector, c.Describe(at))
	}
	return at, kept, err
}

// objectiveNames stand for the objective in stoch files, whatever the core calls it.
var objectiveNames = []string{"OBJ", "OBJECTIVE", "MINI"}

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
		if at = (program.Place{Kind: program.Coefficient, Row: i, Column: j}); i < 0 || !c.meansVector(column, at) {
			return at, i >= 0, nil
		}
	}
	switch c.vectorOf(column) {
	case "RHS":
		if i == objectiveRow {
			return program.Place{Kind: program.Constant}, true, nil
		}
		return program.Place{Kind: program.RHS, Row: i}, i >= 0, nil
	case "RANGES":
		return program.Place{Kind: program.Range, Row: i}, i >= 0, nil
	default:
		return at, false, c.columns.unknown("column or right-hand side", column)
	}
}

// meansVector reports whether a column's name in front of a row stands for a vector. The core's own name
// for a vector does. "RHS" does too, unless the core calls its vector otherwise and has that entry.
func (c *core) meansVector(name []byte, entry program.Place) bool {
	set, named := c.sets["RHS"]
	return string(name) == set || string(name) == c.sets["RANGES"] || (string(name) == "RHS" && (!named || c.value(entry) == 0))
}

// vectorOf returns the section of the core whose vector a name may stand for, if any.
func (c *core) vectorOf(name []byte) string {
	switch given := string(name); {
	case given == "", given == c.sets["RHS"], given == "RHS":
		return "RHS"
	case given == c.sets["RANGES"]:
		return "RANGES"
	case c.columns.has(name):
		return ""
	}
	switch word := strings.TrimRight(strings.ToUpper(string(name)), "0123456789"); {
	case strings.HasPrefix(word, "RHS"), word == "RIGHT", strings.EqualFold(string(name), c.sets["RHS"]):
		return "RHS"
	case word == "RANGES", word == "RANGE", word == "RNG":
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

// value returns the core's number at a place.
func (c *core) value(at program.Place) float64 {
	switch at.Kind {
	case program.Cost:
		return c.Columns[at.Column].Cost
	case program.Lower:
		return c.Columns[at.Column].Lower
	case program.Upper:
		return c.Columns[at.Column].Upper
	case program.RHS:
		return c.Rows[at.Row].RHS
	case program.Range:
		return c.Rows[at.Row].Width()
	case program.Constant:
		return c.Constant
	}
	if c.scattered != nil {
		if k, found := c.scattered[[2]int32{at.Row, at.Column}]; found {
			return c.Entries[k].Value
		}
		return 0
	}
	for _, e := range c.Entries[c.firstEntry[at.Column]:] {
		if e.Col != int(at.Column) {
			break
		}
		if e.Row == int(at.Row) {
			return e.Value
		}
	}
	return 0
}
