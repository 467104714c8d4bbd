package operator

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// SubsampledHadamard returns the operator that keeps some rows, times gain, of the orthonormal
// Hadamard matrix in natural order: scipy.linalg.hadamard(N)/√N, or MATLAB's hadamard(N)/√N.
// N must be a power of two. Unless signs is nil, it has a 1 or −1 by which each entry of x is
// multiplied first. The operator costs O(N log N) for each iteration.
func SubsampledHadamard(shape Shape, rows []int, gain float64, signs []float64, options ...Option) (Operator, error) {
	if err := checkSignal(shape, options); err != nil {
		return nil, err
	}
	if n := shape.size(); bits.OnesCount(uint(n)) != 1 {
		return nil, fmt.Errorf("x has %d entries, and a Hadamard transform needs a power of two; pad it to %d", n, 1<<bits.Len(uint(n)))
	}
	return newSubsampledReal(shape, rows, gain, signs, &hadamard{make([]float64, shape.size())}, options)
}

// SubsampledDCT is SubsampledHadamard for the orthonormal DCT of any shape:
// scipy.fft.dctn(x, norm="ortho"), or MATLAB's dct2. A frequency is an index from 0 into the
// transform, stored row by row.
func SubsampledDCT(shape Shape, frequencies []int, gain float64, signs []float64, options ...Option) (Operator, error) {
	if err := checkSignal(shape, options); err != nil {
		return nil, err
	}
	return newSubsampledReal(shape, frequencies, gain, signs, newCosine(shape), options)
}

// realTransform is a real orthogonal matrix, of which only some rows are wanted.
type realTransform interface {
	// forward sets z to those rows times x, and transposed sets x to their sum, weighted by z.
	forward(threads int, z, x []float64, rows []int)
	transposed(threads int, x, z []float64, rows []int)
}

func newSubsampledReal(shape Shape, rows []int, gain float64, signs []float64, transform realTransform, options []Option) (Operator, error) {
	n := shape.size()
	if signs != nil && (len(signs) != n || slices.ContainsFunc(signs, func(sign float64) bool { return math.Abs(sign) != 1 })) {
		return nil, fmt.Errorf("the signs must be %d numbers, each 1 or −1, or nil", n)
	}
	if err := shape.checkFrequencies(rows); err != nil {
		return nil, err
	}
	rows = slices.Clone(rows)
	scales, weights, plane := slices.Repeat([]float64{gain}, n), make([]float64, n), make([]float64, n)
	floats.Mul(scales[:len(signs)], signs)
	for _, row := range rows {
		weights[row] += gain * gain
	}
	s := &serial{info: transformInfo(len(rows), shape, vector.Real, options)}
	s.info.Eigenvalues = nonzero(weights)
	s.apply = func(z, x vector.Vector) {
		for part, z := range simd.Planes(z) {
			transform.forward(s.info.Threads, z, floats.MulTo(plane, scales, simd.Planes(x)[part]), rows)
		}
	}
	s.adjoint = func(x, z vector.Vector) {
		for part, x := range simd.Planes(x) {
			transform.transposed(s.info.Threads, x, simd.Planes(z)[part], rows)
			floats.Mul(x, scales)
		}
	}
	s.ridge = func(x, z, p, r vector.Vector, lambda float64) { // x = r + (AᴴA + λ)⁻¹Aᴴ(p − Ar)
		s.apply(z, r)
		for part, z := range simd.Planes(z) {
			for i, target := range simd.Planes(p)[part] {
				z[i] = (target - z[i]) / (weights[rows[i]] + lambda)
			}
		}
		s.adjoint(x, z)
		combine(x, r, 1, x)
	}
	return s, checkPositive(gain * gain * float64(len(rows)))
}
