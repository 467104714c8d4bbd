// Package vector holds the real or complex vector that all of solver works on.
package vector

import "math"

// Field says whether numbers are real or complex.
type Field int

// A field's value is the count of real parts in one of its numbers.
const (
	Real    Field = 1
	Complex Field = 2
)

// String returns "real" or "complex".
func (f Field) String() string {
	if f == Complex {
		return "complex"
	}
	return "real"
}

// Vector keeps real and imaginary parts in separate slices of one length.
// Im is nil in a real vector. Copies of a Vector share its storage.
type Vector struct {
	Re, Im []float64
}

// New returns n zeros.
func New(n int, field Field) Vector {
	v := Vector{Re: make([]float64, n)}
	if field == Complex {
		v.Im = make([]float64, n)
	}
	return v
}

// FromReal wraps values without copying them.
func FromReal(values []float64) Vector { return Vector{Re: values} }

// FromComplex copies values.
func FromComplex(values []complex128) Vector {
	v := New(len(values), Complex)
	for i, value := range values {
		v.Set(i, value)
	}
	return v
}

// Len returns the number of entries.
func (v Vector) Len() int { return len(v.Re) }

// Field returns Complex if v has an imaginary part.
func (v Vector) Field() Field {
	if v.Im != nil {
		return Complex
	}
	return Real
}

// At returns entry i.
func (v Vector) At(i int) complex128 {
	if v.Im == nil {
		return complex(v.Re[i], 0)
	}
	return complex(v.Re[i], v.Im[i])
}

// Set stores entry i. A real vector keeps the real part only.
func (v Vector) Set(i int, value complex128) {
	v.Re[i] = real(value)
	if v.Im != nil {
		v.Im[i] = imag(value)
	}
}

// Slice returns entries lo to hi−1, sharing v's storage.
func (v Vector) Slice(lo, hi int) Vector {
	if v.Im == nil {
		return Vector{Re: v.Re[lo:hi]}
	}
	return Vector{Re: v.Re[lo:hi], Im: v.Im[lo:hi]}
}

// Clone returns a copy with storage of its own.
func (v Vector) Clone() Vector {
	c := New(v.Len(), v.Field())
	copy(c.Re, v.Re)
	copy(c.Im, v.Im)
	return c
}

// Complex128 returns a copy of the entries.
func (v Vector) Complex128() []complex128 {
	values := make([]complex128, v.Len())
	for i := range values {
		values[i] = v.At(i)
	}
	return values
}

// Norm returns the Euclidean length.
func (v Vector) Norm() float64 {
	var sum float64
	for _, re := range v.Re {
		sum += re * re
	}
	for _, im := range v.Im {
		sum += im * im
	}
	return math.Sqrt(sum)
}
