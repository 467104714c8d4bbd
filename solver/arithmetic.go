package solver

import (
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// dot returns the real part of aᴴb.
func dot(a, b vector.Vector) float64 { return simd.RealInner(a, b) }

func squaredDistance(a, b vector.Vector) float64 {
	return simd.SquaredDistance(a.Re, b.Re) + simd.SquaredDistance(a.Im, b.Im)
}

// mix sets dst = keep·dst + ofA·a + ofB·b.
func mix(dst vector.Vector, keep, ofA float64, a vector.Vector, ofB float64, b vector.Vector) {
	simd.MixVectors(dst, keep, ofA, a, ofB, b)
}

func scale(v vector.Vector, factor float64) { mix(v, factor, 0, v, 0, v) }

func equalVectors(a, b vector.Vector) bool {
	return slices.Equal(a.Re, b.Re) && slices.Equal(a.Im, b.Im)
}

func meanOf(v vector.Vector) complex128 {
	return complex(simd.Sum(v.Re)/float64(v.Len()), simd.Sum(v.Im)/float64(v.Len()))
}

func addConstant(v vector.Vector, value complex128) {
	for i := range v.Len() {
		v.Set(i, v.At(i)+value)
	}
}

func rotate(v vector.Vector, phase complex128) {
	for i := range v.Len() {
		v.Set(i, v.At(i)*phase)
	}
}

func constant(n int, field vector.Field, value complex128) vector.Vector {
	v := vector.New(n, field)
	addConstant(v, value)
	return v
}

func fill(values []float64, value float64) {
	for i := range values {
		values[i] = value
	}
}

func arithmeticMean(values []float64) float64 { return simd.Sum(values) / float64(len(values)) }

func harmonicMean(values []float64) float64 {
	var sum float64
	for _, value := range values {
		sum += 1 / value
	}
	return float64(len(values)) / sum
}

func square(x complex128) float64 { return modelkit.Square(x) }

func times(factor float64, x complex128) complex128 { return modelkit.Scale(factor, x) }

// clamp limits x to ±bound.
func clamp(x, bound float64) float64 { return max(-bound, min(x, bound)) }

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// decibels keeps to the range that float64 can speak for.
func decibels(ratio float64) float64 {
	const squaredEpsilon = 1e-32
	return 10 * math.Log10(min(max(ratio, squaredEpsilon), 1/squaredEpsilon))
}
