package linalg

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg/kernel"
	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/solver/vector"
)

var errNotFinite = errors.New("the matrix has entries that are NaN, infinite or too large to square")

// Gram is a Gram matrix in the form G = QTQᴴ, with Q unitary and T real and tridiagonal.
type Gram struct {
	qAdjoint              multiplier
	diagonal, offDiagonal []float64
	eigenvalues           []float64
	minShift              float64 // keeps T + shift·I positive definite despite rounding
	solves                parallel.Pool[shiftedSolve]
}

type multiplier interface {
	Mul(threads int, dst, src []vector.Vector)
	MulAdjoint(threads int, dst, src []vector.Vector)
}

// Factor reduces the smaller Gram matrix of a: AᴴA if rows ≥ cols, else AAᴴ. The Gram matrix and
// Q have the precision of a, and the reduction is in double precision.
func Factor(ctx context.Context, threads int, a *Matrix) (*Gram, error) {
	threads = max(threads, 1)
	n := min(a.rows, a.cols)
	matrix := newColumns(n, n, a.field)
	exponent, err := a.store.gram(ctx, threads, matrix, a.rows >= a.cols)
	if err != nil {
		return nil, err
	}
	return reduce(ctx, threads, a.kernels, matrix, exponent, a.precision, Double)
}

// reduce takes a Gram matrix over 2^exponent, in its tiles on and below the diagonal. It stores Q in one
// precision, and makes the products of the reduction in the other.
func reduce(ctx context.Context, threads int, kernels *kernel.Set, matrix *columns, exponent int, precision, working Precision) (*Gram, error) {
	// The reduction squares entries, so bring them near one.
	n := matrix.length
	var trace float64
	for j := range n {
		trace += matrix.vector(j).Re[j]
	}
	if !(math.Ldexp(trace, exponent) <= math.MaxFloat64) {
		return nil, errNotFinite
	}
	shrink := exponentOf(trace)
	parallel.For(threads, n, func(_, j int) {
		scaleVector(matrix.vector(j).Slice(j/side*side, n), math.Ldexp(1, -shrink))
	})
	r, err := tridiagonalize(ctx, threads, kernels, matrix, working)
	if err != nil {
		return nil, err
	}

	g := &Gram{diagonal: r.diagonal, offDiagonal: r.offDiagonal, eigenvalues: slices.Clone(r.diagonal)}
	var converged bool
	g.qAdjoint, err = r.adjointOfQ(ctx, precision, func() {
		converged = gonum.Implementation{}.Dsterf(n, g.eigenvalues, slices.Clone(r.offDiagonal))
	})
	if err != nil {
		return nil, err
	}
	if !converged {
		return nil, errors.New("the singular values of the matrix could not be found, because their iteration did not converge")
	}
	for _, values := range [][]float64{g.diagonal, g.offDiagonal, g.eigenvalues} {
		for i, value := range values {
			values[i] = math.Ldexp(value, exponent+shrink)
		}
	}

	// Rounding can make an eigenvalue negative. Shifts stay as far above it as it is below zero.
	const roundoff = 0x1p-49
	smallest, largest := g.eigenvalues[0], g.eigenvalues[n-1]
	g.minShift = roundoff*largest - min(smallest, 2*smallest)
	for i, value := range g.eigenvalues {
		g.eigenvalues[i] = max(value, 0)
	}
	return g, nil
}

// Eigenvalues returns the eigenvalues of G in ascending order, none below zero.
// The caller must not change them.
func (g *Gram) Eigenvalues() []float64 { return g.eigenvalues }

// Solve sets dst[k] = (G + shifts[k]·I)⁻¹·src[k], on the same terms as Matrix.Mul.
// A shift that would leave the matrix singular within rounding error is raised until it does not.
func (g *Gram) Solve(threads int, dst, src []vector.Vector, shifts []float64) {
	if len(shifts) != len(src) {
		panic(fmt.Sprintf("linalg: %d shifts for %d vectors", len(shifts), len(src)))
	}
	g.qAdjoint.Mul(threads, dst, src)

	s := g.solves.Get()
	if s.g == nil {
		s.g, s.task = g, s.solve
	}
	s.vectors, s.shifts = dst, shifts
	const minThreadRows = 1 << 10
	workers := max(1, min(threads, len(dst), len(dst)*len(g.diagonal)/minThreadRows))
	s.multipliers = resize(s.multipliers, workers*len(g.diagonal))
	parallel.For(workers, len(dst), s.task)
	s.vectors, s.shifts = nil, nil
	g.solves.Put(s)

	g.qAdjoint.MulAdjoint(threads, dst, dst)
}

// shiftedSolve is the state of one call of Solve, kept for the next so that nothing is allocated.
type shiftedSolve struct {
	g           *Gram
	vectors     []vector.Vector
	shifts      []float64
	multipliers []float64
	task        func(worker, index int)
}

// solve divides one vector by T + shift·I = LDLᵀ.
func (s *shiftedSolve) solve(worker, index int) {
	g, x := s.g, s.vectors[index]
	n := len(g.diagonal)
	shift := max(s.shifts[index], g.minShift)
	multipliers := s.multipliers[worker*n:][:n]

	// A real vector stands in for its own imaginary part: both get the same values.
	re, im := x.Re, x.Im
	if im == nil {
		im = re
	}
	var coupling, multiplier, lastRe, lastIm float64
	for i, diagonal := range g.diagonal {
		pivot := diagonal + shift - multiplier*coupling
		lastRe, lastIm = re[i]-multiplier*lastRe, im[i]-multiplier*lastIm
		coupling = 0
		if i < n-1 {
			coupling = g.offDiagonal[i]
		}
		multiplier = coupling / pivot
		multipliers[i], re[i], im[i] = multiplier, lastRe/pivot, lastIm/pivot
	}
	lastRe, lastIm = 0, 0
	for i := n - 1; i >= 0; i-- {
		lastRe, lastIm = re[i]-multipliers[i]*lastRe, im[i]-multipliers[i]*lastIm
		re[i], im[i] = lastRe, lastIm
	}
}
