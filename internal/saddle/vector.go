package saddle

// NewVector allocates a vector that may be long.
func NewVector(n int) []float64 { return make([]float64, n) }
