package recourse

import (
	"fmt"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/internal/methods/diagnosis"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// Conflict is one node's part in a proof of infeasibility. Together with the bounds on the
// columns, the rows of all conflicts cannot hold at once.
type Conflict struct {
	// Stage counts from 0.
	Stage int
	// Scenario names the node.
	Scenario string
	Rows     []string
	// Columns are those whose lower bound exceeds their upper bound.
	Columns []string
	// Random holds the values that the scenario gives to the random numbers in the proof, and Bounds the
	// bounds of columns that the proof needs. Both take in the nodes above that have no conflict of their
	// own. A proof of very many nodes or columns may lack them.
	Random, Bounds []Datum
}

// Datum is one number of a model at one node.
type Datum struct {
	Stage int
	// Kind is "rhs", "range", "coefficient", "lower", "upper" or "offset". Row and Column are empty where
	// they do not apply. A row of the dynamics has the name of its state: x0, x1, ….
	Kind, Row, Column string
	Value             float64
}

// String gives the number with its place, such as "DAM <= 5".
func (d Datum) String() string {
	switch d.Kind {
	case "lower":
		return fmt.Sprintf("%s >= %.10g", d.Row+d.Column, d.Value)
	case "upper":
		return fmt.Sprintf("%s <= %.10g", d.Row+d.Column, d.Value)
	case "rhs":
		return fmt.Sprintf("right-hand side of %s = %.10g", d.Row, d.Value)
	case "coefficient":
		return fmt.Sprintf("coefficient of %s in %s = %.10g", d.Column, d.Row, d.Value)
	default:
		return fmt.Sprintf("%s of %s = %.10g", d.Kind, d.Row, d.Value)
	}
}

// explain restates a method's proof of infeasibility in the user's names and numbers.
func explain(tree *scenario.Tree, conflicts []decomp.Conflict) (all []Conflict) {
	convert := func(found []diagnosis.Datum) (data []Datum) {
		for _, d := range found {
			data = append(data, Datum(d))
		}
		return data
	}
	for k, numbers := range diagnosis.Explain(tree, conflicts) {
		c, data := conflicts[k], tree.Data(conflicts[k].Stage)
		all = append(all, Conflict{
			Stage: c.Stage, Scenario: tree.Name(c.Stage, c.Node),
			Rows: namesOf(&data.Monitor.Labels, c.Rows), Columns: namesOf(&data.Control.Labels, c.Columns),
			Random: convert(numbers.Random), Bounds: convert(numbers.Bounds),
		})
	}
	return all
}

// namesOf names the user's own components among those listed.
func namesOf(labels *stage.Labels, indices []int) []string {
	var names []string
	for _, i := range indices {
		if i < len(labels.Names)-labels.Auxiliary {
			names = append(names, labels.Names[i])
		}
	}
	return names
}
