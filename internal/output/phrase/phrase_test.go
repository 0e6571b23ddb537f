package phrase

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/recourse-solver/recourse"
)

func TestRoundingIsNotShown(t *testing.T) {
	values := func(numbers ...float64) (list []recourse.Value) {
		for _, x := range numbers {
			list = append(list, recourse.Value{Value: x})
		}
		return list
	}
	assert.Equal(t, values(0, 180, 1e-5), Decisions(values(2.5e-16, 180, 1e-5)))
	assert.Equal(t, values(0, 0), Decisions(values(2.5e-16, -8e-9)))
	assert.Equal(t, values(3e-8), Decisions(values(3e-8)))
	assert.Equal(t, "0", Total(-2.5e-16, 0))
	assert.Equal(t, "0", Total(2e-9, 1e6))
	assert.Equal(t, "0.0123", Total(0.01230000004, 1e5))
	assert.Equal(t, "1.234567891e-05", Total(1.234567891e-5, 0))
	assert.Equal(t, "-1788.65", Total(-1788.65, 0))
	assert.Zero(t, Gap(recourse.Optimal, 2.5e-16))
	assert.Equal(t, 2.5e-16, Gap(recourse.Stalled, 2.5e-16), "it is why a solve to --gap 0 stalls")
}

func TestNoteNamesTheLimitAndOnlyAChosenMethod(t *testing.T) {
	options := recourse.Options{TimeLimit: 90 * time.Second, MaxIterations: 12, Method: recourse.Auto}
	assert.Contains(t, StatusNote(recourse.TimeLimit, options, "the gap closed"), "--time-limit 1m30s")
	assert.Contains(t, StatusNote(recourse.IterationLimit, options, "the gap closed"), "--max-iterations 12")
	assert.NotContains(t, StatusNote(recourse.Stalled, options, ""), "method")
	options.Method = recourse.PDSD
	assert.Contains(t, StatusNote(recourse.Stalled, options, ""), "method pdsd")
}
