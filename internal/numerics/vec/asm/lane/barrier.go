package main

import "github.com/mmcloughlin/avo/build"

func barrierKernels(v variant) {
	v.stream("addBarrier", "slack multiplier diagonal", "sign", "", func(s *stream) func() {
		sign := s.scalar("sign")
		return func() {
			s.set("diagonal", addProduct(s.get("diagonal"), sign, s.div(s.get("multiplier"), s.get("slack"))))
		}
	})
	v.stream("predict", "slack multiplier estimate step", "direction", "slackShare multiplierShare first second", func(s *stream) func() {
		direction, one, minusOne := s.scalar("direction"), s.constant(1), s.constant(-1)
		return func() {
			slack, multiplier := s.get("slack"), s.get("multiplier")
			r, product := s.div(s.mul(direction, s.get("step")), slack), s.mul(slack, multiplier)
			first := s.mul(product, r)
			s.set("estimate", s.mul(s.mul(multiplier, r), s.add(one, r)))
			s.join(build.VADDPD, "first", first)
			addProduct(s.results["second"], first, r)
			s.join(build.VMINPD, "slackShare", r)
			s.join(build.VMINPD, "multiplierShare", s.sub(minusOne, r))
		}
	})
	v.stream("addTarget", "slack estimate right", "target sign", "", func(s *stream) func() {
		target, sign := s.scalar("target"), s.scalar("sign")
		return func() {
			estimate := s.add(s.div(target, s.get("slack")), s.get("estimate"))
			s.set("estimate", estimate)
			s.set("right", addProduct(s.get("right"), sign, estimate))
		}
	})
	v.stream("measure", "slack multiplier estimate step", "direction", "slackShare multiplierShare", func(s *stream) func() {
		direction, one := s.scalar("direction"), s.constant(1)
		return func() {
			r := s.div(s.mul(direction, s.get("step")), s.get("slack"))
			s.join(build.VMINPD, "slackShare", r)
			s.join(build.VMINPD, "multiplierShare", s.sub(s.sub(s.div(s.get("estimate"), s.get("multiplier")), one), r))
		}
	})
	v.stream("recentre", "slack multiplier estimate step newEstimate right", "direction slackLength multiplierLength least most sign", "", func(s *stream) func() {
		after, least, most, sign := stepper(s), s.scalar("least"), s.scalar("most"), s.scalar("sign")
		floor := s.sub(s.zero(), most)
		return func() {
			slack, multiplier, inverse := after()
			product := s.mul(slack, multiplier)
			estimate := addProduct(s.get("estimate"), s.most(s.sub(s.least(s.most(product, least), most), product), floor), inverse)
			s.set("newEstimate", estimate)
			s.set("right", addProduct(s.get("right"), sign, estimate))
		}
	})
	v.stream("advance", "slack multiplier estimate step", "direction slackLength multiplierLength", "", func(s *stream) func() {
		after := stepper(s)
		return func() {
			slack, multiplier, _ := after()
			s.set("slack", slack)
			s.set("multiplier", multiplier)
		}
	})
}

// stepper returns a function that gives the slack and the multiplier after a step, and 1/slack before it.
func stepper(s *stream) func() (slack, multiplier, inverse vector) {
	direction, slackLength, multiplierLength, one := s.scalar("direction"), s.scalar("slackLength"), s.scalar("multiplierLength"), s.constant(1)
	return func() (slack, multiplier, inverse vector) {
		slack, multiplier = s.get("slack"), s.get("multiplier")
		step, inverse := s.mul(direction, s.get("step")), s.div(one, slack)
		change := subProduct(s.get("estimate"), multiplier, s.add(one, s.mul(step, inverse)))
		return addProduct(slack, slackLength, step), addProduct(multiplier, multiplierLength, change), inverse
	}
}
