package lazy

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// basis is a growing list of orthonormal vectors. They leave out the zeros at their ends.
type basis struct {
	vectors []vector.Vector
	// dimension is that of the space, and length the count of coordinates that are in use.
	dimension, length int
	field             vector.Field
	threads           int

	spare vector.Vector
	sums  []complex128 // by chunk and vector
}

func newBasis(c Config, dimension, length int) *basis {
	return &basis{dimension: dimension, length: length, field: c.Field, threads: c.Threads}
}

// work returns a vector of zeros, which keep can add to the list.
func (b *basis) work() vector.Vector {
	if b.spare.Len() != b.length {
		b.spare = linalg.NewVectors(1, b.length, b.field)[0]
	} else {
		simd.Clear(b.spare)
	}
	return b.spare
}

// keep divides the work vector by its length, and adds it to the list.
func (b *basis) keep(length float64) {
	v := b.spare
	b.eachChunk(v.Len(), func(_, lo, hi int) {
		simd.Mix(v.Re[lo:hi], 1/length, 0, v.Re[lo:], 0, v.Re[lo:])
		if v.Im != nil {
			simd.Mix(v.Im[lo:hi], 1/length, 0, v.Im[lo:], 0, v.Im[lo:])
		}
	})
	b.vectors, b.spare = append(b.vectors, v), vector.Vector{}
}

// chunkLength keeps a chunk of two vectors in the second-level cache. Sums over chunks are added in order.
const chunkLength = 4096

func chunks(length int) int { return (length + chunkLength - 1) / chunkLength }

func (b *basis) eachChunk(length int, body func(chunk, lo, hi int)) {
	parallel.For(b.threads, chunks(length), func(_, chunk int) { body(chunk, chunk*chunkLength, min((chunk+1)*chunkLength, length)) })
}

// project returns the inner product of each of the vectors with v.
func (b *basis) project(vectors []vector.Vector, v vector.Vector) []complex128 {
	count := len(vectors)
	b.sums = append(b.sums[:0], make([]complex128, count*chunks(v.Len()))...)
	b.eachChunk(v.Len(), func(chunk, lo, hi int) {
		for k, q := range vectors {
			if end := min(hi, q.Len()); end > lo {
				b.sums[chunk*count+k] = linalg.Inner(q.Slice(lo, end), v.Slice(lo, end))
			}
		}
	})
	products := make([]complex128, count)
	for i, sum := range b.sums {
		products[i%count] += sum
	}
	return products
}

func (b *basis) norm(v vector.Vector) float64 {
	return math.Sqrt(real(b.project([]vector.Vector{v}, v)[0]))
}

// add adds that combination of the list to dst, as far as dst reaches.
func (b *basis) add(dst vector.Vector, coefficients []complex128) {
	b.eachChunk(dst.Len(), func(_, lo, hi int) {
		for k, coefficient := range coefficients {
			if q := b.vectors[k]; q.Len() > lo && coefficient != 0 {
				linalg.AddScaled(dst.Slice(lo, min(hi, q.Len())), coefficient, q.Slice(lo, min(hi, q.Len())))
			}
		}
	})
}

// orthogonalise takes out of v its parts along the list, and returns them with the length of the rest,
// or 0 if that is only rounding. A pass that takes out most of v leaves errors as large as the rest, and is repeated.
func (b *basis) orthogonalise(v vector.Vector) (coefficients []complex128, length float64) {
	coefficients, length = make([]complex128, len(b.vectors)), b.norm(v)
	for least := negligible * length; length > least; {
		parts := b.project(b.vectors, v)
		for k, part := range parts {
			coefficients[k], parts[k] = coefficients[k]+part, -part
		}
		b.add(v, parts)
		before := length
		if length = b.norm(v); length > before/math.Sqrt2 {
			return coefficients, length
		}
	}
	return coefficients, 0
}
