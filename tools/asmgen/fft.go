package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These mirror package fft, whose Go twins say what each function computes.
const (
	fftLanes   = 16
	toIm       = 8 * fftLanes
	pointBytes = 2 * toIm
)

// number is a vector of complex numbers.
type number struct{ re, im vec }

func fftKernels(e emitter) {
	e.butterflies(2, (*butterfly).radix2)
	e.butterflies(4, (*butterfly).radix4)
	for _, radix := range []int{3, 5, 7, 11, 13} {
		e.butterflies(radix, (*butterfly).odd)
	}
	e.gatherColumns()
	e.scatterColumns()
	e.gatherRows()
	e.scatterRows()
	e.modulate()
	e.twiddle()
}

func (e emitter) loadNumber(m operand.Mem) number { return number{e.load(m), e.load(m.Offset(toIm))} }

func (e emitter) storeNumber(z number, m operand.Mem) {
	e.store(z.re, m)
	e.store(z.im, m.Offset(toIm))
}

func (e emitter) broadcastNumber(m operand.Mem) number {
	return number{e.broadcast(m), e.broadcast(m.Offset(8))}
}

func (e emitter) product(z, w number) number {
	re := e.mul(z.re, w.re)
	e.VFNMADD231PD(z.im, w.im, re)
	im := e.mul(z.re, w.im)
	e.addProduct(im, z.im, w.re)
	return number{re, im}
}

// sumAndDifference returns a + b and a − b.
func (e emitter) sumAndDifference(a, b number) (number, number) {
	sumRe, differenceRe := e.add(a.re, b.re), e.sub(a.re, b.re)
	return number{sumRe, e.add(a.im, b.im)}, number{differenceRe, e.sub(a.im, b.im)}
}

// quarterTurns returns a − ib and a + ib.
func (e emitter) quarterTurns(a, b number) (number, number) {
	minusRe, plusRe := e.add(a.re, b.im), e.sub(a.re, b.im)
	return number{minusRe, e.sub(a.im, b.re)}, number{plusRe, e.add(a.im, b.re)}
}

// butterfly is one small transform, of one vector of lanes.
type butterfly struct {
	emitter
	radix          int
	quads          []reg.Register // the addresses of every fourth point
	stride, triple reg.Register
	twiddles       reg.Register // nil in the last stage
	roots, spill   reg.Register
}

func (b *butterfly) address(q int) operand.Mem { return strided(b.quads[q/4], b.stride, b.triple, q%4) }

func (b *butterfly) input(q int) number { return b.loadNumber(b.address(q)) }

func (b *butterfly) output(q int, z number) {
	if q > 0 && b.twiddles != nil {
		z = b.product(z, b.broadcastNumber(at(b.twiddles, 16*(q-1))))
	}
	b.storeNumber(z, b.address(q))
}

func (e emitter) butterflies(radix int, transform func(*butterfly)) {
	e.begin(fmt.Sprint("radix", radix), "func(data []float64, span int, twiddles, roots []complex128, spill []float64)")
	data, left, span := e.base("data"), e.length("data"), e.integer("span")
	b := &butterfly{emitter: e, radix: radix, stride: e.GP64()}
	e.IMUL3Q(operand.U32(pointBytes), span, b.stride)
	b.triple = e.triple(b.stride)
	if radix%2 == 1 {
		b.roots, b.spill = e.base("roots"), e.base("spill")
	}
	point := func(label string) {
		e.times(label, fftLanes/e.lanes(), func() {
			b.quads = []reg.Register{data}
			for 4*len(b.quads) < radix {
				quad := e.GP64()
				e.LEAQ(indexed(b.quads[len(b.quads)-1], b.stride, 4), quad)
				b.quads = append(b.quads, quad)
			}
			transform(b)
			e.advance(data, e.bytes)
		})
		e.advance(data, toIm)
	}

	e.CMPQ(span, operand.I32(1))
	e.JNE(operand.LabelRef("blocks"))
	e.repeat("last", left, radix*pointBytes/8, func() {
		point("last_lanes")
		e.advance(data, (radix-1)*pointBytes)
	})
	e.end()

	e.Label("blocks")
	b.twiddles = e.base("twiddles")
	e.repeat("points", e.integer("span"), 1, func() {
		point("lanes")
		e.advance(b.twiddles, 16*(radix-1))
		e.advance(left, -radix*pointBytes/8)
	})
	skip := e.GP64()
	e.IMUL3Q(operand.U32(radix-1), b.stride, skip)
	e.ADDQ(skip, data)
	e.TESTQ(left, left)
	e.JG(operand.LabelRef("blocks"))
	e.end()
}

func (b *butterfly) radix2() {
	sum, difference := b.sumAndDifference(b.input(0), b.input(1))
	b.output(0, sum)
	b.output(1, difference)
}

func (b *butterfly) radix4() {
	evenSum, evenDifference := b.sumAndDifference(b.input(0), b.input(2))
	oddSum, oddDifference := b.sumAndDifference(b.input(1), b.input(3))
	y0, y2 := b.sumAndDifference(evenSum, oddSum)
	b.output(0, y0)
	b.output(2, y2)
	y1, y3 := b.quarterTurns(evenDifference, oddDifference)
	b.output(1, y1)
	b.output(3, y3)
}

// odd pairs each input with its mirror image, which makes the coefficients real.
func (b *butterfly) odd() {
	const temporaries = 8
	spills := 0
	keep := func(z number) [2]operand.Op {
		if 2*b.radix+temporaries <= b.registers {
			return [2]operand.Op{z.re, z.im}
		}
		m := at(b.spill, spills*pointBytes)
		spills++
		b.storeNumber(z, m)
		return [2]operand.Op{m, m.Offset(toIm)}
	}
	half := b.radix / 2
	total := b.input(0)
	first := keep(total)
	sums, differences := make([][2]operand.Op, half+1), make([][2]operand.Op, half+1)
	for j := 1; j <= half; j++ {
		sum, difference := b.sumAndDifference(b.input(j), b.input(b.radix-j))
		sums[j], differences[j] = keep(sum), keep(difference)
		total = number{b.add(total.re, sum.re), b.add(total.im, sum.im)}
	}
	b.output(0, total)

	for q := 1; q <= half; q++ {
		even, odd := number{b.load(first[0]), b.load(first[1])}, number{b.zero(), b.zero()}
		for j := 1; j <= half; j++ {
			root := b.broadcastNumber(at(b.roots, 16*(j*q%b.radix)))
			b.addProduct(even.re, root.re, sums[j][0])
			b.addProduct(even.im, root.re, sums[j][1])
			b.addProduct(odd.re, root.im, differences[j][0])
			b.addProduct(odd.im, root.im, differences[j][1])
		}
		mirror, y := b.quarterTurns(even, odd)
		b.output(q, y)
		b.output(b.radix-q, mirror)
	}
}
