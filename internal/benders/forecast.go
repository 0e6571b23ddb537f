package benders

import "github.com/recourse-solver/recourse/stage"

const (
	// The L-shaped method takes about leastPasses, and passesPerDimension more for each dimension of the state
	// that one pass leaves without a cut of its own.
	leastPasses        = 10
	passesPerDimension = 30
	// A warm solve takes warmWork for each entry, column and row, and that much again for each rowsPerWork rows,
	// since its pivots grow with them.
	warmWork    = 4
	rowsPerWork = 200
	// masterSteps is the number of changes of the QP's working set in a pass, for each dimension.
	masterSteps = 2
)

// GuessPasses returns a rough forecast of the L-shaped method's passes over that many scenarios.
func GuessPasses(second *stage.Data, scenarios int) float64 {
	return leastPasses + passesPerDimension*float64(min(second.Incoming(), second.Monitors()))/float64(min(scenarios, usualGroups))
}

// GuessWork returns a rough forecast of its work.
func GuessWork(first, second *stage.Data, scenarios int) float64 {
	d, rows := &second.Monitor.Control, 0
	for i := range d.Rows {
		if d.Start[i+1]-d.Start[i] > 1 {
			rows++
		}
	}
	size, n := float64(len(d.Value)+len(second.Monitor.State.Value)+d.Rows+d.Cols), float64(first.Controls())
	solve := solveWork + warmWork*size*(1+float64(rows)/rowsPerWork)
	dimension := float64(min(second.Incoming(), second.Monitors()))
	return GuessPasses(second, scenarios) * (float64(scenarios)*solve + masterSteps*dimension*cellWork*n*min(n, maxDenseColumns))
}
