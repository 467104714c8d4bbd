package linalg

import (
	"context"
	"math"
	"math/cmplx"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg/kernel"
	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Inverse holds H⁻¹ = WᴴW for H = diag(δ) + Σₗ ωₗ·fₗfₗᴴ, with positive δ and ω and fixed vectors f,
// which are called lines. W is the inverse of the Cholesky factor of H.
//
// It is a workspace for one goroutine, in double precision, and can be factored again and again.
type Inverse struct {
	lines []vector.Vector
	order int
	field vector.Field
	set   *kernel.Set

	band      *Matrix  // some of the lines, weighted
	factor, w *columns // the lower triangles of H, then of its Cholesky factor; and of W
	tiledW    *Matrix
	logDet    float64

	sweeper sweeper
	column  vector.Vector     // complex, as a sweeper needs
	rows    []vector.Vector   // for each thread
	images  [][]vector.Vector // likewise
	update  *sequentialUpdate
}

// bandLines is how many lines are weighted and multiplied at a time, unless the order is larger.
const bandLines = 2048

// NewInverse returns the workspace for lines of one length and field. It keeps them, and only reads them.
func NewInverse(lines []vector.Vector) *Inverse {
	order, field := lines[0].Len(), lines[0].Field()
	v := &Inverse{
		lines: lines, order: order, field: field, set: kernel.Active(),
		band:   NewMatrix(min(len(lines), max(bandLines, order)), order, field, Double),
		factor: newColumns(order, order, field), w: newColumns(order, order, field), tiledW: NewMatrix(order, order, field, Double),
	}
	v.column = NewVectors(1, v.w.height, vector.Complex)[0]
	return v
}

// InverseBytes returns the memory of an Inverse, without its lines.
func InverseBytes(lines, order int, field vector.Field) int64 {
	const squares = 5 // the factor, W twice, and two for Update
	return MatrixBytes(min(lines, max(bandLines, order)), order, field, Double) + squares*MatrixBytes(order, order, field, Double)
}

// Factor takes δ and ω, in O(lines·order² + order³). A pivot that rounding has wiped out is raised
// to the level of rounding. Values that are not finite give results that are not.
func (v *Inverse) Factor(ctx context.Context, threads int, diagonal, weights []float64) {
	for len(v.rows) < threads {
		v.rows, v.images = append(v.rows, vector.New(v.order, v.field)), append(v.images, NewVectors(min(maxColumns, len(v.lines)), v.order, v.field))
	}
	v.accumulate(ctx, threads, weights)
	v.logDet = 0
	for j := 0; j < v.order && ctx.Err() == nil; j++ {
		v.choleskyColumn(j, diagonal[j])
	}
	for j := v.order - 1; j >= 0 && ctx.Err() == nil; j-- {
		v.invertColumn(j)
	}
	// Rows are the cheap way to fill a Matrix, so this one is Wᴴ.
	parallel.For(threads, v.order, func(_, j int) { v.tiledW.store.setRow(j, v.w.vector(j).Slice(0, v.order), -1) })
}

// accumulate sets factor to Σ ω·ffᴴ, a band at a time.
func (v *Inverse) accumulate(ctx context.Context, threads int, weights []float64) {
	height := v.band.rows
	for first := 0; first < len(v.lines); first += height {
		parallel.For(threads, ceilDiv(height, side), func(worker, tile int) {
			row := v.rows[worker]
			for i := tile * side; i < min((tile+1)*side, height); i++ {
				if l := first + i; l < len(v.lines) {
					kernel.Widen(row.Re, v.lines[l].Re, math.Sqrt(weights[l]))
					kernel.Widen(row.Im, v.lines[l].Im, math.Sqrt(weights[l]))
				} else {
					clearVector(row)
				}
				v.band.store.setRow(i, row, -1)
			}
		})
		if first == 0 {
			_, _ = v.band.store.gram(ctx, threads, v.factor, true) // the caller sees a cancellation for itself
			continue
		}
		_, _ = v.band.store.gram(ctx, threads, v.w, true)
		for j := range v.order {
			AddScaled(v.factor.vector(j).Slice(j, v.order), 1, v.w.vector(j).Slice(j, v.order))
		}
	}
}

// choleskyColumn takes the earlier columns out of column j.
func (v *Inverse) choleskyColumn(j int, diagonal float64) {
	target, y := v.factor.vector(j), v.column
	clearVector(y)
	copyVector(y.Slice(j, v.order), target.Slice(j, v.order))
	y.Re[j] += diagonal
	least := float64(v.order) * 0x1p-52 * y.Re[j]
	v.subtractColumns(v.factor, 0, j, func(int) int { return j }, func(k int) complex128 { return cmplx.Conj(v.factor.vector(k).At(j)) })
	pivot := max(y.Re[j], least)
	y.Set(j, complex(pivot, 0))
	v.logDet += math.Log(pivot)
	v.store(target, j, 1/math.Sqrt(pivot))
}

// invertColumn uses WL = I, given the later columns of W.
func (v *Inverse) invertColumn(j int) {
	l := v.factor.vector(j)
	clearVector(v.column)
	v.column.Re[j] = 1
	v.subtractColumns(v.w, j+1, v.order, func(k int) int { return k }, l.At)
	v.store(v.w.vector(j), j, 1/l.Re[j])
}

// subtractColumns takes weight(k) times column k of c, from row top(k) down, from v.column, for k from first to last−1.
func (v *Inverse) subtractColumns(c *columns, first, last int, top func(k int) int, weight func(k int) complex128) {
	group := c.group()
	for left := first / group * group; left < last; left += group {
		v.sweeper.weights = [4][2]float64{}
		for k := max(left, first); k < min(left+group, last); k++ {
			v.sweeper.weigh(c, k-left, -weight(k))
		}
		v.sweeper.run(v.set.Axpys, c, left, top(left)/kernel.SweepStep*kernel.SweepStep, v.column, v.column)
	}
}

// store makes factor times v.column, from row j down, column j of a triangular matrix.
func (v *Inverse) store(dst vector.Vector, j int, factor float64) {
	clearVector(dst)
	copyVector(dst.Slice(j, v.order), v.column.Slice(j, v.order))
	scaleVector(dst.Slice(j, v.order), factor)
}

// LogDet returns ln det H.
func (v *Inverse) LogDet() float64 { return v.logDet }

// Solve replaces x by H⁻¹x.
func (v *Inverse) Solve(threads int, x vector.Vector) {
	batch := []vector.Vector{x}
	v.tiledW.MulAdjoint(threads, batch, batch)
	v.tiledW.Mul(threads, batch, batch)
}

// Diagonal returns entry j of the diagonal of H⁻¹.
func (v *Inverse) Diagonal(j int) float64 { return squaredNorm(v.w.vector(j).Slice(j, v.order)) }

// Forms sets dst[l] = fₗᴴH⁻¹fₗ for any vectors f like the lines, on no more threads than Factor had.
func (v *Inverse) Forms(threads int, dst []float64, f []vector.Vector) {
	size := len(v.images[0])
	parallel.For(threads, ceilDiv(len(f), size), func(worker, block int) {
		batch := f[block*size : min((block+1)*size, len(f))]
		images := v.images[worker][:len(batch)]
		v.tiledW.MulAdjoint(1, images, batch)
		for k, image := range images {
			dst[block*size+k] = squaredNorm(image)
		}
	})
}

func squaredNorm(a vector.Vector) float64 { return simd.Dot(a.Re, a.Re) + simd.Dot(a.Im, a.Im) }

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
