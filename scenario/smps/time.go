package smps

import (
	"errors"
	"fmt"
	"slices"
	"sort"

	"github.com/recourse-solver/recourse/scenario/internal/program"
)

// timeReader is the state of reading a time file.
type timeReader struct {
	*scanner
	core    *core
	periods names
	// The implicit form gives the first column and the first row, counted with those of type N, of
	// each period. The explicit form leaves them empty.
	firstColumn, firstRow   []int32
	latestColumn, latestRow int32
	// placeholders are the names that the core lacks. They do no harm if their periods have no rows or columns.
	placeholders []placeholder
}

// placeholder is a name for the first column or row of a period, with its fault if it is more than a dummy.
type placeholder struct {
	period   int
	isColumn bool
	fault    error
}

// readTime sets the stage of each column and row of the core, and returns the periods.
func readTime(s *scanner, c *core) (*names, error) {
	r := &timeReader{scanner: s, core: c}
	for j := range c.Columns {
		c.Columns[j].Stage = -1
	}
	for i := range c.Rows {
		c.Rows[i].Stage = -1
	}
	err := s.runToEnd(grammar{
		titles: []string{"TIME", "NAME"}, sections: []string{"PERIODS", "ROWS", "COLUMNS"},
		open: r.open, data: r.read, names: c,
	})
	if err != nil {
		return nil, err
	}
	if err := r.finish(); err != nil {
		return nil, s.errorAt(0, err)
	}
	if err := r.checkPlaceholders(); err != nil {
		return nil, err
	}
	return &r.periods, nil
}

func (r *timeReader) open() error {
	if r.section != "ROWS" && r.section != "COLUMNS" {
		return nil
	}
	if len(r.periods.list) == 0 || len(r.firstColumn) > 0 {
		return fmt.Errorf("section %s of a time file must follow PERIODS with one period's name on each line", r.section)
	}
	return nil
}

func (r *timeReader) read() error {
	if r.section != "PERIODS" {
		return r.readAssignment()
	}
	implicit := len(r.firstColumn) > 0 || (len(r.periods.list) == 0 && len(r.fields) > 1)
	if implicit {
		r.dropExtra(3)
	} else {
		r.dropExtra(1)
	}
	f, err := r.fields, error(nil)
	switch {
	case !implicit && len(f) == 1:
	case implicit && len(f) == 3:
		err = r.readStart(f[0], f[1])
	case implicit && len(f) == 2 && r.lenient && r.core.columns.has(f[0]) && !r.core.rows.has(f[1]):
		err = r.readStart(f[0], nil)
	default:
		err = r.expected("a column, a row and a period")
	}
	if err != nil {
		return err
	}
	name := f[len(f)-1]
	if r.periods.has(name) {
		return fmt.Errorf("period %s is declared twice", quote(name))
	}
	r.periods.add(name)
	return nil
}

// readStart notes where a period starts, or −1 if it has no columns or no rows. The first period starts at
// the top, whatever it names.
func (r *timeReader) readStart(columnName, rowName []byte) error {
	c := r.core
	column, err := r.startColumn(columnName)
	if err != nil {
		return err
	}
	row, err := r.startRow(rowName)
	if err != nil {
		return err
	}
	const order = "%s %s does not follow the start of the period before; list the core in the order of time, or use PERIODS EXPLICIT"
	if column >= 0 && column < r.latestColumn {
		return fmt.Errorf(order, "column", c.Columns[column].Name)
	}
	if row >= 0 && row < r.latestRow {
		return fmt.Errorf(order, "row", c.rows.list[row])
	}
	r.latestColumn, r.latestRow = max(r.latestColumn, column), max(r.latestRow, row)
	r.firstColumn, r.firstRow = append(r.firstColumn, column), append(r.firstRow, row)
	return nil
}

func (r *timeReader) startColumn(name []byte) (int32, error) {
	c := r.core
	column, found := c.columns.find(name)
	switch {
	case found:
		return column, nil
	case c.vectorOf(name) == "RHS": // as Smi writes it
		return -1, nil
	}
	return -1, r.takePlaceholder(&c.columns, "column", name)
}

func (r *timeReader) startRow(name []byte) (int32, error) {
	c := r.core
	row, found := c.rows.find(name)
	switch {
	case found && c.constraint[row] != objectiveRow:
		return row, nil
	case found:
		return -1, nil
	}
	return -1, r.takePlaceholder(&c.rows, "row", name)
}

func (r *timeReader) takePlaceholder(declared *names, what string, name []byte) error {
	if err := r.checkUndeclared(declared, what, name); err != nil {
		return err
	}
	if period := len(r.periods.list); period == 0 {
		r.note(r.line, "the first period starts at the top of the core, which has no "+what+" %s", quote(name))
	} else {
		r.note(r.line, "the period is taken to have no "+what+"s, since the core has no %s", quote(name))
		r.placeholders = append(r.placeholders, placeholder{period, what == "column", r.errorAt(r.line, fmt.Errorf("unknown %s %s", what, quote(name)))})
	}
	return nil
}

// checkPlaceholders refuses an unknown row if some row comes too early for its columns, and an unknown column
// if the last column before its period could belong to that period.
func (r *timeReader) checkPlaceholders() error {
	if len(r.placeholders) == 0 {
		return nil
	}
	c, early := r.core, false
	firstUse := slices.Repeat([]int{c.Stages}, len(c.Columns))
	for _, e := range c.Entries {
		if e.Value != 0 {
			firstUse[e.Col] = min(firstUse[e.Col], c.Rows[e.Row].Stage)
			early = early || firstUse[e.Col] < c.Columns[e.Col].Stage
		}
	}
	for _, s := range r.placeholders {
		last := sort.Search(len(c.Columns), func(j int) bool { return c.Columns[j].Stage >= s.period }) - 1
		movable := last > 0 && c.Columns[last-1].Stage == c.Columns[last].Stage && firstUse[last] >= s.period
		if (s.isColumn && movable) || (!s.isColumn && early) {
			return s.fault
		}
	}
	return nil
}

func (r *timeReader) readAssignment() error {
	if r.dropExtra(2); len(r.fields) != 2 {
		return r.expected("a name and a period")
	}
	c, name := r.core, r.fields[0]
	period, found := r.periods.find(r.fields[1])
	if !found {
		return r.periods.unknown("period", r.fields[1])
	}
	var assigned *int
	if r.section == "COLUMNS" {
		column, found := c.columns.find(name)
		if !found {
			return c.columns.unknown("column", name)
		}
		assigned = &c.Columns[column].Stage
	} else {
		row, found := c.rows.find(name)
		if !found {
			return c.rows.unknown("row", name)
		}
		if c.constraint[row] < 0 {
			return nil
		}
		assigned = &c.Rows[c.constraint[row]].Stage
	}
	if *assigned >= 0 && *assigned != int(period) {
		return fmt.Errorf("%s is already in period %s", name, r.periods.list[*assigned])
	}
	*assigned = int(period)
	return nil
}

func (r *timeReader) finish() error {
	c := r.core
	if c.Stages = len(r.periods.list); c.Stages == 0 {
		return errors.New("the file names no period")
	}
	if len(r.firstColumn) > 0 {
		spread(r.firstColumn, len(c.Columns), func(j, t int) { c.Columns[j].Stage = t })
		spread(r.firstRow, len(c.constraint), func(row, t int) {
			if i := c.constraint[row]; i >= 0 {
				c.Rows[i].Stage = t
			}
		})
	}
	for j := range c.Columns {
		switch {
		case c.Columns[j].Stage >= 0:
		case j >= len(c.Columns)-c.unlisted:
			c.Columns[j].Stage = c.Stages - 1
		default:
			return fmt.Errorf("column %s is in no period", c.Columns[j].Name)
		}
	}
	r.placeUnassignedRows()
	return nil
}

// placeUnassignedRows gives each row without a period the latest one among its columns.
func (r *timeReader) placeUnassignedRows() {
	c := r.core
	first := slices.IndexFunc(c.Rows, func(row program.Row) bool { return row.Stage < 0 })
	if first < 0 {
		return
	}
	r.note(0, "rows in no period, from %s on, take the latest period of their columns", c.Rows[first].Name)
	latest := make([]int, len(c.Rows))
	for _, e := range c.Entries {
		latest[e.Row] = max(latest[e.Row], c.Columns[e.Col].Stage)
	}
	for i := range c.Rows {
		if c.Rows[i].Stage < 0 {
			c.Rows[i].Stage = latest[i]
		}
	}
}

// spread gives each of count items the latest period that starts at or before it, or else the first.
func spread(starts []int32, count int, assign func(item, period int)) {
	startsHere := make([]int, count)
	for t, start := range starts {
		if start >= 0 {
			startsHere[start] = t
		}
	}
	period := 0
	for item, t := range startsHere {
		period = max(period, t)
		assign(item, period)
	}
}
