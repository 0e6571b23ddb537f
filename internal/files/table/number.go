package table

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// ErrDecimalMark is the cause for a number such as 1.234 in a table that does not show its decimal mark.
var ErrDecimalMark = errors.New("nothing in the table shows its decimal mark")

// Mark returns the decimal mark that the user has given, or for 0 the one that the columns show.
func (t *Table) Mark(given byte, columns []int) (byte, error) {
	switch given {
	case 0:
		return t.shownMark(columns)
	case '.', ',':
		return given, nil
	default:
		return 0, &Error{0, fmt.Errorf("the decimal mark %q is neither a point nor a comma", given)}
	}
}

// shownMark returns '.' or ',': the mark that the numbers in some columns show. A table in
// which no number needs a mark, or one with commas between cells and in no number, has points.
func (t *Table) shownMark(columns []int) (byte, error) {
	var point, comma, ambiguous witness
	for row, err := range t.Rows() {
		if err != nil {
			return 0, err
		}
		for _, k := range columns[:min(len(columns), len(row.Cells))] { // a shorter row is a fault in any case
			cell := row.Cell(k)
			if row.isStored(k) || (!strings.Contains(cell, ",") && (point.line > 0 || !strings.Contains(cell, ".")) && comma.line == 0) {
				continue
			}
			withPoint, byPoint := parse(cell, '.')
			withComma, byComma := parse(cell, ',')
			switch {
			case byPoint && !byComma && strings.ContainsAny(cell, ".,"):
				point.note(row, cell)
			case byComma && !byPoint:
				comma.note(row, cell)
			case byPoint && withPoint != withComma && (t.body.delimiter != ',' || strings.Contains(cell, ",")):
				ambiguous.note(row, cell)
			}
		}
	}
	switch {
	case point.line > 0 && comma.line > 0:
		return 0, &Error{max(point.line, comma.line), fmt.Errorf("the decimal mark is a point for %.40q in line %d but a comma for %.40q in line %d",
			point.cell, point.line, comma.cell, comma.line)}
	case comma.line > 0:
		return ',', nil
	case point.line == 0 && ambiguous.line > 0:
		withPoint, _ := parse(ambiguous.cell, '.')
		withComma, _ := parse(ambiguous.cell, ',')
		return 0, &Error{ambiguous.line, fmt.Errorf("%.40q may be %v or %v: %w", ambiguous.cell, withPoint, withComma, ErrDecimalMark)}
	default:
		return '.', nil
	}
}

// witness is the first cell of some kind.
type witness struct {
	line int
	cell string
}

func (w *witness) note(row *Row, cell string) {
	if w.line == 0 {
		*w = witness{row.Line, cell}
	}
}

// Number reads a cell of a column. It may have groups of thousands, a currency sign, a percent sign,
// or parentheses for a negative value.
func (r *Row) Number(k int, column string, mark byte) (float64, error) {
	cell := r.Cell(k)
	if r.isStored(k) {
		mark = '.'
	}
	value, ok := parse(cell, mark)
	switch {
	case ok:
		return value, nil
	case cell == "":
		return 0, r.Errorf("the cell under %.60q is empty", column)
	case IsNumber(cell):
		return 0, r.Errorf("%.40q under %.60q is not a number with the decimal mark %q", cell, column, string(mark))
	default:
		return 0, r.Errorf("%.40q under %.60q is not a number", cell, column)
	}
}

// HasNumbers reports for each column of the header whether some cell of it is a number.
func (t *Table) HasNumbers() []bool {
	has := make([]bool, len(t.Header.Cells))
	for row, err := range t.Rows() {
		for k := 0; k < min(len(has), len(row.Cells)) && err == nil; k++ {
			has[k] = has[k] || IsNumber(row.Cells[k])
		}
	}
	return has
}

// IsNumber reports whether a cell is a number with either decimal mark.
func IsNumber(cell string) bool {
	_, byPoint := parse(cell, '.')
	_, byComma := parse(cell, ',')
	return byPoint || byComma
}

const (
	currencies = "$€£¥ \u202f"
	// groupers may stand between thousands under either decimal mark.
	groupers = " '’\u202f\u2009"
)

func parse(cell string, mark byte) (value float64, ok bool) {
	if whole, decimals, pointed := strings.Cut(strings.TrimPrefix(cell, "-"), "."); (mark == '.' || !pointed) && isDigits(whole) && isDigits(decimals) {
		value, err := strconv.ParseFloat(cell, 64) // as nearly all cells are
		return value + 0, err == nil
	}
	if inner, found := strings.CutPrefix(cell, "("); found && strings.HasSuffix(inner, ")") {
		cell = "-" + inner[:len(inner)-1]
	}
	sign, cell := cutSign(cell)
	cell = strings.Trim(cell, currencies)
	if sign == "" {
		sign, cell = cutSign(cell)
	}
	cell, exponent := cutExponent(cell)
	if cell == "∞" || strings.EqualFold(cell, "inf") || strings.EqualFold(cell, "infinity") {
		return math.Inf(1 - 2*strings.Count(sign, "-")), exponent == ""
	}
	whole, decimals, _ := strings.Cut(cell, string(mark))
	if whole, ok = ungrouped(whole, '.'+','-rune(mark)); !ok || !isDigits(decimals) || whole+decimals == "" {
		return 0, false
	}
	value, err := strconv.ParseFloat(sign+whole+"."+decimals+exponent, 64)
	return value + 0, err == nil
}

func cutSign(cell string) (sign, rest string) {
	for _, minus := range []string{"-", "−", "–"} {
		if rest, found := strings.CutPrefix(cell, minus); found {
			return "-", rest
		}
	}
	if rest, found := strings.CutPrefix(cell, "+"); found {
		return "+", rest
	}
	return "", cell
}

// cutExponent splits off an exponent, or a percent sign as one.
func cutExponent(cell string) (mantissa, exponent string) {
	if mantissa, found := strings.CutSuffix(cell, "%"); found {
		return strings.TrimRight(mantissa, groupers), "e-2"
	}
	if at := strings.IndexAny(cell, "eE"); at >= 0 {
		if sign, digits := cutSign(cell[at+1:]); isDigits(digits) {
			return cell[:at], "e" + sign + digits
		}
	}
	return cell, ""
}

// ungrouped returns the digits of a whole number, which may stand in groups of three.
func ungrouped(whole string, separator rune) (digits string, ok bool) {
	if isDigits(whole) {
		return whole, true
	}
	for _, r := range groupers {
		if strings.ContainsRune(whole, r) {
			separator = r
		}
	}
	groups := strings.Split(whole, string(separator))
	ok = len(groups[0]) >= 1 && len(groups[0]) <= 3 && groups[0][0] != '0'
	for k, group := range groups {
		ok = ok && isDigits(group) && (k == 0 || len(group) == 3)
	}
	return strings.Join(groups, ""), ok
}

func isDigits(text string) bool {
	for i := range len(text) {
		if text[i]-'0' > 9 {
			return false
		}
	}
	return true
}
