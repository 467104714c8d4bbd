package lazy

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Bidiagonal is a square matrix whose entries lie on the diagonal and just above it.
type Bidiagonal struct {
	// above ends with a 0, which makes it as long as diagonal.
	diagonal, above []float64
	// lowest and highest all but surely bound the singular values. They are 0 if the matrix is diagonal.
	lowest, highest float64
	pivots          []float64
}

// Diagonal returns the core of a matrix with those singular values.
func Diagonal(singular []float64) *Bidiagonal {
	return &Bidiagonal{diagonal: singular, above: make([]float64, len(singular))}
}

// Gaussian draws the core of a matrix whose entries are independent Gaussians of that variance. Reflections
// from both sides reduce such a matrix to independent χ variables.
func Gaussian(rows, cols int, field vector.Field, variance float64, seed uint64) *Bidiagonal {
	// The extreme singular values stray this many deviations of an entry from their means with a chance below 1e-10.
	const margin = 7
	long, order, parts := max(rows, cols), min(rows, cols), int(field)
	b, stream := Diagonal(make([]float64, order)), random.New(seed, "lazy core", 0)
	length := func(entries int) float64 {
		return math.Sqrt(variance / float64(parts) * stream.ChiSquare(parts*entries))
	}
	for i := range order {
		if b.diagonal[i] = length(long - i); i < order-1 {
			b.above[i] = length(order - 1 - i)
		}
	}
	centre, reach := math.Sqrt(float64(long)), math.Sqrt(float64(order))+margin
	b.lowest, b.highest = math.Sqrt(variance)*max(centre-reach, 0), math.Sqrt(variance)*(centre+reach)
	return b
}

func (b *Bidiagonal) apply(v vector.Vector) {
	for _, x := range simd.Planes(v) {
		var next float64
		for i := len(x) - 1; i >= 0; i-- {
			x[i], next = b.diagonal[i]*x[i]+b.above[i]*next, x[i]
		}
	}
}

func (b *Bidiagonal) applyTransposed(v vector.Vector) {
	for _, x := range simd.Planes(v) {
		var carried float64
		for i, entry := range x {
			x[i], carried = b.diagonal[i]*entry+carried, b.above[i]*entry
		}
	}
}

// pivot returns one of BᵀB + shift = LDLᵀ, and what the next has beside its diagonal entry squared.
// The first has the shift. Nothing cancels while that is positive.
func (b *Bidiagonal) pivot(i int, excess, shift float64) (pivot, nextExcess float64) {
	pivot = b.diagonal[i]*b.diagonal[i] + excess
	return pivot, shift + b.above[i]*b.above[i]*(excess/pivot)
}

// solve divides v by BᵀB + λ.
func (b *Bidiagonal) solve(v vector.Vector, lambda float64) {
	b.pivots = b.pivots[:0]
	for i, excess := 0, lambda; i < len(b.diagonal); i++ {
		var pivot float64
		pivot, excess = b.pivot(i, excess, lambda)
		b.pivots = append(b.pivots, 1/pivot)
	}
	for _, x := range simd.Planes(v) {
		var carried float64
		for i, inverse := range b.pivots {
			x[i] -= carried
			carried = b.diagonal[i] * b.above[i] * inverse * x[i]
		}
		carried = 0
		for i := len(x) - 1; i >= 0; i-- {
			x[i] = (x[i] - b.diagonal[i]*b.above[i]*carried) * b.pivots[i]
			carried = x[i]
		}
	}
}
