package decomp

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/methods/saddle"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/internal/system/parallel"
)

// side is the primal or the dual problem of a LinearQuadratic. Package saddle documents its methods.
type side struct {
	own, other *term
	couple     func(out, base, z []float64) // out = base − Rz or base + Rᵀz
	constant   float64
	queue      *parallel.Queue

	pass        pass
	combination combination
}

func (s *side) Sizes() (z, image int) { return len(s.own.gain), len(s.other.gain) }
func (s *side) Gain() []float64       { return s.own.gain }

func (s *side) Definite() bool {
	return s.own.augmented || !slices.ContainsFunc(s.own.chunks, func(c chunk) bool { return !c.piece.definite() })
}

func (s *side) Couple(out, z []float64) { s.couple(out, nil, z) }

func (s *side) Combine(z []float64, a float64, x []float64, b float64, y []float64) {
	s.combination = combination{z, x, y, a, b}
	s.queue.Run(&s.combination, (len(z)+combinationPart-1)/combinationPart)
}

func (s *side) Dot(x, y []float64) float64 {
	s.pass.x, s.pass.y = x, y
	return s.pass.over(s.queue, s.own, 1, func(p *pass, c *chunk, _ *parallel.Scratch, sums []float64) {
		sums[0] += c.dot(c.of(p.x), c.of(p.y))
	})[0]
}

func (s *side) Curve(out, z []float64) {
	s.pass.out, s.pass.x = out, z
	s.pass.over(s.queue, s.own, 0, func(p *pass, c *chunk, _ *parallel.Scratch, _ []float64) {
		c.piece.curve(c.of(p.out), c.of(p.x))
	})
}

func (s *side) Lift(point *saddle.Point) {
	s.couple(point.Image, s.other.gain, point.Z)
	s.pass.at = point
	point.Own = s.constant + s.pass.over(s.queue, s.own, 1, func(p *pass, c *chunk, scratch *parallel.Scratch, sums []float64) {
		z, curved := c.of(p.at.Z), scratch.Take(1, c.size())
		c.piece.curve(curved, z)
		slope, curvature := vec.Parabola(z, z, curved, c.of(p.term.gain), c.weight)
		sums[0] += c.scale * (slope - curvature/2)
	})[0]
}

func (s *side) Respond(point *saddle.Point, reply []float64) {
	s.pass.at, s.pass.out = point, reply
	point.Value = point.Own + s.pass.over(s.queue, s.other, 1, func(p *pass, c *chunk, scratch *parallel.Scratch, sums []float64) {
		cells := scratch.Take(2, c.size())
		z := cells[:c.size()]
		if p.out != nil {
			z = c.of(p.out)
		}
		sums[0] += c.scale * c.piece.reply(z, c.of(p.at.Image), c.weight, cells[c.size():])
	})[0]
}

// rest sets reply to the other side's answer to the image 0.
func (s *side) rest(reply []float64) {
	s.pass.out = reply
	s.pass.over(s.queue, s.other, 0, func(p *pass, c *chunk, scratch *parallel.Scratch, _ []float64) {
		cells := initialize(scratch.Take(2, c.size()), nil)
		c.piece.reply(c.of(p.out), cells[:c.size()], c.weight, cells[c.size():])
	})
}

func (s *side) Verify(point *saddle.Point) {
	s.pass.at = point
	own := [2]float64(s.pass.over(s.queue, s.own, 2, func(p *pass, c *chunk, _ *parallel.Scratch, sums []float64) {
		if !c.piece.confine(c.of(p.at.Z)) {
			sums[0] = math.Inf(1)
		}
		sums[1] += c.magnitude(c.of(p.at.Z), c.of(p.term.gain))
	}))
	s.Lift(point)
	other := s.pass.over(s.queue, s.other, 2, func(p *pass, c *chunk, scratch *parallel.Scratch, sums []float64) {
		cells := scratch.Take(2, c.size())
		sums[0] += c.scale * c.piece.reply(cells[:c.size()], c.of(p.at.Image), c.weight, cells[c.size():])
		sums[1] += c.magnitude(cells[:c.size()], c.of(p.term.gain))
	})
	point.Value = point.Own + own[0] + other[0]
	// Under unstable dynamics the value is a small difference of huge terms. It must err upward, by a few
	// roundings of those terms, unless that is only in its last digits.
	const rounding, lastDigits = 1e-15, 1e-12
	if noise := rounding * (own[1] + other[1]); noise > lastDigits*max(1, math.Abs(point.Value)) {
		point.Value += noise
	}
	if !vec.IsFinite(point.Value) { // an overflow proves nothing, whatever its sign
		point.Value = math.Inf(1)
	}
}

func (s *side) Aim(along *saddle.Segment, from *saddle.Point, to []float64) {
	s.Bend(along, from, to, 1, 0)
	along.Length = 1
}

func (s *side) Bend(along *saddle.Segment, from *saddle.Point, to []float64, a, b float64) (reach float64) {
	s.pass.along, s.pass.at, s.pass.x, s.pass.a, s.pass.b = along, from, to, a, b
	totals := s.pass.over(s.queue, s.own, 3, func(p *pass, c *chunk, scratch *parallel.Scratch, sums []float64) {
		z, d, curved := c.of(p.at.Z), c.of(p.along.D), scratch.Take(1, c.size())
		vec.Bend(d, p.a, c.of(p.x), z, p.b)
		c.piece.curve(curved, d)
		linear, curvature := vec.Parabola(z, d, curved, c.of(p.term.gain), c.weight)
		sums[0], sums[1] = sums[0]+c.scale*linear, sums[1]+c.scale*curvature
		sums[2] = max(sums[2], 1/c.piece.reach(z, d))
	})
	along.Linear, along.Curvature = totals[0], totals[1]
	s.couple(along.Image, nil, along.D)
	return 1 / s.pass.largest(2)
}

func (s *side) Search(from *saddle.Point, along *saddle.Segment) float64 {
	s.pass.at, s.pass.along = from, along
	return saddle.LeastSlope(func(t float64) (slope, curvature float64) {
		s.pass.a = t
		totals := s.pass.over(s.queue, s.other, 2, func(p *pass, c *chunk, scratch *parallel.Scratch, sums []float64) {
			first, second := c.piece.slope(c.of(p.at.Image), c.of(p.along.Image), p.a, c.weight, scratch)
			sums[0], sums[1] = sums[0]+c.scale*first, sums[1]+c.scale*second
		})
		return along.Linear + t*along.Curvature + totals[0], along.Curvature + totals[1]
	}, along.Length)
}

func (s *side) ValueAt(from *saddle.Point, along *saddle.Segment, t float64) float64 {
	s.pass.at, s.pass.along, s.pass.a = from, along, t
	own := from.Own + t*(along.Linear+t*along.Curvature/2)
	return own + s.pass.over(s.queue, s.other, 1, func(p *pass, c *chunk, scratch *parallel.Scratch, sums []float64) {
		n := c.size()
		cells := scratch.Take(3, n)
		vec.Combine(cells[:n], 1, c.of(p.at.Image), p.a, c.of(p.along.Image))
		sums[0] += c.scale * c.piece.reply(cells[n:2*n], cells[:n], c.weight, cells[2*n:])
	})[0]
}

func (s *side) Conjugacy(gradient []float64, at, reply *saddle.Point, to []float64, along *saddle.Segment) (float64, float64) {
	s.pass.out, s.pass.at, s.pass.reply, s.pass.x, s.pass.along = gradient, at, reply, to, along
	totals := s.pass.over(s.queue, s.own, 2, func(p *pass, c *chunk, scratch *parallel.Scratch, sums []float64) {
		z, curved := c.of(p.at.Z), scratch.Take(1, c.size())
		c.piece.curve(curved, z)
		toward, along := vec.Conjugacy(c.of(p.out), curved, c.of(p.reply.Image), c.of(p.x), z, c.of(p.along.D), c.weight)
		sums[0], sums[1] = sums[0]+c.scale*toward, sums[1]+c.scale*along
	})
	return totals[0], totals[1]
}

func (s *side) Moments(own, others []*saddle.Point) []float64 {
	s.pass.own, s.pass.others = own, others
	size := (len(own) - 1) * (len(own) + len(others) - 1)
	return s.pass.over(s.queue, s.own, size, func(p *pass, c *chunk, scratch *parallel.Scratch, sums []float64) {
		n, count, width := c.size(), len(p.own)-1, len(p.own)+len(p.others)-1
		cells := scratch.Take(count+1, n)
		work, z, image := cells[count*n:], c.of(p.own[0].Z), c.of(p.others[0].Image)
		for k, point := range p.own[1:] {
			vec.Combine(cells[k*n:][:n], 1, c.of(point.Z), -1, z)
		}
		for column := range width {
			switch {
			case column == 0:
				c.piece.curve(work, z)
				vec.AddScaled(work, -1, image)
			case column <= count:
				c.piece.curve(work, cells[(column-1)*n:][:n])
			default:
				vec.Combine(work, 1, c.of(p.others[column-count].Image), -1, image)
			}
			for k := range count {
				sums[k*width+column] += c.dot(work, cells[k*n:])
			}
		}
	})
}
