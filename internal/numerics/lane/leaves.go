package lane

import "math"

// Leaves are the columns that no other column updates. They are the matrix's own, so a factor keeps only the
// inverses of their pivots. Their pattern is a Symmetric, with a row for each leaf.

// EliminateLeaves is like Eliminate for the leaves [first, end), whose pivots have no mass.
func (k *Kernels) EliminateLeaves(m *Symmetric, first, end int, places []int32, sign, diagonal []float64, e Entries, inverse, work []float64) {
	k.eliminateLeaves(m.Rows[first:end], m.Start[first:], places, e.Slots[m.Start[first]:], sign[first:], diagonal, e.Table, inverse[first*k.Lanes:], work)
}

// ForwardLeaves is Forward for leaves.
func (k *Kernels) ForwardLeaves(m *Symmetric, e Entries, inverse, x []float64) {
	k.forwardLeaves(m.Rows, m.Start, m.Index, e.Slots, e.Table, inverse, x)
}

// BackwardLeaves is Backward for leaves.
func (k *Kernels) BackwardLeaves(m *Symmetric, e Entries, inverse, x []float64) {
	k.backwardLeaves(m.Rows, m.Start, m.Index, e.Slots, e.Table, inverse, x)
}

func (p plain) eliminateLeaves(rows, start, places, slots []int32, sign, diagonal, value, inverse, work []float64) {
	for j, row := range rows {
		own := p.element(inverse, j)
		for l, d := range p.element(diagonal, int(row)) {
			own[l] = sign[j] / math.Abs(d)
		}
		for column := slots[start[j]-start[0] : start[j+1]-start[0]]; len(column) > 0; column = column[1:] {
			ratio := p.ratio(p.element(value, int(column[0])), own, p.element(work, int(places[0])))
			p.subtractFromTable(work, &ratio, places[1:], column, value)
			places = places[1+len(column):]
		}
	}
}

func (p plain) forwardLeaves(rows, start, index, slots []int32, value, inverse, x []float64) {
	for j, row := range rows {
		var solved Values
		own := p.element(x, int(row))
		for l, inverse := range p.element(inverse, j) {
			own[l] *= inverse
			solved[l] = own[l]
		}
		p.subtractFromTable(x, &solved, index[start[j]:], slots[start[j]:start[j+1]], value)
	}
}

// subtractFromTable is subtract for a vector whose values lie in a table.
func (p plain) subtractFromTable(y []float64, by *Values, index, slots []int32, table []float64) {
	for k, slot := range slots {
		p.subtract(y, by, index[k:k+1], table[int(slot)*int(p):])
	}
}

func (p plain) backwardLeaves(rows, start, index, slots []int32, value, inverse, x []float64) {
	for j, row := range rows {
		var sum Values
		for k := start[j]; k < start[j+1]; k++ {
			other := p.element(x, int(index[k]))
			for l, v := range p.element(value, int(slots[k])) {
				sum[l] += v * other[l]
			}
		}
		own := p.element(x, int(row))
		for l, inverse := range p.element(inverse, j) {
			own[l] -= inverse * sum[l]
		}
	}
}
