package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func frontKernels(v variant) {
	v.kernel("assemble", "(y []float64, moves []struct{ To, From int32 }, x []float64)", func(p *pass) {
		y, move, x := base("y"), base("moves"), base("x")
		repeat(length("moves"), func() {
			to, from := p.indexed(y, at(move)), p.indexed(x, at(move).Offset(4))
			p.prefetchNear(at(move), 1)
			p.prefetchNear(from, 1) // the sources come in about their order
			p.store(to, p.add(p.load(to), p.load(from)))
			advance(8, move)
		})
	})
	v.kernel("gather", "(y []float64, index []int32, x []float64)", func(p *pass) {
		y, index, x := base("y"), base("index"), base("x")
		p.walk(length("index"), index, x, []reg.Register{y}, 1, func(q *pass, place operand.Mem) {
			p.prefetch(at(y), 1)
			p.prefetchNear(at(index), 1)
			q.store(at(y), q.load(place))
		})
	})
	v.kernel("extend", "(y []float64, yStep int, rows []int32, columns int, x []float64, xStep int)", (*pass).extend)
	v.kernel("eliminate", "(start, places []int32, sign, factor, work []float64, first int, noise float64)", (*pass).eliminate)
}

func copyOf(r reg.Register) reg.Register {
	c := build.GP64()
	build.MOVQ(r, c)
	return c
}

// bytesOf returns a parameter that counts numbers, in bytes.
func bytesOf(name string) reg.Register {
	r := integer(name)
	build.SHLQ(operand.U8(3), r)
	return r
}

func (p *pass) extend() {
	rows, height, x, yStep, xStep := base("rows"), length("rows"), base("x"), bytesOf("yStep"), bytesOf("xStep")
	repeat(integer("columns"), func() {
		column, entry := int32At(at(rows)), copyOf(x)
		build.IMULQ(yStep, column)
		build.ADDQ(base("y"), column)
		p.walk(copyOf(height), copyOf(rows), column, []reg.Register{entry}, 1, func(q *pass, place operand.Mem) {
			q.store(place, q.add(q.load(place), q.load(at(entry))))
		})
		build.ADDQ(xStep, x)
		advance(p.stride(), x)
		advance(4, rows)
		build.DECQ(height)
	})
}

func (p *pass) eliminate() {
	start, place, sign, work, factor := base("start"), base("places"), base("sign"), base("work"), base("factor")
	entry, magnitude, noise := p.element(work, integer("first")), p.magnitude(), p.scalar("noise")
	keep := func(r vector) {
		p.store(at(factor), r)
		p.prefetch(at(factor), 1)
		advance(p.stride(), factor)
	}
	repeat(length("sign"), func() {
		pivot := addProduct(p.and(p.load(at(entry)), magnitude), noise, p.load(p.indexed(work, at(place))))
		inverse := p.div(p.broadcast(at(sign)), pivot)
		keep(inverse)
		advance(4, place)
		advance(p.stride(), entry)
		count := extent(at(start))
		build.DECQ(count)
		p.subtractProducts(work, place, cursor{entry, p.stride(), func(entry reg.Register) vector { return p.load(at(entry)) }}, count, inverse, magnitude, keep)
		advance(4, start)
		advance(8, sign)
	})
}

// cursor goes through the entries of a column in steps of that many bytes.
type cursor struct {
	at   reg.Register
	step int
	load func(at reg.Register) vector
}

// subtractProducts takes the products of a column's entries from their places in work, and shows each entry to
// visit. It moves place and entry along.
func (p *pass) subtractProducts(work, place reg.Register, entry cursor, count reg.Register, inverse, magnitude vector, visit func(vector)) {
	target := func() operand.Mem {
		to := p.indexed(work, at(place))
		advance(4, place)
		return to
	}
	repeat(count, func() {
		own := entry.load(entry.at)
		ratio, mass, other := p.mul(own, inverse), target(), copyOf(entry.at)
		visit(own)
		p.prefetchNear(at(place), 1)
		p.store(mass, p.add(p.load(mass), p.and(p.mul(ratio, own), magnitude)))
		repeat(copyOf(count), func() {
			term := entry.load(other)
			to := target()
			p.store(to, subProduct(p.load(to), ratio, term))
			advance(entry.step, other)
		})
		advance(entry.step, entry.at)
	})
}
