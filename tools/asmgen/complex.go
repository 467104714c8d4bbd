package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// complexMultiplier holds the general registers of the kernel that does all three real products at once.
type complexMultiplier struct {
	multiplier
	cPlane, bPlane reg.Register
}

func (e emitter) multiplyComplex() {
	e.begin(e.typed("multiplyComplex"),
		"func(c []T, stride, cPlane int, a, b []T, bPlane, depth, count int, ahead []T, pace int)")
	m := complexMultiplier{cPlane: e.byteStride("cPlane"), bPlane: e.byteStride("bPlane"), multiplier: multiplier{
		emitter: e, c: e.base("c"), stride: e.byteStride("stride"), b: e.base("b"),
		ahead: e.base("ahead"), pace: e.integer("pace"),
	}}
	count, group := e.integer("count"), e.group()/3

	e.CMPQ(m.pace, operand.I32(cacheLine))
	e.JG(operand.LabelRef("few_columns"))
	e.repeat("many", count, group, func() { m.columns("many", group, 1) })
	e.Label("few_columns")
	lines := 2 * tileVectors * e.bytes / cacheLine
	e.advance(m.pace, lines-1)
	e.SHRQ(operand.U8(1+lines/4), m.pace) // divides by 4 or 8
	for columns := group; columns > 0; columns-- {
		label := fmt.Sprint("columns", columns)
		e.repeat(label, count, columns, func() { m.columns(label, columns, lines) })
	}
	e.end()
}

func (m complexMultiplier) columns(label string, columns, prefetches int) {
	sums := make([][3][tileVectors]vec, columns)
	c := m.clone(m.c)
	for j := range sums {
		for p := range sums[j] {
			for i := range tileVectors {
				sums[j][p][i] = m.zero()
			}
			for offset := 0; offset < tileVectors*m.bytes; offset += cacheLine {
				m.PREFETCHT0(strided(c, m.cPlane, nil, p).Offset(offset))
			}
		}
		m.ADDQ(m.stride, c)
	}

	a, b, terms := m.base("a"), m.clone(m.b), m.integer("depth")
	groupBytes := columns * tileDepth * m.size
	next := m.GP64()
	m.LEAQ(at(m.b, groupBytes), next)
	steps := func(count int) {
		for k := range count {
			for range prefetches {
				m.PREFETCHT1(at(m.ahead, 0))
				m.ADDQ(m.pace, m.ahead)
			}
			m.term(sums, at(a, k*tileVectors*m.bytes), b, k)
		}
		if count > 1 {
			for p := range 2 {
				m.PREFETCHT0(strided(next, m.bPlane, nil, p))
			}
			m.advance(next, count*columns*m.size)
		}
		m.advance(a, count*tileVectors*m.bytes)
		m.advance(b, count*m.size)
	}
	if prefetches == 1 {
		const unroll = 4
		m.repeat(label+"_unrolled", terms, unroll, func() { steps(unroll) })
	}
	m.repeat(label+"_terms", terms, 1, func() { steps(1) })

	for j := range sums {
		for p := range sums[j] {
			for i, sum := range sums[j][p] {
				to := strided(m.c, m.cPlane, nil, p).Offset(i * m.bytes)
				m.store(m.add(sum, to), to)
			}
		}
		m.ADDQ(m.stride, m.c)
	}
	m.advance(m.b, groupBytes)
}

func (m complexMultiplier) term(sums [][3][tileVectors]vec, a operand.Mem, b reg.Register, k int) {
	right := make([][3]vec, len(sums))
	for j := range right {
		for p := range 2 {
			right[j][p] = m.broadcast(strided(b, m.bPlane, nil, p).Offset((j*tileDepth + k) * m.size))
		}
		right[j][2] = m.add(right[j][0], right[j][1])
	}
	for i := range tileVectors {
		products := func(p int, left operand.Op) {
			for j := range sums {
				m.addProduct(sums[j][p][i], right[j][p], left)
			}
		}
		re := m.load(a.Offset(i * m.bytes))
		products(0, re)
		var im operand.Op = a.Offset((tileDepth*tileVectors + i) * m.bytes)
		if m.registers > 16 {
			im = m.load(im)
		}
		products(1, im)
		products(2, m.add(re, im))
	}
}
