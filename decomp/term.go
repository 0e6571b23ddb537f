package decomp

import (
	"math"

	"github.com/recourse-solver/recourse/internal/methods/saddle"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/internal/system/parallel"
)

// term is the part of L that depends on u alone or on v alone: ½⟨z, Mz⟩ − ⟨gain, z⟩ over its set.
type term struct {
	gain   []float64
	chunks []chunk
	parts  []int
	work   int
	// augmented says that M holds a proximal term, which makes it definite however small it is.
	augmented bool
}

// chunk is a slice of u or v that fits the first-level cache. The probability of a component's
// node is scale·weight, which lets most chunks share their weights.
type chunk struct {
	span
	piece  piece
	scale  float64
	weight []float64
	// shape numbers the runs of nodes that have the same data but for their outcomes.
	shape int
}

// programWork is the work of a small quadratic program per component, in that of a closed form.
const programWork = 64

func newTerm(gain []float64, chunks []chunk) *term {
	t := &term{gain: gain, chunks: chunks}
	t.parts = parallel.CutParts(len(chunks), func(i int) int {
		work := chunks[i].size()
		if !chunks[i].separable() {
			work *= programWork
		}
		t.work += work
		return work
	})
	return t
}

func (s span) size() int { return s.to - s.from }

func (c *chunk) separable() bool {
	_, box := c.piece.(*boxPiece)
	return box
}

// dot returns the chunk's part of ⟨x, y⟩, for vectors of its length.
func (c *chunk) dot(x, y []float64) float64 { return c.scale * vec.WeightedDot(x, y, c.weight) }

// magnitude is dot with every term taken as positive.
func (c *chunk) magnitude(x, y []float64) (sum float64) {
	y, weight := y[:len(x)], c.weight[:len(x)]
	for i, v := range x {
		sum += math.Abs(v*y[i]) * weight[i]
	}
	return c.scale * sum
}

func (t *term) runs() []saddle.Run {
	runs := make([]saddle.Run, len(t.chunks))
	for i := range t.chunks {
		c := &t.chunks[i]
		runs[i] = saddle.Run{Nodes: c.size() / c.each, Size: c.each, Separable: c.separable()}
	}
	return runs
}

// pass is one walk over the chunks of a term. Its operands stand in fields, because a closure over
// them would be allocated.
type pass struct {
	term *term
	step func(p *pass, c *chunk, scratch *parallel.Scratch, sums []float64)

	out, x, y   []float64
	a, b        float64
	at, reply   *saddle.Point
	along       *saddle.Segment
	own, others []*saddle.Point
	metric      metric

	stride  int
	partial []float64 // the sums of each part, then their totals
}

func (p *pass) Do(scratch *parallel.Scratch, part int) {
	sums := p.partial[part*p.stride:][:p.stride]
	clear(sums)
	for i := p.term.parts[part]; i < p.term.parts[part+1]; i++ {
		p.step(p, &p.term.chunks[i], scratch, sums)
	}
}

// over takes the step on every chunk of a term, and returns the totals of that many sums. They are
// added in the order of the chunks, whoever has worked on them.
func (p *pass) over(queue *parallel.Queue, t *term, sums int, step func(p *pass, c *chunk, scratch *parallel.Scratch, sums []float64)) []float64 {
	const cacheLine = 8 // numbers; no two parts write to one line
	parts := len(t.parts) - 1
	p.term, p.step, p.stride = t, step, (sums/cacheLine+1)*cacheLine
	if len(p.partial) < (parts+1)*p.stride {
		p.partial = make([]float64, (parts+1)*p.stride)
	}
	queue.Run(p, parts)
	totals := initialize(p.partial[parts*p.stride:][:sums], nil)
	for part := range parts {
		vec.AddScaled(totals, 1, p.partial[part*p.stride:])
	}
	return totals
}

// largest returns the largest value that a part of the last walk left in one of its sums.
func (p *pass) largest(sum int) float64 {
	most := 0.0
	for part := range len(p.term.parts) - 1 {
		most = max(most, p.partial[part*p.stride+sum])
	}
	return most
}

// combination sets z to ax + by in parts.
type combination struct {
	z, x, y []float64
	a, b    float64
}

// combinationPart is the length of a part. A combination does less for each number than a sweep.
const combinationPart = 2 * parallel.PartWork

func (c *combination) Do(_ *parallel.Scratch, part int) {
	from := part * combinationPart
	vec.Combine(c.z[from:min(from+combinationPart, len(c.z))], c.a, c.x[from:], c.b, c.y[from:])
}
