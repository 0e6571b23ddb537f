package main

import "github.com/mmcloughlin/avo/build"

func residualKernels(v variant) {
	v.stream("diagonalResidual", "y gradient curvature point step", "sign weight", "", func(s *stream) func() {
		sign, weight, one, magnitude := s.scalar("sign"), s.scalar("weight"), s.constant(1), s.magnitude()
		return func() {
			diagonal := s.add(s.get("curvature"), s.div(weight, s.add(one, s.and(s.get("point"), magnitude))))
			s.set("y", addProduct(s.get("gradient"), s.mul(sign, diagonal), s.get("step")))
		}
	})
	v.stream("barrierResidual", "y slack multiplier estimate step", "sign direction", "", func(s *stream) func() {
		sign, direction := s.scalar("sign"), s.scalar("direction")
		return func() {
			force := subProduct(s.mul(s.div(s.get("multiplier"), s.get("slack")), s.get("step")), direction, s.get("estimate"))
			s.set("y", addProduct(s.get("y"), sign, force))
		}
	})
	v.stream("relative", "x size", "", "squares most", func(s *stream) func() {
		magnitude := s.magnitude()
		return func() {
			x := s.get("x")
			addProduct(s.results["squares"], x, x)
			s.join(build.VMAXPD, "most", s.div(s.and(x, magnitude), s.get("size")))
		}
	})
}
