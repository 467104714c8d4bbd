package catalog

import (
	"context"
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// The values of the key precision. Only AutoPrecision can choose FixedPoint.
const (
	AutoPrecision = "auto"
	Double        = "double"
	Single        = "single"
	FixedPoint    = "fixed point"
)

// SingleError is the relative error in single precision of a product, and of the factorization of a Gram matrix.
const SingleError = 0x1p-22

// fixedMap is a tall complex matrix of random entries, in fixed point. It is both the LinearMap and the operator.
type fixedMap struct {
	matrix  *linalg.FixedMatrix
	gram    linalg.FixedGram
	isRough bool
	info    operator.Info
}

func (m *Matrix) buildFixed(ctx context.Context, values Values, threads int) (LinearMap, error) {
	matrix, err := linalg.NewFixedMatrix(ctx, threads, m.Rows, m.Cols, math.Sqrt(values.Number("matrix_variance")), m.Row)
	// The solver is told the rounding of the factorization, so that it stops where it would in single precision.
	return &fixedMap{matrix: matrix, info: operator.Info{
		Rows: m.Rows, Cols: m.Cols, Signal: vector.Complex, Output: vector.Complex, Epsilon: SingleError / 2, Threads: threads,
	}}, err
}

func (a *fixedMap) Factor(ctx context.Context) (_ operator.Operator, err error) {
	if a.gram, err = a.matrix.Factor(ctx, a.info.Threads); err != nil {
		return nil, err
	}
	a.info.Eigenvalues = a.gram.Eigenvalues()
	return a, nil
}

func (a *fixedMap) Info() operator.Info { return a.info }

func (a *fixedMap) Apply(z, x []vector.Vector) { a.matrix.Mul(a.info.Threads, z, x) }

func (a *fixedMap) Adjoint(x, z []vector.Vector) { a.matrix.MulAdjoint(a.info.Threads, x, z) }

// ForCorrections tells the solver to pose each ridge problem as a correction to the last, and gives it the operator for those.
func (a *fixedMap) ForCorrections() operator.Operator {
	return &fixedMap{a.matrix, a.gram, true, a.info}
}

// Ridge uses x = (AᴴA + λ)⁻¹(Aᴴp + λr). Here p may be z.
func (a *fixedMap) Ridge(x, z, p, r []vector.Vector, lambda []float64) {
	a.Adjoint(x, p)
	for k := range x {
		linalg.AddScaled(x[k], complex(lambda[k], 0), r[k])
	}
	if a.isRough {
		a.gram.SolveRoughly(a.info.Threads, x, x, lambda)
	} else {
		a.gram.Solve(a.info.Threads, x, x, lambda)
	}
	a.Apply(z, x)
}
