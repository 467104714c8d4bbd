package operator

import (
	"cmp"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/internal/numeric/fft"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Convolution returns the operator of circular convolution with a kernel, which lies row by row in
// its own shape: ifft2(fft2(x) * fft2(kernel, s=shape)) in NumPy. The kernel's first entry is thus
// its origin. It costs O(N log N) for each iteration.
func Convolution(shape Shape, kernel vector.Vector, kernelShape Shape, options ...Option) (Operator, error) {
	if err := cmp.Or(checkSignal(shape, options), shape.checkPart("kernel", kernel, kernelShape)); err != nil {
		return nil, err
	}
	n := shape.size()
	c := &convolution{info: transformInfo(n, shape, kernel.Field(), options), response: vector.New(n, vector.Complex), sum: vector.New(n, vector.Complex)}
	for k := range kernel.Len() {
		c.response.Set(k/kernelShape.Cols*shape.Cols+k%kernelShape.Cols, kernel.At(k)*complex(math.Sqrt(float64(n)), 0))
	}
	fft.NewPlan(shape.Rows, shape.Cols).Forward(c.info.Threads, c.response)
	c.info.Eigenvalues = squares(c.response)
	c.circulant = newCirculant(shape, c.info.Eigenvalues, c.info)
	return c, checkPositive(floats.Sum(c.info.Eigenvalues))
}

func squares(v vector.Vector) []float64 {
	result := make([]float64, v.Len())
	for _, plane := range simd.Planes(v) {
		for k, value := range plane {
			result[k] += value * value
		}
	}
	return result
}

type convolution struct {
	info     Info
	response vector.Vector // at each frequency

	busy sync.Mutex
	*circulant
	sum vector.Vector
}

func (c *convolution) Info() Info { return c.info }

func (c *convolution) Apply(z, x []vector.Vector) {
	c.busy.Lock()
	defer c.busy.Unlock()
	for k := range x {
		c.apply(z[k], x[k])
	}
}

func (c *convolution) apply(z, x vector.Vector) {
	simd.Multiply(c.sum, c.response, c.transform(x))
	c.invert(z, c.sum)
}

// adjointSpectrum returns that of Aᴴz, which the next call overwrites.
func (c *convolution) adjointSpectrum(z vector.Vector) vector.Vector {
	simd.Clear(c.sum)
	simd.AddConjugateProduct(c.sum, c.response, c.transform(z))
	return c.sum
}

func (c *convolution) Adjoint(x, z []vector.Vector) {
	c.busy.Lock()
	defer c.busy.Unlock()
	for k := range x {
		c.invert(x[k], c.adjointSpectrum(z[k]))
	}
}

func (c *convolution) Ridge(x, z, p, r []vector.Vector, lambda []float64) {
	c.busy.Lock()
	defer c.busy.Unlock()
	for k := range x {
		c.solve(x[k], c.adjointSpectrum(p[k]), r[k], lambda[k])
		c.apply(z[k], x[k])
	}
}
