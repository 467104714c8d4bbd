// Package arith has the small operations on numbers and vectors that all parts of the solver share.
package arith

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Dot returns the real part of aᴴb.
func Dot(a, b vector.Vector) float64 { return simd.RealInner(a, b) }

// SquaredDistance returns ‖a − b‖².
func SquaredDistance(a, b vector.Vector) float64 {
	return simd.SquaredDistance(a.Re, b.Re) + simd.SquaredDistance(a.Im, b.Im)
}

// Mix sets dst = keep·dst + ofA·a + ofB·b.
func Mix(dst vector.Vector, keep, ofA float64, a vector.Vector, ofB float64, b vector.Vector) {
	simd.MixVectors(dst, keep, ofA, a, ofB, b)
}

// Scale multiplies v by a real factor.
func Scale(v vector.Vector, factor float64) { Mix(v, factor, 0, v, 0, v) }

// MeanOf returns the mean of the entries.
func MeanOf(v vector.Vector) complex128 {
	return complex(simd.Sum(v.Re)/float64(v.Len()), simd.Sum(v.Im)/float64(v.Len()))
}

// AddConstant adds to every entry.
func AddConstant(v vector.Vector, value complex128) {
	for i := range v.Len() {
		v.Set(i, v.At(i)+value)
	}
}

// Rotate multiplies v by a phase.
func Rotate(v vector.Vector, phase complex128) {
	for i := range v.Len() {
		v.Set(i, v.At(i)*phase)
	}
}

// Constant returns n equal entries.
func Constant(n int, field vector.Field, value complex128) vector.Vector {
	v := vector.New(n, field)
	AddConstant(v, value)
	return v
}

// Fill sets every value.
func Fill(values []float64, value float64) {
	for i := range values {
		values[i] = value
	}
}

// Mean returns the arithmetic mean.
func Mean(values []float64) float64 { return simd.Sum(values) / float64(len(values)) }

// Square returns |x|².
func Square(x complex128) float64 { return modelkit.Square(x) }

// Times returns factor·x.
func Times(factor float64, x complex128) complex128 { return modelkit.Scale(factor, x) }

// Clamp limits x to ±bound.
func Clamp(x, bound float64) float64 { return max(-bound, min(x, bound)) }

// Finite reports whether x is neither infinite nor NaN.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// Decibels keeps to the range that float64 can speak for.
func Decibels(ratio float64) float64 {
	const squaredEpsilon = 1e-32
	return 10 * math.Log10(min(max(ratio, squaredEpsilon), 1/squaredEpsilon))
}

// Part returns what a real vector keeps as the real part (0) or the imaginary part (1) of value.
// Part 0 is also what a complex vector keeps as the whole.
func Part(value complex128, k int) complex128 {
	if k == 1 {
		return complex(imag(value), 0)
	}
	return value
}

// Direction returns z over its size, or 1 if it has none.
func Direction(z complex128) complex128 {
	if size := math.Sqrt(Square(z)); size > 0 {
		return Times(1/size, z)
	}
	return 1
}
