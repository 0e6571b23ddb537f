package simplex

import (
	"math"
	"math/bits"
)

// factor is an LU factorisation of the basis, with one product-form eta per pivot since.
//
// Rows and basic variables share one numbering, their position, in which the basis is
//
//	⎡ I  *  * ⎤   the logical variables
//	⎢    N  * ⎥   the nucleus N = LU, up to nucleusEnd
//	⎣       T ⎦   an upper triangle, peeled off by singleton rows
type factor struct {
	head       []int32 // the variable at each position
	rowAt      []int32 // the row at each position
	positionOf []int32 // of each row
	logicals   int
	nucleusEnd int

	inversePivot []float64
	upper        lines // by columns, from the position logicals on, without the diagonal
	upperRows    lines // its transpose, made when first needed
	transposed   bool
	lower        lines // the columns of L that have entries
	lowerAt      []int32
	etas         lines
	etaPivot     []entry // position and inverse pivot of each eta

	rowCount, rowXor []int32 // the number of columns left in a row, and their indices xor-ed
	queue, pending   []int32
	peeled           bitset
	nucleus          nucleus
}

// singularPivot is the size below which a pivot makes the scaled basis count as singular.
const singularPivot = 1e-11

// build factorises the basic columns of [A I]. If they are singular, it swaps the dependent ones
// for logicals in basic and returns false, and must be called again.
func (f *factor) build(columns *lines, rows int, basic bitset) bool {
	f.head, f.rowAt, f.positionOf = resized(f.head, rows), resized(f.rowAt, rows), resized(f.positionOf, rows)
	f.inversePivot = resized(f.inversePivot, rows)
	f.placeLogicals(columns.count(), rows, basic)
	f.peel(columns, rows)
	f.lower.reset()
	f.lowerAt = f.lowerAt[:0]
	if len(f.pending) > 0 && !f.eliminate(columns, basic) {
		return false
	}
	f.upper.reset()
	for k := f.logicals; k < rows; k++ {
		f.appendUpper(k, columns.line(int(f.head[k])))
	}
	for at := range f.lower.entries {
		f.lower.entries[at].index = f.positionOf[f.lower.entries[at].index]
	}
	f.etas.reset()
	f.etaPivot, f.transposed = f.etaPivot[:0], false
	return true
}

func (f *factor) place(position int, row, variable int32) {
	f.head[position], f.rowAt[position], f.positionOf[row] = variable, row, int32(position)
}

// placeLogicals gives the first positions to the basic logicals and lists the other basic variables
// as pending.
func (f *factor) placeLogicals(structurals, rows int, basic bitset) {
	f.rowCount, f.rowXor = resized(f.rowCount, rows), resized(f.rowXor, rows)
	clear(f.rowCount)
	clear(f.rowXor)
	for i := range f.positionOf {
		f.positionOf[i] = -1
	}
	f.logicals, f.pending = 0, f.pending[:0]
	for j := range basic.all() {
		if j < structurals {
			f.pending = append(f.pending, int32(j))
			continue
		}
		f.place(f.logicals, int32(j-structurals), int32(j))
		f.rowCount[j-structurals] = math.MaxInt32 / 2
		f.logicals++
	}
}

// peel fills the positions from the last down with rows that only one pending column meets.
func (f *factor) peel(columns *lines, rows int) {
	count, xor := f.rowCount, f.rowXor
	for _, j := range f.pending {
		for _, e := range columns.line(int(j)) {
			count[e.index]++
			xor[e.index] ^= j
		}
	}
	// A row enters the queue once; it is written each time and kept only when its count is 1.
	queue, size := resized(f.queue, rows+1), 0
	for i, c := range count {
		if queue[size] = int32(i); c == 1 {
			size++
		}
	}
	f.peeled = resized(f.peeled, words(columns.count()))
	clear(f.peeled)
	f.queue, f.nucleusEnd = queue, rows
	for next := 0; next < size; next++ {
		i := queue[next]
		if count[i] != 1 {
			continue
		}
		j, pivot := xor[i], 0.0
		column := columns.line(int(j))
		for _, e := range column {
			if e.index == i {
				pivot = e.value
				break
			}
		}
		if math.Abs(pivot) < singularPivot {
			continue
		}
		for _, e := range column {
			count[e.index]--
			xor[e.index] ^= j
			if queue[size] = e.index; count[e.index] == 1 {
				size++
			}
		}
		f.nucleusEnd--
		f.place(f.nucleusEnd, i, j)
		f.inversePivot[f.nucleusEnd] = 1 / pivot
		f.peeled.add(int(j))
	}
	left := f.pending[:0]
	for _, j := range f.pending {
		if !f.peeled.has(int(j)) {
			left = append(left, j)
		}
	}
	f.pending = left
}

// appendUpper writes the column of U at a position.
func (f *factor) appendUpper(position int, column []entry) {
	entries, above := f.upper.entries, int32(position)
	if position < f.nucleusEnd {
		above = int32(f.logicals)
		for _, e := range f.nucleus.upperColumn(position - f.logicals) {
			entries = append(entries, entry{f.positionOf[e.index], e.value})
		}
	}
	for _, e := range column {
		if k := f.positionOf[e.index]; k < above {
			entries = append(entries, entry{k, e.value})
		}
	}
	f.upper.entries = entries
	f.upper.finish()
}

// update records that the variable with the solved column takes a position.
func (f *factor) update(position int, column *vector, variable int) {
	entries := f.etas.entries
	for k := range column.marks.all() {
		if v := column.value[k]; k != position && math.Abs(v) > negligible {
			entries = append(entries, entry{int32(k), v})
		}
	}
	f.etas.entries = entries
	f.etas.finish()
	f.etaPivot = append(f.etaPivot, entry{int32(position), 1 / column.value[position]})
	f.head[position] = int32(variable)
}

func (f *factor) updates() int { return len(f.etaPivot) }

// worn reports whether the etas cost more than factorising again.
func (f *factor) worn() bool {
	size := len(f.upper.entries) + len(f.lower.entries) + len(f.head)
	return f.updates() >= 100 || (f.updates() >= 8 && len(f.etas.entries) > 3*size)
}

// solve replaces v, indexed by position, by B⁻¹v.
func (f *factor) solve(v *vector) {
	f.backSubstitute(v, f.nucleusEnd, len(f.head))
	for at, k := range f.lowerAt {
		if t := v.value[k]; t != 0 {
			v.subtract(t, f.lower.line(at))
		}
	}
	f.backSubstitute(v, f.logicals, f.nucleusEnd)
	for at, pivot := range f.etaPivot {
		if t := v.value[pivot.index]; t != 0 {
			t *= pivot.value
			v.value[pivot.index] = t
			v.subtract(t, f.etas.line(at))
		}
	}
}

// backSubstitute applies the columns of U at the marked positions in [from, to), downwards.
func (f *factor) backSubstitute(v *vector, from, to int) {
	for k := to - 1; k >= from; k-- {
		word := v.marks[k>>6] << (63 - k&63)
		if word == 0 {
			k &^= 63
			continue
		}
		if k -= bits.LeadingZeros64(word); k < from {
			return
		}
		t := v.value[k] * f.inversePivot[k]
		if math.Abs(t) <= negligible {
			v.value[k] = 0
			continue
		}
		v.value[k] = t
		v.subtract(t, f.upper.line(k-f.logicals))
	}
}

// solveTransposed replaces a sparse v, indexed by position, by B⁻ᵀv.
func (f *factor) solveTransposed(v *vector) {
	if !f.transposed {
		f.upperRows.transposeOf(&f.upper, len(f.head))
		for at := range f.upperRows.entries {
			f.upperRows.entries[at].index += int32(f.logicals)
		}
		for k := range f.logicals {
			f.inversePivot[k] = 1
		}
		f.transposed = true
	}
	f.undoEtas(v)
	f.forwardSubstitute(v, 0, f.nucleusEnd, f.nucleusEnd)
	f.undoLower(v)
	f.scatterBeyond(v)
	f.forwardSubstitute(v, f.nucleusEnd, len(f.head), len(f.head))
}

// forwardSubstitute applies the rows of U at the marked positions in [from, to), upwards, to the
// positions below limit.
func (f *factor) forwardSubstitute(v *vector, from, to, limit int) {
	for k := from; k < to; k++ {
		word := v.marks[k>>6] >> (k & 63)
		if word == 0 {
			k |= 63
			continue
		}
		if k += bits.TrailingZeros64(word); k >= to {
			return
		}
		t := v.value[k] * f.inversePivot[k]
		if math.Abs(t) <= negligible {
			v.value[k] = 0
			continue
		}
		v.value[k] = t
		for _, e := range f.upperRows.line(k) {
			if int(e.index) >= limit {
				break
			}
			v.add(int(e.index), -t*e.value)
		}
	}
}

// scatterBeyond applies what forwardSubstitute left out: the part of the first rows that lies in T's
// columns. It waits for Lᵀ because those columns were not eliminated.
func (f *factor) scatterBeyond(v *vector) {
	for k := range v.marks.all() {
		if k >= f.nucleusEnd {
			return
		}
		if t := v.value[k]; t != 0 {
			row := f.upperRows.line(k)
			for at := len(row) - 1; at >= 0 && int(row[at].index) >= f.nucleusEnd; at-- {
				v.add(int(row[at].index), -t*row[at].value)
			}
		}
	}
}

// solveTransposedDense is solveTransposed for a v with many nonzeros. It ignores the marks.
func (f *factor) solveTransposedDense(v *vector) {
	f.undoEtas(v)
	substitute := func(from, to int) {
		for k := from; k < to; k++ {
			v.value[k] = (v.value[k] - dot(f.upper.line(k-f.logicals), v.value)) * f.inversePivot[k]
		}
	}
	substitute(f.logicals, f.nucleusEnd)
	f.undoLower(v)
	substitute(f.nucleusEnd, len(f.head))
}

func (f *factor) undoEtas(v *vector) {
	for at := len(f.etaPivot) - 1; at >= 0; at-- {
		k := int(f.etaPivot[at].index)
		t := (v.value[k] - dot(f.etas.line(at), v.value)) * f.etaPivot[at].value
		if v.value[k] = t; t != 0 {
			v.marks.add(k)
		}
	}
}

func (f *factor) undoLower(v *vector) {
	for at := len(f.lowerAt) - 1; at >= 0; at-- {
		if t := dot(f.lower.line(at), v.value); t != 0 {
			v.add(int(f.lowerAt[at]), -t)
		}
	}
}
