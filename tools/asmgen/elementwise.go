package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These mirror package kernel.
const (
	elementwiseStep = 16
	sweepStep       = 8
)

// array is a slice parameter inside an elementwise loop.
type array struct {
	base, index reg.Register
	size        int
}

func (a array) at(i int) operand.Mem { return indexed(a.base, a.index, a.size).Offset(i * a.size) }

// elementwise loops over the length of the first of the named slices, whose elements have the
// given sizes. It calls body with the addresses of each run of so many lanes.
func (e emitter) elementwise(names []string, sizes []int, lanes int, body func(m []operand.Mem)) {
	count, index := e.length(names[0]), e.GP64()
	e.XORQ(index, index)
	arrays := make([]array, len(names))
	for k, name := range names {
		arrays[k] = array{e.base(name), index, sizes[k]}
	}
	e.repeat("loop", count, elementwiseStep, func() {
		for i := 0; i < elementwiseStep; i += lanes {
			addresses := make([]operand.Mem, len(arrays))
			for k, a := range arrays {
				addresses[k] = a.at(i)
			}
			body(addresses)
		}
		e.advance(index, elementwiseStep)
	})
}

func (e emitter) elementwiseKernels() {
	ternary := func(name, a, b, c string, body func(a, b, c operand.Mem)) {
		e.begin(e.typed(name), "func("+a+", "+b+", "+c+" []T)")
		e.elementwise([]string{a, b, c}, []int{e.size, e.size, e.size}, e.lanes(), func(m []operand.Mem) {
			body(m[0], m[1], m[2])
		})
		e.end()
	}
	ternary("add", "dst", "a", "b", func(dst, a, b operand.Mem) { e.store(e.add(e.load(a), b), dst) })
	ternary("combine", "re", "cross", "im", func(re, cross, im operand.Mem) {
		ac, bd := e.load(re), e.load(cross)
		e.store(e.sub(ac, bd), re)
		e.store(e.sub(e.sub(e.load(im), ac), bd), im)
	})
	ternary("conjugate", "re", "im", "sum", func(re, im, sum operand.Mem) {
		negative := e.sub(e.zero(), im)
		e.store(negative, im)
		e.store(e.add(negative, re), sum)
	})
	e.narrow()
	e.widen("widen", false)
	e.widen("widenAdd", true)
}

func (e emitter) narrow() {
	e.begin(e.typed("narrow"), "func(dst []T, src []float64, scale float64)")
	scale := e.scale()
	e.elementwise([]string{"dst", "src"}, []int{e.size, 8}, e.bytes/8, func(m []operand.Mem) {
		v := e.result(e.VMULPD, m[1], scale)
		switch {
		case e.size == 8:
			e.store(v, m[0])
		case e.bytes == 64:
			e.VCVTPD2PS(v, v.AsY())
			e.VMOVUPS(v.AsY(), m[0])
		default:
			e.VCVTPD2PSY(v, v.AsX())
			e.VMOVUPS(v.AsX(), m[0])
		}
	})
	e.end()
}

func (e emitter) widen(name string, accumulate bool) {
	e.begin(e.typed(name), "func(dst []float64, src []T, scale float64)")
	scale := e.scale()
	e.elementwise([]string{"dst", "src"}, []int{8, e.size}, e.bytes/8, func(m []operand.Mem) {
		v := e.result(e.pick(e.VMOVUPS, e.VCVTPS2PD), m[1])
		if accumulate {
			e.VFMADD213PD(m[0], scale, v)
		} else {
			e.VMULPD(scale, v, v)
		}
		e.store(v, m[0])
	})
	e.end()
}

func (e emitter) maxAbs() {
	e.begin("maxAbs", "func(x []float64) float64")
	bits, low, mask := e.GP64(), e.XMM(), e.vector()
	e.MOVQ(operand.U64(1<<63-1), bits)
	e.VMOVQ(bits, low)
	e.VBROADCASTSD(low, mask)
	largest := []vec{e.zero(), e.zero()}
	e.elementwise([]string{"x"}, []int{8}, e.lanes(), func(m []operand.Mem) {
		// Given a NaN, VMAXPD returns its first operand.
		e.VMAXPD(largest[0], e.result(e.VANDPD, m[0], mask), largest[0])
		largest[0], largest[1] = largest[1], largest[0]
	})
	result := e.fold(e.result(e.VMAXPD, largest[0], largest[1]), e.VMAXPD)
	e.VZEROUPPER()
	e.Store(result, e.ReturnIndex(0))
	e.RET()
}

func (e emitter) sweep(name string, dots, axpys bool) {
	e.begin(name, "func(a []float64, stride int, x0, x1, y0, y1 []float64, weights, dots *[4][2]float64)")
	a, stride, count := e.base("a"), e.byteStride("stride"), e.length("x0")
	triple, index := e.triple(stride), e.GP64()
	e.XORQ(index, index)
	var x, y [2]array
	var sums, weights [4][2]vec
	var weightTable reg.Register
	if dots {
		x = [2]array{{e.base("x0"), index, 8}, {e.base("x1"), index, 8}}
		for k := range sums {
			sums[k] = [2]vec{e.zero(), e.zero()}
		}
	}
	if axpys {
		y = [2]array{{e.base("y0"), index, 8}, {e.base("y1"), index, 8}}
		weightTable = e.integer("weights")
	}
	weight := func(k, p int) vec {
		if weights[k][p] != nil {
			return weights[k][p]
		}
		return e.broadcast(at(weightTable, 8*(2*k+p)))
	}
	if axpys && (!dots || e.registers > 16) {
		for k := range weights {
			weights[k] = [2]vec{weight(k, 0), weight(k, 1)}
		}
	}

	rows := func(dots bool) {
		for i := 0; i < sweepStep; i += e.lanes() {
			var xs, ys [2]vec
			for p := range 2 {
				if dots {
					xs[p] = e.load(x[p].at(i))
				}
				if axpys {
					ys[p] = e.load(y[p].at(i))
				}
			}
			for k := range sums {
				column := e.load(strided(a, stride, triple, k).Offset(8 * i))
				for p := range 2 {
					if dots {
						e.addProduct(sums[k][p], column, xs[p])
					}
					if axpys {
						e.addProduct(ys[p], column, weight(k, p))
					}
				}
			}
			if axpys {
				e.store(ys[0], y[0].at(i))
				e.store(ys[1], y[1].at(i))
			}
		}
		e.advance(a, 8*sweepStep)
		e.advance(index, sweepStep)
	}
	if dots && axpys {
		rows(false)
		e.advance(count, -sweepStep)
	}
	e.repeat("loop", count, sweepStep, func() { rows(dots) })
	if dots {
		out := e.integer("dots")
		for k := range sums {
			for p, sum := range sums[k] {
				e.VMOVSD(e.fold(sum, e.VADDPD), at(out, 8*(2*k+p)))
			}
		}
	}
	e.end()
}
