package linalg

import (
	"context"
	"errors"
	"math"
	"math/cmplx"

	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/solver/vector"
)

const (
	// A pass that magnifies squared errors by at most maxGrowth is the last for its block.
	maxGrowth = 4
	maxPasses = 8
	// ridge lets the Cholesky factorization of a nearly singular block succeed.
	ridge = 1e-11
)

var errDependent = errors.New("the matrix cannot be orthonormalized: it is not finite, or not of full rank")

// Orthonormalize replaces a by the Q of A = QR, where R is upper triangular with a positive
// diagonal, so that Gaussian entries give a Haar matrix. If a is wide it does the same to Aᴴ.
// After an error the contents of a are undefined.
//
// It is block Gram–Schmidt, with Cholesky QR within a block, repeated until a pass changes little.
func Orthonormalize(ctx context.Context, threads int, a *Matrix) error {
	length, count := max(a.rows, a.cols), min(a.rows, a.cols)
	o := orthonormalizer{a: a, threads: threads, tall: a.rows >= a.cols}
	block := NewVectors(min(side, count), length, a.field)
	o.overlaps = newColumns(count, min(side, count), a.field)
	o.blockAdjoint = newTiled(a.kernels, &a.kernels.Double, min(side, count), length, a.field)
	a.store.dropScale()

	for first := 0; first < count; first += side {
		x := block[:min(side, count-first)]
		o.load(x, first)
		for pass, settled := 0, false; !settled; pass++ {
			if err := ctx.Err(); err != nil {
				return err
			}
			if pass == maxPasses {
				return errDependent
			}
			o.project(x, first)
			settled = o.normalize(x)
		}
		o.save(x, first)
	}
	return nil
}

type orthonormalizer struct {
	a            *Matrix
	threads      int
	tall         bool
	overlaps     *columns
	blockAdjoint *tiled[float64]
}

// load reads the columns of A or Aᴴ from first on, scaled to length one.
func (o *orthonormalizer) load(x []vector.Vector, first int) {
	if o.tall {
		o.byBand(x, func(part vector.Vector, k, top int) { o.a.store.column(part, first+k, top) })
	}
	parallel.For(o.threads, len(x), func(_, k int) {
		if !o.tall {
			o.a.store.row(x[k], first+k, -1)
		}
		scaleVector(x[k], math.Ldexp(1, -exponentOf(maxAbs(o.a.kernels, x[k]))))
		scaleVector(x[k], 1/x[k].Norm())
	})
}

func (o *orthonormalizer) save(x []vector.Vector, first int) {
	if o.tall {
		o.byBand(x, func(part vector.Vector, k, top int) { o.a.store.setColumn(first+k, top, part) })
		return
	}
	parallel.For(o.threads, len(x), func(_, k int) { o.a.store.setRow(first+k, x[k], -1) })
}

// byBand visits columns a tile at a time.
func (o *orthonormalizer) byBand(x []vector.Vector, visit func(part vector.Vector, k, top int)) {
	parallel.For(o.threads, ceilDiv(o.a.rows, side), func(_, band int) {
		top := band * side
		for k := range x {
			visit(x[k].Slice(top, min(top+side, o.a.rows)), k, top)
		}
	})
}

// project removes from x its components along the finished columns.
func (o *orthonormalizer) project(x []vector.Vector, finished int) {
	if finished == 0 {
		return
	}
	z := o.overlaps.vectors(0, finished, 0, len(x))
	o.a.store.apply(o.threads, operation{adjoint: o.tall}, z, x)
	o.a.store.apply(o.threads, operation{adjoint: !o.tall, subtract: true}, x, z)
}

// normalize replaces X by X·R⁻¹, where XᴴX = RᴴR, and reports whether that was well conditioned.
func (o *orthonormalizer) normalize(x []vector.Vector) bool {
	n, adjoint := len(x), o.blockAdjoint
	parallel.For(o.threads, n, func(_, k int) { adjoint.setRow(k, x[k], -1) })
	z := o.overlaps.vectors(0, n, 0, n)
	adjoint.apply(o.threads, operation{}, z, x)

	r, ok := cholesky(z, 0)
	exact := ok
	if !ok {
		if r, ok = cholesky(z, ridge); !ok {
			return false
		}
	}
	invertUpper(r)

	// ‖R⁻¹‖₂² is at most the largest row sum times the largest column sum.
	var maxRow, maxColumn float64
	for j := range n {
		var row, column float64
		for i := range n {
			z[j].Set(i, r[j][i])
			row += cmplx.Abs(r[i][j])
			column += cmplx.Abs(r[j][i])
		}
		maxRow, maxColumn = max(maxRow, row), max(maxColumn, column)
	}
	adjoint.apply(o.threads, operation{adjoint: true}, x, z)
	return exact && maxRow*maxColumn <= maxGrowth
}

// cholesky returns the columns of the upper triangular R with RᴴR = S + shift·I.
// It fails if a pivot is lost in rounding error.
func cholesky(s []vector.Vector, shift float64) (r [][]complex128, ok bool) {
	r = make([][]complex128, len(s))
	for j := range s {
		r[j] = make([]complex128, len(s))
		for i := range j + 1 {
			sum := s[j].At(i)
			for k, value := range r[i][:i] {
				sum -= cmplx.Conj(value) * r[j][k]
			}
			if i < j {
				r[j][i] = sum * complex(1/real(r[i][i]), 0)
				continue
			}
			pivot := real(sum) + shift
			if !(pivot > ridge/100*s[j].Re[j]) {
				return nil, false
			}
			r[j][j] = complex(math.Sqrt(pivot), 0)
		}
	}
	return r, true
}

// invertUpper inverts, in place, an upper triangular matrix with a real diagonal, given by columns.
func invertUpper(r [][]complex128) {
	for j, column := range r {
		inverse := complex(1/real(column[j]), 0)
		for k := range j {
			weight := -column[k] * inverse
			column[k] = 0
			for i, value := range r[k][:k+1] {
				column[i] += weight * value
			}
		}
		column[j] = inverse
	}
}
