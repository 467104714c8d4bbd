package operator

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"sync"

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

type subsampledReal struct {
	info      Info
	transform realTransform
	rows      []int
	scales    []float64 // the gain times each sign
	weights   []float64 // the eigenvalue that goes with each of rows

	busy  sync.Mutex
	plane []float64
}

func newSubsampledReal(shape Shape, rows []int, gain float64, signs []float64, transform realTransform, options []Option) (Operator, error) {
	n := shape.size()
	s := &subsampledReal{
		info: transformInfo(len(rows), shape, vector.Real, options), transform: transform,
		rows: slices.Clone(rows), scales: slices.Repeat([]float64{gain}, n), plane: make([]float64, n),
	}
	if signs != nil && (len(signs) != n || slices.ContainsFunc(signs, func(sign float64) bool { return math.Abs(sign) != 1 })) {
		return nil, fmt.Errorf("the signs must be %d numbers, each 1 or −1, or nil", n)
	}
	for j, sign := range signs {
		s.scales[j] *= sign
	}
	if err := shape.checkFrequencies(rows); err != nil {
		return nil, err
	}
	eigenvalues := make([]float64, n)
	for _, row := range rows {
		eigenvalues[row] += gain * gain
	}
	for _, row := range rows {
		s.weights = append(s.weights, eigenvalues[row])
	}
	s.info.Eigenvalues = nonzero(eigenvalues)
	return s, checkPositive(gain * gain * float64(len(rows)))
}

func (s *subsampledReal) Info() Info { return s.info }

func (s *subsampledReal) Apply(z, x []vector.Vector) {
	s.busy.Lock()
	defer s.busy.Unlock()
	for k := range x {
		for part, z := range simd.Planes(z[k]) {
			s.apply(z, simd.Planes(x[k])[part])
		}
	}
}

func (s *subsampledReal) apply(z, x []float64) {
	for j, scale := range s.scales {
		s.plane[j] = scale * x[j]
	}
	s.transform.forward(s.info.Threads, z, s.plane, s.rows)
}

func (s *subsampledReal) Adjoint(x, z []vector.Vector) {
	s.busy.Lock()
	defer s.busy.Unlock()
	for k := range x {
		for part, x := range simd.Planes(x[k]) {
			s.transform.transposed(s.info.Threads, x, simd.Planes(z[k])[part], s.rows)
			floats.Mul(x, s.scales)
		}
	}
}

// Ridge uses x = r + (AᴴA + λ)⁻¹Aᴴ(p − Ar).
func (s *subsampledReal) Ridge(x, z, p, r []vector.Vector, lambda []float64) {
	s.busy.Lock()
	defer s.busy.Unlock()
	for k := range x {
		for part, x := range simd.Planes(x[k]) {
			z, p, r := simd.Planes(z[k])[part], simd.Planes(p[k])[part], simd.Planes(r[k])[part]
			s.apply(z, r)
			for i, weight := range s.weights {
				z[i] = (p[i] - z[i]) / (weight + lambda[k])
			}
			s.transform.transposed(s.info.Threads, x, z, s.rows)
			for j, scale := range s.scales {
				x[j] = r[j] + scale*x[j]
			}
			s.apply(z, x)
		}
	}
}
