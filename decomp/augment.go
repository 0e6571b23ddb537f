package decomp

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/methods/saddle"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/internal/system/pages"
	"github.com/recourse-solver/recourse/internal/system/parallel"
)

// augmented is a problem with proximal terms. It shares the sweeps and the workers of the original.
type augmented struct {
	*LinearQuadratic
	terms [2]proximalTerm
}

// proximalTerm is ½η‖z − centre‖² in a diagonal metric.
type proximalTerm struct {
	original *term
	metric   metric
	eta      float64
	setEta   []func(eta float64) // of each distinct piece
	// open lists the chunks that have a component whose ρ is infinite on one side.
	open []*chunk
}

func (o *LinearQuadratic) augment(equilibrated bool) saddle.Augmented {
	metrics := [2]metric{identityMetric(o.sides[primal].own), identityMetric(o.sides[dual].own)}
	if equilibrated {
		o.equilibrate(metrics)
	}
	a := &augmented{}
	var terms [2]*term
	for i, s := range o.sides {
		a.terms[i] = proximalTerm{original: s.own, metric: metrics[i]}
		terms[i] = a.terms[i].build()
	}
	couple := [2]func(out, base, z []float64){o.sides[primal].couple, o.sides[dual].couple}
	a.LinearQuadratic = newLinearQuadratic(o.pool, o.tree, terms, couple, o.sides[primal].constant)
	return a
}

// build returns the augmented term, and notes how to change it.
func (p *proximalTerm) build() *term {
	type image struct {
		piece piece
		open  bool
	}
	chunks, images := slices.Clone(p.original.chunks), map[piece]image{}
	for i := range chunks {
		c := &chunks[i]
		found, seen := images[c.piece]
		if !seen {
			var setEta func(float64)
			found.piece, setEta = c.piece.augmented(p.metric[c.shape])
			if box, ok := c.piece.(*boxPiece); ok {
				for j := range box.diagonal {
					found.open = found.open || box.open(j) != 0
				}
			}
			images[c.piece], p.setEta = found, append(p.setEta, setEta)
		}
		if c.piece = found.piece; found.open {
			p.open = append(p.open, &p.original.chunks[i])
		}
	}
	t := newTerm(pages.Floats(len(p.original.gain)), chunks)
	t.augmented = true
	return t
}

// Centre applies (5.3) and (5.4) of Rockafellar and Wets.
func (a *augmented) Centre(side int, centre []float64, eta, margin float64) {
	p, s := &a.terms[side], a.sides[side]
	if eta != p.eta {
		p.eta = eta
		for _, set := range p.setEta {
			set(eta)
		}
	}
	gain := s.own.gain
	p.metric.apply(s, gain, centre, vec.Mul)
	s.Combine(gain, 1, p.original.gain, eta, gain)
	for _, c := range p.open {
		for j, metric := range p.metric[c.shape][:c.size()] {
			gain[c.from+j] += margin * c.piece.(*boxPiece).open(j) * math.Sqrt(metric)
		}
	}
}

func (a *augmented) Distance(side int, x, y []float64) float64 {
	s := a.sides[side]
	s.pass.x, s.pass.y, s.pass.metric = x, y, a.terms[side].metric
	return s.pass.over(s.queue, s.own, 1, func(p *pass, c *chunk, scratch *parallel.Scratch, sums []float64) {
		cells := scratch.Take(2, c.size())
		d, scaled := cells[:c.size()], cells[c.size():]
		vec.Combine(d, 1, c.of(p.x), -1, c.of(p.y))
		vec.Mul(scaled, d, p.metric[c.shape])
		sums[0] += c.dot(d, scaled)
	})[0]
}

func (a *augmented) Exposure(side int, z []float64) float64 {
	p, sum := &a.terms[side], 0.0
	for _, c := range p.open {
		box := c.piece.(*boxPiece)
		for j, value := range c.of(z) {
			if open := box.open(j); open != 0 {
				bound := box.Lower[j]
				if open < 0 {
					bound = box.Upper[j]
				}
				sum += c.scale * c.weight[j] * math.Sqrt(p.metric[c.shape][j]) * math.Abs(value-bound)
			}
		}
	}
	return sum
}
