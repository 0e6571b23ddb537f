package smps

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse/internal/tests/seeds"
)

func TestNumbersAreCorrectlyRounded(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range seeds.Count(5000) {
		spelled := strconv.FormatFloat(rng.NormFloat64()*math.Pow(10, float64(rng.IntN(24)-8)), 'f', rng.IntN(19), 64)
		want, _ := strconv.ParseFloat(spelled, 64)
		got, err := number([]byte(spelled))
		require.NoError(t, err)
		require.Equal(t, want, got, spelled)
	}
}

func TestOtherTextIsNoNumber(t *testing.T) {
	for _, spelled := range []string{"-", ".", "1.2.3", "1e", "--1", "0x1p2", "1_000", "nan", "5%", "1,5"} {
		_, err := number([]byte(spelled))
		require.ErrorContains(t, err, spelled)
	}
}
