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

	shares    []gramShare
	factor, w *columns // the lower triangles of H, then of its Cholesky factor; and of W
	tiledW    *Matrix
	logDet    float64

	sweeper sweeper
	column  vector.Vector     // complex, as a sweeper needs
	images  [][]vector.Vector // for each thread
	update  *sequentialUpdate
}

// gramShare adds up some of the bands of lines.
type gramShare struct {
	band      *Matrix // weighted
	sum, part *columns
}

const (
	// bandLines is how many lines are weighted and multiplied at a time, unless the order is larger.
	bandLines = 1024
	// Up to this order one product has too few tiles for several threads, so they take a share of the bands each.
	sharedOrder, mostShares = 2 * side, 8
)

func sharesOf(lines, order int) int {
	if order > sharedOrder {
		return 1
	}
	return min(ceilDiv(lines, bandLines), mostShares)
}

func bandHeight(lines, order int) int { return min(lines, max(bandLines, order)) }

// NewInverse returns the workspace for lines of one length and field. It keeps them, and only reads them.
func NewInverse(lines []vector.Vector) *Inverse {
	order, field := lines[0].Len(), lines[0].Field()
	v := &Inverse{
		lines: lines, order: order, field: field, set: kernel.Active(),
		factor: newColumns(order, order, field), w: newColumns(order, order, field), tiledW: NewMatrix(order, order, field, Double),
	}
	for k := range sharesOf(len(lines), order) {
		share := gramShare{band: NewMatrix(bandHeight(len(lines), order), order, field, Double), sum: v.factor, part: v.w}
		if k > 0 {
			share.sum, share.part = newColumns(order, order, field), newColumns(order, order, field)
		}
		v.shares = append(v.shares, share)
	}
	v.column = NewVectors(1, v.w.height, vector.Complex)[0]
	return v
}

// InverseBytes returns the memory of an Inverse, without its lines.
func InverseBytes(lines, order int, field vector.Field) int64 {
	const squares = 5 // the factor, W twice, and two for Update
	shares := int64(sharesOf(lines, order))
	return shares*MatrixBytes(bandHeight(lines, order), order, field, Double) + (squares+2*(shares-1))*MatrixBytes(order, order, field, Double)
}

// Factor takes δ and ω, in O(lines·order² + order³). A pivot that rounding has wiped out is raised
// to the level of rounding. Values that are not finite give results that are not.
func (v *Inverse) Factor(ctx context.Context, threads int, diagonal, weights []float64) {
	for len(v.images) < threads {
		v.images = append(v.images, NewVectors(min(maxColumns, len(v.lines)), v.order, v.field))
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
	height, inner := v.shares[0].band.rows, max(threads/len(v.shares), 1)
	add := func(dst, src *columns) {
		for j := range v.order {
			AddScaled(dst.vector(j).Slice(j, v.order), 1, src.vector(j).Slice(j, v.order))
		}
	}
	parallel.For(threads, len(v.shares), func(_, k int) {
		s := v.shares[k]
		for first := k * height; first < len(v.lines); first += len(v.shares) * height {
			parallel.For(inner, ceilDiv(height, side), func(_, tile int) {
				for i := tile * side; i < min((tile+1)*side, height); i++ {
					if l := first + i; l < len(v.lines) {
						s.band.store.setScaledRow(i, v.lines[l], math.Sqrt(weights[l]), -1)
					} else {
						s.band.store.setScaledRow(i, v.lines[0], 0, 1)
					}
				}
			})
			if first == k*height {
				_, _ = s.band.store.gram(ctx, inner, s.sum, true) // the caller sees a cancellation for itself
			} else {
				_, _ = s.band.store.gram(ctx, inner, s.part, true)
				add(s.sum, s.part)
			}
		}
	})
	for _, s := range v.shares[1:] {
		add(v.factor, s.sum)
	}
}

// choleskyColumn takes the earlier columns out of column j.
func (v *Inverse) choleskyColumn(j int, diagonal float64) {
	target, y := v.factor.vector(j), v.column
	simd.Clear(y)
	simd.Copy(y.Slice(j, v.order), target.Slice(j, v.order))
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
	simd.Clear(v.column)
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
	simd.Clear(dst)
	simd.Copy(dst.Slice(j, v.order), v.column.Slice(j, v.order))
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
	v.FormsAnd(threads, dst, f, nil)
}

// FormsAnd is Forms, and calls visit, unless that is nil, for each vector while it is in the cache.
func (v *Inverse) FormsAnd(threads int, dst []float64, f []vector.Vector, visit func(i int)) {
	size := len(v.images[0])
	parallel.For(threads, ceilDiv(len(f), size), func(worker, block int) {
		batch := f[block*size : min((block+1)*size, len(f))]
		images := v.images[worker][:len(batch)]
		v.tiledW.MulAdjoint(1, images, batch)
		for k, image := range images {
			if dst[block*size+k] = squaredNorm(image); visit != nil {
				visit(block*size + k)
			}
		}
	})
}
