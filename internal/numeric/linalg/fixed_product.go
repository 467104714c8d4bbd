package linalg

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg/kernel"
	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Mul sets dst[k] = A·src[k], for complex vectors, on the terms of Matrix.Mul.
func (a *FixedMatrix) Mul(threads int, dst, src []vector.Vector) {
	checkBatch(vector.Complex, dst, a.rows, src, a.cols)
	a.multiply(threads, &a.forward, dst, src)
}

// MulAdjoint sets dst[k] = Aᴴ·src[k].
func (a *FixedMatrix) MulAdjoint(threads int, dst, src []vector.Vector) {
	checkBatch(vector.Complex, dst, a.cols, src, a.rows)
	a.multiply(threads, &a.adjoint, dst, src)
}

// fixedProduct is the state of one call of multiply, kept for the next.
type fixedProduct struct {
	*FixedMatrix
	m        *panels
	dst, src []vector.Vector
	bands    int // in a task
	count    int // of columns, with those that fill the last group
	// The operand and its scales are by block, and then by column. A scale is in units of its column's.
	operand []int16
	scales  []float32
	units   [maxColumns]float64
	sums    [][]float32 // of each worker

	roundTask, bandTask func(worker, index int)
}

// A task takes up to mostBands, while that leaves tasksPerThread. It then delivers in longer runs, and rereads the operand from a nearer cache.
const mostBands, tasksPerThread = 16, 4

func (a *FixedMatrix) multiply(threads int, m *panels, dst, src []vector.Vector) {
	p := a.products.Get()
	if p.FixedMatrix == nil {
		p.FixedMatrix, p.roundTask, p.bandTask = a, p.round, p.multiplyBands
	}
	for len(p.sums) < max(threads, 1) {
		p.sums = append(p.sums, allocate[float32](mostBands*maxColumns*2*kernel.Lanes))
	}
	p.bands = min(ceilDiv(len(m.scales)/m.blocks, tasksPerThread*max(threads, 1)), mostBands)
	for passes := ceilDiv(len(src), maxColumns); passes > 0; passes-- {
		n := ceilDiv(len(src), passes)
		p.m, p.count = m, roundUp(n, kernel.FixedGroup)
		p.dst, p.src, dst, src = dst[:n], src[:n], dst[n:], src[n:]
		if lines := m.blocks * p.count; lines > len(p.scales) {
			p.operand, p.scales = allocateWords(lines*kernel.Line), make([]float32, lines)
		}
		parallel.For(threads, n, p.roundTask)
		parallel.For(threads, ceilDiv(p.dst[0].Len(), p.bands*kernel.Lanes), p.bandTask)
	}
	p.dst, p.src = nil, nil
	a.products.Put(p)
}

// round gives each block of a vector its own scale.
func (p *fixedProduct) round(_, column int) {
	v := p.src[column]
	exponent := exponentOf(maxAbs(p.set, v))
	p.units[column] = math.Ldexp(1, exponent+p.exponent)
	unit := math.Ldexp(1, -exponent)
	for block := range p.m.blocks {
		part, at := v.Slice(block*side, min((block+1)*side, v.Len())), block*p.count+column
		if part.Len() < side {
			padded := vector.New(side, vector.Complex)
			simd.Copy(padded, part)
			part = padded
		}
		const least = 1e-30 // keeps the scale of a block of zeros within single precision
		step := max(unit*max(p.set.MaxAbs(part.Re), p.set.MaxAbs(part.Im)), least) / largestPart
		p.kernels.Round(p.operand[at*kernel.Line:], part.Re, unit/step)
		p.kernels.Round(p.operand[at*kernel.Line+side:], part.Im, unit/step)
		p.scales[at] = float32(step)
	}
}

func (p *fixedProduct) multiplyBands(worker, task int) {
	first, size := task*p.bands, p.count*2*kernel.Lanes
	count := min(p.bands, ceilDiv(p.dst[0].Len(), kernel.Lanes)-first)
	sums := p.sums[worker][:count*size]
	clear(sums)
	for block := range p.m.blocks {
		for k := range count {
			panel, scale := p.m.at(first+k, block)
			p.kernels.Multiply(sums[k*size:], panel, p.operand[block*p.count*kernel.Line:], p.scales[block*p.count:][:p.count], scale)
		}
	}
	for column, dst := range p.dst {
		for k := range count {
			p.deliver(dst, first+k, sums[k*size+column*2*kernel.Lanes:], p.units[column])
		}
	}
}
