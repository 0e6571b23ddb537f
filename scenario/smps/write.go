package smps

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/internal/system/phase"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

// Write writes a model with a listed law, such as a sample, as three SMPS files in free format.
// Independent blocks stay blocks, however many scenarios they make, and a listed tree becomes scenarios.
// A policy graph is unfolded. Penalties and dynamics become columns and rows. SMPS has no random quadratic terms.
func Write(ctx context.Context, core, time, stoch io.Writer, m *scenario.Model) error {
	m, err := scenario.Unfold(ctx, m)
	if err != nil {
		return err
	}
	listed := slices.ContainsFunc(m.Stages[1:], func(st scenario.Stage) bool { return len(st.Nodes) > 0 })
	f, err := flatten(ctx, m, listed)
	if err != nil {
		return err
	}
	w := &smpsWriter{flat: f, title: plain(cmp.Or(m.Name, "MODEL")), sign: 1}
	if m.Maximize {
		w.sign = -1
	}
	periods := program.Namer{}
	for s, st := range m.Stages {
		name := cmp.Or(st.Name, "STAGE"+strconv.Itoa(s))
		if _, opensSection := keywords[strings.ToUpper(name)]; opensSection {
			name += "_" // a period's name may stand alone in its line
		}
		w.periods = append(w.periods, periods.Name(plain(name)))
		if slices.ContainsFunc(f.tree.Random(s), func(c stage.Change) bool { return c.Field == stage.ControlQuadratic }) {
			return errors.New("the model has a random quadratic term, which SMPS cannot state")
		}
	}
	const nameBytes = 100 // of a scenario, in the set of those that are taken
	if listed {
		if err := memory.Require("naming the scenarios", nameBytes*float64(f.tree.Width(f.Stages-1))); err != nil {
			return err
		}
	}
	f.rename(0, f.Stages)
	files := [3]*lineWriter{newLineWriter(core), newLineWriter(time), newLineWriter(stoch)}
	w.writeCore(files[0])
	w.writeTime(files[1])
	if files[2].text("STOCH         %s", w.title); listed {
		w.writeScenarios(ctx, files[2])
	} else {
		w.writeBlocks(ctx, files[2])
	}
	err = ctx.Err()
	for _, file := range files {
		if err == nil {
			file.text("ENDATA")
			err = file.Flush()
		}
	}
	return err
}

type smpsWriter struct {
	*flat
	title   string
	periods []string
	sign    float64 // from the stored costs to the user's
}

func (w *smpsWriter) columnName(j int) label { return label{name: w.Columns[j].Name} }
func (w *smpsWriter) rowName(i int) label    { return label{name: w.Rows[i].Name} }

func (w *smpsWriter) writeCore(out *lineWriter) {
	objective, rhs := label{name: objectiveName}, label{name: rhsName}
	if out.text("NAME          %s", w.title); w.sign < 0 {
		out.text("OBJSENSE\n    MAX")
	}
	out.text("ROWS\n N  %s", objectiveName)
	for i, row := range w.Rows {
		out.row(row.Sense, w.rowName(i))
	}
	out.text("COLUMNS")
	byRow := sparse.FromEntries(len(w.Rows), len(w.Columns), w.Entries)
	byColumn := byRow.Transpose()
	for j, c := range w.Columns {
		out.markIntegers(c.Integer)
		out.value("", w.columnName(j), objective, w.sign*c.Cost)
		index, value := byColumn.Row(j)
		for k, i := range index {
			out.value("", w.columnName(j), w.rowName(int(i)), value[k])
		}
	}
	out.markIntegers(false)
	if out.text("RHS"); w.Constant != 0 {
		out.value("", rhs, objective, -w.sign*w.Constant)
	}
	for i, row := range w.Rows {
		out.value("", rhs, w.rowName(i), row.RHS)
	}
	out.text("BOUNDS")
	for j, c := range w.Columns {
		out.bounds(w.columnName(j), c.Lower, c.Upper, c.Integer)
	}
	if len(w.Quadratic) > 0 {
		out.text("QUADOBJ")
	}
	for _, e := range w.Quadratic {
		if e.Row <= e.Col {
			out.value("", w.columnName(e.Row), w.columnName(e.Col), w.sign*e.Value)
		}
	}
}

// writeTime uses the implicit form, which all readers know, unless a period has nothing to start with.
func (w *smpsWriter) writeTime(out *lineWriter) {
	out.text("TIME          %s", w.title)
	implicit := true
	for s := range w.Stages {
		implicit = implicit && w.FirstColumn[s] < w.FirstColumn[s+1] && (s == 0 || w.FirstRow[s] < w.FirstRow[s+1])
	}
	if implicit {
		out.text("PERIODS       IMPLICIT")
		for s, period := range w.periods {
			row := objectiveName
			if w.FirstRow[s] < w.FirstRow[s+1] {
				row = w.Rows[w.FirstRow[s]].Name
			}
			out.text("    %s %s %s", w.Columns[w.FirstColumn[s]].Name, row, period)
		}
		return
	}
	out.text("PERIODS       EXPLICIT")
	for _, period := range w.periods {
		out.text("    %s", period)
	}
	out.text("ROWS")
	for _, row := range w.Rows {
		out.text("    %s %s", row.Name, w.periods[row.Stage])
	}
	out.text("COLUMNS")
	for _, c := range w.Columns {
		out.text("    %s %s", c.Name, w.periods[c.Stage])
	}
}

func (w *smpsWriter) writeValue(out *lineWriter, place int32, value float64) {
	switch at := w.Random[place]; at.Kind {
	case program.Cost:
		out.value("", w.columnName(int(at.Column)), label{name: objectiveName}, w.sign*value)
	case program.Lower:
		out.value("LO", label{name: boundsName}, w.columnName(int(at.Column)), value)
	case program.Upper:
		out.value("UP", label{name: boundsName}, w.columnName(int(at.Column)), value)
	case program.RHS:
		out.value("", label{name: rhsName}, w.rowName(int(at.Row)), value)
	default:
		out.value("", w.columnName(int(at.Column)), w.rowName(int(at.Row)), value)
	}
}

// locate passes on the places and values of changes to stage s.
func (w *smpsWriter) locate(s int, changes []stage.Change, visit func(place int32, value float64)) {
	for _, c := range changes {
		if place, value := w.Locate(s, c); place >= 0 {
			visit(place, value)
		}
	}
}

// writeBlocks gives every realisation all the numbers of its block, since readers differ on what one
// that is left out means.
func (w *smpsWriter) writeBlocks(ctx context.Context, out *lineWriter) {
	outcomes := 0
	for s := range w.Stages {
		for _, b := range w.tree.Blocks(s) {
			outcomes += len(b.Outcomes)
		}
	}
	work := phase.Begin(ctx, "writing the outcomes", 2*float64(outcomes))
	defer work.End()
	out.text("BLOCKS        DISCRETE")
	values, seen, count := slices.Clone(w.Base), make([]bool, len(w.Base)), 0
	for s := range w.Stages {
		each := func(o *scenario.Outcome, visit func(int32, float64)) {
			w.locate(s, o.Changes, visit)
			for k, changes := range o.Later {
				w.locate(s+k+1, changes, visit)
			}
		}
		for _, b := range w.tree.Blocks(s) {
			var places []int32
			for k := 0; k < len(b.Outcomes) && work.Advance(1) == nil; k++ {
				each(&b.Outcomes[k], func(place int32, _ float64) {
					if !seen[place] {
						places, seen[place] = append(places, place), true
					}
				})
			}
			count++
			for k := 0; k < len(b.Outcomes) && len(places) > 0 && work.Advance(1) == nil; k++ {
				each(&b.Outcomes[k], func(place int32, value float64) { values[place] = value })
				out.text(" BL BLOCK%d %s %.14g", count, w.periods[max(s, 1)], b.Outcomes[k].Probability)
				for _, place := range places {
					w.writeValue(out, place, values[place])
					values[place] = w.Base[place]
				}
			}
		}
	}
}

// writeScenarios lets each path branch from the one before, with all its numbers from there on.
func (w *smpsWriter) writeScenarios(ctx context.Context, out *lineWriter) {
	out.text("SCENARIOS     DISCRETE")
	last, names, parent := w.Stages-1, program.Namer{"ROOT": 1}, "ROOT"
	path, values := slices.Repeat([]int{-1}, w.Stages), slices.Clone(w.Base)
	var changes []stage.Change
	work := phase.Begin(ctx, "writing the scenarios", float64(w.tree.Width(last)))
	defer work.End()
	for leaf := 0; leaf < w.tree.Width(last) && work.Advance(1) == nil; leaf++ {
		branch := last
		for s, node := last, leaf; s > 0 && path[s] != node; s, node = s-1, w.tree.Parent(s, node) {
			path[s], branch = node, s
		}
		name := names.Name(plain(w.tree.Name(last, leaf)))
		out.text(" SC %s %s %.14g %s", name, parent, w.tree.Probability(last, leaf), w.periods[branch])
		for s := branch; s <= last; s++ {
			changes = w.tree.AppendChanges(changes[:0], s, path[s])
			w.locate(s, changes, func(place int32, value float64) { values[place] = value })
		}
		for place := w.FirstRandom[branch]; place < len(values); place++ {
			w.writeValue(out, int32(place), values[place])
			values[place] = w.Base[place]
		}
		parent = name
	}
}
