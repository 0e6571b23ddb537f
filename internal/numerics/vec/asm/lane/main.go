// Command lane writes the kernels of package lane. Run it with go generate there. The plain twins in
// that package say what each kernel computes.
package main

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// variant is a number of lanes, and how many of them one register holds. A kernel whose registers are
// too narrow runs once for each part of the lanes. Dense and element-wise kernels put several elements
// into a register that is wider than the lanes.
type variant struct {
	name         string
	lanes, width int
}

var variants = []variant{{"One", 1, 1}, {"Two", 2, 2}, {"Four", 4, 4}, {"AVX2", 8, 4}, {"AVX512", 8, 8}}

func main() {
	build.ConstraintExpr("!purego")
	for _, v := range variants {
		sparseKernels(v)
		frontKernels(v)
		leafKernels(v)
	}
	for lanes := 1; lanes <= 8; lanes *= 2 {
		for _, v := range [...]variant{{fmt.Sprint(lanes, "AVX2"), lanes, 4}, {fmt.Sprint(lanes, "AVX512"), lanes, 8}} {
			denseKernels(v)
			residualKernels(v)
			barrierKernels(v)
			vectorKernels(v)
		}
	}
	fold()
	prefetch()
	build.Generate()
}

type vector = reg.Register

// pass is a kernel's run over the lanes that start offset bytes into each element.
type pass struct {
	variant
	offset  int
	fetched bool // what lies ahead has just been asked for
}

func (v variant) kernel(name, signature string, body func(*pass)) {
	build.TEXT(name+v.name, build.NOSPLIT, "func"+signature)
	build.Pragma("noescape")
	for first := 0; first < v.lanes; first += v.width {
		body(&pass{variant: v, offset: 8 * first})
	}
	build.VZEROUPPER()
	build.RET()
}

func (p *pass) stride() int { return 8 * p.lanes }

func (p *pass) register() vector {
	switch p.width {
	case 8:
		return build.ZMM()
	case 4:
		return build.YMM()
	default:
		return build.XMM()
	}
}

func (p *pass) load(from operand.Mem) vector {
	r := p.register()
	if p.width == 1 {
		build.VMOVDDUP(from, r)
	} else {
		build.VMOVUPD(from.Offset(p.offset), r)
	}
	return r
}

func (p *pass) store(to operand.Mem, r vector) {
	if p.width == 1 {
		build.VMOVSD(r, to)
	} else {
		build.VMOVUPD(r, to.Offset(p.offset))
	}
}

func (p *pass) broadcast(from operand.Mem) vector {
	r := p.register()
	if p.width <= 2 {
		build.VMOVDDUP(from, r)
	} else {
		build.VBROADCASTSD(from, r)
	}
	return r
}

// scalar returns a parameter in every lane.
func (p *pass) scalar(name string) vector {
	parameter, err := build.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return p.broadcast(parameter.Addr)
}

var constants = map[uint64]operand.Mem{}

func wordOf(word uint64) operand.Mem {
	if _, known := constants[word]; !known {
		constants[word] = build.ConstData(fmt.Sprintf("x%x", word), operand.U64(word))
	}
	return constants[word]
}

func (p *pass) constant(value float64) vector { return p.broadcast(wordOf(math.Float64bits(value))) }

// magnitude returns the mask with which VANDPD drops the sign.
func (p *pass) magnitude() vector { return p.broadcast(wordOf(math.MaxInt64)) }

func (p *pass) zero() vector {
	r := p.register()
	build.VXORPD(r, r, r)
	return r
}

// spread makes a number of one lane fit for passes of width 4 too, which take it through view.
func (p *pass) spread(r vector) vector {
	if p.lanes > 1 {
		return r
	}
	wide := build.YMM()
	build.VBROADCASTSD(r, wide)
	return wide
}

func (p *pass) view(r vector) vector {
	if p.width == 1 {
		return r.(reg.VecVirtual).AsX()
	}
	return r
}

// collect adds up the four parts of a spread sum.
func (p *pass) collect(r vector) vector {
	upper := build.XMM()
	build.VEXTRACTF128(operand.U8(1), r, upper)
	pair := p.add(p.view(r), upper)
	build.VPERMILPD(operand.U8(1), pair, upper)
	return p.add(pair, upper)
}

func (p *pass) apply(instruction func(...operand.Op), a, b vector) vector {
	r := p.register()
	instruction(b, a, r)
	return r
}

func (p *pass) add(a, b vector) vector   { return p.apply(build.VADDPD, a, b) }
func (p *pass) sub(a, b vector) vector   { return p.apply(build.VSUBPD, a, b) }
func (p *pass) mul(a, b vector) vector   { return p.apply(build.VMULPD, a, b) }
func (p *pass) div(a, b vector) vector   { return p.apply(build.VDIVPD, a, b) }
func (p *pass) and(a, b vector) vector   { return p.apply(build.VANDPD, a, b) }
func (p *pass) most(a, b vector) vector  { return p.apply(build.VMAXPD, a, b) }
func (p *pass) least(a, b vector) vector { return p.apply(build.VMINPD, a, b) }

// addProduct adds a·b to sum, in place.
func addProduct(sum, a, b vector) vector {
	build.VFMADD231PD(a, b, sum)
	return sum
}

// subProduct takes a·b from sum, in place.
func subProduct(sum, a, b vector) vector {
	build.VFNMADD231PD(a, b, sum)
	return sum
}

func at(pointer reg.Register) operand.Mem { return operand.Mem{Base: pointer} }

func base(name string) reg.Register    { return build.Load(build.Param(name).Base(), build.GP64()) }
func length(name string) reg.Register  { return build.Load(build.Param(name).Len(), build.GP64()) }
func integer(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// addressOf returns the address of a parameter or result that is an array.
func addressOf(array gotypes.Component) operand.Mem {
	first, err := array.Index(0).Resolve()
	if err != nil {
		panic(err)
	}
	return at(address(first.Addr))
}

func int32At(from operand.Mem) reg.Register {
	r := build.GP64()
	build.MOVLQSX(from, r)
	return r
}

// element turns the index i into the address of that element of an array, in place.
func (p *pass) element(array, i reg.Register) reg.Register {
	build.SHLQ(operand.U8(bits.TrailingZeros(uint(p.stride()))), i)
	build.ADDQ(array, i)
	return i
}

// indexed returns the element of an array whose int32 index is in memory.
func (p *pass) indexed(array reg.Register, index operand.Mem) operand.Mem {
	i := int32At(index)
	if p.lanes > 1 {
		build.SHLQ(operand.U8(bits.TrailingZeros(uint(p.lanes))), i)
	}
	return operand.Mem{Base: array, Index: i, Scale: 8}
}

func advance(bytes int, pointers ...reg.Register) {
	for _, pointer := range pointers {
		build.ADDQ(operand.I8(bytes), pointer)
	}
}

var labels int

func newLabel() operand.LabelRef {
	labels++
	return operand.LabelRef(fmt.Sprintf("l%d", labels))
}

// repeat runs body count times, and uses count up.
func repeat(count reg.Register, body func()) {
	again, done := newLabel(), newLabel()
	build.TESTQ(count, count)
	build.JLE(done)
	build.Label(string(again))
	body()
	build.DECQ(count)
	build.JNZ(again)
	build.Label(string(done))
}
