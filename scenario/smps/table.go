package smps

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/recourse-solver/recourse/internal/files/modelfiles"
	"github.com/recourse-solver/recourse/internal/files/table"
	"github.com/recourse-solver/recourse/scenario/internal/deterministic"
	"github.com/recourse-solver/recourse/scenario/internal/program"
)

// isTable reports whether the file of the law is a table: it has no line that opens a stoch file's
// section, and its name, if it has an extension, is not a stoch file's.
func (f *file) isTable() bool {
	if f.workbook != nil {
		return true
	}
	if modelfiles.IsSMPS(f.name) {
		return false
	}
	s := &scanner{file: f}
	for range 5 {
		if s.next() && slices.Contains([]string{"STOCH", "INDEP", "BLOCKS", "ROWS", "PERIODS"}, s.keyword()) {
			return false
		}
		if len(s.fields) == 2 && s.keyword() == "SCENARIOS" && s.word(1) == "DISCRETE" {
			return false
		}
	}
	return table.HasExtension(f.name) || bytes.ContainsAny(f.data, ",;\t|") || strings.HasSuffix(strings.ToLower(f.name), ".txt")
}

// tableReader reads a table with one scenario in each row, as a stoch file with one block.
type tableReader struct {
	*stoch
	table *table.Table
	// values lists the columns that hold the core's numbers, in the order of the places, and numeric
	// adds that of the probabilities. name and weight are −1 if the table has no such column.
	values, numeric []int
	name, weight    int
	relative        bool // the weights need not sum to 1
	unheaded        []int
}

func readTable(f *file, c *core, periods *names, options Options) (*stoch, error) {
	r := &tableReader{name: -1, weight: -1, stoch: newStoch(&scanner{file: f}, c, periods, options)}
	err := r.readAll()
	if fault, ok := errors.AsType[*table.Error](err); ok {
		return nil, f.errorAt(fault.Line, fault.Cause)
	}
	return r.stoch, err
}

func (r *tableReader) readAll() (err error) {
	if r.core.Stages != 2 {
		return r.errorAt(0, fmt.Errorf("a table of scenarios needs two periods, and the time file has %d", r.core.Stages))
	}
	known := newHeadings(r.core)
	if r.table, err = cmp.Or(r.workbook, &table.Source{Text: r.data}).Find(known.score); errors.Is(err, table.ErrNoHeader) {
		return r.errorAt(0, errors.New("found no header: a table of scenarios needs a row that names rows of the core, with commas, semicolons or tabs between them"))
	} else if err != nil {
		return err
	}
	for _, remark := range r.table.Remarks {
		r.warn(0, remark)
	}
	if err := r.readHeader(known); err != nil {
		return err
	}
	mark, err := r.table.Mark(r.options.DecimalMark, r.numeric)
	if err != nil {
		return err
	}
	for row, err := range r.table.Rows() {
		if err == nil {
			err = r.readRow(row, mark)
		}
		if err != nil {
			return err
		}
	}
	return r.weigh()
}

func (r *tableReader) readHeader(known *headings) error {
	header := &r.table.Header
	b := block{name: "scenarios", label: "the scenarios", line: header.Line, period: -1}
	hasNumbers := sync.OnceValue(r.table.HasNumbers)
	for k, cell := range header.Cells {
		if cell == "" {
			r.unheaded = append(r.unheaded, k)
			continue
		}
		role, at, err := known.role(cell)
		switch {
		case role == unknownRole && !hasNumbers()[k]:
			if k == 0 && !slices.ContainsFunc(header.Cells, func(other string) bool { return roles[strings.ToLower(other)] == nameRole }) {
				r.name = k
			} else {
				r.warn(header.Line, fmt.Sprintf("the column %.60q holds no number and is skipped", cell))
			}
		case err != nil:
			return &table.Error{Line: header.Line, Cause: err}
		case role == valueRole:
			if id, repeated := r.placeOf[at]; repeated {
				return header.Errorf("%.60q and %.60q both give %s", header.Cells[r.values[id]], cell, r.core.Describe(at))
			}
			if at.Kind == program.Coefficient && r.core.Columns[at.Column].Stage > r.core.Rows[at.Row].Stage {
				return header.Errorf("%s cannot be: the column belongs to a later period than the row", r.core.Describe(at))
			}
			r.values, b.places = append(r.values, k), append(b.places, r.intern(at))
		case role == nameRole && r.name < 0:
			r.name = k
		case role == probabilityRole || role == weightRole:
			if r.weight >= 0 {
				return header.Errorf("%.60q and %.60q both give the probability", header.Cells[r.weight], cell)
			}
			r.weight, r.relative = k, role == weightRole
		}
	}
	if len(r.values) == 0 {
		return header.Errorf("the header names no number of the core; the table needs a column for each random number and a row for each scenario")
	}
	if r.name < 0 && len(r.unheaded) > 0 && r.unheaded[0] == 0 {
		r.name, r.unheaded = 0, r.unheaded[1:] // the index of a data frame
	}
	if r.numeric = r.values; r.weight >= 0 {
		r.numeric = append(slices.Clone(r.values), r.weight)
	}
	r.blocks = []block{b}
	return nil
}

// totals are the names of rows that sum the others up.
var totals = []string{"total", "totals", "sum", "grand total", "subtotal"}

func (r *tableReader) readRow(row *table.Row, mark byte) (err error) {
	header, b := &r.table.Header, &r.blocks[0]
	if err := row.CheckWidth(len(header.Cells)); err != nil {
		return err
	}
	for _, k := range r.unheaded[:min(len(r.unheaded), len(row.Cells))] {
		// A data frame is saved with its row numbers in front, beside any column of names.
		if cell := row.Cell(k); cell != "" && (k > 0 || strings.Trim(cell, "0123456789") != "") {
			return row.Errorf("%.40q stands in column %d, which has no heading", cell, k+1)
		}
	}
	name := row.Cell(r.name)
	if slices.Contains(totals, strings.ToLower(strings.TrimRight(name, ": "))) {
		return row.Errorf("the row %q looks like a total and not like a scenario; remove or rename it", name)
	}
	if (len(b.outcomes)+1)*len(r.values) > maxValues {
		return &table.Error{Line: row.Line, Cause: errTooManyValues}
	}
	if err := cmp.Or(r.ctx.Err(), r.gauge.Take(nodeBytes+recordBytes*float64(len(r.values)))); err != nil {
		return &table.Error{Line: row.Line, Cause: err}
	}
	o := outcome{probability: 1}
	r.records = make([]record, 0, len(r.values))
	if r.weight >= 0 {
		if o.probability, err = row.Number(r.weight, header.Cells[r.weight], mark); err != nil {
			return err
		}
		if !deterministic.IsWeight(o.probability, r.relative) {
			return row.Errorf(deterministic.NoWeight, row.Cell(r.weight))
		}
	}
	r.line = row.Line
	for id, k := range r.values {
		value, err := row.Number(k, header.Cells[k], mark)
		if err != nil {
			return err
		}
		if err := r.record(int32(id), program.OrInfinite(value), replace); err != nil {
			return &table.Error{Line: row.Line, Cause: err}
		}
	}
	o.records = r.records
	b.outcomes, b.names = append(b.outcomes, o), append(b.names, strings.Clone(name))
	return nil
}

// weigh checks the probabilities, or scales relative weights to sum to 1.
func (r *tableReader) weigh() error {
	b := &r.blocks[0]
	if len(b.outcomes) == 0 {
		return r.errorAt(b.line, errors.New("the table has no scenario below its header"))
	}
	if r.weight >= 0 && !r.relative {
		return r.checkProbabilities(true)
	}
	for _, o := range b.outcomes {
		b.divisor += o.probability
	}
	if b.divisor == 0 {
		return r.errorAt(b.line, errors.New("every weight is 0"))
	}
	if last := b.names[len(b.names)-1]; r.weight < 0 && slices.Contains([]string{"average", "mean"}, strings.ToLower(last)) {
		r.warn(r.line, fmt.Sprintf("the last row, %q, is taken as a scenario like the others", last))
	}
	return nil
}
