package folder

import (
	"context"
	"fmt"
	"math"
	"path/filepath"

	"github.com/recourse-solver/recourse/internal/files/text"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/internal/deterministic"
	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

// maxNameRatio is the ratio of all files' columns and rows to one file's, beyond which the names are unlikely
// to be meant as they match.
const maxNameRatio = 2

// builder turns the union into a program with random places.
type builder struct {
	*reader
	*deterministic.Staging
	// random holds the series of each of the program's random places.
	random []*series
}

func (r *reader) build(ctx context.Context) (*scenario.Model, error) {
	if err := r.stageColumns(); err != nil {
		return nil, err
	}
	b := &builder{reader: r, Staging: deterministic.NewStaging(&r.union.Model)}
	b.stageRows()
	b.placeRows()
	b.placeColumns()
	layout, err := b.Lower()
	if err != nil {
		return nil, text.FileError(r.path, err)
	}
	changes, err := b.gatherChanges(ctx, layout)
	if err != nil {
		return nil, err
	}
	model := &scenario.Model{Name: r.union.Name, Maximize: b.Maximize, Unnormalized: r.options.Unnormalized, Warnings: r.warnings}
	for t, data := range layout.Data {
		model.Stages = append(model.Stages, scenario.Stage{Name: fmt.Sprintf("STAGE%d", t+1), Data: data})
		if t > 0 {
			r.attachNodes(&model.Stages[t], t, changes[t])
		}
	}
	return model, nil
}

// stageColumns gives each column its stage, and settles the bounds of those that some files lack.
func (r *reader) stageColumns() error {
	u := r.union
	if len(r.files.Nonants) > 0 {
		if err := r.stageByNodes(); err != nil {
			return err
		}
	} else if err := u.SplitColumns(r.options.FirstStage); err != nil {
		return text.FileError(r.path, err)
	}
	if size := len(u.Columns) + len(u.Rows); size > maxNameRatio*u.largest {
		r.warn(r.path, "the files have %d names of columns and rows, but none more than %d; solving is faster if a thing has one name in all", size, u.largest)
	}
	warned := false
	for _, s := range u.series {
		if s.quantity != lowerBound && s.quantity != upperBound {
			continue
		}
		c := &u.Columns[s.column]
		if c.Stage == u.Stages-1 || !s.some(isAbsent) {
			continue
		}
		for m := 0; c.Stage == 0 && !warned; m++ {
			if warned = isAbsent(s.at(int32(m))); warned {
				r.warn(r.members[m].Model, "the first-stage column %s is missing, and is taken to play no part in this scenario", c.Name)
			}
		}
		s.fill(r.tree.levels[c.Stage])
	}
	return nil
}

// stageRows puts each row in the first stage that knows all its columns and numbers.
func (b *builder) stageRows() {
	b.DelayRows()
	for _, s := range b.union.series {
		if !s.quantity.hasRow() {
			continue
		}
		row := &b.Rows[s.row]
		if row.Stage = max(row.Stage, s.revealed(&b.tree)); s.quantity == entry {
			row.Stage = max(row.Stage, b.Columns[s.column].Stage)
		}
	}
}

func (b *builder) place(at program.Place, s *series) {
	b.Random, b.random = append(b.Random, at), append(b.random, s)
}

// placeRows places the entries, the limits and the constant.
func (b *builder) placeRows() {
	done := map[int32]bool{}
	for _, s := range b.union.series {
		switch {
		case s.quantity == entry:
			b.place(program.Place{Kind: program.Coefficient, Row: s.row, Column: s.column}, s)
		case s.quantity == constant:
			b.place(program.Place{Kind: program.Constant}, s)
		case s.quantity.hasRow() && !done[s.row]:
			done[s.row] = true
			b.placeLimits(s.row)
		}
	}
}

// placeLimits makes the right-hand side of a row random if that covers all its limits. Otherwise its
// sense or its range differs, and the limits become the bounds of its activity.
func (b *builder) placeLimits(i int32) {
	lower, upper := b.union.of(key{quantity: lowerLimit, row: i}), b.union.of(key{quantity: upperLimit, row: i})
	finite, infinite := func(v float64) bool { return v-v == 0 }, func(v float64) bool { return math.IsInf(v, 0) }
	sense, rhs := program.Equal, lower
	switch {
	case lower.equals(upper):
	case !upper.some(finite) && !lower.some(infinite):
		sense = program.AtLeast
	case !lower.some(finite) && !upper.some(infinite):
		sense, rhs = program.AtMost, upper
	default:
		j := b.Activity(i)
		b.Columns[j].Lower, b.Columns[j].Upper = orZero(lower.base), orZero(upper.base)
		b.place(program.Place{Kind: program.Lower, Column: j}, lower)
		b.place(program.Place{Kind: program.Upper, Column: j}, upper)
		return
	}
	row := &b.Rows[i]
	*row = program.Row{Name: row.Name, Stage: row.Stage, Sense: sense, RHS: orZero(rhs.base)}
	b.place(program.Place{Kind: program.RHS, Row: i}, rhs)
}

// columnKinds gives the kind of place for each quantity of a column.
var columnKinds = [...]program.Kind{cost: program.Cost, lowerBound: program.Lower, upperBound: program.Upper}

// placeColumns places the costs and the bounds. One that is revealed after its column is decided goes to
// a copy of the column, so that each scenario keeps its own cost, as measures of risk need.
func (b *builder) placeColumns() {
	copies := map[[2]int]int32{}
	for _, s := range b.union.series {
		if s.quantity > upperBound {
			continue
		}
		at, c := program.Place{Kind: columnKinds[s.quantity], Column: s.column}, &b.Columns[s.column]
		switch s.quantity {
		case lowerBound:
			c.Lower = orZero(s.base)
		case upperBound:
			c.Upper = orZero(s.base)
		}
		if revealed := s.revealed(&b.tree); revealed > c.Stage {
			which := [2]int{int(s.column), revealed}
			if _, made := copies[which]; !made {
				copies[which] = b.Copy(s.column, revealed)
			}
			from := at
			at = b.Move(from, copies[which])
			for _, value := range s.values {
				b.Widen(from, orZero(value))
			}
		}
		b.place(at, s)
	}
}

// gatherChanges returns the changes of each node of each stage. All members of a node agree on them, so
// the first speaks for it.
func (b *builder) gatherChanges(ctx context.Context, layout *program.Layout) ([][][]stage.Change, error) {
	walk := func(visit func(place int32, t int, n int32, value float64)) {
		for k := 0; k < len(b.random) && ctx.Err() == nil; k++ {
			s, t := b.random[k], b.StageOf(b.Random[k])
			for at, member := range s.members {
				if n := b.tree.nodeOf[t][member]; b.tree.levels[t][n].first == member {
					visit(int32(k), t, n, orZero(s.values[at]))
				}
			}
		}
	}
	counts, changes, total := make([][]int, b.Stages), make([][][]stage.Change, b.Stages), 0
	for t, nodes := range b.tree.levels {
		counts[t], changes[t] = make([]int, len(nodes)), make([][]stage.Change, len(nodes))
	}
	walk(func(_ int32, t int, n int32, _ float64) { counts[t][n]++; total++ })
	what := fmt.Sprintf("a model with the %d numbers that differ from %s", total, filepath.Base(b.members[0].Model))
	if err := b.require(what, float64(total)*program.ChangeBytes); err != nil {
		return nil, err
	}
	walk(func(place int32, t int, n int32, value float64) {
		if changes[t][n] == nil {
			changes[t][n] = make([]stage.Change, 0, counts[t][n])
		}
		changes[t][n] = layout.Append(changes[t][n], place, value)
	})
	return changes, ctx.Err()
}

// attachNodes gives a stage its nodes. Two stages get one block instead, as from a table of scenarios.
func (r *reader) attachNodes(to *scenario.Stage, t int, changes [][]stage.Change) {
	if r.tree.stages() == 2 {
		to.Blocks = []scenario.Block{{Name: "scenarios"}}
	}
	for n, within := range r.tree.levels[t] {
		first := r.members[within.first]
		outcome := scenario.Outcome{Name: first.Name, Probability: r.tree.conditional(t, n), Changes: changes[n]}
		if t < len(first.route) {
			outcome.Name = first.route[t].name
		}
		if to.Blocks != nil {
			to.Blocks[0].Outcomes = append(to.Blocks[0].Outcomes, outcome)
		} else {
			to.Nodes = append(to.Nodes, scenario.Node{Parent: r.tree.parent(t, n), Outcome: outcome})
		}
	}
}
