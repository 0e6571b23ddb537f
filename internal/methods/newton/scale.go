package newton

import (
	"context"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

// scaling gives the units in which the method works. They are powers of 2, and the same for all nodes
// of a stage.
type scaling struct {
	// units[level] holds the size of 1 for each variable. Levels that are scaled alike share a slice.
	units [][]float64
	// cost is the size of 1 for the objective.
	cost float64
}

// equation asks that a number be 1 in the new units. In logarithms to the base 2, its residual is
// log + Σ by·unit over three unknown units, of which number 0 is that of the cost.
type equation struct {
	unknown     [3]int32
	by          [3]float32
	log, weight float32
}

func (w *equation) shift(units []float64) float64 {
	return float64(w.by[0])*units[w.unknown[0]] + float64(w.by[1])*units[w.unknown[1]] + float64(w.by[2])*units[w.unknown[2]]
}

func (w *equation) spread(into []float64, amount float64) {
	into[w.unknown[0]] += float64(w.by[0]) * amount
	into[w.unknown[1]] += float64(w.by[1]) * amount
	into[w.unknown[2]] += float64(w.by[2]) * amount
}

// The weights of equations. An entry that joins u and v has 1.
const (
	linearWeight    = 0.25
	curvatureWeight = 0.05
	boundWeight     = 0.01
)

// sampleSize is the number of nodes from which the magnitude of a random number is taken.
const sampleSize = 32

// equilibrate solves all equations in the sense of least squares, after Curtis and Reid. The scaled problem
// is then the same, up to rounding to powers of 2, whatever units the model was stated in. It returns nil
// if ctx ends.
func equilibrate(ctx context.Context, p *saddleProblem) *scaling {
	var equations []equation
	names, count := make([][]int32, len(p.Stages)), int32(1)
	fresh := func(level, n int) {
		for range n {
			names[level], count = append(names[level], count), count+1
		}
	}
	for level, s := range p.Stages {
		if ctx.Err() != nil {
			return nil
		}
		repeated := level > 0 && s == p.Stages[level-1]
		if repeated {
			names[level] = slices.Clone(names[level-1][:s.own()])
		} else {
			fresh(level, s.own())
		}
		if level == 0 {
			fresh(level, s.Incoming)
		} else {
			for _, variable := range p.Stages[level-1].Passed {
				names[level] = append(names[level], names[level-1][variable])
			}
		}
		if repeated && slices.Equal(names[level], names[level-1]) {
			names[level] = names[level-1]
		} else {
			equations = appendEquations(equations, s, magnitudes(p, level), names[level])
		}
	}
	for k, x := range p.Initial {
		equations = appendSize(equations, names[0][p.Stages[0].own()+k], x, linearWeight)
	}
	logs := fit(ctx, equations, int(count))
	power := func(log float64) float64 { return math.Ldexp(1, int(math.Round(min(max(log, -200), 200)))) }
	out := &scaling{units: make([][]float64, len(names)), cost: power(logs[0])}
	for level := range names {
		if level > 0 && slices.Equal(names[level], names[level-1]) {
			out.units[level] = out.units[level-1]
			continue
		}
		for _, name := range names[level] {
			out.units[level] = append(out.units[level], power(logs[name]))
		}
	}
	return out
}

// magnitudes returns the numbers of a level, each random one as its largest finite magnitude in a sample.
func magnitudes(p *saddleProblem, level int) *[parts][]float64 {
	s, width := p.Stages[level], p.Tree.Width(level)
	largest, node := s.Numbers, s.Numbers
	if len(s.Random) == 0 {
		return &largest
	}
	for part := range parts {
		largest[part], node[part] = slices.Clone(largest[part]), slices.Clone(node[part])
	}
	for k := range min(width, sampleSize) {
		index := k
		if width > sampleSize {
			index = int(math.Mod(float64(k)*math.Phi, 1) * float64(width))
		}
		p.Tree.Changes(level, index, func(c change) { node[c.Part][c.At] = c.Value })
		for _, r := range s.Random {
			if k == 0 {
				largest[r.Part][r.At] = 0
			}
			if v := math.Abs(node[r.Part][r.At]); v > largest[r.Part][r.At] && !math.IsInf(v, 0) {
				largest[r.Part][r.At] = v
			}
			node[r.Part][r.At] = s.Numbers[r.Part][r.At]
		}
	}
	return &largest
}

func appendEquations(equations []equation, s *stageForm, numbers *[parts][]float64, names []int32) []equation {
	equations = slices.Grow(equations, len(s.Pairs)+len(names))
	add := func(unknown [3]int32, by [3]float32, value float64, weight float32) {
		if value != 0 {
			equations = append(equations, equation{unknown, by, float32(math.Log2(math.Abs(value))), weight})
		}
	}
	for k, pair := range s.Pairs {
		if s.player(pair.I) != s.player(pair.J) {
			add([3]int32{0, names[pair.I], names[pair.J]}, [3]float32{-1, 1, 1}, numbers[entryPart][k], 1)
		}
	}
	for i, name := range names {
		add([3]int32{0, name}, [3]float32{-1, 1}, numbers[linearPart][i], linearWeight)
		if i < s.own() {
			add([3]int32{0, name}, [3]float32{-1, 2}, numbers[curvaturePart][i], curvatureWeight)
			equations = appendSize(equations, name, numbers[lowerPart][i], boundWeight)
			equations = appendSize(equations, name, numbers[upperPart][i], boundWeight)
		}
	}
	return equations
}

// appendSize asks that a value of a variable be about one unit.
func appendSize(equations []equation, name int32, value float64, weight float32) []equation {
	if value == 0 || math.IsInf(value, 0) {
		return equations
	}
	return append(equations, equation{[3]int32{1: name}, [3]float32{1: 1}, -float32(math.Log2(math.Abs(value))), weight})
}

// negligible is the miss from which an equation loses weight. A coefficient that stays tiny, or a bound that
// stays huge, is most likely meant as 0 or ∞, and would only distort the units of its neighbours.
const negligible = -6

// suspicious is the logarithm below which a number is taken as negligible to begin with.
const suspicious = -33

// fit returns the logarithms of the units, by least squares with weights that it revises.
func fit(ctx context.Context, equations []equation, count int) []float64 {
	const maxRevisions = 8
	units, weights := make([]float64, count), make([]float64, len(equations))
	for k := range equations {
		if weights[k] = float64(equations[k].weight); equations[k].log < suspicious {
			weights[k] *= 1e-6
		}
	}
	for revision, changed := 0, true; changed && revision < maxRevisions && ctx.Err() == nil; revision++ {
		leastSquares(ctx, equations, weights, units)
		changed = false
		for k := range equations {
			w := &equations[k]
			excess := max(1, (float64(w.log)+w.shift(units))/negligible)
			weight := float64(w.weight) / (excess * excess * excess * excess)
			changed, weights[k] = changed || weight < weights[k]/2, weight
		}
	}
	return units
}

// leastSquares improves the units by preconditioned conjugate gradients on the normal equations.
func leastSquares(ctx context.Context, equations []equation, weights, units []float64) {
	const maxRounds, tolerance = 200, 1e-5
	vector := func() []float64 { return make([]float64, len(units)) }
	residual, diagonal, direction, image := vector(), vector(), vector(), vector()
	for k := range equations {
		w := &equations[k]
		w.spread(residual, -weights[k]*(float64(w.log)+w.shift(units)))
		for t, i := range w.unknown {
			diagonal[i] += weights[k] * float64(w.by[t]*w.by[t])
		}
	}
	last := math.Inf(1)
	for range maxRounds {
		for i, r := range residual {
			if image[i] = 0; diagonal[i] > 0 {
				image[i] = r / diagonal[i]
			}
		}
		norm := vec.Dot(residual, image)
		if norm <= tolerance*float64(len(units)) || ctx.Err() != nil {
			return
		}
		for i := range direction {
			direction[i], image[i] = image[i]+norm/last*direction[i], 0
		}
		multiply(image, equations, weights, direction)
		length := norm / vec.Dot(direction, image)
		vec.AddScaled(units, length, direction)
		vec.AddScaled(residual, -length, image)
		last = norm
	}
}

// multiply adds the normal matrix times a direction to image. The unit of the cost is in most equations, so
// its sum is kept apart, where it does not wait for memory.
func multiply(image []float64, equations []equation, weights, direction []float64) {
	cost := 0.0
	for k := range equations {
		w := &equations[k]
		amount := weights[k] * w.shift(direction)
		cost += float64(w.by[0]) * amount
		image[w.unknown[1]] += float64(w.by[1]) * amount
		if w.by[2] != 0 {
			image[w.unknown[2]] += float64(w.by[2]) * amount
		}
	}
	image[0] += cost
}
