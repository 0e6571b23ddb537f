package lane

import "math"

// Leaves are the columns that no other column updates. They are the matrix's own, so a factor keeps only the
// inverses of their pivots. Their pattern is a Symmetric, with a row for each leaf.

// EliminateLeaves is like Eliminate for the leaves [first, end), whose pivots have no mass.
func (k *Kernels) EliminateLeaves(m *Symmetric, first, end int, places []int32, sign, diagonal, value, inverse, work []float64) {
	k.eliminateLeaves(m.Rows[first:end], m.Start[first:], places, sign[first:], diagonal, value[int(m.Start[first])*k.Lanes:], inverse[first*k.Lanes:], work)
}

// ForwardLeaves is Forward for leaves.
func (k *Kernels) ForwardLeaves(m *Symmetric, value, inverse, x []float64) {
	k.forwardLeaves(m.Rows, m.Start, m.Index, value, inverse, x)
}

// BackwardLeaves is Backward for leaves.
func (k *Kernels) BackwardLeaves(m *Symmetric, value, inverse, x []float64) {
	k.backwardLeaves(m.Rows, m.Start, m.Index, value, inverse, x)
}

func (p plain) eliminateLeaves(rows, start, places []int32, sign, diagonal, value, inverse, work []float64) {
	for j, row := range rows {
		own := p.element(inverse, j)
		for l, d := range p.element(diagonal, int(row)) {
			own[l] = sign[j] / math.Abs(d)
		}
		places = p.subtractProducts(work, places, value[int(start[j]-start[0])*int(p):int(start[j+1]-start[0])*int(p)], own)
	}
}

func (p plain) forwardLeaves(rows, start, index []int32, value, inverse, x []float64) {
	for j, row := range rows {
		var solved Values
		own := p.element(x, int(row))
		for l, inverse := range p.element(inverse, j) {
			own[l] *= inverse
			solved[l] = own[l]
		}
		p.subtract(x, &solved, index[start[j]:start[j+1]], value[int(start[j])*int(p):])
	}
}

func (p plain) backwardLeaves(rows, start, index []int32, value, inverse, x []float64) {
	for j, row := range rows {
		sum, own := p.sparseDot(x, index[start[j]:start[j+1]], value[int(start[j])*int(p):]), p.element(x, int(row))
		for l, inverse := range p.element(inverse, j) {
			own[l] -= inverse * sum[l]
		}
	}
}
