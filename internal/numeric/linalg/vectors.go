package linalg

import (
	"github.com/emgvamp/emgvamp/internal/numeric/linalg/kernel"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Inner returns aᴴb, for vectors of one field.
func Inner(a, b vector.Vector) complex128 {
	if a.Im == nil {
		return complex(simd.Dot(a.Re, b.Re), 0)
	}
	return complex(simd.Dot(a.Re, b.Re)+simd.Dot(a.Im, b.Im), simd.Dot(a.Re, b.Im)-simd.Dot(a.Im, b.Re))
}

// AddScaled adds factor·a to dst, for vectors of one field. A real vector takes the factor's real part.
func AddScaled(dst vector.Vector, factor complex128, a vector.Vector) {
	if a.Im == nil {
		simd.Mix(dst.Re, 1, real(factor), a.Re, 0, a.Re)
		return
	}
	simd.Mix(dst.Re, 1, real(factor), a.Re, -imag(factor), a.Im)
	simd.Mix(dst.Im, 1, real(factor), a.Im, imag(factor), a.Re)
}

func squaredNorm(a vector.Vector) float64 {
	if a.Im == nil {
		return simd.Dot(a.Re, a.Re)
	}
	return simd.Dot(a.Re, a.Re) + simd.Dot(a.Im, a.Im)
}

func scaleVector(v vector.Vector, factor float64) {
	kernel.Widen(v.Re, v.Re, factor)
	kernel.Widen(v.Im, v.Im, factor)
}
