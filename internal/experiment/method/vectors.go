package method

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// epsilon is the relative rounding error of a float64.
const epsilon = 0x1p-52

// dot returns the real part of aᴴb.
func dot(a, b vector.Vector) float64 { return simd.RealInner(a, b) }

func norm(v vector.Vector) float64 { return math.Sqrt(dot(v, v)) }

func distance(a, b vector.Vector) float64 {
	return math.Sqrt(simd.SquaredDistance(a.Re, b.Re) + simd.SquaredDistance(a.Im, b.Im))
}

// mix sets dst = keep·dst + factor·v.
func mix(dst vector.Vector, keep, factor float64, v vector.Vector) {
	simd.MixVectors(dst, keep, factor, v, 0, v)
}

// weigh sets dst = weights·v, entry by entry.
func weigh(dst vector.Vector, weights []float64, v vector.Vector) {
	simd.Weigh(dst.Re, weights, 0, v.Re)
	simd.Weigh(dst.Im, weights, 0, v.Im)
}

func square(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

func scaled(factor float64, z complex128) complex128 { return complex(factor*real(z), factor*imag(z)) }

// one makes a batch of a single vector.
func one(v vector.Vector) []vector.Vector { return []vector.Vector{v} }

// each makes a batch of one vector from every item.
func each[T any](items []T, part func(T) vector.Vector) []vector.Vector {
	batch := make([]vector.Vector, len(items))
	for k, item := range items {
		batch[k] = part(item)
	}
	return batch
}
