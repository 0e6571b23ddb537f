package decomp

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/internal/system/pages"
)

// metric is a positive diagonal matrix on u or v that is the same for all nodes of a shape. For each
// shape it repeats a node's entries to the length of the longest chunk.
type metric [][]float64

func identityMetric(t *term) metric {
	var m metric
	for _, c := range t.chunks {
		m = append(m, make(metric, max(0, c.shape+1-len(m)))...)
		if len(m[c.shape]) < c.size() {
			m[c.shape] = slices.Repeat([]float64{1}, c.size())
		}
	}
	return m
}

// apply sets out to an elementwise function of z and the metric.
func (m metric) apply(s *side, out, z []float64, function func(out, z, metric []float64)) {
	for i := range s.own.chunks {
		c := &s.own.chunks[i]
		function(c.of(out), c.of(z), m[c.shape])
	}
}

func divide(out, z, by []float64) {
	for j := range out {
		out[j] = z[j] / by[j]
	}
}

const (
	// Each round of Ruiz's scaling halves the logarithm of the imbalance, and a few probes give a row's
	// norm well enough for that. The norm of R needs only two digits, since η adapts.
	rounds        = 8
	probes        = 4
	normTolerance = 1e-2
	// A ratio of the sizes of p and q beyond maxRatio means that one of them is only rounding.
	maxRatio = 1e12
	// maxScale bounds an entry of the metric and its inverse, so that their squares stay finite.
	maxScale = 1e100
	// The weights of a probe's common part and of each node's own. Their squares add up to 1.
	commonWeight = 0.8
	ownWeight    = 0.6
)

// equilibrate scales the metrics in the manner of Ruiz, so that the units of a model and the length of
// its time step do not matter. R is not at hand, so random sweeps estimate the norms of its rows.
func (o *LinearQuadratic) equilibrate(metrics [2]metric) {
	var probers [2]*prober
	for i, s := range o.sides {
		probers[i] = newProber(s, metrics[i], uint64(i))
	}
	for range rounds {
		o.pool.Both(func(i int) { probers[i].measure(probers[1-i]) })
		o.pool.Both(func(i int) { probers[i].rescale() })
	}
	invert := func(i int, out, w []float64) { metrics[i].apply(o.sides[i], out, w, divide) }
	scaleBy := func(forU, forV float64) {
		for i, factor := range [2]float64{forU, forV} {
			for _, tile := range metrics[i] {
				vec.Combine(tile, factor, tile, 0, tile)
			}
		}
	}
	if norm := o.norm(normTolerance, 1, invert); norm > 0 {
		scaleBy(norm, norm)
	}
	// That leaves the ratio of the two free. It is set so that p and q have the same size.
	var size [2]float64
	for i, p := range probers {
		invert(i, p.probe, p.own.gain)
		size[i] = math.Sqrt(p.Dot(p.probe, p.own.gain))
	}
	if ratio := size[primal] / size[dual]; ratio > 1/maxRatio && ratio < maxRatio {
		scaleBy(ratio, 1/ratio)
	}
}

// prober holds one side's part in the equilibration.
type prober struct {
	*side
	metric       metric
	random       *rand.Rand
	probe, image []float64
	mass         []float64   // the probability of all nodes of each shape
	squares      [][]float64 // for each shape and component, Σ π·(the image of the other's probes)²
}

func newProber(s *side, m metric, seed uint64) *prober {
	p := &prober{
		side: s, metric: m, random: rand.New(rand.NewPCG(seed, 2)), mass: make([]float64, len(m)), squares: make([][]float64, len(m)),
		probe: pages.Floats(len(s.own.gain)), image: pages.Floats(len(s.other.gain)),
	}
	for _, c := range s.own.chunks {
		if p.squares[c.shape] == nil {
			p.squares[c.shape] = make([]float64, c.each)
		}
		for j := 0; j < c.size(); j += c.each {
			p.mass[c.shape] += c.scale * c.weight[j]
		}
	}
	return p
}

// measure sweeps a few probes, and adds up the squares of their images for the other side.
func (p *prober) measure(other *prober) {
	for range probes {
		p.draw()
		p.Couple(p.image, p.probe)
		for _, c := range p.other.chunks {
			squares, image := other.squares[c.shape], c.of(p.image)
			for node := 0; node < len(image); node += c.each {
				weight := c.scale * c.weight[node] / probes
				for j, w := range image[node : node+c.each] {
					squares[j] += weight * w * w
				}
			}
		}
	}
}

// draw gives each component of each shape the norm 1. Part of that is common to the shape's nodes,
// since the slow modes of the dynamics are, and part differs from node to node.
func (p *prober) draw() {
	shape := -1
	var common, size []float64
	sign := func(bits uint64) float64 { return float64(int(bits&1)*2 - 1) }
	for _, c := range p.own.chunks {
		if c.shape != shape {
			shape, common, size = c.shape, common[:0], size[:0]
			for _, entry := range p.metric[shape][:c.each] {
				common, size = append(common, sign(p.random.Uint64())), append(size, 1/math.Sqrt(entry*max(p.mass[shape], 1/maxScale)))
			}
		}
		for node := range slices.Chunk(c.of(p.probe), c.each) {
			var bits uint64
			for j := range node {
				if bits >>= 1; j%64 == 0 {
					bits = p.random.Uint64()
				}
				node[j] = size[j] * (commonWeight*common[j] + ownWeight*sign(bits))
			}
		}
	}
}

// rescale multiplies each entry by the norm of its row of R, as scaled so far.
func (p *prober) rescale() {
	for shape, tile := range p.metric {
		squares := p.squares[shape]
		for j := range tile {
			if entry := math.Sqrt(tile[j] * squares[j%len(squares)]); entry > 1/maxScale && entry < maxScale {
				tile[j] = entry
			}
		}
		clear(squares)
	}
}
