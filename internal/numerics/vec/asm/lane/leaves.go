package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func leafKernels(v variant) {
	v.kernel("eliminateLeaves", "(rows, start, places, slots []int32, sign, diagonal, value, inverse, work []float64)", func(p *pass) {
		place, sign, value, work, magnitude := base("places"), base("sign"), base("value"), base("work"), p.magnitude()
		entries := cursor{base("slots"), 4, func(slot reg.Register) vector { return p.load(p.indexed(value, at(slot))) }}
		p.eachLeaf(base("diagonal"), func(own, kept operand.Mem, count reg.Register) {
			inverse := p.div(p.broadcast(at(sign)), p.and(p.load(own), magnitude))
			p.store(kept, inverse)
			p.subtractProducts(work, place, entries, count, inverse, magnitude, func(vector) {})
			advance(8, sign)
		})
	})
	const solve = "(rows, start, index, slots []int32, value, inverse, x []float64)"
	v.kernel("forwardLeaves", solve, func(p *pass) {
		index, slots, value, x := base("index"), base("slots"), base("value"), base("x")
		p.eachLeaf(x, func(own, inverse operand.Mem, count reg.Register) {
			solved := p.mul(p.load(own), p.load(inverse))
			p.store(own, solved)
			repeat(count, func() {
				to := p.indexed(x, at(index))
				p.store(to, subProduct(p.load(to), solved, p.load(p.indexed(value, at(slots)))))
				advance(4, index, slots)
			})
		})
	})
	v.kernel("backwardLeaves", solve, func(p *pass) {
		index, slots, value, x := base("index"), base("slots"), base("value"), base("x")
		p.eachLeaf(x, func(own, inverse operand.Mem, count reg.Register) {
			sum := p.zero()
			repeat(count, func() {
				addProduct(sum, p.load(p.indexed(x, at(index))), p.load(p.indexed(value, at(slots))))
				advance(4, index, slots)
			})
			p.store(own, subProduct(p.load(own), sum, p.load(inverse)))
		})
	})
}

// eachLeaf visits the leaves with their places in an array and among the inverses, and their numbers of entries.
func (p *pass) eachLeaf(array reg.Register, visit func(own, inverse operand.Mem, count reg.Register)) {
	rows, start, inverse := base("rows"), base("start"), base("inverse")
	repeat(length("rows"), func() {
		own := p.indexed(array, at(rows))
		p.prefetchNear(own, 1)
		p.prefetch(at(inverse), 1)
		count := extent(at(start))
		visit(own, at(inverse), count)
		advance(4, rows, start)
		advance(p.stride(), inverse)
	})
}
