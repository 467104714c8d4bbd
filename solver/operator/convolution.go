package operator

import (
	"cmp"
	"math"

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
	info, response, sum := transformInfo(n, shape, kernel.Field(), options), vector.New(n, vector.Complex), vector.New(n, vector.Complex)
	for k := range kernel.Len() {
		response.Set(k/kernelShape.Cols*shape.Cols+k%kernelShape.Cols, kernel.At(k)*complex(math.Sqrt(float64(n)), 0))
	}
	fft.NewPlan(shape.Rows, shape.Cols).Forward(info.Threads, response)
	info.Eigenvalues = squares(response)
	c := newCirculant(shape, info.Eigenvalues, info)
	adjointSpectrum := func(z vector.Vector) vector.Vector {
		simd.Clear(sum)
		simd.AddConjugateProduct(sum, response, c.transform(z))
		return sum
	}
	return &serial{
		info: info,
		apply: func(z, x vector.Vector) {
			simd.Multiply(sum, response, c.transform(x))
			c.invert(z, sum)
		},
		adjoint: func(x, z vector.Vector) { c.invert(x, adjointSpectrum(z)) },
		ridge:   func(x, _, p, r vector.Vector, lambda float64) { c.solve(x, adjointSpectrum(p), r, lambda) },
	}, checkPositive(floats.Sum(info.Eigenvalues))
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
