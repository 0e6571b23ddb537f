// Package table reads tables as spreadsheets save them: as .xlsx, or as text with commas, semicolons, tabs
// or bars between the cells; with a title above the header, with empty rows, and with either decimal mark.
package table

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
)

// headerSearch is the number of rows, not counting empty ones, among which the header must be.
const headerSearch = 50

// maxCells limits the cells of a row.
const maxCells = 1_000_000

// Error is a fault in a line of a table. Line counts from 1.
type Error struct {
	Line  int
	Cause error
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Cause) }
func (e *Error) Unwrap() error { return e.Cause }

// Row is a row with some text. Its cells are trimmed, and the last is not empty.
type Row struct {
	Line  int
	Cells []string
	// stored marks the cells that a workbook holds as numbers, which no decimal mark affects.
	stored []bool
}

func (r *Row) isStored(k int) bool { return k >= 0 && k < len(r.stored) && r.stored[k] }

// Cell returns a cell, or "" beyond the last.
func (r *Row) Cell(k int) string {
	if k < 0 || k >= len(r.Cells) {
		return ""
	}
	return r.Cells[k]
}

// CheckWidth refuses a row with more cells than that.
func (r *Row) CheckWidth(width int) error {
	switch {
	case len(r.Cells) <= width:
		return nil
	case r.stored != nil:
		return r.Errorf("%.40q stands in column %d, which has no heading", r.Cells[len(r.Cells)-1], len(r.Cells))
	default:
		return r.Errorf("the row has %d cells where %d are expected; a number with a comma needs quotes, or semicolons between the cells", len(r.Cells), width)
	}
}

// Errorf returns an *Error in the row's line.
func (r *Row) Errorf(format string, args ...any) error {
	return &Error{r.Line, fmt.Errorf(format, args...)}
}

// Table is the text from a header on.
type Table struct {
	Header Row
	// Remarks say what a workbook has left open.
	Remarks []string
	// The cursors stand before and after the header.
	start, body cursor
}

// ErrNoHeader says that no row looks like a header.
var ErrNoHeader = errors.New("no header")

func findInText(text string, score func(cells []string) int) (*Table, error) {
	var s search
	// A comma comes last, so that a table of one column can have decimal commas.
	for _, delimiter := range []byte{';', '\t', '|', ','} {
		s.look(cursor{text: text, delimiter: delimiter}, score)
	}
	return s.result()
}

// search is the best header so far, with the first line of data above it.
type search struct {
	table             *Table
	points, dataAbove int
}

func (s *search) look(c cursor, score func(cells []string) int) {
	data := 0
	for range headerSearch {
		row, start := Row{}, c
		if more, err := c.next(&row); !more || err != nil {
			break
		}
		if points := score(row.Cells); points > s.points || (points == s.points && points > 0 && len(row.Cells) > len(s.table.Header.Cells)) {
			*s = search{&Table{Header: row, start: start, body: c}, points, data}
		}
		if data == 0 && len(row.Cells) > 2 && !slices.ContainsFunc(row.Cells[1:], func(cell string) bool { return !IsNumber(cell) }) {
			data = row.Line
		}
	}
}

func (s *search) result() (*Table, error) {
	if s.table == nil {
		return nil, ErrNoHeader
	}
	if s.dataAbove > 0 {
		return nil, &Error{s.dataAbove, fmt.Errorf("this row of numbers stands above the header, which is in line %d", s.table.Header.Line)}
	}
	return s.table, nil
}

// IncludeHeader makes the header the first of the rows, for a table that turns out to have none.
func (t *Table) IncludeHeader() { t.body = t.start }

// Rows yields the rows below the header, or ends with an error. A row is valid until the next.
func (t *Table) Rows() iter.Seq2[*Row, error] {
	return func(yield func(*Row, error) bool) {
		c, row := t.body, &Row{}
		for {
			more, err := c.next(row)
			if (!more && err == nil) || !yield(row, err) || err != nil {
				return
			}
		}
	}
}

// cursor splits text into rows, or runs through those of a sheet.
type cursor struct {
	rows      []Row
	text      string // what is left
	line      int    // the last one begun
	delimiter byte
}

// next reads the next row that is neither empty nor a comment, which starts with "# ".
func (c *cursor) next(row *Row) (more bool, err error) {
	if len(c.rows) > 0 {
		*row, c.rows = c.rows[0], c.rows[1:]
		return true, nil
	}
	for c.text != "" {
		c.line++
		if strings.HasPrefix(c.text, "# ") {
			_, c.text, _ = strings.Cut(c.text, "\n")
			continue
		}
		row.Line, row.Cells = c.line, row.Cells[:0]
		used := 0
		for last := false; !last; {
			var cell string
			if cell, last, err = c.cell(); err == nil && len(row.Cells) == maxCells {
				err = fmt.Errorf("the row has more than the limit of %d cells", maxCells)
			}
			if err != nil {
				return false, &Error{row.Line, err}
			}
			if row.Cells = append(row.Cells, cell); cell != "" {
				used = len(row.Cells)
			}
		}
		if row.Cells = row.Cells[:used]; used > 0 {
			return true, nil
		}
	}
	return false, nil
}

// cell reads one cell, and reports whether it ends the row. Quotes count at its start only.
func (c *cursor) cell() (cell string, last bool, err error) {
	if rest, quoted := strings.CutPrefix(strings.TrimLeft(c.text, " "), `"`); quoted {
		end := 0
		for {
			at := strings.IndexByte(rest[end:], '"')
			if at < 0 {
				return "", false, errors.New("a quote is opened and never closed")
			}
			if end += at; !strings.HasPrefix(rest[end:], `""`) {
				break
			}
			end += 2
		}
		cell, c.text = strings.ReplaceAll(rest[:end], `""`, `"`), rest[end+1:]
		c.line += strings.Count(cell, "\n")
	}
	end := 0
	for end < len(c.text) && c.text[end] != c.delimiter && c.text[end] != '\n' {
		end++
	}
	cell, last = strings.TrimFunc(cell+c.text[:end], isBlank), end == len(c.text) || c.text[end] == '\n'
	c.text = c.text[min(end+1, len(c.text)):]
	return cell, last, nil
}

// isBlank covers white space and the invisible marks that pasting leaves behind.
func isBlank(r rune) bool {
	return r <= ' ' || r == '\u00a0' || (r >= '\u2000' && r <= '\u200f') || r == '\u202f' || r == '\u3000' || r == '\ufeff'
}
