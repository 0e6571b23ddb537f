package table

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/recourse-solver/recourse/internal/files/text"
)

// The first bytes of an .xlsx file, and of an .xls or an encrypted one.
const (
	zipSignature      = "PK\x03\x04"
	compoundSignature = "\xd0\xcf\x11\xe0"
)

// Source is a file that may hold a table: text, or the sheets of a workbook.
type Source struct {
	// Text is nil for a workbook.
	Text   []byte
	sheets []sheet
}

// IsWorkbook reports whether the file is in Excel's format.
func (s *Source) IsWorkbook() bool { return s.sheets != nil }

// HasExtension reports whether a file's name is that of a table.
func HasExtension(name string) bool {
	extension := text.Extension(name)
	return extension == ".csv" || extension == ".tsv" || HasWorkbookExtension(name)
}

// HasWorkbookExtension reports whether a file's name is that of a workbook.
func HasWorkbookExtension(name string) bool {
	extension := filepath.Ext(strings.ToLower(name))
	return extension == ".xlsx" || extension == ".xlsm"
}

// Load reads all of r. Its first bytes tell a workbook from text, which is read as by text.Read.
func Load(ctx context.Context, r io.Reader, workers int) (s *Source, err error) {
	start, r := peek(r, len(zipSignature))
	switch s = (&Source{}); string(start) {
	case compoundSignature:
		err = errors.New("this is an .xls file or an encrypted workbook; save it as .xlsx without a password, or as CSV")
	case zipSignature:
		s.sheets, err = readWorkbook(ctx, r)
	default:
		s.Text, err = text.Read(ctx, r, workers)
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

// peek returns the first bytes, and a reader of all. A file stays one, so that its size can be asked.
func peek(r io.Reader, count int) ([]byte, io.Reader) {
	if file, ok := r.(io.ReaderAt); ok {
		start := make([]byte, count)
		if _, err := file.ReadAt(start, 0); err == nil {
			return start, r
		}
	}
	buffered := bufio.NewReader(r)
	start, err := buffered.Peek(count)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, io.MultiReader(bytes.NewReader(start), failing{err})
	}
	return start, buffered
}

// failing repeats an error that a look ahead has met.
type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

// Find looks for the header: the row with the highest score, which must be positive, under any of the
// delimiters or on any of the sheets; the first of equals. Rows above it are a title, unless they are all
// numbers after their first cell.
func (s *Source) Find(score func(cells []string) int) (*Table, error) {
	if !s.IsWorkbook() {
		return findInText(string(s.Text), score)
	}
	var best search
	var chosen *sheet
	var fitting []string
	for k := range s.sheets {
		var own search
		if own.look(cursor{rows: s.sheets[k].rows}, score); own.table != nil {
			fitting = append(fitting, fmt.Sprintf("%.40q", s.sheets[k].name))
		}
		if own.points > best.points {
			best, chosen = own, &s.sheets[k]
		}
	}
	if broken := slices.IndexFunc(s.sheets, func(own sheet) bool { return own.fault != nil }); chosen == nil && broken >= 0 {
		chosen = &s.sheets[broken]
	}
	if chosen != nil && chosen.fault != nil {
		return nil, chosen.fault
	}
	t, err := best.result()
	if err == nil && len(fitting) > 1 {
		t.Remarks = []string{fmt.Sprintf("of the sheets %s, only %.40q is read", strings.Join(fitting, ", "), chosen.name)}
	}
	return t, err
}

// Index returns the first cell with the earliest of the headings that is there, in any letter case, or −1.
func Index(cells, headings []string) int {
	for _, heading := range headings {
		if k := slices.IndexFunc(cells, func(cell string) bool { return strings.EqualFold(cell, heading) }); k >= 0 {
			return k
		}
	}
	return -1
}
