package operator

import (
	"context"

	"github.com/emgvamp/emgvamp/solver/vector"
)

// The solver needs only an Operator. These interfaces are optional, and each makes it quicker or lets
// it say more. A wrapper keeps them by being a model.Unwrapper.

// Adjointer is an operator that multiplies by Aᴴ. Every operator of this package is one.
type Adjointer interface {
	// Adjoint sets x = Aᴴz, or its real part if x is real. Here z is only read.
	Adjoint(x, z []vector.Vector)
}

// RowReader is an operator that stores its entries. Any other is written out by N products, where
// entrywise variances or a sparse start need that.
type RowReader interface {
	// Row copies row i into dst, which has the field of z. It is called from many goroutines at once.
	Row(dst vector.Vector, i int)
}

// ColumnMeasurer is an operator that lets the solver report the entries of x that nothing measures.
type ColumnMeasurer interface {
	// ColumnPowers returns the squared length of each column, which the caller must not change.
	ColumnPowers() []float64
}

// Resolver is an operator that gives each entry of x an error bar of its own under shared variances.
type Resolver interface {
	// Unresolved returns the diagonal of λ(AᴴA + λ)⁻¹: for each entry of x, the share of its variance
	// that the measurements leave.
	Unresolved(lambda float64) []float64
}

// WarmStarter is an operator that solves a ridge problem by steps, and so is quicker from the answer to a like one.
type WarmStarter interface {
	// WarmRidge returns Ridge for one sequence of like problems, each of which starts from the answer to
	// the last. Its answers must become exact as the sequence converges.
	WarmRidge() func(ctx context.Context, x, z, p, r vector.Vector, lambda float64)
}

// Corrector is an operator that rounds its vectors so coarsely that an iteration would never come to
// rest. The solver then poses each ridge problem as a correction to the last answer.
type Corrector interface {
	// ForCorrections returns the operator for those. Its Ridge must let p be z, and may be up to a
	// tenth off in x, though z = Ax.
	ForCorrections() Operator
}
