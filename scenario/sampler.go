package scenario

import "math/rand/v2"

// Sampler draws one outcome of a law that is not listed. It takes all its randomness from d, and
// the outcome's probability is ignored.
type Sampler func(d *Draw) Outcome

// Draw is the randomness of one draw of a sample.
type Draw struct {
	// Rand is seeded by the sample. What comes from it is not stratified.
	Rand *rand.Rand
}

// Uniform returns the draw's next coordinate, uniform in (0, 1) and independent of the others.
func (d *Draw) Uniform() float64 { return (float64(d.Rand.Uint64()>>12) + 0.5) / (1 << 52) }
