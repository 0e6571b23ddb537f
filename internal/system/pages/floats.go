package pages

// Floats returns n zeros, on huge pages if they are many.
func Floats(n int) []float64 {
	x := make([]float64, n)
	PreferHuge(x)
	return x
}
