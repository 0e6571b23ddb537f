package smps

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/recourse-solver/recourse/internal/files/table"
	"github.com/recourse-solver/recourse/internal/files/text"
)

// maxWarnings limits the remarks on one file.
const maxWarnings = 10

// file is the text of one of the three files, with what has been noticed about it.
type file struct {
	ctx      context.Context // of the reading
	name     string
	data     []byte
	workbook *table.Source // if the file is one; it then has no data
	fixed    bool          // it is read by column positions
	remarks
}

// remarks is what one reading of a file has noticed.
type remarks struct {
	warnings []string
	noted    map[string]notice // by the format of the message
}

// notice is where a note stands in the warnings, and its line.
type notice struct{ index, line int }

func loadPath(ctx context.Context, path string, workers int) (*file, error) {
	source, err := text.WithFile(path, func(r io.Reader) (*table.Source, error) { return table.Load(ctx, r, workers) })
	if err != nil {
		return nil, err
	}
	return newFile(ctx, path, source), nil
}

func load(ctx context.Context, name string, r io.Reader, workers int) (*file, error) {
	source, err := table.Load(ctx, r, workers)
	if err != nil {
		return nil, text.FileError(name, err)
	}
	return newFile(ctx, name, source), nil
}

func newFile(ctx context.Context, name string, source *table.Source) *file {
	if source.IsWorkbook() {
		return &file{ctx: ctx, name: name, workbook: source}
	}
	return &file{ctx: ctx, name: name, data: source.Text}
}

func (f *file) errorAt(line int, cause error) error {
	return &Error{File: f.name, Line: line, Cause: cause}
}

func (f *file) warn(line int, remark string) {
	switch count := len(f.warnings) - len(f.noted); {
	case count < maxWarnings:
		f.warnings = append(f.warnings, f.errorAt(line, errors.New(remark)).Error())
	case count == maxWarnings:
		f.warnings = append(f.warnings, f.name+": further warnings are left out")
	}
}

// note remarks on an oddity where it first shows. Unlike warn it is never left out, since it tells how
// the file was understood.
func (f *file) note(line int, format string, arguments ...any) {
	const repeated = "; more of the kind follow"
	switch first, seen := f.noted[format]; {
	case !seen:
		if f.noted == nil {
			f.noted = map[string]notice{}
		}
		f.noted[format] = notice{len(f.warnings), line}
		f.warnings = append(f.warnings, f.errorAt(line, fmt.Errorf(format, arguments...)).Error())
	case line > first.line && !strings.HasSuffix(f.warnings[first.index], repeated):
		f.warnings[first.index] += repeated
	}
}

// quote shows a field in a message, however long or odd it is.
func quote(field []byte) string { return fmt.Sprintf("%.60q", field) }
