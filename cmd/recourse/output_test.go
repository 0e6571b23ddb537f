package main

import (
	"bytes"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/output/phrase"
)

func TestPlainProgressIsThrottled(t *testing.T) {
	var out bytes.Buffer
	display := &progressDisplay{out: &out}
	for k := range 250 {
		display.update(recourse.Progress{Method: recourse.FinGen, Iterations: k, Objective: 5, Bound: math.Inf(-1), Gap: math.Inf(1), Pass: 0.5, Elapsed: time.Duration(k) * 10 * time.Millisecond})
	}
	display.stop()
	assert.Equal(t, 3, strings.Count(out.String(), "\n"))
	assert.Contains(t, out.String(), "1.0s fingen iteration 101 objective 5 bound - gap - pass 50%\n")
}

func TestLiveLineFitsAnyTerminal(t *testing.T) {
	p := recourse.Progress{Method: recourse.Nested, Iterations: 12, Objective: -123456.789, Bound: -123457.891, Gap: 9e-6, Pass: 0.42, Elapsed: time.Minute}
	for width := range 160 {
		assert.Len(t, liveLine(p, width), width)
	}
	assert.Regexp(t, `-123456.79 .*-123457.89 .*9.0e-06 .*42%`, liveLine(p, 79))
	assert.Contains(t, liveLine(p, 120), "[####......]")
}

func TestZeroGapIsNotTheDefault(t *testing.T) {
	gap := (&solverFlags{}).options().Gap
	assert.True(t, gap > 0 && gap < 1e-300)
}

func TestFiguresShowNeitherNaNNorMinusZero(t *testing.T) {
	assert.Equal(t, "0", phrase.Figure(math.Copysign(0, -1), 8))
	assert.Equal(t, "-", gapFigure(math.NaN()))
}
