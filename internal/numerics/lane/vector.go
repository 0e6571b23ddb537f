package lane

import "math"

// Symmetric is the pattern of a symmetric matrix without its diagonal. Each pair of entries is stored
// once: those of variable Rows[r] are at Start[r]:Start[r+1] in Index and in the Entries.
type Symmetric struct{ Rows, Start, Index []int32 }

// Entries are the values of a Symmetric: entry k is the element Slots[k] of Table. Most matrices have few
// distinct values, and a table of those stays in the cache.
type Entries struct {
	Slots []int32
	Table []float64
}

// AddMul adds Mx to y, and the magnitudes of its terms to size.
func (k *Kernels) AddMul(m *Symmetric, e Entries, x, y, size []float64) {
	k.addMul(m.Rows, m.Start, m.Index, e.Slots, e.Table, x, y, size)
}

func (p plain) addMul(rows, start, index, slots []int32, value, x, y, size []float64) {
	for r, i := range rows {
		own := int(i) * int(p)
		for k := start[r]; k < start[r+1]; k++ {
			other := int(index[k]) * int(p)
			for l, v := range p.element(value, int(slots[k])) {
				in, out := v*x[other+l], v*x[own+l]
				y[own+l], size[own+l] = y[own+l]+in, size[own+l]+math.Abs(in)
				y[other+l], size[other+l] = y[other+l]+out, size[other+l]+math.Abs(out)
			}
		}
	}
}

// Fold sets each of sums to the weighted sum over the lanes of that element of x.
func (k *Kernels) Fold(sums, x []float64, weight Values) { k.fold(sums, x[:len(sums)*k.Lanes], weight) }

func (p plain) fold(sums, x []float64, weight Values) {
	for k := range sums {
		sum := 0.0
		for l, v := range p.element(x, k) {
			sum += weight[l] * v
		}
		sums[k] = sum
	}
}

// scatter adds the elements of x to those of y that index names.
func (p plain) scatter(y []float64, index []int32, x []float64) {
	p.subtract(y, &Values{-1, -1, -1, -1, -1, -1, -1, -1}, index, x)
}

func (p plain) dot(x, y []float64) (sum Values) {
	for i, v := range x {
		sum[p.of(i)] += v * y[i]
	}
	return sum
}

// largest returns the largest magnitude.
func (p plain) largest(x []float64) (most Values) {
	for i, v := range x {
		most[p.of(i)] = max(most[p.of(i)], math.Abs(v))
	}
	return most
}

// separable sets the gradient of c·z + sign·½·Σ curvature·z², and the size of its terms, which counts from a
// multiple of the floors. It returns c·z and sign·Σ curvature·z².
func (p plain) separable(gradient, size, point, linear, curvature, floors []float64, sign, by float64) (price, form Values) {
	for i, z := range point {
		slope := sign * curvature[i] * z
		gradient[i], size[i] = linear[i]+slope, by*floors[i]+math.Abs(linear[i])+math.Abs(slope)
		price[p.of(i)] += z * linear[i]
		form[p.of(i)] += z * slope
	}
	return price, form
}

// proximal sets a diagonal to the curvature plus a proximal weight that falls with |z|.
func (plain) proximal(diagonal, curvature, point []float64, sign, weight float64) {
	for i := range diagonal {
		diagonal[i] = sign * (curvature[i] + weight/(1+math.Abs(point[i])))
	}
}
