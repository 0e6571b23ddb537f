package smps

import (
	"bytes"
	"errors"
	"fmt"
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
	lead        []byte // the start of a line that had it first, up to the end of the row's name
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
