package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func sparseKernels(v variant) {
	v.kernel("forward", "(start, index []int32, factor, x []float64)", (*pass).forward)
	v.kernel("backward", "(start, index []int32, factor, x []float64)", (*pass).backward)
	v.kernel("addMul", "(rows, start, index, slots []int32, value, x, y, size []float64)", func(p *pass) { p.addMul(true) })
	v.kernel("addProduct", "(rows, start, index, slots []int32, value, x, y []float64)", func(p *pass) { p.addMul(false) })
	v.kernel("scatter", "(y []float64, index []int32, x []float64)", func(p *pass) {
		y, index, x := base("y"), base("index"), base("x")
		repeat(length("index"), func() {
			to := p.indexed(y, at(index))
			p.store(to, p.add(p.load(to), p.load(at(x))))
			advance(4, index)
			advance(p.stride(), x)
		})
	})
}

// prefetch asks for the part of a factor that lies ahead in a direction. A large tree's factors are
// not in any cache.
func (p *pass) prefetch(entry operand.Mem, direction int) {
	const distance = 3072
	if p.offset == 0 && !p.fetched {
		build.PREFETCHT0(entry.Offset(direction * distance))
	}
}

// prefetchNear is prefetch for what is read more slowly.
func (p *pass) prefetchNear(entry operand.Mem, direction int) {
	const distance = 1024
	if p.offset == 0 && !p.fetched {
		build.PREFETCHT0(entry.Offset(direction * distance))
	}
}

// extent returns start[j+1] − start[j], given the place of start[j].
func extent(start operand.Mem) reg.Register {
	first, count := int32At(start), int32At(start.Offset(4))
	build.SUBQ(first, count)
	return count
}

func nth(name string, j reg.Register, size uint8) operand.Mem {
	return operand.Mem{Base: base(name), Index: j, Scale: size}
}

func address(m operand.Mem) reg.Register {
	r := build.GP64()
	build.LEAQ(m, r)
	return r
}

// walk visits count entries of a sparse vector, forwards or backwards, with their variables' places in an
// array. It moves index and the pointers to the entries along; going backwards, they point behind the next
// entry. With one lane, four consecutive variables are visited at once, by a pass of that width.
func (p *pass) walk(count, index, array reg.Register, entries []reg.Register, direction int, visit func(q *pass, place operand.Mem)) {
	take := func(q *pass, n int) {
		move := func() {
			advance(4*n*direction, index)
			advance(p.stride()*n*direction, entries...)
		}
		if direction < 0 {
			move()
		}
		visit(q, p.indexed(array, at(index)))
		if direction > 0 {
			move()
		}
	}
	if p.lanes == 1 {
		const scattered = 8 // the entries that go singly once four were not consecutive
		again, singly, rest := newLabel(), newLabel(), newLabel()
		four, gaps := at(index).Offset(min(0, 16*direction)), build.GP64()
		build.Label(string(again))
		build.CMPQ(count, operand.I8(scattered))
		build.JL(rest)
		for _, k := range []int{4, 0} { // two differences of neighbours in each word
			build.MOVQ(four.Offset(k+4), gaps)
			build.SUBQ(four.Offset(k), gaps)
			build.CMPQ(gaps, wordOf(1<<32|1))
			build.JNE(singly)
		}
		take(&pass{variant: variant{lanes: 1, width: 4}}, 4)
		build.SUBQ(operand.I8(4), count)
		build.JMP(again)
		build.Label(string(singly))
		for k := range scattered {
			p.fetched = k > 0
			take(p, 1)
		}
		p.fetched = false
		build.SUBQ(operand.I8(scattered), count)
		build.JMP(again)
		build.Label(string(rest))
	}
	repeat(count, func() { take(p, 1) })
}

func (p *pass) forward() {
	start, columns, index, entry, x := base("start"), length("start"), base("index"), base("factor"), base("x")
	build.DECQ(columns)
	repeat(columns, func() {
		own := p.indexed(x, at(index))
		p.prefetchNear(at(index), 1)
		p.prefetchNear(own, 1)
		solved := p.spread(p.mul(p.load(own), p.load(at(entry))))
		p.store(own, p.view(solved))
		advance(4, index)
		advance(p.stride(), entry)
		count := extent(at(start))
		build.DECQ(count)
		p.walk(count, index, x, []reg.Register{entry}, 1, func(q *pass, place operand.Mem) {
			p.prefetch(at(entry), 1)
			q.store(place, subProduct(q.load(place), q.view(solved), q.load(at(entry))))
		})
		advance(4, start)
	})
}

// backward reads the factor from its last entry to its first, which the processor can foresee.
func (p *pass) backward() {
	columns, x := length("start"), base("x")
	build.DECQ(columns)
	start := address(nth("start", columns, 4))
	end := int32At(at(start))
	index := address(nth("index", end, 4))
	entry := p.element(base("factor"), end)
	repeat(columns, func() {
		advance(-4, start)
		count := extent(at(start))
		build.DECQ(count)
		// Two sums take turns, so that neither waits for its last term. A third takes the fours of one lane.
		sum, second := p.zero(), p.zero()
		var fours vector
		if p.lanes == 1 {
			fours = (&pass{variant: variant{lanes: 1, width: 4}}).zero()
		}
		p.walk(count, index, x, []reg.Register{entry}, -1, func(q *pass, place operand.Mem) {
			p.prefetch(at(entry), -1)
			term, factor := q.load(at(entry)), q.load(place)
			if q != p {
				addProduct(fours, term, factor)
				return
			}
			build.VFMADD213PD(sum, factor, term)
			build.VMOVAPD(second, sum)
			build.VMOVAPD(term, second)
		})
		advance(-4, index)
		advance(-p.stride(), entry)
		own := p.indexed(x, at(index))
		p.prefetchNear(at(index), -1)
		p.prefetchNear(own, -1)
		if p.lanes == 1 {
			second = p.add(second, p.collect(fours))
		}
		p.store(own, subProduct(p.load(own), p.add(sum, second), p.load(at(entry))))
	})
}

// addMul adds to the sizes too, if asked.
func (p *pass) addMul(sized bool) {
	rows, start, index, value, x, y := base("rows"), base("start"), base("index"), base("value"), base("x"), base("y")
	slots := base("slots")
	var size reg.Register
	var magnitude, sizes vector
	if sized {
		size, magnitude = base("size"), p.magnitude()
	}
	repeat(length("rows"), func() {
		i := p.indexed(x, at(rows))
		in := func(array reg.Register, place operand.Mem) operand.Mem {
			place.Base = array
			return place
		}
		own, sum := p.load(i), p.load(in(y, i))
		if sized {
			sizes = p.load(in(size, i))
		}
		count := extent(at(start))
		repeat(count, func() {
			entry := p.indexed(value, at(slots))
			j, v := p.indexed(x, at(index)), p.load(entry)
			p.prefetch(entry, 1)
			inward, outward := p.mul(v, p.load(j)), p.mul(v, own)
			build.VADDPD(inward, sum, sum)
			p.store(in(y, j), p.add(p.load(in(y, j)), outward))
			if sized {
				build.VADDPD(p.and(inward, magnitude), sizes, sizes)
				p.store(in(size, j), p.add(p.load(in(size, j)), p.and(outward, magnitude)))
			}
			advance(4, index, slots)
		})
		p.store(in(y, i), sum)
		if sized {
			p.store(in(size, i), sizes)
		}
		advance(4, rows, start)
	})
}

// fold takes 8 lanes, and four elements at a time.
func fold() {
	build.TEXT("foldAVX2", build.NOSPLIT, "func(sums, x []float64, weight [8]float64)")
	build.Pragma("noescape")
	p := &pass{variant: variant{lanes: 8, width: 4}}
	sums, x, weight, fours := base("sums"), base("x"), addressOf(build.Param("weight")), length("sums")
	low, high := p.load(weight), p.load(weight.Offset(32))
	build.SHRQ(operand.U8(2), fours)
	repeat(fours, func() {
		var halves [4]vector
		for k := range halves {
			halves[k] = addProduct(p.mul(low, p.load(at(x))), high, p.load(at(x).Offset(32)))
			advance(p.stride(), x)
		}
		first, second, lower, upper := p.register(), p.register(), p.register(), p.register()
		build.VHADDPD(halves[1], halves[0], first)
		build.VHADDPD(halves[3], halves[2], second)
		build.VPERM2F128(operand.U8(0x20), second, first, lower)
		build.VPERM2F128(operand.U8(0x31), second, first, upper)
		p.store(at(sums), p.add(lower, upper))
		advance(32, sums)
	})
	build.VZEROUPPER()
	build.RET()
}

func prefetch() {
	build.TEXT("prefetch", build.NOSPLIT, "func(start uintptr, bytes int)")
	line, count := integer("start"), integer("bytes")
	build.ADDQ(operand.I8(63), count)
	build.SHRQ(operand.U8(6), count)
	repeat(count, func() {
		build.PREFETCHT0(at(line))
		advance(64, line)
	})
	build.RET()
}
