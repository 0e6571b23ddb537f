package solution

import (
	"errors"
	"slices"
	"strings"

	"github.com/recourse-solver/recourse/internal/files/table"
)

// The headings of a table with a decision.
var (
	nameHeadings  = []string{"name", "column", "variable", "decision"}
	valueHeadings = []string{"value", "level", "amount", "quantity"}
)

// decisionLayout gives the columns of such a table. stage and kind are −1 unless it is a solution file.
type decisionLayout struct {
	name, value, stage, kind int
	headed                   bool
}

// layoutOf takes a row as the header, or else as a first pair of name and value.
func (n *decisionReader) layoutOf(cells []string) (l decisionLayout, ok bool) {
	index := func(headings ...string) int { return table.Index(cells, headings) }
	if l = (decisionLayout{index(nameHeadings...), index(valueHeadings...), index("stage"), index("kind"), true}); l.name >= 0 && l.value >= 0 {
		return l, true
	}
	name := slices.IndexFunc(cells, func(cell string) bool { return cell != "" })
	return decisionLayout{name, name + 1, -1, -1, false}, len(cells) >= name+2 && n.find(cells[name]) >= 0
}

func (l *decisionLayout) holdsDecision(row *table.Row) bool {
	if l.stage < 0 || l.kind < 0 {
		return true
	}
	first := table.IsNumber(row.Cell(l.stage)) && !strings.ContainsAny(row.Cell(l.stage), "123456789")
	return first && strings.EqualFold(row.Cell(l.kind), "decision")
}

func (n *decisionReader) readTable(source *table.Source, mark byte) error {
	t, err := source.Find(func(cells []string) int {
		switch l, ok := n.layoutOf(cells); {
		case l.headed:
			return 2
		case ok:
			return 1
		default:
			return 0
		}
	})
	if errors.Is(err, table.ErrNoHeader) {
		return errors.New("found no header with name and value, and no row with a column of the first stage and its value; commas, semicolons or tabs must stand between the cells")
	} else if err != nil {
		return err
	}
	l, _ := n.layoutOf(t.Header.Cells)
	width, heading := len(t.Header.Cells), t.Header.Cells[l.value]
	if !l.headed {
		t.IncludeHeader()
		width, heading = l.value+1, "value"
	}
	if mark, err = t.Mark(mark, []int{l.value}); err != nil {
		return err
	}
	n.warnings = t.Remarks
	for row, err := range t.Rows() {
		if err == nil {
			err = row.CheckWidth(width)
		}
		if err != nil {
			return err
		}
		if !l.holdsDecision(row) {
			continue
		}
		value, err := row.Number(l.value, heading, mark)
		if err != nil {
			return err
		}
		if err := n.set(row.Cell(l.name), value); err != nil {
			return &table.Error{Line: row.Line, Cause: err}
		}
	}
	return nil
}
