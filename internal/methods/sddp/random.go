package sddp

import (
	"math/rand/v2"
	"slices"
)

// The streams of random numbers that one seed gives.
const (
	trainingStream = iota + 1
	testStream
	simulationStream
)

// goldenWord is 2⁶⁴ over the golden ratio, whose multiples spread small numbers over all bits.
const goldenWord = 0x9E3779B97F4A7C15

func newRandom(seed uint64, stream, index int) *rand.Rand {
	// The generator's two words are mixed first, since near seeds start it on near numbers.
	mix := rand.NewPCG(seed*goldenWord+uint64(stream), uint64(index)*goldenWord)
	return rand.New(rand.NewPCG(mix.Uint64(), mix.Uint64()))
}

func runningSums[T any](list []T, of func(T) float64) []float64 {
	sums, sum := make([]float64, len(list)), 0.0
	for k, element := range list {
		sum += of(element)
		sums[k] = sum
	}
	return sums
}

// pick returns the position that a share from 0 to 1 reaches in running sums, and the share within that position.
func pick(cumulative []float64, share float64) (position int, within float64) {
	target, before := share*cumulative[len(cumulative)-1], 0.0
	position, _ = slices.BinarySearchFunc(cumulative[:len(cumulative)-1], target, func(sum, target float64) int {
		if sum <= target {
			return -1
		}
		return 1
	})
	if position > 0 {
		before = cumulative[position-1]
	}
	return position, (target - before) / (cumulative[position] - before)
}
