package lazy

import (
	"fmt"
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// haar is the first columns of a Haar unitary matrix. All that is known of it is that it takes each
// vector of one orthonormal list to that of another.
type haar struct {
	Config
	purpose      string
	input, image *basis
}

func newHaar(c Config, purpose string, rows, cols int) *haar {
	return &haar{c, purpose, newBasis(c, rows, cols), newBasis(c, rows, rows)}
}

func (h *haar) apply(dst, src vector.Vector) { h.transfer(dst, src, h.input, h.image) }

func (h *haar) adjoint(dst, src vector.Vector) { h.transfer(dst, src, h.image, h.input) }

// negligible is the share of a vector's length that its rounding makes up.
const negligible = 0x1p-50

// transfer splits src into its part in the span of the earlier vectors, whose image is known, and a
// rest. That goes to a fresh random direction, orthogonal to the earlier images.
func (h *haar) transfer(dst, src vector.Vector, from, to *basis) {
	rest := from.work()
	simd.Copy(rest, src)
	coefficients, length := from.orthogonalise(rest)
	if length > 0 && len(from.vectors) < from.dimension && h.Allocate(8*int64(h.Field)*int64(from.length+to.length+1)) {
		from.keep(length)
		fresh := h.draw(to)
		_, size := to.orthogonalise(fresh)
		to.keep(size)
		coefficients = append(coefficients, complex(length, 0))
	}
	simd.Clear(dst)
	to.add(dst, coefficients)
}

// draw returns a Gaussian vector of b's space. Of the coordinates that no vector has used, only the
// length matters, so one new coordinate stands for them all.
func (h *haar) draw(b *basis) vector.Vector {
	purpose, unused := fmt.Sprint(h.purpose, " ", len(b.vectors)), b.dimension-b.length
	if unused > 0 {
		b.length++
	}
	v := b.work()
	b.eachChunk(v.Len(), func(chunk, lo, hi int) {
		random.New(h.Seed, purpose, chunk).Gaussian(v.Slice(lo, hi), float64(h.Field))
	})
	if unused > 0 {
		v.Set(b.length-1, complex(math.Sqrt(random.New(h.Seed, purpose, -1).ChiSquare(int(h.Field)*unused)), 0))
	}
	return v
}
