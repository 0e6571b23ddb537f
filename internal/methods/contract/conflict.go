package contract

import (
	"cmp"
	"slices"
)

// Conflict is one node's part in a proof of infeasibility: the rows that the proof combines there.
type Conflict struct {
	Stage, Node int
	// Rows are components of the stage's monitor.
	Rows []int
	// Columns are controls whose lower bound exceeds their upper bound.
	Columns []int
}

// MergeConflicts returns the conflicts in the order of their nodes, with one for each node and none that is empty.
func MergeConflicts(conflicts []Conflict) []Conflict {
	order := func(a, b Conflict) int { return cmp.Or(cmp.Compare(a.Stage, b.Stage), cmp.Compare(a.Node, b.Node)) }
	union := func(a, b []int) []int { return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b)))) }
	var merged []Conflict
	for _, c := range slices.SortedFunc(slices.Values(conflicts), order) {
		if last := len(merged) - 1; last >= 0 && order(merged[last], c) == 0 {
			merged[last].Rows, merged[last].Columns = union(merged[last].Rows, c.Rows), union(merged[last].Columns, c.Columns)
		} else if len(c.Rows)+len(c.Columns) > 0 {
			merged = append(merged, c)
		}
	}
	return merged
}
