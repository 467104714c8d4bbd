package linalg

import "github.com/emgvamp/emgvamp/internal/linalg/kernel"

// operandPlanes returns how many real products a product of matrices with so many planes takes.
// A complex one takes three: of the real parts, of the imaginary parts, and of their sums.
func operandPlanes(planes int) int { return 2*planes - 1 }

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
	tile       []T
	transposed bool
	rows       int // of the result
	depth      int // terms in each sum
	operand    []T // by plane, column and term, with room for side terms
	count      int // columns of the operand
	row, col   int // where in the accumulator the result goes
	ahead      []T // memory to fetch meanwhile
}

// add accumulates t.
func (c *accumulator[T]) add(t *tileProduct[T]) {
	k, planes := c.m.kernels, c.m.planes
	size := c.m.planeSize()

	// Each call of the kernel fetches an equal share of the memory ahead.
	share := len(t.ahead) / (ceilDiv(t.rows, k.Width) * operandPlanes(planes))
	pace := ceilDiv(share*sizeOf[T](), t.depth*ceilDiv(t.count, k.Group))
	ahead := t.ahead

	for row := 0; row < t.rows; row += k.Width {
		var parts [2][]T
		for p := range operandPlanes(planes) {
			var strip []T
			switch {
			case p == 2:
				strip = c.strips[size:][:roundUp(t.depth*k.Width, kernel.Step)]
				k.Add(strip, parts[0], parts[1])
			case t.transposed:
				strip = t.tile[row*side*planes+p*size:][:size]
				parts[p] = strip
			default:
				strip = c.strips[p*size:][:size]
				for term := 0; term < t.depth; term += k.Width {
					square := t.tile[term*side*planes+p*size+row*k.Width:][:k.Width*k.Width]
					k.Transpose(strip[term*k.Width:], k.Width, square, k.Width)
				}
				parts[p] = strip
			}
			operand := t.operand[p*t.count*side:][:t.count*side]
			k.Multiply(c.plane(p, t.col)[t.row+row:], c.stride, strip, operand, t.depth, t.count, ahead, pace)
			ahead = ahead[share:]
		}
	}
}
