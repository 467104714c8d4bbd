package operator

import (
	"math"
	"math/cmplx"

	"github.com/emgvamp/emgvamp/internal/numeric/fft"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// cosine is the DCT by one FFT of the same size (Makhoul, 1980). With the even entries of each
// axis first and the odd ones after them in reverse, a coefficient is the real part of a sum of two
// entries of the spectrum.
type cosine struct {
	shape        Shape
	plan         *fft.Plan
	down, across []complex128 // the factor of each frequency along that axis
	work         vector.Vector
}

func newCosine(shape Shape) *cosine {
	factors := func(n int) (list []complex128) {
		for k := range n {
			list = append(list, cmplx.Rect(math.Sqrt(float64(min(k+1, 2))), -math.Pi*float64(k)/float64(2*n)))
		}
		return list
	}
	return &cosine{shape, fft.NewPlan(shape.Rows, shape.Cols), factors(shape.Rows), factors(shape.Cols), vector.New(shape.size(), vector.Complex)}
}

// folded returns the place of entry j of n.
func folded(j, n int) int {
	if j%2 == 0 {
		return j / 2
	}
	return n - 1 - j/2
}

// terms returns the two entries of the spectrum that make a coefficient, and their factors.
func (c *cosine) terms(frequency int) (at, mirror int, ofAt, ofMirror complex128) {
	row, col := frequency/c.shape.Cols, frequency%c.shape.Cols
	half := c.down[row] * 0.5
	return frequency, frequency - col + (c.shape.Cols-col)%c.shape.Cols, half * c.across[col], half * cmplx.Conj(c.across[col])
}

func (c *cosine) forward(threads int, z, x []float64, frequencies []int) {
	rows, cols := c.shape.Rows, c.shape.Cols
	for i := range rows {
		line := c.work.Re[folded(i, rows)*cols:]
		for j, value := range x[i*cols:][:cols] {
			line[folded(j, cols)] = value
		}
	}
	clear(c.work.Im)
	c.plan.Forward(threads, c.work)
	for i, frequency := range frequencies {
		at, mirror, ofAt, ofMirror := c.terms(frequency)
		z[i] = real(ofAt*c.work.At(at) + ofMirror*c.work.At(mirror))
	}
}

func (c *cosine) transposed(threads int, x, z []float64, frequencies []int) {
	simd.Clear(c.work)
	for i, frequency := range frequencies {
		at, mirror, ofAt, ofMirror := c.terms(frequency)
		c.work.Set(at, c.work.At(at)+cmplx.Conj(ofAt)*complex(z[i], 0))
		c.work.Set(mirror, c.work.At(mirror)+cmplx.Conj(ofMirror)*complex(z[i], 0))
	}
	c.plan.Inverse(threads, c.work)
	rows, cols := c.shape.Rows, c.shape.Cols
	for i := range rows {
		line := c.work.Re[folded(i, rows)*cols:]
		for j := range cols {
			x[i*cols+j] = line[folded(j, cols)]
		}
	}
}
