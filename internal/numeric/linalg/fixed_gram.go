package linalg

import (
	"context"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg/kernel"
	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// FixedGram solves with AᴴA for a FixedMatrix. Its parts are in fixed point too, so a solve is only as good as a product.
type FixedGram interface {
	// Eigenvalues are in ascending order. They may only stand in for the true ones, in means of smooth functions.
	Eigenvalues() []float64
	// Solve is as for Gram.
	Solve(threads int, dst, src []vector.Vector, shifts []float64)
	// SolveRoughly may be wrong by RoughError, and is then quicker.
	SolveRoughly(threads int, dst, src []vector.Vector, shifts []float64)
}

// RoughError bounds the relative error of FixedGram.SolveRoughly.
const RoughError = 0.1

type reducedGram struct{ *Gram }

func (g reducedGram) SolveRoughly(threads int, dst, src []vector.Vector, shifts []float64) {
	g.Solve(threads, dst, src, shifts)
}

// Factor takes a matrix with no fewer rows than columns. It reduces AᴴA, unless that is so well
// conditioned that the products of a rough solve by a polynomial cost less than one with A.
func (a *FixedMatrix) Factor(ctx context.Context, threads int) (FixedGram, error) {
	threads = max(threads, 1)
	gram := a.gram(ctx, threads)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	// No random matrix that is less tall than this is so well conditioned.
	const leastOversampling = 4
	if oversampling := a.rows / a.cols; oversampling >= leastOversampling {
		g, err := newPolynomialGram(ctx, threads, a.kernels, gram, 2*a.exponent)
		if err != nil || g.degree(RoughError) < float64(oversampling) {
			return g, err
		}
	}
	g, err := reduce(ctx, threads, a.set, gram.columns(threads), 2*a.exponent, Single, Single)
	if err == nil {
		g.qAdjoint, err = newFixedMatrix(ctx, a.kernels, threads, a.cols, a.cols, 1, g.qAdjoint.(*Matrix).Row)
	}
	return reducedGram{g}, err
}

// squareSize is that of Lanes columns of Lanes sums, as kernel.Fixed leaves them.
const squareSize = 2 * kernel.Lanes * kernel.Lanes

// lowerSums is a Hermitian matrix in single precision, as its squares on and below the diagonal.
type lowerSums struct {
	order int
	data  []float32
}

// square takes the numbers of a band of rows and of a band of columns, with i ≥ j.
func (s *lowerSums) square(i, j int) []float32 {
	return s.data[(i*(i+1)/2+j)*squareSize:][:squareSize]
}

func (s *lowerSums) diagonal(i int) float64 {
	return float64(s.square(i/kernel.Lanes, i/kernel.Lanes)[(2*kernel.Lanes+1)*(i%kernel.Lanes)])
}

// row writes the whole of row i.
func (s *lowerSums) row(dst vector.Vector, i int) {
	const lanes = kernel.Lanes
	band, lane := i/lanes, i%lanes
	for lo := 0; lo < s.order; lo += lanes {
		re, im := dst.Re[lo:min(lo+lanes, s.order)], dst.Im[lo:]
		if other := lo / lanes; other < band {
			square := s.square(band, other)[lane:]
			for j := range re {
				re[j], im[j] = float64(square[2*lanes*j]), float64(square[2*lanes*j+lanes])
			}
		} else {
			column := s.square(other, band)[2*lanes*lane:]
			for j := range re {
				re[j], im[j] = float64(column[j]), -float64(column[lanes+j])
			}
		}
	}
}

// columns writes the matrix out in double precision.
func (s *lowerSums) columns(threads int) *columns {
	c := newColumns(s.order, s.order, vector.Complex)
	parallel.For(threads, s.order, func(_, j int) {
		column := c.vector(j).Slice(0, s.order)
		s.row(column, j)
		scaleVector(vector.FromReal(column.Im), -1)
	})
	return c
}

// gram returns AᴴA over 4^exponent.
func (a *FixedMatrix) gram(ctx context.Context, threads int) *lowerSums {
	// A task is a square of so many bands, which share the memory that they read.
	const span = 4
	bands := ceilDiv(a.cols, kernel.Lanes)
	gram := &lowerSums{a.cols, allocate[float32](bands * (bands + 1) / 2 * squareSize)}
	var corners [][2]int
	for left := 0; left < bands; left += span {
		for top := left; top < bands; top += span {
			corners = append(corners, [2]int{top, left})
		}
	}
	ones := slices.Repeat([]float32{1}, kernel.Lanes)
	parallel.For(threads, len(corners), func(_, index int) {
		for block := 0; block < a.adjoint.blocks && ctx.Err() == nil; block++ {
			for k := range span * span {
				if i, j := corners[index][0]+k/span, corners[index][1]+k%span; i < bands && i >= j {
					left, leftScale := a.adjoint.at(i, block)
					right, rightScale := a.adjoint.at(j, block)
					a.kernels.Correlate(gram.square(i, j), left, right, ones, leftScale*rightScale)
				}
			}
		}
	})
	return gram
}
