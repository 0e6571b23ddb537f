package folder

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/recourse-solver/recourse/internal/files/text"
	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/internal/system/phase"
	"github.com/recourse-solver/recourse/scenario/internal/deterministic"
	"github.com/recourse-solver/recourse/scenario/internal/program"
)

// The memory of reading, in bytes.
const (
	// bytesPerFileByte covers a file's text, its model and the garbage of reading it.
	bytesPerFileByte = 12
	// bytesPerItem is the same for each entry, column and row of a file that has been read once.
	bytesPerItem = 250
	// bytesPerNumber covers a number that differs, in its series while that grows.
	bytesPerNumber = 24
	// bytesPerSeries covers a series and its place in the index.
	bytesPerSeries = 160
	// memoryStep is how much the differences grow between two looks at the free memory.
	memoryStep = 16 << 20
)

// names numbers the columns or the rows of all files: those of the reference, and then the others.
type names struct{ own, others map[string]int32 }

func (n *names) find(name string) (int32, bool) {
	at, found := n.own[name]
	if !found {
		at, found = n.others[name]
	}
	return at, found
}

// number returns the index of each of a file's new names, and calls add for those not met before.
func (n *names) number(list []string, add func(name string)) []int32 {
	indices := make([]int32, len(list))
	for k, name := range list {
		at, found := n.others[name]
		if !found {
			at = int32(len(n.own) + len(n.others))
			n.others[name] = at
			add(name)
		}
		indices[k] = at
	}
	return indices
}

// union is the reference with the columns and rows of all other files, and the numbers that differ.
type union struct {
	deterministic.Model
	reference     *reference
	columns, rows names
	series        []*series
	seriesOf      map[key]*series
	numbers       int // in all series
	largest       int // the most columns and rows in one file
}

func newUnion(f *reference) *union {
	u := &union{
		Model: *f.Model, reference: f, seriesOf: map[key]*series{}, largest: len(f.Columns) + len(f.Rows),
		columns: names{f.columnOf, map[string]int32{}}, rows: names{f.rowOf, map[string]int32{}},
	}
	u.Columns, u.Rows = slices.Clone(u.Columns), slices.Clone(u.Rows)
	return u
}

// of returns the series of a number, which is new and unlisted if the number never differs.
func (u *union) of(at key) *series {
	if s := u.seriesOf[at]; s != nil {
		return s
	}
	return &series{key: at, base: u.reference.value(at)}
}

func (u *union) hasColumn(member, j int32) bool {
	return !isAbsent(u.of(key{quantity: lowerBound, column: j}).at(member))
}

// add takes in the next member.
func (u *union) add(member int32, d *difference) {
	columnAt := u.columns.number(d.newColumns, func(name string) {
		u.Columns = append(u.Columns, program.Column{Name: name, Integer: d.newIntegers[name]})
	})
	rowAt := u.rows.number(d.newRows, func(name string) { u.Rows = append(u.Rows, program.Row{Name: name}) })
	for _, n := range d.numbers {
		if k := int(n.column) - len(u.columns.own); k >= 0 && n.quantity.hasColumn() {
			n.column = columnAt[k]
		}
		if k := int(n.row) - len(u.rows.own); k >= 0 && n.quantity.hasRow() {
			n.row = rowAt[k]
		}
		s := u.of(n.key)
		if len(s.members) == 0 {
			u.seriesOf[n.key], u.series = s, append(u.series, s)
		}
		s.add(member, n.value)
	}
	u.numbers += len(d.numbers)
	u.largest = max(u.largest, d.size)
}

func (q quantity) hasRow() bool    { return q == lowerLimit || q == upperLimit || q == entry }
func (q quantity) hasColumn() bool { return q <= upperBound || q == entry }

// readModels reads the first model, and compares the others with it in parallel.
func (r *reader) readModels(ctx context.Context) error {
	total, first := len(r.members), r.members[0].Model
	progress := phase.Begin(ctx, "reading the scenarios", float64(total-1))
	defer progress.End()
	base, err := r.readModel(ctx, first)
	if err != nil {
		return err
	}
	f := newReference(first, base)
	r.union = newUnion(f)
	r.passOn(first, base.Warnings)
	workers, perWorker := r.options.Workers, bytesPerItem*float64(len(base.Entries)+r.union.largest)
	if !memory.Fits(2 * float64(workers) * perWorker) {
		workers = max(1, int(memory.Available()/2/perWorker)) // half is left for the differences
	}
	checked := 0.0
	return inOrder(ctx, workers, 1, total,
		func(s int) (*difference, error) {
			m, err := r.readModel(ctx, r.members[s].Model)
			if err != nil {
				return nil, err
			}
			return f.compare(r.members[s].Model, m)
		},
		func(s int, d *difference) error {
			r.union.add(int32(s), d)
			for _, name := range d.newColumns {
				if j, _ := r.union.columns.find(name); r.union.Columns[j].Integer != d.newIntegers[name] {
					return integerMismatch(r.members[s].Model, name, "an earlier one")
				}
			}
			r.passOn(r.members[s].Model, d.warnings)
			numbers := bytesPerNumber * float64(r.union.numbers)
			if held := numbers + bytesPerSeries*float64(len(r.union.series)); held > checked+memoryStep {
				// The files to come are taken to differ as much as those so far.
				what, left := "keeping what differs in the last %d of its %d models", total-1-s
				if err := r.require(fmt.Sprintf(what, left, total), numbers/float64(s)*float64(left)+memoryStep); err != nil {
					return err
				}
				checked = held
			}
			return progress.Advance(1)
		})
}

func (r *reader) readModel(ctx context.Context, path string) (*deterministic.Model, error) {
	info, err := os.Stat(path)
	if err == nil {
		err = memory.Require("reading the file", bytesPerFileByte*float64(info.Size()))
	}
	if err != nil {
		return nil, text.FileError(path, err)
	}
	return r.options.ReadModel(ctx, path)
}

func (r *reader) require(what string, bytes float64) error {
	if err := memory.Require(what, bytes); err != nil {
		return text.FileError(r.path, err)
	}
	return nil
}

// passOn takes those warnings of a model that no earlier one has had.
func (r *reader) passOn(path string, warnings []string) {
	for _, warning := range warnings {
		remark := strings.TrimLeft(strings.TrimPrefix(warning, path), ":0123456789")
		if !r.remarks[remark] {
			r.remarks[remark] = true
			r.addWarning(warning)
		}
	}
}
