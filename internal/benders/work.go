package benders

// Work is counted as in package work. These are the measured prices of the engine's steps.
const (
	entryWork    = 2.0 // a unit of simplex.Solver.Work
	solveWork    = 600 // loading, posing and reading an outcome, apart from its size
	changeWork   = 5   // each random number of an outcome
	cellWork     = 0.5 // each cell of the QP's factors, at a change of its working set
	bunchingWork = 40  // an outcome that a known basis serves
)

// Tally is a node's count of its work. It is in whole numbers, so that a difference does not depend on what came before.
type Tally struct{ entries, loads int }

// Tally returns the count over all the node's solves.
func (n *Node) Tally() Tally { return Tally{n.lp.Work, n.loadWork} }

// Since returns the work after an earlier count.
func (t Tally) Since(before Tally) float64 {
	return entryWork*float64(t.entries-before.entries) + float64(t.loads-before.loads)
}
