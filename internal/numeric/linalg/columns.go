package linalg

import (
	"github.com/emgvamp/emgvamp/internal/numeric/linalg/kernel"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// columns is a matrix of float64 stored column by column, each as its planes, evenly spaced.
// Zeros pad both dimensions to a multiple of kernel.SweepStep.
type columns struct {
	length int // of a column
	height int // length, padded
	stride int // from one plane to the next
	planes int
	data   []float64
}

func newColumns(length, count int, field vector.Field) *columns {
	c := &columns{length: length, height: roundUp(length, kernel.SweepStep), planes: int(field)}
	c.stride = c.height | kernel.SweepStep // an odd count of cache lines avoids conflicts
	c.data = allocate[float64](roundUp(count, kernel.SweepStep) * c.planes * c.stride)
	return c
}

// vector returns column j, with its padding.
func (c *columns) vector(j int) vector.Vector {
	v := vector.Vector{Re: c.data[j*c.planes*c.stride:][:c.height]}
	if c.planes == 2 {
		v.Im = c.data[(2*j+1)*c.stride:][:c.height]
	}
	return v
}

// vectors returns rows top to bottom−1 of columns left to right−1.
func (c *columns) vectors(top, bottom, left, right int) []vector.Vector {
	batch := make([]vector.Vector, right-left)
	for j := range batch {
		batch[j] = c.vector(left+j).Slice(top, bottom)
	}
	return batch
}

// sweeper multiplies columns with single vectors, a few columns to a call of a kernel.
// Its vectors are complex even when the columns are real.
type sweeper struct {
	weights, sums [4][2]float64
	_             [cacheLine]byte // keeps threads off each other's cache lines
}

// group returns how many columns one sweep takes.
func (c *columns) group() int { return len(sweeper{}.weights) / c.planes }

// run sweeps the group of columns from j on, over the rows from top on.
func (s *sweeper) run(sweep kernel.Sweep, c *columns, j, top int, x, y vector.Vector) {
	n := c.height
	a := c.data[j*c.planes*c.stride:][top : 3*c.stride+n]
	sweep(a, c.stride, x.Re[top:n], x.Im[top:n], y.Re[top:n], y.Im[top:n], &s.weights, &s.sums)
}

// weigh makes the sweep add weight times its column k to y.
func (s *sweeper) weigh(c *columns, k int, weight complex128) {
	s.weights[k*c.planes] = [2]float64{real(weight), imag(weight)}
	if c.planes == 2 {
		s.weights[2*k+1] = [2]float64{-imag(weight), real(weight)}
	}
}

// dot returns aᴴx for the sweep's column k.
func (s *sweeper) dot(c *columns, k int) complex128 {
	if c.planes == 1 {
		return complex(s.sums[k][0], 0)
	}
	re, im := &s.sums[2*k], &s.sums[2*k+1]
	return complex(re[0]+im[1], re[1]-im[0])
}

// dots sets dst[j] = aⱼᴴx over the rows from top on.
func (s *sweeper) dots(set *kernel.Set, dst []complex128, c *columns, top int, x vector.Vector) {
	group := c.group()
	for j := 0; j < len(dst); j += group {
		s.run(set.Dots, c, j, top, x, x)
		for k := range min(group, len(dst)-j) {
			dst[j+k] = s.dot(c, k)
		}
	}
}

// subtract takes Σⱼ weights[j]·aⱼ from y over the rows from top on.
func (s *sweeper) subtract(set *kernel.Set, y vector.Vector, c *columns, top int, weights []complex128) {
	group := c.group()
	for j := 0; j < len(weights); j += group {
		s.weights = [4][2]float64{}
		for k := range min(group, len(weights)-j) {
			s.weigh(c, k, -weights[j+k])
		}
		s.run(set.Axpys, c, j, top, y, y)
	}
}
