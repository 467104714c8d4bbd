package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	gatherSignature  = "func(dst, src []float64, stride, count int)"
	scatterSignature = "func(dst []float64, stride int, src []float64, order []int32, scale float64)"
)

// ordered returns the address of point order[i] of src.
func (e emitter) ordered(src, order reg.Register, i int) operand.Mem {
	offset := e.GP64()
	e.MOVLQSX(at(order, 4*i), offset)
	e.IMUL3Q(operand.U32(pointBytes), offset, offset)
	return indexed(src, offset, 1)
}

// prefetchRow fetches lanes some rows down, since hardware prefetchers stop at a page's end.
func (e emitter) prefetchRow(row, stride reg.Register) {
	for offset := 0; offset < toIm; offset += cacheLine {
		e.PREFETCHT0(indexed(row, stride, 8).Offset(offset))
	}
}

func (e emitter) gatherColumns() {
	e.begin("gatherColumns", gatherSignature)
	dst, src, stride := e.base("dst"), e.base("src"), e.byteStride("stride")
	e.repeat("points", e.integer("count"), 1, func() {
		e.prefetchRow(src, stride)
		for offset := 0; offset < toIm; offset += e.bytes {
			e.store(e.load(at(src, offset)), at(dst, offset))
		}
		e.ADDQ(stride, src)
		e.advance(dst, pointBytes)
	})
	e.end()
}

func (e emitter) scatterColumns() {
	e.begin("scatterColumns", scatterSignature)
	dst, stride, src, order, scale := e.base("dst"), e.byteStride("stride"), e.base("src"), e.base("order"), e.scale()
	e.repeat("points", e.length("order"), 1, func() {
		e.prefetchRow(dst, stride)
		from := e.ordered(src, order, 0)
		for offset := 0; offset < toIm; offset += e.bytes {
			e.store(e.mul(scale, from.Offset(offset)), at(dst, offset))
		}
		e.ADDQ(stride, dst)
		e.advance(order, 4)
	})
	e.end()
}

func (e emitter) gatherRows() {
	e.begin("gatherRows", gatherSignature)
	dst, src, stride := e.base("dst"), e.base("src"), e.byteStride("stride")
	e.repeat("points", e.integer("count"), e.lanes(), func() {
		row := e.clone(src)
		for offset := 0; offset < toIm; offset += e.bytes {
			square := make([]vec, e.lanes())
			for i := range square {
				square[i] = e.load(at(row, 0))
				e.ADDQ(stride, row)
			}
			for i, column := range e.transposed(square) {
				e.store(column, at(dst, i*pointBytes+offset))
			}
		}
		e.advance(src, e.bytes)
		e.advance(dst, e.lanes()*pointBytes)
	})
	e.end()
}

func (e emitter) scatterRows() {
	e.begin("scatterRows", scatterSignature)
	dst, stride, src, scale := e.base("dst"), e.byteStride("stride"), e.base("src"), e.scale()
	// Rows a power of two apart share a cache set, so only a few are written at a time.
	e.times("rows", fftLanes/e.lanes(), func() {
		corner, order := e.clone(dst), e.base("order")
		e.repeat("points", e.length("order"), e.lanes(), func() {
			square := make([]vec, e.lanes())
			for i := range square {
				square[i] = e.mul(scale, e.ordered(src, order, i))
			}
			row := e.clone(corner)
			for _, column := range e.transposed(square) {
				e.store(column, at(row, 0))
				e.ADDQ(stride, row)
			}
			e.advance(corner, e.bytes)
			e.advance(order, 4*e.lanes())
		})
		e.LEAQ(indexed(dst, stride, e.lanes()), dst)
		e.advance(src, e.bytes)
	})
	e.end()
}

func (e emitter) modulate() {
	e.begin("modulate", "func(dst, src []float64, order []int32, factors []complex128)")
	dst, src, order, factors := e.base("dst"), e.base("src"), e.base("order"), e.base("factors")
	e.repeat("points", e.length("factors"), 1, func() {
		from, factor := e.ordered(src, order, 0), e.broadcastNumber(at(factors, 0))
		for offset := 0; offset < toIm; offset += e.bytes {
			e.storeNumber(e.product(e.loadNumber(from.Offset(offset)), factor), at(dst, offset))
		}
		e.advance(dst, pointBytes)
		e.advance(order, 4)
		e.advance(factors, 16)
	})
	e.end()
}

func (e emitter) twiddle() {
	e.begin("twiddle", "func(data, byLane []float64, factors []complex128)")
	data, byLane, factors := e.base("data"), e.base("byLane"), e.base("factors")
	e.repeat("points", e.length("factors"), 1, func() {
		factor := e.broadcastNumber(at(factors, 0))
		for offset := 0; offset < toIm; offset += e.bytes {
			twiddle := e.product(e.loadNumber(at(byLane, offset)), factor)
			e.storeNumber(e.product(e.loadNumber(at(data, offset)), twiddle), at(data, offset))
		}
		e.advance(data, pointBytes)
		e.advance(byLane, pointBytes)
		e.advance(factors, 16)
	})
	e.end()
}
