package smps

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/scenario/internal/deterministic"
	"github.com/recourse-solver/recourse/scenario/internal/program"
)

// What core.constraint holds for a row of type N.
const (
	objectiveRow = -1
	droppedRow   = -2
)

// core is a core file. Its program's stages are set by the time file.
type core struct {
	deterministic.Model
	rows, columns names   // rows includes those of type N
	constraint    []int32 // the index in Rows of each of rows
	// sets names the vector that each of RHS, RANGES and BOUNDS uses.
	sets map[string]string
	// While the entries of each column are consecutive, they start at firstEntry; else they are in scattered.
	firstEntry []int
	scattered  map[[2]int32]int
	// unlisted counts the last columns, which COLUMNS lacks.
	unlisted int
	// bounded holds the sides that BOUNDS gives each column. It is nil for an LP file.
	bounded []sides
}

func (c *core) hasName(name []byte) bool { return c.rows.has(name) || c.columns.has(name) }

// coreReader is the state of reading a core file.
type coreReader struct {
	*scanner
	*core
	options Options
	// The reading takes the sections from rank firstRank to lastRank, and skips the others.
	firstRank, lastRank int
	rank                int // the highest so far
	skipping            bool

	sense     string
	objective string // as OBJNAME gives it
	hasCosts  bool   // the objective row has been declared
	column    int32
	lastEntry []int32 // the index in Entries of the latest entry in each of Rows, plus 1
	stated    []statement
	hasRHS    []bool             // of the objective, and then of each of Rows
	skipped   map[[2]string]bool // sections and vectors
	inMarkers bool
	terms     map[[2]int32]quadraticTerm
}

// statement is what the file has said of a column.
type statement struct{ cost, integer bool }

// The ranks of the sections. Each uses the names of those before it.
const (
	objectiveRank = iota
	rowRank
	columnRank
	valueRank
)

var errOutOfOrder = errors.New("the sections are out of order")

// readCore reads the sections as they come, or if one is out of order, rank by rank.
func readCore(s *scanner, options Options) (*core, error) {
	r := newCoreReader(s, options)
	err := r.readRanks(objectiveRank, valueRank)
	if errors.Is(err, errOutOfOrder) {
		r, s.remarks, err = newCoreReader(s, options), remarks{}, nil
		for rank := objectiveRank; rank <= valueRank && err == nil; rank++ {
			err = r.readRanks(rank, rank)
		}
	}
	if err == nil {
		err = r.symmetrize()
	}
	if err != nil {
		return nil, err
	}
	if err := r.finish(); err != nil {
		return nil, s.errorAt(0, err)
	}
	return r.core, nil
}

func newCoreReader(s *scanner, options Options) *coreReader {
	return &coreReader{
		scanner: s, core: &core{sets: map[string]string{}}, options: options, column: -1,
		skipped: map[[2]string]bool{}, terms: map[[2]int32]quadraticTerm{},
	}
}

func (r *coreReader) readRanks(first, last int) error {
	r.firstRank, r.lastRank, r.offset, r.line, r.section = first, last, 0, 0, ""
	return r.runToEnd(grammar{
		titles: []string{"NAME"},
		sections: append([]string{
			"OBJSENSE", "OBJSENS", "OBJNAME", "ROWS", "LAZYCONS", "USERCUTS", "COLUMNS", "RHS", "RANGES", "BOUNDS",
		}, quadraticSections...),
		afterEnd: quadraticSections, open: r.open, data: r.read, names: r.core,
	})
}

// enterRank decides whether the section is read now.
func (r *coreReader) enterRank() error {
	rank := valueRank
	switch r.section {
	case "NAME", "OBJSENSE", "OBJSENS":
		r.skipping = r.firstRank > objectiveRank
		return nil
	case "OBJNAME":
		rank = objectiveRank
	case "ROWS", "LAZYCONS", "USERCUTS":
		rank = rowRank
	case "COLUMNS":
		rank = columnRank
	}
	if r.firstRank < r.lastRank && (rank < r.rank || rank > r.rank+1) {
		return errOutOfOrder
	}
	r.rank, r.skipping = rank, rank < r.firstRank || rank > r.lastRank
	return nil
}

func (r *coreReader) open() error {
	if err := r.enterRank(); err != nil || r.skipping {
		return err
	}
	r.fields = r.fields[1:]
	switch {
	case r.section == "NAME":
		r.Name = string(bytes.Join(r.fields, []byte(" ")))
	case r.section == "ROWS" && len(r.Rows) == 0:
		return r.reserveRows()
	case r.section == "COLUMNS" && len(r.Columns) == 0:
		return r.reserveColumns()
	case strings.HasPrefix(r.section, "OBJ") && len(r.fields) > 0:
		return r.read()
	}
	return r.openQuadratic()
}

func (r *coreReader) read() error {
	if r.skipping {
		return nil
	}
	switch r.section {
	case "COLUMNS":
		return r.readColumn()
	case "ROWS", "LAZYCONS", "USERCUTS":
		return r.readRow()
	case "RHS", "RANGES":
		return r.readVector()
	case "BOUNDS":
		return r.readBound()
	case "OBJSENSE", "OBJSENS":
		return r.readSense()
	case "OBJNAME":
		if r.dropExtra(1); len(r.fields) != 1 {
			return r.expected("one row's name")
		}
		r.objective = string(r.fields[0])
		return nil
	default:
		return r.readQuadratic()
	}
}

// rowSenses gives the meaning of each type of row but N.
var rowSenses = map[string]program.Sense{"E": program.Equal, "G": program.AtLeast, "L": program.AtMost}

// What a row or a column, and an entry, take in the core and its stages together.
const lineBytes, entryBytes = 200, 64

const coreName = "the model"

func (r *coreReader) reserveRows() error {
	count, _ := r.measureSection()
	if err := memory.Require(coreName, lineBytes*float64(count)); err != nil {
		return err
	}
	r.rows.reserve(count)
	r.Rows, r.lastEntry, r.constraint = slices.Grow(r.Rows, count), slices.Grow(r.lastEntry, count), slices.Grow(r.constraint, count)
	return nil
}

func (r *coreReader) readRow() error {
	kind := r.word(0)
	// Gurobi gives each of several objectives a priority, a weight and two tolerances.
	if kind == "N" && len(r.fields) == 6 && isNumber(r.fields[2]) && isNumber(r.fields[5]) && r.hasCosts {
		return errors.New("several objectives with priorities and weights are not supported")
	}
	if r.dropExtra(2); len(r.fields) != 2 {
		return r.expected("a type and a name")
	}
	sense, constrains := rowSenses[kind]
	switch {
	case kind == "DE" || kind == "DG" || kind == "DL" || kind == "DN":
		return fmt.Errorf("the row type %s, a combination of other rows, is not supported", kind)
	case !constrains && kind != "N":
		return fmt.Errorf("the row type %s is none of N, E, G and L", quote(r.fields[0]))
	}
	if earlier, repeated := r.rows.find(r.fields[1]); repeated {
		if i := r.constraint[earlier]; !r.lenient || constrains != (i >= 0) || (constrains && r.Rows[i].Sense != sense) {
			return fmt.Errorf("row %s is declared twice", quote(r.fields[1]))
		}
		r.note(r.line, "row %s is declared twice, and taken as one", quote(r.fields[1]))
		return nil
	}
	name, at := r.rows.list[r.rows.add(r.fields[1])], int32(droppedRow)
	switch {
	case r.section == "USERCUTS":
		r.note(0, "the user cuts are ignored")
	case constrains:
		at = int32(len(r.Rows))
		r.Rows, r.lastEntry = append(r.Rows, program.Row{Name: name, Sense: sense}), append(r.lastEntry, 0)
	case !r.hasCosts && (r.objective == "" || r.objective == name):
		at, r.hasCosts = objectiveRow, true
	}
	r.constraint = append(r.constraint, at)
	return nil
}

// findRow returns what constraint holds for a row. A lenient reading drops one that is not declared.
func (r *coreReader) findRow(name []byte) (int32, error) {
	if row, found := r.rows.find(name); found {
		return r.constraint[row], nil
	}
	err := r.checkUndeclared(&r.rows, "row", name)
	if err == nil {
		r.note(r.line, "row %s is not declared in ROWS, so its numbers are ignored", quote(name))
	}
	return droppedRow, err
}

// usesSet reports whether a vector is the first of its section, which is the one that counts.
func (r *coreReader) usesSet(name []byte) bool {
	first, seen := r.sets[r.section]
	if !seen {
		r.sets[r.section] = string(name)
	}
	if !seen || first == string(name) {
		return true
	}
	if key := [2]string{r.section, string(name)}; !r.skipped[key] {
		r.skipped[key] = true
		r.warn(r.line, fmt.Sprintf("%s vector %s is ignored; only the first, %s, counts", r.section, name, first))
	}
	return false
}

func (r *coreReader) readVector() error {
	r.dropAfterPairs(&r.rows)
	f := r.fields
	if len(f) < 2 || len(f) >= maxFields {
		return r.expected("a name, then rows with their values")
	}
	// Lines of other vectors are checked too: they may be lines of this one with spaces in names.
	used := len(f)%2 == 0 || r.usesSet(f[0])
	for f = f[len(f)%2:]; len(f) > 0; f = f[2:] {
		i, err := r.findRow(f[0])
		if err != nil {
			return err
		}
		value, err := number(f[1])
		if err == nil && used {
			err = r.setVector(i, value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *coreReader) setVector(i int32, value float64) error {
	if r.hasRHS == nil {
		r.hasRHS = make([]bool, 1+len(r.Rows))
	}
	place, stored, given := program.Place{Kind: program.Constant}, &r.Constant, &r.hasRHS[0]
	switch {
	case i == droppedRow:
		return nil
	case i == objectiveRow && r.section == "RANGES":
		r.note(r.line, "the range of the objective is ignored")
		return nil
	case i == objectiveRow:
		value = -value
	case r.section == "RANGES":
		place, stored, given = program.Place{Kind: program.Range, Row: i}, &r.Rows[i].Range, &r.Rows[i].Ranged
	default:
		place, stored, given = program.Place{Kind: program.RHS, Row: i}, &r.Rows[i].RHS, &r.hasRHS[1+i]
	}
	if *given && *stored != value {
		r.warn(r.line, fmt.Sprintf("%s is given twice; %v replaces %v", r.Describe(place), value, *stored))
	}
	if *stored, *given = value, true; !place.Kind.Admits(value) && (i < 0 || !r.Rows[i].IsFree()) {
		return fmt.Errorf("%s cannot be %v", r.Describe(place), value)
	}
	return nil
}

func (r *coreReader) finish() error {
	switch {
	case len(r.Columns) == 0:
		return errors.New("the file has no columns")
	case !r.hasCosts && r.objective != "":
		return fmt.Errorf("OBJNAME names %s, which is not a row of type N", r.objective)
	case !r.hasCosts:
		r.warn(0, "no row has the type N, so the objective is 0")
	}
	r.settleSense()
	r.settleColumns()
	return nil
}
