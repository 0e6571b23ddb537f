// Package lpformat reads CPLEX's LP format, in the dialects of the modelling tools and solvers that
// write it. The rules are in docs/tools.md.
package lpformat

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strconv"

	"github.com/recourse-solver/recourse/internal/files/text"
	"github.com/recourse-solver/recourse/internal/system/phase"
	"github.com/recourse-solver/recourse/scenario/internal/deterministic"
	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

// The lists start with room for what a text of its size usually holds, which spares growing them.
const (
	bytesPerEntry  = 20
	bytesPerColumn = 100
	maxPresized    = 1 << 16
)

// Options says what the file leaves open.
type Options struct {
	// Name is that of the file, for errors and progress.
	Name string
	// Relax drops integrality.
	Relax bool
	// Warn receives the remarks, with line 0 for the file as a whole.
	Warn func(line int, remark string)
}

// File is a model with the name of its objective, which may be empty.
type File struct {
	deterministic.Model
	Objective string
}

// parser is the state of reading a file.
type parser struct {
	cursor
	*File
	options Options
	work    *phase.Phase
	counted int // the bytes that work knows of
	columns map[string]int32
	notes   []columnNotes
	// terms gives the index in Quadratic of each pair of columns, the lesser first. Its mirror image follows it.
	terms map[[2]int32]int
}

// columnNotes is what is known of a column besides its numbers.
type columnNotes struct {
	lastEntry                 int // its index in Entries, plus 1
	hasLower, integer, binary bool
}

// Recognize reports whether a text starts as an LP file does.
func Recognize(data []byte) bool {
	c := newCursor(data)
	h, _ := c.heading()
	return bytes.IndexByte(data[:c.at], '\\') >= 0 || (h != nil && (h.section == minimize || h.section == maximize))
}

// Parse reads a model. Columns are in the order in which they first appear. An error is a *text.Error.
func Parse(ctx context.Context, data []byte, options Options) (*File, error) {
	p := &parser{
		cursor: newCursor(data), File: &File{}, options: options, terms: map[[2]int32]int{},
		work: phase.Begin(ctx, "reading "+filepath.Base(options.Name), float64(len(data))),
	}
	defer p.work.End()
	err := p.parse()
	if fault, ok := errors.AsType[*text.Error](err); ok {
		fault.File = options.Name
		return nil, fault
	} else if err != nil {
		return nil, text.FileError(options.Name, err)
	}
	return p.File, nil
}

func (p *parser) parse() error {
	rows := min(bytes.Count(p.text, []byte(":")), len(p.text)/bytesPerColumn)
	p.Rows, p.Entries = make([]program.Row, 0, rows), make([]stage.Entry, 0, len(p.text)/bytesPerEntry)
	columns := min(len(p.text)/bytesPerColumn, maxPresized)
	p.columns, p.Columns, p.notes = make(map[string]int32, columns), make([]program.Column, 0, columns), make([]columnNotes, 0, columns)
	p.spaced = bytes.Contains(p.text[:p.at], []byte("LP format - for model browsing"))
	if err := p.readObjective(); err != nil {
		return err
	}
	if err := p.readSections(); err != nil {
		return err
	}
	if len(p.Columns) == 0 {
		return errors.New("the file has no columns")
	}
	p.nameRows()
	p.settleBounds()
	return nil
}

// stepBytes is the text between two looks at the context: about a millisecond.
const stepBytes = 1 << 16

// progress counts the text that has been read, and fails once the context has ended.
func (p *parser) progress() error {
	step := p.at - p.counted
	if step < stepBytes {
		return nil
	}
	p.counted = p.at
	return p.work.Advance(step)
}

// readSections reads all that follows the objective.
func (p *parser) readSections() (err error) {
	for err == nil {
		h, ahead := p.heading()
		if h == nil {
			return p.expected("+, - or a section such as Subject To")
		}
		opening := p.cursor
		p.cursor = ahead
		if !p.startsLine() {
			p.accept(':')
		}
		switch h.section {
		case constraints:
			err = p.each(p.readRow)
		case userCuts:
			err = p.skipCuts()
		case bounds:
			err = p.each(p.readBound)
		case generals, binaries:
			err = p.readIntegers(&opening, h.section == binaries)
		case unsupported:
			if !p.atHeading() {
				return p.errorf("%s are not supported", h.holds)
			}
		case end:
			return p.checkTrailer()
		default:
			return p.errorf("a second objective is not supported")
		}
	}
	return err
}

// each reads statements up to the next heading.
func (p *parser) each(read func() error) (err error) {
	for err == nil && !p.atHeading() {
		err = cmp.Or(read(), p.progress())
	}
	return err
}

func (p *parser) checkTrailer() error {
	if p.atEnd() {
		return nil
	}
	// A column named "end" that is taken for the heading must not cut the model short.
	return p.expected("nothing after End")
}

// column reads a column's name. A new one makes a column in [0, ∞).
func (p *parser) column() (int32, error) {
	name := p.word()
	j, known := p.columns[string(name)]
	if !known {
		if len(name) == 0 {
			return 0, p.expected("a column")
		}
		if bytes.ContainsAny(name, "−≤≥") || bytes.HasPrefix(name, []byte("–")) {
			return 0, p.expected("a column, or one of -, <= and >= in plain characters")
		}
		j = p.addColumn(string(name))
	}
	p.advance(len(name))
	return j, p.progress()
}

// nameRows names a row without a label by its position, as CPLEX does, and numbers repeated labels.
func (p *parser) nameRows() {
	first := make(map[string]int, len(p.Rows))
	for i := len(p.Rows) - 1; i >= 0; i-- {
		first[p.Rows[i].Name] = i
	}
	uses := map[string]int{}
	for i := range p.Rows {
		row := &p.Rows[i]
		stem := row.Name
		switch {
		case stem == "":
			stem = "c" + strconv.Itoa(i+1)
		case first[stem] == i:
			continue
		case uses[stem] == 0:
			p.options.Warn(0, fmt.Sprintf("several rows have the name %.60q; the later ones are numbered, from %.60q", stem, stem+"#2"))
		}
		for taken := true; taken; _, taken = first[row.Name] {
			if uses[stem]++; uses[stem] > 1 {
				row.Name = stem + "#" + strconv.Itoa(uses[stem])
			} else {
				row.Name = stem
			}
		}
		first[row.Name] = i
	}
}

func (p *parser) settleBounds() {
	integers := 0
	for j, notes := range p.notes {
		c := &p.Columns[j]
		if notes.binary {
			c.Lower, c.Upper = max(c.Lower, 0), min(c.Upper, 1)
		}
		if c.Integer = notes.integer && !p.options.Relax; notes.integer && p.options.Relax {
			integers++
		}
		if c.Upper < 0 && !notes.hasLower {
			p.options.Warn(0, fmt.Sprintf("column %s has a negative upper bound, and its lower bound stays 0; write -inf <= %[1]s to drop that", c.Name))
		}
	}
	if integers > 0 {
		p.options.Warn(0, fmt.Sprintf("integrality is dropped from %d of the columns", integers))
	}
}

// isFinite is false for a sum that has reached infinity too.
func isFinite(value float64) bool { return math.Abs(value) < program.Infinity }
