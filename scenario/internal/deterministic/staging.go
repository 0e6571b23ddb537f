package deterministic

import (
	"math"

	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

// Staging completes the stages of a model whose columns have theirs. What it adds to the model is
// hidden from results.
type Staging struct {
	*Model
	ownColumns, ownRows int
}

// NewStaging starts to complete m, which it changes.
func NewStaging(m *Model) *Staging { return &Staging{m, len(m.Columns), len(m.Rows)} }

// DelayRows moves each row on to the latest stage among its columns, if that is later than its own.
func (s *Staging) DelayRows() {
	for _, e := range s.Entries {
		if row := &s.Rows[e.Row]; e.Value != 0 {
			row.Stage = max(row.Stage, s.Columns[e.Col].Stage)
		}
	}
}

// CopyName returns the name of the column that Copy adds for a column.
func CopyName(column string) string { return "later(" + column + ")" }

// ActivityName returns the name of the column that Activity adds for a row.
func ActivityName(row string) string { return "activity(" + row + ")" }

// Copy adds a free column to a later stage, with a row that ties it to column j. The copy can carry a
// cost or a bound that is not yet known when j is decided.
func (s *Staging) Copy(j int32, later int) int32 {
	name := CopyName(s.Columns[j].Name)
	s.Rows = append(s.Rows, program.Row{Name: name, Stage: later})
	tie := len(s.Rows) - 1
	s.Entries = append(s.Entries, stage.Entry{Row: tie, Col: int(j), Value: 1})
	return s.subtractNew(name, tie)
}

// Activity turns row i into a·x − s = 0 and returns the free column s, whose bounds can state any relation.
func (s *Staging) Activity(i int32) int32 {
	row := &s.Rows[i]
	*row = program.Row{Name: row.Name, Stage: row.Stage}
	return s.subtractNew(ActivityName(row.Name), int(i))
}

func (s *Staging) subtractNew(name string, row int) int32 {
	s.Columns = append(s.Columns, program.Column{Name: name, Stage: s.Rows[row].Stage, Lower: math.Inf(-1), Upper: math.Inf(1)})
	s.Entries = append(s.Entries, stage.Entry{Row: row, Col: len(s.Columns) - 1, Value: -1})
	return int32(len(s.Columns) - 1)
}

// Move hands the cost or a bound of a column over to its copy, and returns the new place. The caller
// must Widen a bound for each of its values.
func (s *Staging) Move(at program.Place, copied int32) program.Place {
	from, to := &s.Columns[at.Column], &s.Columns[copied]
	switch at.Kind {
	case program.Cost:
		from.Cost, to.Cost = 0, from.Cost
	case program.Lower:
		to.Lower = from.Lower
	default:
		to.Upper = from.Upper
	}
	return program.Place{Kind: at.Kind, Column: copied}
}

// Widen loosens the bound at a place until it covers the value. After Move, the original column so
// gets the hull of its copy's bounds, which keeps its own stage bounded.
func (s *Staging) Widen(at program.Place, value float64) {
	switch c := &s.Columns[at.Column]; at.Kind {
	case program.Lower:
		c.Lower = min(c.Lower, value)
	case program.Upper:
		c.Upper = max(c.Upper, value)
	}
}

// Lower returns the stages of the model.
func (s *Staging) Lower() (*program.Layout, error) {
	layout, err := s.Program.Lower()
	if err != nil {
		return nil, err
	}
	for _, c := range s.Columns[s.ownColumns:] {
		layout.Data[c.Stage].Control.Auxiliary++
	}
	for _, r := range s.Rows[s.ownRows:] {
		layout.Data[r.Stage].Monitor.Auxiliary++
	}
	return layout, nil
}
