package phrase

import (
	"fmt"
	"strings"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/scenario"
)

// shownNames is the length at which a list is cut.
const shownNames = 12

// TreePlace names the node of a conflict in a solve.
func TreePlace(m *scenario.Model, c recourse.Conflict) string {
	if c.Stage == 0 {
		return "stage " + stageName(m, 0)
	}
	return "stage " + stageName(m, c.Stage) + ", scenario " + c.Scenario
}

// GraphPlace names the node of a conflict in a training.
func GraphPlace(_ *scenario.Model, c recourse.Conflict) string { return "node " + c.Scenario }

// Conflict lists the constraints of one node in a proof of infeasibility.
func Conflict(c recourse.Conflict) string {
	var parts []string
	if len(c.Rows) > 0 {
		parts = append(parts, "rows "+SomeOf(c.Rows))
	}
	if len(c.Columns) > 0 {
		parts = append(parts, "lower above upper bound of "+SomeOf(c.Columns))
	}
	return strings.Join(parts, "; ")
}

// Data lists numbers of a conflict in the given stage. Those of an earlier stage say which.
func Data(m *scenario.Model, stage int, data []recourse.Datum) string {
	texts := make([]string, len(data))
	for k, d := range data {
		if texts[k] = d.String(); d.Stage != stage {
			texts[k] += " (stage " + stageName(m, d.Stage) + ")"
		}
	}
	return SomeOf(texts)
}

// SomeOf lists the first few names, and counts the others.
func SomeOf(names []string) string {
	if more := len(names) - shownNames; more > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shownNames], ", "), more)
	}
	return strings.Join(names, ", ")
}
