package main

import (
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const cacheLine = 64

// target is an x86 vector extension.
type target struct {
	file, suffix string
	bytes        int // in a vector
	registers    int
}

var (
	avx512 = target{file: "avx512", suffix: "AVX512", bytes: 64, registers: 32}
	avx2   = target{file: "avx2", suffix: "AVX2", bytes: 32, registers: 16}
)

type vec = reg.VecVirtual

// emitter writes instructions for one target and one element type.
type emitter struct {
	*build.Context
	target
	size int // bytes in an element
}

func (e emitter) lanes() int { return e.bytes / e.size }

// begin starts a function. T in the signature stands for the element type.
func (e emitter) begin(name, signature string) {
	element := "float64"
	if e.size == 4 {
		element = "float32"
	}
	e.Function(name + e.suffix)
	e.Attributes(attr.NOSPLIT)
	e.Pragma("noescape")
	e.SignatureExpr(strings.ReplaceAll(signature, "[]T", "[]"+element))
}

func (e emitter) end() {
	e.VZEROUPPER()
	e.RET()
}

func (e emitter) integer(name string) reg.Register { return e.Load(e.Param(name), e.GP64()) }
func (e emitter) base(name string) reg.Register    { return e.Load(e.Param(name).Base(), e.GP64()) }
func (e emitter) length(name string) reg.Register  { return e.Load(e.Param(name).Len(), e.GP64()) }

// byteStride loads a parameter that counts elements, as a count of bytes.
func (e emitter) byteStride(name string) reg.Register {
	stride := e.integer(name)
	e.IMUL3Q(operand.U32(e.size), stride, stride)
	return stride
}

// scale broadcasts the float64 parameter of that name.
func (e emitter) scale() vec {
	v := e.vector()
	e.VBROADCASTSD(e.Load(e.Param("scale"), e.XMM()), v)
	return v
}

func (e emitter) clone(r reg.Register) reg.Register {
	other := e.GP64()
	e.MOVQ(r, other)
	return other
}

func (e emitter) advance(r reg.Register, by int) { e.ADDQ(operand.I32(by), r) }

func at(base reg.Register, offset int) operand.Mem { return operand.Mem{Base: base, Disp: offset} }

func indexed(base, index reg.Register, scale int) operand.Mem {
	return operand.Mem{Base: base, Index: index, Scale: uint8(scale)}
}

// strided returns base + i·stride for i < 4, given triple = 3·stride.
func strided(base, stride, triple reg.Register, i int) operand.Mem {
	return [...]operand.Mem{at(base, 0), indexed(base, stride, 1), indexed(base, stride, 2), indexed(base, triple, 1)}[i]
}

func (e emitter) triple(stride reg.Register) reg.Register {
	triple := e.GP64()
	e.LEAQ(indexed(stride, stride, 2), triple)
	return triple
}

// repeat runs body while counter is at least step, taking step from it each time.
func (e emitter) repeat(label string, counter reg.Register, step int, body func()) {
	e.CMPQ(counter, operand.I32(step))
	e.JL(operand.LabelRef(label + "_done"))
	e.Label(label)
	body()
	e.SUBQ(operand.I32(step), counter)
	e.CMPQ(counter, operand.I32(step))
	e.JGE(operand.LabelRef(label))
	e.Label(label + "_done")
}

// times runs body a fixed number of times.
func (e emitter) times(label string, count int, body func()) {
	counter := e.GP64()
	e.MOVQ(operand.U32(count), counter)
	e.Label(label)
	body()
	e.DECQ(counter)
	e.JNZ(operand.LabelRef(label))
}

func (e emitter) vector() vec {
	if e.bytes == 64 {
		return e.ZMM()
	}
	return e.YMM()
}

type instruction = func(...operand.Op)

func (e emitter) pick(double, single instruction) instruction {
	if e.size == 4 {
		return single
	}
	return double
}

// result emits an instruction into a new register.
func (e emitter) result(emit instruction, operands ...operand.Op) vec {
	v := e.vector()
	emit(append(operands, v)...)
	return v
}

func (e emitter) zero() vec {
	v := e.vector()
	e.VXORPS(v, v, v)
	return v
}

func (e emitter) load(from operand.Op) vec    { return e.result(e.VMOVUPS, from) }
func (e emitter) store(v vec, to operand.Mem) { e.VMOVUPS(v, to) }
func (e emitter) broadcast(from operand.Mem) vec {
	return e.result(e.pick(e.VBROADCASTSD, e.VBROADCASTSS), from)
}
func (e emitter) add(a vec, b operand.Op) vec { return e.result(e.pick(e.VADDPD, e.VADDPS), b, a) }
func (e emitter) sub(a vec, b operand.Op) vec { return e.result(e.pick(e.VSUBPD, e.VSUBPS), b, a) }
func (e emitter) mul(a vec, b operand.Op) vec { return e.result(e.pick(e.VMULPD, e.VMULPS), b, a) }

// addProduct adds a·b to sum.
func (e emitter) addProduct(sum, a vec, b operand.Op) {
	e.pick(e.VFMADD231PD, e.VFMADD231PS)(b, a, sum)
}

// transposed returns the columns of a square of vectors: first within 128-bit lanes, then across them.
func (e emitter) transposed(rows []vec) []vec {
	perLane := 16 / e.size
	var squares [][]vec
	for i := 0; i < len(rows); i += perLane {
		squares = append(squares, e.transposedInLanes(rows[i:i+perLane]))
	}
	columns := make([]vec, len(rows))
	for c := range perLane {
		var parts []vec
		for _, square := range squares {
			parts = append(parts, square[c])
		}
		for lane, column := range e.transposedLanes(parts) {
			columns[lane*perLane+c] = column
		}
	}
	return columns
}

func (e emitter) transposedInLanes(r []vec) []vec {
	pairs := func(a, b vec) []vec { return []vec{e.result(e.VUNPCKLPD, b, a), e.result(e.VUNPCKHPD, b, a)} }
	if e.size == 8 {
		return pairs(r[0], r[1])
	}
	low0, high0 := e.result(e.VUNPCKLPS, r[1], r[0]), e.result(e.VUNPCKHPS, r[1], r[0])
	low1, high1 := e.result(e.VUNPCKLPS, r[3], r[2]), e.result(e.VUNPCKHPS, r[3], r[2])
	return append(pairs(low0, low1), pairs(high0, high1)...)
}

func (e emitter) transposedLanes(r []vec) []vec {
	if e.bytes == 32 {
		low, high := e.vector(), e.vector()
		e.VPERM2F128(operand.U8(0x20), r[1], r[0], low)
		e.VPERM2F128(operand.U8(0x31), r[1], r[0], high)
		return []vec{low, high}
	}
	split := func(a, b vec) (even, odd vec) {
		return e.result(e.VSHUFF64X2, operand.U8(0x88), b, a), e.result(e.VSHUFF64X2, operand.U8(0xdd), b, a)
	}
	even0, odd0 := split(r[0], r[1])
	even1, odd1 := split(r[2], r[3])
	lane0, lane2 := split(even0, even1)
	lane1, lane3 := split(odd0, odd1)
	return []vec{lane0, lane1, lane2, lane3}
}

// fold reduces the float64 lanes of v into the first lane of a new register.
func (e emitter) fold(v vec, combine instruction) vec {
	if e.bytes == 64 {
		half := e.YMM()
		e.VEXTRACTF64X4(operand.U8(1), v, half)
		combine(v.AsY(), half, half)
		v = half
	}
	low, high := e.XMM(), e.XMM()
	e.VEXTRACTF128(operand.U8(1), v, low)
	combine(v.AsX(), low, low)
	e.VUNPCKHPD(low, low, high)
	combine(high, low, low)
	return low
}
