package simplex

import (
	"math"
	"slices"
)

// inverse is an LU factorisation of the basis, with one product-form eta per pivot since.
//
// Each basic variable sits at the row on which it pivots, so no solve permutes. L and U are one flat
// list of elimination steps, after which B⁻¹ only divides by the pivots. Recourse bases have two or
// three entries a column, and a list without branches runs them several times faster than loops
// that skip zeros.
type inverse struct {
	head         []int32 // the variable at each position
	steps        []step
	inversePivot []float64

	etas       []eta
	etaEntries []entry
	etaValues  []float64
	etaWork    int // in units of one step
}

// factor is an inverse with the workspace that builds it.
type factor struct {
	inverse
	// large says that lu holds the steps, and takes the updates in place of the etas.
	large, alwaysLarge bool
	lu                 sparseLU
	order              []int32 // the positions as they were pivoted on, if large
	// buildWork is what the last factorisation cost, in units of one step.
	buildWork int

	// For each row: the number of columns left in it, and their identities xor-ed, each of which is
	// the column and the place of its entry. With one column left, that is the pivot.
	rowCount       []int32
	rowXor         []uint64
	queue, pending []int32
	columnCount    []int32
	peeled         bitset
	nucleus        nucleus
	singular       float64 // the size below which a pivot counts as none
}

// step is v[target] −= value · v[source].
type step struct {
	target, source int32
	value          float64
}

// eta is an entering column without its pivot, as a range of etaValues if dense or else of etaEntries.
type eta struct {
	position     int
	inversePivot float64
	from, to     int
	dense        bool
}

// singularPivot is the size below which a pivot makes the scaled basis count as singular.
const singularPivot = 1e-11

const (
	// leastLargeRows is the size from which solves that skip zeros beat the flat list of steps.
	leastLargeRows = 1000
	// settledRow is the count of a row whose pivot comes before all elimination, so that it belongs to U.
	settledRow = math.MaxInt32 / 2
	// stepWork is what it costs to find one step or to place one row, in units of running a step.
	stepWork = 12
)

// build factorises the basic columns of [A I]. If they are singular, it swaps the dependent ones
// for logicals in basic and returns false, and must be called again.
func (f *factor) build(columns, rows *lines, basic bitset) bool {
	f.etas, f.etaEntries, f.etaValues, f.etaWork = f.etas[:0], f.etaEntries[:0], f.etaValues[:0], 0
	f.large, f.buildWork, f.nucleus.order = f.alwaysLarge || rows.count() >= leastLargeRows, 0, f.nucleus.order[:0]
	if f.placeLogicals(columns.count(), rows.count(), basic); f.large {
		f.peelColumns(columns, rows)
	}
	if f.peel(columns); len(f.pending) > 0 && !f.eliminate(columns, basic) {
		return false
	}
	if f.large {
		f.finishLarge(columns)
	}
	f.buildWork += stepWork * (len(f.steps) + len(f.head))
	return true
}

// peelColumns pivots on columns that meet only one open row, until none is left. That keeps them in U,
// where an update can replace them without fill.
func (f *factor) peelColumns(columns, rows *lines) {
	f.order, f.columnCount = f.order[:0], resized(f.columnCount, columns.count())
	for i, j := range f.head {
		if j >= 0 {
			f.order = append(f.order, int32(i))
		}
	}
	count, queue := f.columnCount, f.queue[:0]
	clear(count)
	for _, j := range f.pending {
		for _, e := range columns.line(int(j)) {
			count[j] += int32(oneIf(f.head[e.index] < 0))
		}
		if count[j] == 1 {
			queue = append(queue, j)
		}
	}
	for next := 0; next < len(queue); next++ {
		j := queue[next]
		column := columns.line(int(j))
		at := slices.IndexFunc(column, func(e entry) bool { return f.head[e.index] < 0 })
		if at < 0 || math.Abs(column[at].value) < f.singular {
			continue
		}
		row := column[at].index
		f.head[row], f.inversePivot[row], f.rowCount[row], f.order = j, 1/column[at].value, settledRow, append(f.order, row)
		for _, e := range rows.line(int(row)) {
			if count[e.index]--; count[e.index] == 1 {
				queue = append(queue, e.index)
			}
		}
		count[j] = math.MinInt32 / 2
	}
	f.queue, f.pending = queue, slices.DeleteFunc(f.pending, func(j int32) bool { return count[j] < math.MinInt32/4 })
}

// finishLarge adds the steps of the peeled columns, completes the order of the pivots, and indexes all steps.
func (f *factor) finishLarge(columns *lines) {
	for _, row := range f.order {
		if j := int(f.head[row]); j < columns.count() {
			for _, e := range columns.line(j) {
				if e.index != row {
					f.steps = append(f.steps, step{e.index, row, e.value * f.inversePivot[row]})
				}
			}
		}
	}
	for _, row := range f.queue {
		if j := int(f.head[row]); f.peeled.has(j) {
			f.order = append(f.order, row)
		}
	}
	for _, p := range f.nucleus.order {
		f.order = append(f.order, p.row)
	}
	f.lu.index(f.steps, f.order)
}

// placeLogicals gives the basic logicals their own rows and lists the other basic variables as pending.
func (f *factor) placeLogicals(structurals, rows int, basic bitset) {
	f.head, f.inversePivot = resized(f.head, rows), resized(f.inversePivot, rows)
	f.rowCount, f.rowXor = resized(f.rowCount, rows), resized(f.rowXor, rows)
	clear(f.rowCount)
	clear(f.rowXor)
	for i := range f.head {
		f.head[i] = -1
	}
	pending := f.pending[:0]
	for j := range basic.all() {
		if i := j - structurals; i >= 0 {
			f.head[i], f.inversePivot[i], f.rowCount[i] = int32(j), 1, settledRow
		} else {
			pending = append(pending, int32(j))
		}
	}
	f.pending = pending
}

// peel pivots on rows that only one pending column meets, which causes no fill, until none is left.
func (f *factor) peel(columns *lines) {
	count, xor, entries, size := f.rowCount, f.rowXor, columns.entries, 0
	for _, j := range f.pending {
		for at := columns.start[j]; at < columns.start[j+1]; at++ {
			i := entries[at].index
			count[i]++
			xor[i] ^= uint64(j)<<32 | uint64(at)
			size++
		}
	}
	// The queue and the steps are written at every turn and advance only when the entry is wanted.
	steps, queue, written, queued := resized(f.steps, size+1), resized(f.queue, len(count)+1), 0, 0
	for i, c := range count {
		queue[queued] = int32(i)
		queued += oneIf(c == 1)
	}
	f.peeled = resized(f.peeled, words(columns.count()))
	clear(f.peeled)
	for next := 0; next < queued; next++ {
		row := queue[next]
		if count[row] != 1 || math.Abs(entries[uint32(xor[row])].value) < f.singular {
			continue
		}
		j, inverse := int32(xor[row]>>32), 1/entries[uint32(xor[row])].value
		f.head[row], f.inversePivot[row] = j, inverse
		f.peeled.add(int(j))
		for at := columns.start[j]; at < columns.start[j+1]; at++ {
			e := entries[at]
			left := count[e.index] - 1
			count[e.index] = left
			xor[e.index] ^= uint64(j)<<32 | uint64(at)
			queue[queued], steps[written] = e.index, step{e.index, row, e.value * inverse}
			queued += oneIf(left == 1)
			written += oneIf(e.index != row)
		}
	}
	left := 0
	for _, j := range f.pending {
		f.pending[left] = j
		left += oneIf(!f.peeled.has(int(j)))
	}
	f.steps, f.queue, f.pending = steps[:written], queue[:queued], f.pending[:left]
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
