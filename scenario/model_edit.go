package scenario

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/scenario/internal/deterministic"
	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

// Relation is how a row stands to its right-hand side.
type Relation string

// The relations.
const (
	AtLeast Relation = ">="
	AtMost  Relation = "<="
	Equal   Relation = "="
)

// WithCost returns a model in which the named column has another coefficient in the objective, in the
// user's sense. m stays as it is, and so do the results of its solves; the two share all other data.
//
// If several stages have the name, stages must list those that are meant, counted from 0. A number
// that outcomes replace cannot be changed here.
func (m *Model) WithCost(column string, cost float64, stages ...int) (*Model, error) {
	if m.Risk != nil {
		return nil, errors.New("a CVaR term depends on the costs; change them before MeanCVaR")
	}
	if m.Maximize {
		cost = 0 - cost
	}
	return m.edit(edit{what: "the cost of", name: column, stages: stages, changes: []stage.Change{{Field: stage.ControlCost, Value: cost}}})
}

// WithRHS is like [Model.WithCost] for the right-hand side of a row. Both ends of a ranged row move.
func (m *Model) WithRHS(row string, rhs float64, stages ...int) (*Model, error) {
	return m.edit(edit{
		what: "the right-hand side of", name: row, isRow: true, stages: stages, changes: []stage.Change{{Field: stage.MonitorTarget, Value: rhs}},
		check: func(d *stage.Data, i int) error {
			switch j := slackOf(d, i); {
			case j >= 0 && d.Control.Names[j] == deterministic.ActivityName(row):
				return errors.New("its limits are random")
			case j >= 0 && math.IsInf(d.Control.Lower[j], -1) && math.IsInf(d.Control.Upper[j], 1):
				return errors.New("the row is free")
			default:
				return nil
			}
		},
	})
}

// WithRelation is like [Model.WithCost] for the relation of a hard row without a range.
func (m *Model) WithRelation(row string, relation Relation, stages ...int) (*Model, error) {
	lower, upper := math.Inf(-1), math.Inf(1) // of the multiplier
	switch relation {
	case AtLeast:
		lower = 0
	case AtMost:
		upper = 0
	case Equal:
	default:
		return nil, fmt.Errorf("the relation %q is none of AtLeast, AtMost and Equal", relation)
	}
	return m.edit(edit{
		what: "the relation of", name: row, isRow: true, stages: stages,
		changes: []stage.Change{{Field: stage.MonitorLower, Value: lower}, {Field: stage.MonitorUpper, Value: upper}},
		check: func(d *stage.Data, i int) error {
			switch v := &d.Monitor; {
			case slackOf(d, i) >= 0:
				return errors.New("the row is ranged or free")
			case v.Quadratic.At(i, i) != 0 || v.Rows.Rows > 0 || !math.IsInf(v.Upper[i]-v.Lower[i], 1):
				return errors.New("the row is a penalty")
			case (v.Lower[i] != 0 && !math.IsInf(v.Lower[i], -1)) || (v.Upper[i] != 0 && !math.IsInf(v.Upper[i], 1)):
				return errors.New("the row has a price on one side")
			default:
				return nil
			}
		},
	})
}

// slackOf returns the auxiliary column of a ranged or free row, or −1.
func slackOf(d *stage.Data, row int) int {
	columns, _ := d.Monitor.Control.Row(row)
	if last := len(columns) - 1; last >= 0 && int(columns[last]) >= d.Controls()-d.Control.Auxiliary {
		return int(columns[last])
	}
	return -1
}

// edit is a change to the numbers of a named column or row.
type edit struct {
	what, name string
	isRow      bool
	stages     []int
	// changes lack their Row, which is the index of the name.
	changes []stage.Change
	// check, if set, may refuse the column or row.
	check func(d *stage.Data, index int) error
}

func (m *Model) edit(e edit) (*Model, error) {
	out, err := e.apply(m)
	if err != nil {
		return nil, fmt.Errorf("cannot change %s %q: %w", e.what, e.name, err)
	}
	return out, nil
}

func (e *edit) apply(m *Model) (*Model, error) {
	if m.Graph != nil {
		return nil, errors.New("the model is a policy graph; change its nodes' data, or unfold it first")
	}
	tree, err := skeleton(context.Background(), m)
	if err != nil {
		return nil, err
	}
	stages, err := e.stagesIn(tree)
	if err != nil {
		return nil, err
	}
	out := *m
	out.Stages = slices.Clone(m.Stages)
	edited := map[*stage.Data]*stage.Data{} // stages that share their data go on sharing it
	for _, s := range stages {
		data := tree.Data(s)
		index, changes := slices.Index(e.namesIn(data), e.name), slices.Clone(e.changes)
		for k := range changes {
			if changes[k].Row = int32(index); m.replaces(tree, s, changes[k]) || (!e.isRow && m.replacesCopy(tree, s, e.name)) {
				return nil, fmt.Errorf("it is random in stage %d, where the outcomes give its value", s)
			}
		}
		if edited[data] == nil {
			if err = data.Check(changes); err == nil && e.check != nil {
				err = e.check(data, index)
			}
			if err != nil {
				return nil, err
			}
			edited[data] = data.With(changes)
		}
		out.Stages[s].Data = edited[data]
	}
	return &out, nil
}

func (e *edit) namesIn(d *stage.Data) []string {
	labels := &d.Control.Labels
	if e.isRow {
		labels = &d.Monitor.Labels
	}
	return labels.Names[:len(labels.Names)-labels.Auxiliary]
}

// stagesIn returns the stages that are meant. Each of them has the name once.
func (e *edit) stagesIn(tree *Tree) ([]int, error) {
	kind, stages := "column", e.stages
	if e.isRow {
		kind = "row"
	}
	for s := 0; len(e.stages) == 0 && s < tree.Stages(); s++ {
		if !slices.Contains(e.namesIn(tree.Data(s)), e.name) {
			continue
		}
		if stages = append(stages, s); len(stages) > 1 {
			return nil, fmt.Errorf("stages %d and %d both have such a %s; list the stages that are meant", stages[0], s, kind)
		}
	}
	if len(stages) == 0 {
		return nil, fmt.Errorf("the model has no such %s", kind)
	}
	for _, s := range stages {
		if s < 0 || s >= tree.Stages() {
			return nil, fmt.Errorf("there is no stage %d among the %d, which count from 0", s, tree.Stages())
		}
		names := e.namesIn(tree.Data(s))
		if at := slices.Index(names, e.name); at < 0 {
			return nil, fmt.Errorf("stage %d has no such %s", s, kind)
		} else if slices.Contains(names[at+1:], e.name) {
			return nil, fmt.Errorf("stage %d has two %ss of that name", s, kind)
		}
	}
	return stages, nil
}

// replaces reports whether some outcome replaces a number of stage s. The model's skeleton stands for
// the listed nodes and the samplers.
func (m *Model) replaces(skeleton *Tree, s int, number stage.Change) bool {
	same := func(c stage.Change) bool { return program.ComparePlaces(c, number) == 0 }
	found := slices.ContainsFunc(skeleton.Random(s), same) || (s == 0 && slices.ContainsFunc(m.Stages[0].Nodes, func(n Node) bool {
		return slices.ContainsFunc(n.Changes, same)
	}))
	for from := 0; from <= s && !found; from++ {
		for _, b := range m.Stages[from].Blocks {
			found = found || slices.ContainsFunc(b.Outcomes, func(o Outcome) bool { return slices.ContainsFunc(o.changesAfter(s-from), same) })
		}
	}
	return found
}

// replacesCopy reports whether a reader has moved the cost of a column of stage s to a copy in a later
// stage, where it is random.
func (m *Model) replacesCopy(skeleton *Tree, s int, column string) bool {
	for later := s + 1; later < skeleton.Stages(); later++ {
		j := slices.Index(skeleton.Data(later).Control.Names, deterministic.CopyName(column))
		if j >= 0 && m.replaces(skeleton, later, stage.Change{Field: stage.ControlCost, Row: int32(j)}) {
			return true
		}
	}
	return false
}
