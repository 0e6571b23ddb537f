package smps

import (
	"errors"
	"fmt"
)

// timeReader is the state of reading a time file.
type timeReader struct {
	*scanner
	core    *core
	periods names
	// The implicit form gives the first column and the first row, counted with those of type N, of
	// each period. The explicit form leaves them empty.
	firstColumn, firstRow []int32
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
		open: r.open, data: r.read,
	})
	if err != nil {
		return nil, err
	}
	if err := r.finish(); err != nil {
		return nil, s.errorAt(0, err)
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
	f, implicit := r.fields, len(r.firstColumn) > 0
	switch {
	case r.section != "PERIODS":
		return r.readAssignment()
	case len(f) == 3 && (implicit || len(r.periods.list) == 0):
		if err := r.readStart(); err != nil {
			return err
		}
	case len(f) != 1 || implicit:
		return r.expected("a column, a row and a period")
	}
	name := f[len(f)-1]
	if _, repeated := r.periods.find(name); repeated {
		return fmt.Errorf("period %s is declared twice", quote(name))
	}
	r.periods.add(name)
	return nil
}

func (r *timeReader) readStart() error {
	c := r.core
	column, found := c.columns.find(r.fields[0])
	if !found {
		return c.columns.unknown("column", r.fields[0])
	}
	row, found := c.rows.find(r.fields[1])
	if !found {
		return c.rows.unknown("row", r.fields[1])
	}
	if last := len(r.firstColumn) - 1; last >= 0 {
		const order = "%s %s does not follow the start of the period before; list the core in the order of time, or use PERIODS EXPLICIT"
		if column < r.firstColumn[last] {
			return fmt.Errorf(order, "column", r.fields[0])
		}
		if c.constraint[row] != objectiveRow && row < r.firstRow[last] {
			return fmt.Errorf(order, "row", r.fields[1])
		}
	}
	if c.constraint[row] == objectiveRow {
		row = -1 // the period has no rows, unless it is the first
	}
	r.firstColumn, r.firstRow = append(r.firstColumn, column), append(r.firstRow, row)
	return nil
}

func (r *timeReader) readAssignment() error {
	if len(r.fields) != 2 {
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
		if c.Columns[j].Stage < 0 {
			return fmt.Errorf("column %s is in no period", c.Columns[j].Name)
		}
	}
	for i := range c.Rows {
		if c.Rows[i].Stage < 0 {
			return fmt.Errorf("row %s is in no period", c.Rows[i].Name)
		}
	}
	return nil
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
