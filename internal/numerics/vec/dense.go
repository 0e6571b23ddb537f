// Package vec holds the vector kernels.
//
// Each has an AVX2 and an AVX-512 version, of which the processor's best is chosen at start, and a
// plain Go twin for other processors and the build tag purego. The versions round differently, but
// each gives the same bits for the same numbers wherever they lie in memory.
package vec

import "math"

//go:generate go run -C asm . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg vec

// IsFinite is false for NaN and the infinities.
func IsFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// Dot returns x·y over the length of x.
func Dot(x, y []float64) float64 { return dot(x, y[:len(x)]) }

// AddScaled adds αx to y, over the length of y.
func AddScaled(y []float64, alpha float64, x []float64) { addScaled(y, alpha, x[:len(y)]) }

// Rotate replaces (x, y) by (cx + sy, cy − sx), over the length of x.
func Rotate(x, y []float64, c, s float64) { rotate(x, y[:len(x)], c, s) }

// Combine sets z to ax + by, over the length of z, which may be x or y.
func Combine(z []float64, a float64, x []float64, b float64, y []float64) {
	combine(z, a, x[:len(z)], b, y[:len(z)])
}

// Mul sets zᵢ to xᵢyᵢ, over the length of z, which may be x or y.
func Mul(z, x, y []float64) { mul(z, x[:len(z)], y[:len(z)]) }

// WeightedDot returns Σ weightᵢxᵢyᵢ over the length of x.
func WeightedDot(x, y, weight []float64) float64 {
	return weightedDot(x, y[:len(x)], weight[:len(x)])
}

func dotGo(x, y []float64) float64 {
	y = y[:len(x)]
	sum := 0.0
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

func addScaledGo(y []float64, alpha float64, x []float64) {
	x = x[:len(y)]
	for i := range y {
		y[i] += alpha * x[i]
	}
}

func rotateGo(x, y []float64, c, s float64) {
	y = y[:len(x)]
	for i, a := range x {
		x[i], y[i] = c*a+s*y[i], c*y[i]-s*a
	}
}

func combineGo(z []float64, a float64, x []float64, b float64, y []float64) {
	for i := range z {
		z[i] = a*x[i] + b*y[i]
	}
}

func mulGo(z, x, y []float64) {
	for i := range z {
		z[i] = x[i] * y[i]
	}
}

func weightedDotGo(x, y, weight []float64) float64 {
	sum := 0.0
	for i, v := range x {
		sum += v * y[i] * weight[i]
	}
	return sum
}
