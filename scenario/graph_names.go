package scenario

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

// nameStates names the states that enter and leave each node.
func (b *graphBuilder) nameStates() {
	entering := make([][]string, len(b.nodes))
	for _, a := range b.first {
		entering[a.To] = b.stated.States
		if len(b.stated.States) != len(b.model.InitialState) {
			entering[a.To] = nil
			for i := range b.model.InitialState {
				entering[a.To] = append(entering[a.To], "x"+strconv.Itoa(i))
			}
		}
	}
	for i := range b.nodes {
		n := &b.nodes[i]
		if f := n.form; f.states == nil {
			if f.entering, f.states = entering[i], b.stated.States; len(f.states) != f.data.Outgoing() {
				f.states = stateNames(f.data, f.entering)
			}
		}
		for _, a := range n.successors {
			entering[a.To] = n.form.states
		}
	}
}

// stateNames names a component of the state after the column, or the component before, that it copies.
func stateNames(d *stage.Data, entering []string) []string {
	names, taken := make([]string, d.Outgoing()), map[string]bool{}
	for i := range names {
		columns, factors := d.Dynamics.Control.Row(i)
		carried, _ := d.Dynamics.State.Row(i)
		name := "x" + strconv.Itoa(i)
		switch {
		case len(columns) == 1 && len(carried) == 0 && factors[0] == 1:
			name = d.Control.Names[columns[0]]
		case len(columns) == 0 && len(carried) == 1:
			name = entering[carried[0]]
		}
		if taken[name] {
			name += "#" + strconv.Itoa(i)
		}
		names[i], taken[name] = name, true
	}
	return names
}

// Inputs returns the node's random values. If the model names none, they are the numbers of Random in the
// user's sense, named "ROW" for a right-hand side, "COLUMN ROW" for a coefficient, "cost COLUMN",
// "lower COLUMN" and "upper COLUMN", or else like "dynamics.offset[2]".
func (n *GraphNode) Inputs() *Inputs {
	if n.inputs != nil {
		return n.inputs
	}
	f, names := n.form, make([]string, len(n.form.random))
	for k, c := range f.random {
		names[k] = f.nameOf(c)
	}
	return &Inputs{Names: names, Changes: func(values []float64) []stage.Change {
		changes := slices.Clone(f.random)
		for k, c := range changes {
			if changes[k].Value = values[k]; f.maximize && program.InObjective(c.Field) {
				changes[k].Value = 0 - values[k]
			}
		}
		return changes
	}}
}

func (f *nodeForm) nameOf(c stage.Change) string {
	columns, rows := f.data.Control.Names, f.data.Monitor.Names
	switch c.Field {
	case stage.MonitorTarget:
		return rows[c.Row]
	case stage.MonitorControl:
		return columns[c.Col] + " " + rows[c.Row]
	case stage.MonitorState:
		name := f.entering[c.Col]
		if slices.Contains(columns, name) {
			name = "previous " + name
		}
		return name + " " + rows[c.Row]
	case stage.ControlCost:
		return "cost " + columns[c.Row]
	case stage.ControlLower:
		return "lower " + columns[c.Row]
	case stage.ControlUpper:
		return "upper " + columns[c.Row]
	case stage.Constant:
		return c.Field.String()
	}
	if f.data.Matrix(c.Field) != nil {
		return fmt.Sprintf("%v[%d,%d]", c.Field, c.Row, c.Col)
	}
	return fmt.Sprintf("%v[%d]", c.Field, c.Row)
}
