package simd

import "github.com/emgvamp/emgvamp/solver/vector"

// Clear sets v to zero.
func Clear(v vector.Vector) {
	clear(v.Re)
	clear(v.Im)
}

// Copy copies as many entries as both vectors have. A real dst takes the real parts, and a real src
// clears all the imaginary parts of dst.
func Copy(dst, src vector.Vector) {
	if src.Im == nil {
		clear(dst.Im)
	}
	copy(dst.Re, src.Re)
	copy(dst.Im, src.Im)
}

// Planes returns the real parts, and the imaginary ones if there are any.
func Planes(v vector.Vector) [][]float64 { return [][]float64{v.Re, v.Im}[:v.Field()] }

// MixVectors is Mix for vectors of one field.
func MixVectors(dst vector.Vector, keep, ofA float64, a vector.Vector, ofB float64, b vector.Vector) {
	Mix(dst.Re, keep, ofA, a.Re, ofB, b.Re)
	Mix(dst.Im, keep, ofA, a.Im, ofB, b.Im)
}

// RealInner returns the real part of aᴴb.
func RealInner(a, b vector.Vector) float64 { return Dot(a.Re, b.Re) + Dot(a.Im, b.Im) }
