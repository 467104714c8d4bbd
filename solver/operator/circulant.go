package operator

import (
	"github.com/emgvamp/emgvamp/internal/numeric/fft"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// mirrorForReal turns the weight that A gives each frequency into the eigenvalues for x of that
// field. The spectrum of a real x is also seen at the opposite frequency.
func (s Shape) mirrorForReal(weights []float64, signal vector.Field) {
	for k := 0; k < len(weights) && signal == vector.Real; k++ {
		mirror := (s.Rows-k/s.Cols)%s.Rows*s.Cols + (s.Cols-k%s.Cols)%s.Cols
		weights[k] = (weights[k] + weights[mirror]) / 2
		weights[mirror] = weights[k]
	}
}

// circulant solves the ridge problems of a matrix whose AᴴA is diagonal in the Fourier basis.
type circulant struct {
	plan        *fft.Plan
	threads     int
	eigenvalues []float64
	spectrum    vector.Vector
}

func newCirculant(shape Shape, weights []float64, info Info) *circulant {
	shape.mirrorForReal(weights, info.Signal)
	return &circulant{fft.NewPlan(shape.Rows, shape.Cols), info.Threads, weights, vector.New(shape.size(), vector.Complex)}
}

// transform returns the spectrum of x, which the next call overwrites.
func (c *circulant) transform(x vector.Vector) vector.Vector {
	simd.Copy(c.spectrum, x)
	c.plan.Forward(c.threads, c.spectrum)
	return c.spectrum
}

// solve takes the spectrum of Aᴴp, and overwrites it.
func (c *circulant) solve(x, sum, r vector.Vector, lambda float64) {
	shrink(sum, sum, c.transform(r), c.eigenvalues, lambda)
	c.invert(x, sum)
}

// invert sets x from its spectrum, which it overwrites.
func (c *circulant) invert(x, spectrum vector.Vector) {
	c.plan.Inverse(c.threads, spectrum)
	simd.Copy(x, spectrum)
}
