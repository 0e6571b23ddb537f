package folder

import (
	"fmt"
	"math"
	"path/filepath"

	"github.com/recourse-solver/recourse/internal/files/text"
	"github.com/recourse-solver/recourse/scenario/internal/deterministic"
	"github.com/recourse-solver/recourse/scenario/internal/program"
)

// quantity says which number of a model a key is. A row is compared by the two limits of its
// activity, which cover its sense, its right-hand side and its range.
type quantity uint8

const (
	cost quantity = iota
	lowerBound
	upperBound
	lowerLimit
	upperLimit
	entry
	constant
)

// key addresses one number. An index that its quantity does not use is 0.
type key struct {
	quantity    quantity
	row, column int32
}

// absent stands for the bounds of a column, or the limits of a row, that a file lacks.
var absent = math.NaN()

func isAbsent(value float64) bool { return math.IsNaN(value) }

func same(a, b float64) bool { return a == b || (isAbsent(a) && isAbsent(b)) }

// reference is the first file. Workers share it, and nothing changes it while they read.
type reference struct {
	*deterministic.Model
	path            string
	columnOf, rowOf map[string]int32
	entryAt         map[[2]int32]int32
	quadratic       map[[2]int32]float64
}

func newReference(path string, m *deterministic.Model) *reference {
	f := &reference{
		Model: m, path: path, columnOf: make(map[string]int32, len(m.Columns)), rowOf: make(map[string]int32, len(m.Rows)),
		entryAt: make(map[[2]int32]int32, len(m.Entries)), quadratic: map[[2]int32]float64{},
	}
	for j := range m.Columns {
		f.columnOf[m.Columns[j].Name] = int32(j)
	}
	for i := range m.Rows {
		f.rowOf[m.Rows[i].Name] = int32(i)
	}
	for k, e := range m.Entries {
		f.entryAt[[2]int32{int32(e.Row), int32(e.Col)}] = int32(k)
	}
	for _, e := range m.Quadratic {
		if e.Value != 0 {
			f.quadratic[[2]int32{int32(e.Row), int32(e.Col)}] = e.Value
		}
	}
	return f
}

// value returns a number of the file, which may lie in a column or a row beyond its own.
func (f *reference) value(at key) float64 {
	column, lower, upper := program.Column{Lower: absent, Upper: absent}, absent, absent
	if int(at.column) < len(f.Columns) {
		column = f.Columns[at.column]
	}
	if int(at.row) < len(f.Rows) {
		lower, upper = f.Rows[at.row].Limits()
	}
	switch at.quantity {
	case cost:
		return column.Cost
	case lowerBound:
		return column.Lower
	case upperBound:
		return column.Upper
	case lowerLimit:
		return lower
	case upperLimit:
		return upper
	case constant:
		return f.Constant
	}
	if k, found := f.entryAt[[2]int32{at.row, at.column}]; found {
		return f.Entries[k].Value
	}
	return 0
}

// difference is what a file has otherwise than the reference. Its new columns and rows are numbered on
// from the reference's.
type difference struct {
	newColumns, newRows []string
	newIntegers         map[string]bool // whether each new column is integer
	numbers             []number
	size                int // its columns and rows
	warnings            []string
}

type number struct {
	key
	value float64
}

func (d *difference) note(at key, value, reference float64) {
	if !same(value, reference) {
		d.numbers = append(d.numbers, number{at, value})
	}
}

func (f *reference) compare(path string, m *deterministic.Model) (*difference, error) {
	if m.Maximize != f.Maximize {
		senses := map[bool]string{false: "minimises", true: "maximises"}
		return nil, text.Errorf(path, 0, "the model %s, but %s %s; all must have one sense", senses[m.Maximize], filepath.Base(f.path), senses[f.Maximize])
	}
	d := &difference{size: len(m.Columns) + len(m.Rows), warnings: m.Warnings, newIntegers: map[string]bool{}}
	columnAt, rowAt := f.compareColumns(d, m), f.compareRows(d, m)
	for k, own := range m.Columns {
		if j := int(columnAt[k]); j >= len(f.Columns) {
			d.newIntegers[own.Name] = own.Integer
		} else if own.Integer != f.Columns[j].Integer {
			return nil, integerMismatch(path, own.Name, filepath.Base(f.path))
		}
	}
	f.compareEntries(d, m, columnAt, rowAt)
	d.note(key{quantity: constant}, m.Constant, f.Constant)
	if err := f.checkQuadratic(m, columnAt); err != nil {
		return nil, text.Errorf(path, 0, "%w than in %s; quadratic terms must be the same in all scenarios", err, filepath.Base(f.path))
	}
	return d, nil
}

func integerMismatch(path, column, other string) error {
	return text.Errorf(path, 0, "column %s is integer in only one of this file and %s; it must be so in all scenarios or in none", column, other)
}

// compareColumns returns the index that each of the model's columns has in the difference.
func (f *reference) compareColumns(d *difference, m *deterministic.Model) []int32 {
	lacking := program.Column{Lower: absent, Upper: absent}
	note := func(j int32, own, held *program.Column) {
		d.note(key{quantity: cost, column: j}, own.Cost, held.Cost)
		d.note(key{quantity: lowerBound, column: j}, own.Lower, held.Lower)
		d.note(key{quantity: upperBound, column: j}, own.Upper, held.Upper)
	}
	columnAt, met := make([]int32, len(m.Columns)), make([]bool, len(f.Columns))
	for k := range m.Columns {
		own := &m.Columns[k]
		if j, found := f.columnOf[own.Name]; found {
			columnAt[k], met[j] = j, true
			note(j, own, &f.Columns[j])
		} else {
			columnAt[k], d.newColumns = int32(len(f.Columns)+len(d.newColumns)), append(d.newColumns, own.Name)
			note(columnAt[k], own, &lacking)
		}
	}
	for j := range met {
		if !met[j] {
			note(int32(j), &lacking, &f.Columns[j])
		}
	}
	return columnAt
}

// compareRows is compareColumns for rows.
func (f *reference) compareRows(d *difference, m *deterministic.Model) []int32 {
	note := func(i int32, lower, upper float64) {
		below, above := key{quantity: lowerLimit, row: i}, key{quantity: upperLimit, row: i}
		d.note(below, lower, f.value(below))
		d.note(above, upper, f.value(above))
	}
	rowAt, met := make([]int32, len(m.Rows)), make([]bool, len(f.Rows))
	for k := range m.Rows {
		i, found := f.rowOf[m.Rows[k].Name]
		if found {
			met[i] = true
		} else {
			i, d.newRows = int32(len(f.Rows)+len(d.newRows)), append(d.newRows, m.Rows[k].Name)
		}
		lower, upper := m.Rows[k].Limits()
		rowAt[k] = i
		note(i, lower, upper)
	}
	for i := range met {
		if !met[i] {
			note(int32(i), absent, absent)
		}
	}
	return rowAt
}

func (f *reference) compareEntries(d *difference, m *deterministic.Model, columnAt, rowAt []int32) {
	met := make([]bool, len(f.Entries))
	// Files mostly list their entries in one order, so the one after the last match is tried first.
	next := 0
	for _, e := range m.Entries {
		at := key{entry, rowAt[e.Row], columnAt[e.Col]}
		if next == len(f.Entries) || f.Entries[next].Row != int(at.row) || f.Entries[next].Col != int(at.column) {
			k, found := f.entryAt[[2]int32{at.row, at.column}]
			if !found {
				d.note(at, e.Value, 0)
				continue
			}
			next = int(k)
		}
		d.note(at, e.Value, f.Entries[next].Value)
		met[next] = true
		next++
	}
	for k, e := range f.Entries {
		if !met[k] {
			d.note(key{entry, int32(e.Row), int32(e.Col)}, 0, e.Value)
		}
	}
}

func (f *reference) checkQuadratic(m *deterministic.Model, columnAt []int32) error {
	count := 0
	for _, e := range m.Quadratic {
		if e.Value != f.quadratic[[2]int32{columnAt[e.Row], columnAt[e.Col]}] {
			return fmt.Errorf("the term in %s and %s is another", m.Columns[e.Row].Name, m.Columns[e.Col].Name)
		}
		if e.Value != 0 {
			count++
		}
	}
	if count < len(f.quadratic) {
		return fmt.Errorf("the objective has %d fewer entries in its quadratic form", len(f.quadratic)-count)
	}
	return nil
}
