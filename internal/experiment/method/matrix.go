package method

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/child"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Matrix is the A of a batch, which its methods use one after another.
type Matrix struct {
	child.Matrix
	Threads int
	// SolveEach stands for solver.SolveEach, so that the caller can refuse a fit.
	SolveEach func(context.Context, operator.Operator, []solver.Problem, func(int, *solver.Result, error)) error

	factored      operator.Operator
	factorSeconds float64
}

// factor does the work once, and tells every method that asks how long it took.
func (a *Matrix) factor(ctx context.Context) (factored operator.Operator, seconds float64, err error) {
	if a.factored == nil {
		began := time.Now()
		if factored, err = a.Factor(ctx); err != nil {
			return nil, 0, err
		}
		a.factored, a.factorSeconds = factored, time.Since(began).Seconds()
	}
	return a.factored, a.factorSeconds, nil
}

func (a *Matrix) newX() vector.Vector { return linalg.NewVectors(1, a.Cols, a.Signal)[0] }

func (a *Matrix) newZ() vector.Vector { return linalg.NewVectors(1, a.Rows, a.Output)[0] }

// slightPenalty makes a ridge problem one of least squares, and keeps rounding errors out of the null space of A.
func slightPenalty(a operator.Info) float64 { return math.Sqrt(a.Epsilon) * slices.Max(a.Eigenvalues) }

// roundingAt bounds the relative error of a product with A.
func roundingAt(p param.Point) float64 {
	const double, single = 1e-13, 2e-6
	if p["precision"] == catalog.Single {
		return single
	}
	return double
}
