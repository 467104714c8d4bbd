package linalg

import "github.com/emgvamp/emgvamp/internal/numeric/linalg/kernel"

// operandPlanes returns how many real products a product of matrices with so many planes takes.
// A complex one takes three: of the real parts, of the imaginary parts, and of their sums.
func operandPlanes(planes int) int { return 2*planes - 1 }

// fused reports whether one kernel does all three products of so many columns. It forms the sums
// in registers, so the operand needs no plane for them.
func (m *tiled[T]) fused(count int) bool { return m.planes == 2 && count <= m.kernels.Fused }

// accumulator is one thread's workspace: a block of a product, as real products of each plane.
type accumulator[T kernel.Float] struct {
	m      *tiled[T]
	sums   []T // by plane, column and row
	count  int // columns
	stride int // from one column to the next
	strips []T // two planes of a strip, transposed or added up
}

// reset makes room for rows×count zeros.
func (c *accumulator[T]) reset(m *tiled[T], rows, count int) {
	c.m, c.count = m, count
	c.stride = roundUp(rows, side) + cacheLine/sizeOf[T]() // spreads columns over the cache's sets
	c.sums = resize(c.sums, operandPlanes(m.planes)*count*c.stride)
	c.strips = resize(c.strips, 2*m.planeSize())
	clear(c.sums)
}

func (c *accumulator[T]) plane(p, column int) []T { return c.sums[(p*c.count+column)*c.stride:] }

// combine returns the first rows of a column of a complex product. It may be called only once.
func (c *accumulator[T]) combine(column, rows int) (re, im []T) {
	rows = roundUp(rows, kernel.Step)
	re, im = c.plane(0, column)[:rows], c.plane(2, column)[:rows]
	c.m.kernels.Combine(re, c.plane(1, column), im)
	return re, im
}

// tileProduct is the product of a tile, or of its transpose, with a packed operand.
type tileProduct[T kernel.Float] struct {
	tile         []T
	transposed   bool
	rows         int // of the result
	depth        int // terms in each sum
	operand      []T // by plane, column and term, with room for side terms
	operandPlane int // from one plane of the operand to the next
	count        int // columns of the operand
	row, col     int // where in the accumulator the result goes
	ahead        []T // memory to fetch meanwhile
}

// add accumulates t, a strip of result rows at a time.
func (c *accumulator[T]) add(t *tileProduct[T]) {
	k := c.m.kernels
	k.Touch(t.ahead)
	share := len(t.ahead) / ceilDiv(t.rows, k.Width)
	for row, ahead := 0, t.ahead; row < t.rows; row, ahead = row+k.Width, ahead[share:] {
		if t.transposed {
			c.multiply(t, row, t.tile[row*side*c.m.planes:], ahead[:share])
			continue
		}
		// The processor drops prefetches that come too fast, so spread them over both steps.
		// Transposing takes as long as multiplying a few columns.
		const cost = 3
		early := 0
		if t.count < 4*cost {
			early = share * cost / (cost + t.count)
		}
		c.transpose(t, row, ahead[:early])
		c.multiply(t, row, c.strips, ahead[early:share])
	}
}

// paceOf returns the bytes to fetch in each of so many steps to get through ahead.
func paceOf[T kernel.Float](ahead []T, steps int) int { return ceilDiv(len(ahead)*sizeOf[T](), steps) }

// transpose turns rows of the tile into a strip.
func (c *accumulator[T]) transpose(t *tileProduct[T], row int, ahead []T) {
	k, planes, size := c.m.kernels, c.m.planes, c.m.planeSize()
	area := k.Width * k.Width
	share := len(ahead) / (planes * ceilDiv(t.depth, k.Width))
	pace := paceOf(ahead[:share], area*sizeOf[T]()/cacheLine)
	for term := 0; term < t.depth; term += k.Width {
		for p := range planes {
			square := t.tile[term*side*planes+p*size+row*k.Width:][:area]
			k.Transpose(c.strips[p*size+term*k.Width:][:area], k.Width, square, k.Width, orElse(ahead, square), pace)
			ahead = ahead[share:]
		}
	}
}

// orElse gives a kernel that has nothing to fetch an address that is already in the cache.
func orElse[T kernel.Float](ahead, cached []T) []T {
	if len(ahead) == 0 {
		return cached
	}
	return ahead
}

// multiply accumulates the product of one strip.
func (c *accumulator[T]) multiply(t *tileProduct[T], row int, strip, ahead []T) {
	k, size := c.m.kernels, c.m.planeSize()
	planes, cPlane, bPlane := operandPlanes(c.m.planes), c.count*c.stride, t.operandPlane
	sums := c.plane(0, t.col)[t.row+row:][:(planes-1)*cPlane+(t.count-1)*c.stride+k.Width]
	strip = strip[:c.m.planes*size]

	if c.m.fused(t.count) {
		operand := t.operand[:bPlane+t.count*side]
		pace := paceOf(ahead, t.depth*ceilDiv(t.count, k.Group/3))
		k.MultiplyComplex(sums, c.stride, cPlane, strip, operand, bPlane, t.depth, t.count, orElse(ahead, strip), pace)
		return
	}
	share := len(ahead) / planes
	pace := paceOf(ahead[:share], t.depth*ceilDiv(t.count, k.Group))
	for p := range planes {
		a, operand := strip[p*size:], t.operand[p*bPlane:][:t.count*side]
		if p == 2 {
			a = c.strips[size:][:roundUp(t.depth*k.Width, kernel.Step)]
			k.Add(a, strip, strip[size:])
		}
		k.Multiply(sums[p*cPlane:], c.stride, a, operand, t.depth, t.count, orElse(ahead[p*share:], a), pace)
	}
}
