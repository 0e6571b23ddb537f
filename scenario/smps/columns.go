package smps

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

func (r *coreReader) reserveColumns() error {
	lines, count := r.measureSection()
	if err := memory.Require(coreName, lineBytes*float64(count)+entryBytes*float64(lines)); err != nil {
		return err
	}
	r.columns.reserve(count)
	r.Entries, r.Columns, r.firstEntry = slices.Grow(r.Entries, lines), slices.Grow(r.Columns, count), slices.Grow(r.firstEntry, count)
	return nil
}

func (r *coreReader) readColumn() error {
	if kind := r.marker(); kind != nil {
		return r.readMarker(kind)
	}
	r.dropAfterPairs(&r.rows)
	f := r.fields
	if len(f)%2 == 0 && r.lenient && r.column >= 0 && r.rows.has(f[0]) && !r.columns.has(f[0]) && isNumber(f[1]) {
		r.note(r.line, "the line names no column, and continues the one before")
		return r.readEntries(f)
	}
	// A name alone is a column without entries, unless it may be a section that is not known.
	if len(f)%2 == 0 || (len(f) == 1 && (!r.lenient || !r.indented)) {
		return r.expected("a column, then rows with their values")
	}
	if r.column < 0 || r.Columns[r.column].Name != string(f[0]) {
		r.enterColumn(f[0])
	}
	return r.readEntries(f[1:])
}

// readEntries reads pairs of a row and a value for the current column.
func (r *coreReader) readEntries(f [][]byte) error {
	for ; len(f) > 0; f = f[2:] {
		i, err := r.findRow(f[0])
		if err != nil {
			return err
		}
		value, err := finiteNumber(f[1])
		if err != nil {
			return err
		}
		if earlier := r.addEntry(i, value); earlier != nil {
			if err := r.repeatEntry(earlier, value, f[0]); err != nil {
				return err
			}
		}
	}
	return nil
}

// marker returns the word after 'MARKER', if the line is one.
func (r *coreReader) marker() []byte {
	f := r.fields
	for k := range min(len(f)-1, 3) {
		if isMarker(f[k]) && !startsLikeNumber(f[k+1]) && !isMarker(f[k+1]) && !r.rows.has(f[k+1]) {
			return unquoted(f[k+1])
		}
	}
	return nil
}

func isMarker(field []byte) bool {
	return len(field) >= len("MARKER") && (field[0]|0x20 == 'm' || field[1]|0x20 == 'm') && bytes.EqualFold(unquoted(field), []byte("MARKER"))
}

func (r *coreReader) readMarker(word []byte) error {
	switch kind := strings.ToUpper(string(word)); kind {
	case "INTORG", "INTEND":
		r.inMarkers = kind == "INTORG"
		return nil
	case "SOSORG", "SOSEND":
		return errors.New("special ordered sets (SOS) are not supported")
	default:
		return fmt.Errorf("the marker %s is not supported", quote(word))
	}
}

func (r *coreReader) enterColumn(name []byte) {
	var seen bool
	if r.column, seen = r.columns.find(name); !seen {
		r.column = r.addColumn(name)
	} else if r.scattered == nil {
		r.scattered = map[[2]int32]int{}
		for k, e := range r.Entries {
			r.scattered[[2]int32{int32(e.Row), int32(e.Col)}] = k
		}
	}
	if r.inMarkers {
		r.stated[r.column].integer = true
	}
}

func (r *coreReader) addColumn(name []byte) int32 {
	j := r.columns.add(name)
	r.Columns = append(r.Columns, program.Column{Name: r.columns.list[j], Upper: math.Inf(1)})
	r.firstEntry = append(r.firstEntry, len(r.Entries))
	r.stated, r.bounded = append(r.stated, statement{}), append(r.bounded, sides{})
	return j
}

// findOrAddColumn returns a column that a later section names. Writers leave one without entries out of COLUMNS.
func (r *coreReader) findOrAddColumn(name []byte) (int32, error) {
	if j, found := r.columns.find(name); found {
		return j, nil
	}
	if err := r.checkUndeclared(&r.columns, "column", name); err != nil {
		return 0, err
	}
	r.note(r.line, "column %s is not in COLUMNS; it is added without entries", quote(name))
	r.unlisted++
	return r.addColumn(name), nil
}

// addEntry stores an entry of the current column, or returns the one that the row already has.
func (r *coreReader) addEntry(i int32, value float64) (earlier *float64) {
	switch {
	case i == droppedRow:
		return nil
	case i == objectiveRow && r.stated[r.column].cost:
		return &r.Columns[r.column].Cost
	case i == objectiveRow:
		r.Columns[r.column].Cost, r.stated[r.column].cost = value, true
		return nil
	case r.scattered != nil:
		if k, repeated := r.scattered[[2]int32{i, r.column}]; repeated {
			return &r.Entries[k].Value
		}
		r.scattered[[2]int32{i, r.column}] = len(r.Entries)
	case int(r.lastEntry[i]) > r.firstEntry[r.column]:
		return &r.Entries[r.lastEntry[i]-1].Value
	}
	r.Entries = append(r.Entries, stage.Entry{Row: int(i), Col: int(r.column), Value: value})
	r.lastEntry[i] = int32(len(r.Entries))
	return nil
}

// repeatEntry takes a second entry at one position if it is the first again, or if either is 0.
func (r *coreReader) repeatEntry(earlier *float64, value float64, row []byte) error {
	column := r.Columns[r.column].Name
	if !r.lenient || (*earlier != value && *earlier != 0 && value != 0) {
		return fmt.Errorf("column %s has a second entry in row %s, %v after %v; some programs keep the first and others add them", column, row, value, *earlier)
	}
	if value != 0 {
		*earlier = value
	}
	r.note(r.line, "column %s has a second entry in row %s; the entry is taken as %v", column, row, *earlier)
	return nil
}

// settleColumns applies the defaults that depend on all that is said of a column.
func (r *coreReader) settleColumns() {
	integers, binaries, firstBinary := 0, 0, ""
	for j := range r.Columns {
		c := &r.Columns[j]
		if c.Upper < 0 && !r.bounded[j].lower {
			c.Lower = math.Inf(-1)
			r.warn(0, fmt.Sprintf("column %s has a negative upper bound and no lower bound, which is taken as -infinity", c.Name))
		}
		if !r.stated[j].integer {
			continue
		}
		integers++
		if c.Integer = !r.options.Relax; r.bounded[j] == (sides{}) {
			c.Upper, binaries, firstBinary = 1, binaries+1, cmp.Or(firstBinary, c.Name)
		}
	}
	if binaries > 0 {
		r.note(0, "integer columns without any bound are taken as binary: %d of them, from %s on", binaries, firstBinary)
	}
	if integers > 0 && r.options.Relax {
		r.note(0, "integrality is dropped from %d of the columns", integers)
	}
}
