package main

import (
	"math/bits"
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// streamAhead is how many bytes ahead a stream prefetches. Beyond a short slice lies that of the next batch.
const streamAhead = 4096

// stream is a kernel that walks through slices of one length, and returns some lane.Values, which start from 0.
type stream struct {
	*pass
	bases   map[string]reg.Register
	bytes   reg.Register
	results map[string]vector
	joins   map[string]func(...operand.Op) // of the results that are not sums
}

// stream emits such a kernel from the names of its parameters. Prepare runs before the loop, and returns
// the loop's body.
func (v variant) stream(name, slices, scalars, results string, prepare func(s *stream) func()) {
	list := func(names, kind string) string {
		if names == "" {
			return ""
		}
		return strings.ReplaceAll(names, " ", ", ") + " " + kind + ","
	}
	v.kernel(name, "("+list(slices, "[]float64")+list(scalars, "float64")+") ("+list(results, "[8]float64")+")", func(p *pass) {
		s := &stream{pass: p, bases: map[string]reg.Register{}, bytes: build.GP64(), results: map[string]vector{}, joins: map[string]func(...operand.Op){}}
		for _, name := range strings.Fields(slices) {
			s.bases[name] = base(name)
		}
		loop := func(rest bool) {
			body, count := prepare(s), length(strings.Fields(slices)[0])
			if rest {
				build.ANDQ(operand.I8(v.width-1), count)
			}
			build.SHRQ(operand.U8(bits.TrailingZeros(uint(s.lanes))), count)
			repeat(count, func() {
				if !rest && p.offset == 0 {
					for _, name := range strings.Fields(slices) {
						build.PREFETCHT0(s.place(name).Offset(streamAhead))
					}
				}
				body()
				advance(s.stride(), s.bytes)
			})
		}
		if v.lanes < v.width { // several elements share a register, as far as they fill it
			s.pass = &pass{variant: variant{lanes: v.width, width: v.width}}
		}
		for _, name := range strings.Fields(results) {
			s.results[name] = s.zero()
		}
		build.XORQ(s.bytes, s.bytes)
		loop(false)
		if v.lanes < v.width {
			for s.width > v.lanes {
				s.halve(strings.Fields(results))
			}
			loop(true)
		}
		for _, name := range strings.Fields(results) {
			s.store(addressOf(build.Return(name)), s.results[name])
		}
	})
}

// halve goes on with registers of half the width, and joins the two halves of each result.
func (s *stream) halve(results []string) {
	s.pass = &pass{variant: variant{lanes: s.width / 2, width: s.width / 2}}
	for _, name := range results {
		join, wide, upper := s.joins[name], s.results[name].(reg.VecVirtual), s.register()
		if join == nil {
			join = build.VADDPD
		}
		lower := wide.AsX()
		switch s.width {
		case 4:
			build.VEXTRACTF64X4(operand.U8(1), wide, upper)
			lower = wide.AsY()
		case 2:
			build.VEXTRACTF128(operand.U8(1), wide, upper)
		default:
			build.VPERMILPD(operand.U8(1), wide, upper)
		}
		s.results[name] = s.apply(join, lower, upper)
	}
}

func (s *stream) place(name string) operand.Mem {
	return operand.Mem{Base: s.bases[name], Index: s.bytes, Scale: 1}
}

func (s *stream) get(name string) vector    { return s.load(s.place(name)) }
func (s *stream) set(name string, r vector) { s.store(s.place(name), r) }

// join folds a value into a result.
func (s *stream) join(instruction func(...operand.Op), result string, r vector) {
	s.joins[result] = instruction
	instruction(r, s.results[result], s.results[result])
}

func vectorKernels(v variant) {
	v.stream("dot", "x y", "", "sum", func(s *stream) func() {
		return func() { s.join(build.VADDPD, "sum", s.mul(s.get("x"), s.get("y"))) }
	})
	v.stream("largest", "x", "", "most", func(s *stream) func() {
		magnitude := s.magnitude()
		return func() { s.join(build.VMAXPD, "most", s.and(s.get("x"), magnitude)) }
	})
	v.stream("separable", "gradient size point linear curvature floors", "sign by", "price form", func(s *stream) func() {
		sign, by, magnitude := s.scalar("sign"), s.scalar("by"), s.magnitude()
		return func() {
			z, c := s.get("point"), s.get("linear")
			slope := s.mul(s.mul(sign, s.get("curvature")), z)
			s.set("gradient", s.add(c, slope))
			s.set("size", s.add(s.add(s.mul(by, s.get("floors")), s.and(c, magnitude)), s.and(slope, magnitude)))
			addProduct(s.results["price"], z, c)
			addProduct(s.results["form"], z, slope)
		}
	})
	v.stream("proximal", "diagonal curvature point", "sign weight", "", func(s *stream) func() {
		sign, weight, one, magnitude := s.scalar("sign"), s.scalar("weight"), s.constant(1), s.magnitude()
		return func() {
			s.set("diagonal", s.mul(sign, s.add(s.get("curvature"), s.div(weight, s.add(one, s.and(s.get("point"), magnitude))))))
		}
	})
	v.stream("reply", "point gradient lower upper curvature size", "sign horizon flat", "value price residual mass", reply)
}

func reply(s *stream) func() {
	sign, magnitude, one := s.scalar("sign"), s.magnitude(), s.constant(1)
	return func() {
		z, g := s.get("point"), s.get("gradient")
		clip := func(t vector) vector { return s.least(s.most(t, s.get("lower")), s.get("upper")) }
		t := clip(s.sub(z, s.div(s.mul(sign, g), s.add(s.get("curvature"), s.scalar("flat")))))
		move, reach := s.sub(t, z), s.and(z, magnitude)
		addProduct(s.results["mass"], reach, s.get("size"))
		endless := s.less(s.mul(s.scalar("horizon"), s.add(one, reach)), s.and(move, magnitude))
		t, move = endless(clip(s.zero()), t), endless(s.zero(), move)
		wrong := endless(s.and(g, magnitude), s.zero())
		addProduct(s.results["price"], wrong, s.add(s.add(one, reach), reach))
		s.join(build.VMAXPD, "residual", s.div(wrong, s.get("size")))
		bend := s.mul(s.mul(s.mul(sign, s.constant(0.5)), s.get("curvature")), move)
		s.join(build.VADDPD, "value", addProduct(s.mul(t, g), bend, move))
	}
}

// less compares a and b, and returns a function that takes yes in the lanes where a < b and no in the rest.
func (p *pass) less(a, b vector) func(yes, no vector) vector {
	const lessThan = operand.U8(0x11)
	mask := p.register()
	if p.width == 8 {
		mask = build.K()
	}
	build.VCMPPD(lessThan, b, a, mask)
	return func(yes, no vector) vector {
		r := p.register()
		if p.width == 8 {
			build.VBLENDMPD(yes, no, mask, r)
		} else {
			build.VBLENDVPD(mask, yes, no, r)
		}
		return r
	}
}
