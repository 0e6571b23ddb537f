package folder

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"slices"

	"github.com/recourse-solver/recourse/internal/files/modelfiles"
	"github.com/recourse-solver/recourse/internal/files/table"
	"github.com/recourse-solver/recourse/internal/files/text"
	"github.com/recourse-solver/recourse/scenario/internal/deterministic"
)

// The headings of the table of probabilities.
var (
	nameHeadings        = []string{"scenario", "scenarios", "scenario name", "name", "file", "id"}
	probabilityHeadings = []string{"probability", "probabilities", "prob", "prob.", "p"}
	weightHeadings      = []string{"weight", "weights"}
)

// readProbabilities gives the members their probabilities, and returns what to divide them by.
func (r *reader) readProbabilities(ctx context.Context) (divisor float64, err error) {
	if len(r.files.Probabilities) == 0 {
		for _, file := range r.files.Lookalikes {
			r.warn(file, "this table is not read, and the scenarios are equally likely; name it probabilities%s if it gives theirs", filepath.Ext(file))
		}
		for _, m := range r.members {
			m.probability = 1
		}
		return float64(len(r.members)), nil
	}
	path := r.files.Probabilities[0]
	for _, other := range r.files.Probabilities[1:] {
		r.warn(other, "this table is not read, but %s", filepath.Base(path))
	}
	source, err := text.WithFile(path, func(file io.Reader) (*table.Source, error) { return table.Load(ctx, file, 1) })
	if err != nil {
		return 0, err
	}
	relative, err := r.assignProbabilities(path, source)
	if inLine, ok := errors.AsType[*table.Error](err); ok {
		return 0, &text.Error{File: path, Line: inLine.Line, Cause: inLine.Cause}
	} else if err != nil {
		return 0, text.FileError(path, err)
	}
	return r.checkSum(path, relative)
}

// assignProbabilities reads the table, and reports whether it holds relative weights.
func (r *reader) assignProbabilities(path string, source *table.Source) (relative bool, err error) {
	t, err := source.Find(func(cells []string) int {
		if table.Index(cells, nameHeadings) < 0 || max(table.Index(cells, probabilityHeadings), table.Index(cells, weightHeadings)) < 0 {
			return 0
		}
		return 1
	})
	if errors.Is(err, table.ErrNoHeader) {
		return false, errors.New("found no header with scenario and probability")
	} else if err != nil {
		return false, err
	}
	for _, remark := range t.Remarks {
		r.warn(path, "%s", remark)
	}
	header := t.Header.Cells
	name, value := table.Index(header, nameHeadings), table.Index(header, probabilityHeadings)
	if relative = value < 0; relative {
		value = table.Index(header, weightHeadings)
	}
	mark, err := t.Mark(r.options.DecimalMark, []int{value})
	if err != nil {
		return false, err
	}
	byName, given := map[string]*member{}, map[*member]int{}
	for _, m := range r.members {
		byName[m.Name] = m
	}
	for row, err := range t.Rows() {
		if err == nil {
			err = row.CheckWidth(len(header))
		}
		if err != nil {
			return false, err
		}
		m := byName[row.Cell(name)]
		if m == nil {
			m = byName[modelfiles.ScenarioName(row.Cell(name))]
		}
		switch {
		case m == nil:
			return false, row.Errorf("the folder has no model for the scenario %.60q", row.Cell(name))
		case given[m] > 0:
			return false, row.Errorf("the scenario %.60q already stands in line %d", m.Name, given[m])
		}
		if m.probability, err = row.Number(value, header[value], mark); err != nil {
			return false, err
		}
		if given[m] = row.Line; !deterministic.IsWeight(m.probability, relative) {
			return false, row.Errorf(deterministic.NoWeight, row.Cell(value))
		}
	}
	if k := slices.IndexFunc(r.members, func(m *member) bool { return given[m] == 0 }); k >= 0 {
		return false, errors.New("the table has no row for the scenario " + r.members[k].Name)
	}
	return relative, nil
}

// checkSum treats the sum of the probabilities as for SMPS, and returns what to divide them by.
func (r *reader) checkSum(source string, relative bool) (divisor float64, err error) {
	sum := 0.0
	for _, m := range r.members {
		sum += m.probability
	}
	if relative && sum > 0 {
		return sum, nil
	}
	divisor, warning, err := deterministic.Divisor(sum, "the scenarios", r.options.Unnormalized)
	if err != nil {
		return 0, text.FileError(source, err)
	}
	if warning != "" {
		r.warn(source, "%s", warning)
	}
	return divisor, nil
}
