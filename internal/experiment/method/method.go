// Package method is who solves a trial. A method is given A, y and the trial's keys, and never x.
package method

import (
	"context"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/child"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Method solves problems that share a matrix. It calls done once for each, on the caller's
// goroutine, with an estimate or with the reason why there is none. Its own error is for
// cancellation, and for what keeps it from all the problems that are not done.
type Method func(ctx context.Context, a *Matrix, problems []Problem, done Done) error

// Done takes the outcome of one problem. Beside an error, e is nil or has only Seconds.
type Done func(index int, e *Estimate, err error)

var builtIn = map[string]Method{
	catalog.GVAMP:           GVAMP,
	catalog.GerchbergSaxton: gerchbergSaxton,
	catalog.WirtingerFlow:   flow(wirtinger{}),
	catalog.AmplitudeFlow:   flow(amplitude{}),
	catalog.LeastSquares:    leastSquares,
	catalog.Lasso:           lasso,
	catalog.OMP:             omp,
}

// Of returns the method of a point, which is built in or among the user's.
func Of(ctx context.Context, p param.Point, users child.Methods) (Method, error) {
	if m := p.Method(); !m.OfUser {
		return builtIn[m.Name], nil
	}
	program, err := users.Find(ctx, p)
	return ofUser(program), err
}

// Problem is what a method is told of a trial.
type Problem struct {
	Point param.Point
	Seed  uint64
	Y     vector.Vector
	// ImageRows is 1 unless x is an image.
	ImageRows int
	// Trace, if not nil, is called after each iteration of a method that shows its way. What it does not know is NaN.
	Trace func(solver.Step)
}

// Estimate is a method's answer. All but X, Status and Seconds may be left out.
type Estimate struct {
	X, Start       vector.Vector
	XVariance      []float64
	ReportedNMSEdB *float64
	// Parameters holds the last value of each parameter that the method was not told.
	Parameters           map[string]float64
	Status               string
	Iterations, Restarts int
	Warning, Note        string
	WarningCodes         []string
	// Seconds is the whole of the method's set-up, and this problem's share of its solving.
	Seconds float64
}

func status(converged bool) string {
	if converged {
		return string(solver.Converged)
	}
	return string(solver.IterationLimit)
}
