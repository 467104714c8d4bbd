package linalg

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg/kernel"
	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/solver/vector"
)

const (
	// maxColumns is the most columns in one pass over the matrix. It keeps sums in the L2 cache.
	maxColumns = 96
	// maxSpan is the most result rows in one task.
	maxSpan = 4 * side
	// packGroup is the count of vectors that one task packs.
	packGroup = 4
	// minThreadWork is the count of multiplications that is worth a thread.
	minThreadWork = 1 << 17
)

// operation selects a product. The lengths of the vectors select how much of the matrix takes
// part: they may be shorter than it.
type operation struct {
	adjoint  bool
	subtract bool // dst −= the product
	first    int  // the row of the product that goes into dst[0]; a multiple of side
}

// product is the state of one call of apply, kept for the next so that nothing is allocated.
//
// It packs the vectors as columns of real numbers, and then hands out spans of result rows.
// Each sum is built by one thread in a fixed order, so neither threads nor batch affect it.
type product[T kernel.Float] struct {
	operation
	m           *tiled[T]
	dst, src    []vector.Vector
	rows, depth int
	perVector   int // columns: 2 for a complex vector and a real matrix, else 1
	count       int // columns in all
	planes      int // in the operand
	span        int
	operand     []T // by block of side terms, plane, column and term
	scales      [maxColumns]float64
	workers     []accumulator[T]

	packTask, spanTask func(worker, index int)
}

func (m *tiled[T]) apply(threads int, op operation, dst, src []vector.Vector) {
	if len(src) == 0 {
		return
	}
	p := m.products.Get()
	if p.packTask == nil {
		p.packTask, p.spanTask = p.pack, p.multiplySpan
	}
	p.m, p.operation, p.rows, p.depth = m, op, dst[0].Len(), src[0].Len()
	p.perVector = int(src[0].Field()) / m.planes
	for passes := ceilDiv(len(src)*p.perVector, maxColumns); passes > 0; passes-- {
		n := ceilDiv(len(src), passes)
		p.dst, p.src, dst, src = dst[:n], src[:n], dst[n:], src[n:]
		p.run(threads)
	}
	p.dst, p.src = nil, nil
	m.products.Put(p)
}

func (p *product[T]) run(threads int) {
	p.count = len(p.src) * p.perVector
	p.planes = operandPlanes(p.m.planes)
	if p.m.fused(p.count) {
		p.planes = 2
	}
	// Reading the matrix costs about as much as four more columns.
	work := int64(p.rows) * int64(p.depth) * int64((p.count+4)*operandPlanes(p.m.planes))
	threads = int(max(1, min(int64(threads), work/minThreadWork)))
	for len(p.workers) < threads {
		p.workers = append(p.workers, accumulator[T]{})
	}
	p.span = p.chooseSpan(threads)
	p.operand = resize(p.operand, ceilDiv(p.depth, side)*p.blockSize())
	parallel.For(threads, ceilDiv(len(p.src), packGroup), p.packTask)
	parallel.For(threads, ceilDiv(p.rows, p.span), p.spanTask)
}

// chooseSpan trades reuse of the operand against room in the cache and balance between threads.
func (p *product[T]) chooseSpan(threads int) int {
	const sumBytes = 320 << 10
	span, rowBytes := maxSpan, operandPlanes(p.m.planes)*p.count*sizeOf[T]()
	for span > side && (span*rowBytes > sumBytes || (threads > 1 && p.rows < 4*threads*span)) {
		span /= 2
	}
	return span
}

func (p *product[T]) blockSize() int { return p.planes * p.count * side }

// imSign conjugates the vectors going in and coming out, since Aᴴy = conj(Aᵀ·conj(y)).
func (p *product[T]) imSign() float64 {
	if p.adjoint {
		return -1
	}
	return 1
}

// pack takes a few vectors together, so that it writes in long runs.
func (p *product[T]) pack(_, group int) {
	first := group * packGroup
	src := p.src[first:min(first+packGroup, len(p.src))]
	var scales [packGroup]float64
	for k, v := range src {
		scales[k], p.scales[first+k] = 1, 1
		if p.m.single() {
			exponent := exponentOf(maxAbs(p.m.set, v))
			scales[k], p.scales[first+k] = math.Ldexp(1, -exponent), math.Ldexp(1, exponent+p.m.exponent)
		}
	}
	toIm := p.count * side
	if p.perVector == 2 {
		toIm = side
	}
	for term := 0; term < p.depth; term += side {
		block := p.operand[term/side*p.blockSize()+first*p.perVector*side:]
		n := min(side, p.depth-term)
		for k, v := range src {
			at := k * p.perVector * side
			p.m.narrow(block[at:][:n], v.Re[term:], scales[k])
			if v.Im != nil {
				p.m.narrow(block[at+toIm:][:n], v.Im[term:], p.imSign()*scales[k])
			}
		}
		if p.planes == 3 {
			p.m.kernels.Add(block[2*toIm:][:len(src)*side], block, block[toIm:])
		}
	}
}

// tile returns the tile that contributes the given terms to the given result rows.
func (p *product[T]) tile(row, term int) []T {
	if p.adjoint {
		return p.m.tile(term, p.first+row)
	}
	return p.m.tile(p.first+row, term)
}

func (p *product[T]) multiplySpan(worker, index int) {
	lo := index * p.span
	hi := min(lo+p.span, p.rows)
	c := &p.workers[worker]
	c.reset(p.m, hi-lo, p.count)

	t := tileProduct[T]{transposed: p.adjoint, count: p.count, operandPlane: p.count * side, ahead: p.tile(lo, 0)}
	for term := 0; term < p.depth; term += side {
		t.depth = min(side, p.depth-term)
		t.operand = p.operand[term/side*p.blockSize():]
		for row := lo; row < hi; row += side {
			t.tile, t.row, t.rows = t.ahead, row-lo, min(side, hi-row)
			switch {
			case row+side < hi:
				t.ahead = p.tile(row+side, term)
			case term+side < p.depth:
				t.ahead = p.tile(lo, term+side)
			default:
				t.ahead = nil
			}
			c.add(&t)
		}
	}

	for k, dst := range p.dst {
		var re, im []T
		if p.m.planes == 2 {
			re, im = c.combine(k, hi-lo)
		} else {
			re, im = c.plane(0, k*p.perVector), c.plane(0, k*p.perVector+1)
		}
		p.deliver(dst.Re[lo:hi], re, p.scales[k])
		if dst.Im != nil {
			p.deliver(dst.Im[lo:hi], im, p.imSign()*p.scales[k])
		}
	}
}

func (p *product[T]) deliver(dst []float64, src []T, scale float64) {
	if p.subtract {
		p.m.widenAdd(dst, src, -scale)
	} else {
		p.m.widen(dst, src, scale)
	}
}
