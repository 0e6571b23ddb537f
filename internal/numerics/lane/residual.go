package lane

import "math"

// BarrierResidual adds to y a side's part of the system times a step, less its part of the right-hand side.
func (k *Kernels) BarrierResidual(y []float64, s *Side, step []float64, sign float64) {
	k.barrierResidual(y, s.Slack, s.Multiplier, s.Estimate, step, sign, s.Direction)
}

// AddProduct is AddMul without the sizes.
func (k *Kernels) AddProduct(m *Symmetric, e Entries, x, y []float64) {
	k.addProduct(m.Rows, m.Start, m.Index, e.Slots, e.Table, x, y)
}

// diagonalResidual sets y to the gradient plus a step times the diagonal that proximal finds.
func (plain) diagonalResidual(y, gradient, curvature, point, step []float64, sign, weight float64) {
	for i := range y {
		y[i] = gradient[i] + sign*(curvature[i]+weight/(1+math.Abs(point[i])))*step[i]
	}
}

// relative returns Σ x² and the largest |x|/size.
func (p plain) relative(x, size []float64) (squares, most Values) {
	for i, v := range x {
		squares[p.of(i)] += v * v
		most[p.of(i)] = max(most[p.of(i)], math.Abs(v)/size[i])
	}
	return squares, most
}

func (plain) barrierResidual(y, slack, multiplier, estimate, step []float64, sign, direction float64) {
	for i := range y {
		y[i] += sign * (multiplier[i]/slack[i]*step[i] - direction*estimate[i])
	}
}

func (p plain) addProduct(rows, start, index, slots []int32, value, x, y []float64) {
	for r, i := range rows {
		own := int(i) * int(p)
		for k := start[r]; k < start[r+1]; k++ {
			other := int(index[k]) * int(p)
			for l, v := range p.element(value, int(slots[k])) {
				y[own+l] += v * x[other+l]
				y[other+l] += v * x[own+l]
			}
		}
	}
}
