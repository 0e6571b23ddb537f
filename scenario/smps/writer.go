package smps

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/internal/program"
)

// The names that a written file has of its own.
const (
	objectiveName = "OBJ"
	rhsName       = "RHS"
	boundsName    = "BND"
)

// maxNameBytes keeps a name, with its suffixes, within what other readers take.
const maxNameBytes = 100

// flat is a model by columns and rows, ready to be written.
type flat struct {
	*program.Raised
	tree *scenario.Tree // in hard form
}

// flatten takes a law of any size, unless its nodes are to be enumerated.
func flatten(ctx context.Context, m *scenario.Model, enumerated bool) (*flat, error) {
	index := scenario.NewOutline
	if enumerated {
		index = scenario.NewTreeContext
	}
	tree, err := index(ctx, m)
	if err == nil {
		tree, err = tree.HardFormContext(ctx)
	}
	if err != nil {
		return nil, err
	}
	if err := memory.Require("the model by columns and rows", flatBytes(tree)); err != nil {
		return nil, err
	}
	return &flat{program.Raise(tree, tree.Model().InitialState), tree}, nil
}

// flatBytes returns about what a writer keeps: each stage once, even if it shares its data with others.
func flatBytes(tree *scenario.Tree) (bytes float64) {
	const lineBytes, entryBytes = 300, 100 // of a column or row with its name, and of a coefficient
	for s := range tree.Stages() {
		d := tree.Data(s)
		entries := len(tree.Random(s)) + len(d.Control.Quadratic.Value) + len(d.Monitor.State.Value) + len(d.Monitor.Control.Value) +
			len(d.Dynamics.State.Value) + len(d.Dynamics.Control.Value)
		bytes += lineBytes*float64(d.Controls()+d.Monitors()+d.Outgoing()) + entryBytes*float64(entries)
	}
	return bytes
}

// newNamer returns a namer that has taken the names which a file has of its own.
func newNamer() program.Namer {
	return program.Namer{objectiveName: 1, rhsName: 1, boundsName: 1, "MARKER": 1}
}

// plain replaces what a reader could take for a separator, a comment, a quote or a node's suffix.
func plain(name string) string {
	name = strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) || unicode.IsSpace(r) || strings.ContainsRune(`@'"`, r) {
			return '_'
		}
		return r
	}, name)
	if name == "" || strings.Contains("+-", name) || name[0] == '$' || name[0] == '*' {
		name = "_" + name
	}
	return strings.ToValidUTF8(name[:min(len(name), maxNameBytes)], "")
}

// rename makes the names of the columns and rows in the stages from first up to end unique among these.
func (f *flat) rename(first, end int) {
	columns, rows := newNamer(), newNamer()
	for j := f.FirstColumn[first]; j < f.FirstColumn[end]; j++ {
		f.Columns[j].Name = columns.Name(plain(f.Columns[j].Name))
	}
	for i := f.FirstRow[first]; i < f.FirstRow[end]; i++ {
		f.Rows[i].Name = rows.Name(plain(f.Rows[i].Name))
	}
}

// label is a name, with the number of a node unless that is 0.
type label struct {
	name string
	node int
}

// lineWriter writes the lines of a file in free format. The first error shows at Flush.
type lineWriter struct {
	*bufio.Writer
	line []byte
	err  error
	// inMarkers says that the columns that follow are integer.
	inMarkers bool
}

func newLineWriter(w io.Writer) *lineWriter {
	return &lineWriter{Writer: bufio.NewWriterSize(w, 1<<16)}
}

func (w *lineWriter) text(format string, args ...any) {
	w.line = fmt.Appendf(w.line[:0], format, args...)
	w.end()
}

// begin starts a line of data with a code, which may be empty, and names.
func (w *lineWriter) begin(code string, labels ...label) {
	w.line = append(append(append(w.line[:0], ' '), code...), "  "[len(code):]...)
	for _, l := range labels {
		if w.line = append(append(w.line, ' '), l.name...); l.node > 0 {
			w.line = strconv.AppendInt(append(w.line, '@'), int64(l.node), 10)
		}
	}
}

func (w *lineWriter) end() {
	w.line = append(w.line, '\n')
	_, w.err = w.Write(w.line)
}

func (w *lineWriter) value(code string, first, second label, value float64) {
	w.begin(code, first, second)
	w.line = strconv.AppendFloat(append(w.line, ' '), min(max(value, -program.Infinity), program.Infinity)+0, 'g', -1, 64)
	w.end()
}

func (w *lineWriter) row(sense program.Sense, row label) {
	w.begin([...]string{program.Equal: "E", program.AtLeast: "G", program.AtMost: "L"}[sense], row)
	w.end()
}

// markIntegers opens or closes a run of integer columns, if the next column needs that.
func (w *lineWriter) markIntegers(integer bool) {
	switch {
	case integer == w.inMarkers:
	case integer:
		w.text("    MARKER 'MARKER' 'INTORG'")
	default:
		w.text("    MARKER 'MARKER' 'INTEND'")
	}
	w.inMarkers = integer
}

// bounds writes what differs from [0, ∞). Readers take a negative upper bound alone to free the lower one,
// and an integer column without an upper bound to be binary.
func (w *lineWriter) bounds(column label, lower, upper float64, integer bool) {
	set := label{name: boundsName}
	switch {
	case lower == upper:
		w.value("FX", set, column, lower)
		return
	case math.IsInf(lower, -1) && math.IsInf(upper, 1):
		w.begin("FR", set, column)
		w.end()
	case math.IsInf(lower, -1):
		w.begin("MI", set, column)
		w.end()
	case lower != 0 || upper < 0:
		w.value("LO", set, column, lower)
	}
	if !math.IsInf(upper, 1) {
		w.value("UP", set, column, upper)
	} else if integer && !math.IsInf(lower, -1) {
		w.begin("PL", set, column)
		w.end()
	}
}
