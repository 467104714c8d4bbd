package operator

import (
	"context"

	"github.com/emgvamp/emgvamp/internal/numeric/krylov"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// iterative is a matrix that can only multiply. It solves ridge problems by conjugate gradients on its
// smaller Gram matrix.
type iterative struct {
	serial
	tall bool
}

func newIterative(rows, cols int, field vector.Field, options []Option) (*iterative, error) {
	info, _, err := checkedInfo(rows, cols, field, options)
	return &iterative{serial: serial{info: info}, tall: rows*int(info.Output) >= cols*int(info.Signal)}, err
}

// setProducts takes those of vectors in the matrix's own field, and estimates the eigenvalues.
func (a *iterative) setProducts(ctx context.Context, field vector.Field, apply, adjoint func(dst, src vector.Vector)) (err error) {
	a.apply, a.adjoint = inFieldOfSignal(field, a.info.Signal, apply, adjoint)
	like := a.newUnknown()
	a.info.Eigenvalues, err = krylov.Spectrum(ctx, a.gram(), like, like.Len()*int(like.Field())/int(a.info.Signal))
	return err
}

func inFieldOfSignal(matrix, signal vector.Field, apply, adjoint func(dst, src vector.Vector)) (_, _ func(dst, src vector.Vector)) {
	byParts := func(product func(dst, src vector.Vector)) func(dst, src vector.Vector) {
		return func(dst, src vector.Vector) {
			product(vector.FromReal(dst.Re), vector.FromReal(src.Re))
			product(vector.FromReal(dst.Im), vector.FromReal(src.Im))
		}
	}
	widened := func(x vector.Vector) vector.Vector { return vector.Vector{Re: x.Re, Im: make([]float64, x.Len())} }
	switch {
	case matrix < signal:
		return byParts(apply), byParts(adjoint)
	case matrix > signal:
		return func(z, x vector.Vector) { apply(z, widened(x)) }, func(x, z vector.Vector) { adjoint(widened(x), z) }
	}
	return apply, adjoint
}

// newUnknown returns a vector that the Gram matrix takes.
func (a *iterative) newUnknown() vector.Vector {
	if a.tall {
		return vector.New(a.info.Cols, a.info.Signal)
	}
	return vector.New(a.info.Rows, a.info.Output)
}

// gram returns the product with AᴴA or AAᴴ, for one goroutine.
func (a *iterative) gram() func(dst, src vector.Vector) {
	first, second, between := a.adjoint, a.apply, vector.New(a.info.Cols, a.info.Signal)
	if a.tall {
		first, second, between = a.apply, a.adjoint, vector.New(a.info.Rows, a.info.Output)
	}
	return func(dst, src vector.Vector) {
		first(between, src)
		second(dst, between)
	}
}

// A solve from nothing cuts its error by coldAccuracy. One of a sequence need only keep up with the sequence.
const coldAccuracy, warmAccuracy = 1e-9, 1e-2

func (a *iterative) Ridge(x, z, p, r []vector.Vector, lambda []float64) {
	for k := range x {
		a.newRidge(max(coldAccuracy, a.info.Epsilon))(context.Background(), x[k], z[k], p[k], r[k], lambda[k])
	}
}

func (a *iterative) WarmRidge() func(ctx context.Context, x, z, p, r vector.Vector, lambda float64) {
	return a.newRidge(warmAccuracy)
}

// newRidge uses x = r + (AᴴA + λ)⁻¹Aᴴ(p − Ar), or x = r + Aᴴs with s = (AAᴴ + λ)⁻¹(p − Ar) and Ax = p − λs.
func (a *iterative) newRidge(accuracy float64) func(ctx context.Context, x, z, p, r vector.Vector, lambda float64) {
	gradients := krylov.NewConjugateGradients(a.gram(), a.newUnknown(), accuracy)
	return func(ctx context.Context, x, z, p, r vector.Vector, lambda float64) {
		a.apply(z, r)
		combine(z, p, -1, z)
		if a.tall {
			a.adjoint(x, z)
			combine(x, r, 1, gradients.Solve(ctx, x, lambda))
			a.apply(z, x)
			return
		}
		s := gradients.Solve(ctx, z, lambda)
		a.adjoint(x, s)
		combine(x, x, 1, r)
		combine(z, p, -lambda, s)
	}
}
