package smps

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/recourse-solver/recourse/internal/files/modelfiles"
	"github.com/recourse-solver/recourse/scenario/internal/deterministic"
	"github.com/recourse-solver/recourse/scenario/internal/lpformat"
	"github.com/recourse-solver/recourse/stage"
)

// readModel reads one file of a folder.
func readModel(ctx context.Context, path string, options Options) (*deterministic.Model, error) {
	f, err := loadPath(ctx, path, 1)
	if err != nil {
		return nil, err
	}
	var model deterministic.Model
	if f.isLP() {
		read, err := readLP(f, options)
		if err != nil {
			return nil, err
		}
		model = read.Model
	} else {
		c, err := readCoreFile(f, options)
		if err != nil {
			return nil, err
		}
		model = c.Model
	}
	model.Warnings = f.warnings
	return &model, nil
}

// readCoreFile reads a core in whichever format it has.
func readCoreFile(f *file, options Options) (*core, error) {
	if f.workbook != nil {
		return nil, f.errorAt(0, errors.New("this is a workbook, where a model in MPS or the LP format is expected"))
	}
	if !f.isLP() {
		return eitherFormat(f, false, func(s *scanner) (*core, error) { return readCore(s, options) })
	}
	read, err := readLP(f, options)
	if err != nil {
		return nil, err
	}
	return indexCore(read), nil
}

func readLP(f *file, options Options) (*lpformat.File, error) {
	read, err := lpformat.Parse(f.ctx, f.data, lpformat.Options{Name: f.name, Relax: options.Relax, Warn: f.warn})
	if err != nil {
		return nil, err
	}
	if options.Maximize && !read.Maximize {
		return nil, f.errorAt(0, errStatedMinimum)
	}
	return read, nil
}

// isLP goes by the text. The name only decides in which format's terms a bad text is refused.
func (f *file) isLP() bool {
	if lpformat.Recognize(f.data) {
		return true
	}
	s := &scanner{file: f}
	return modelfiles.IsLP(f.name) && (!s.next() || s.keyword() == "")
}

// indexCore makes a core of an LP file. The objective comes first among its rows, as is usual in MPS.
func indexCore(read *lpformat.File) *core {
	c := &core{Model: read.Model, sets: map[string]string{}}
	c.rows.reserve(len(c.Rows) + 1)
	c.columns.reserve(len(c.Columns))
	c.rows.add([]byte(cmp.Or(read.Objective, "obj")))
	c.constraint = append(c.constraint, objectiveRow)
	for i := range c.Rows {
		c.rows.add([]byte(c.Rows[i].Name))
		c.constraint = append(c.constraint, int32(i))
	}
	for j := range c.Columns {
		c.columns.add([]byte(c.Columns[j].Name))
	}
	// A counting sort puts the entries in the order of their columns.
	c.firstEntry = make([]int, len(c.Columns)+1)
	for _, e := range read.Entries {
		c.firstEntry[e.Col+1]++
	}
	for j := range c.Columns {
		c.firstEntry[j+1] += c.firstEntry[j]
	}
	next := slices.Clone(c.firstEntry)
	c.Entries = make([]stage.Entry, len(read.Entries))
	for _, e := range read.Entries {
		c.Entries[next[e.Col]] = e
		next[e.Col]++
	}
	return c
}
