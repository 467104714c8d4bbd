// Package method is who solves a trial. A method is given A, y and the trial's keys, and never x.
package method

import (
	"context"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Method solves problems that share a matrix. It calls done once for each, on the caller's
// goroutine, with an estimate or with the reason why there is none. Its own error is for
// cancellation, and for what fails every problem before any is done.
type Method func(ctx context.Context, a catalog.LinearMap, problems []Problem, done func(index int, e *Estimate, err error)) error

// Problem is what a method is told of a trial.
type Problem struct {
	Point param.Point
	Seed  uint64
	Y     vector.Vector
	// Trace, if not nil, is called after each iteration.
	Trace func(solver.Step)
}

// Estimate is a method's answer.
type Estimate struct {
	X              vector.Vector
	XVariance      []float64
	ReportedNMSEdB float64
	// Parameters holds the last value of each parameter that the method was not told.
	Parameters           map[string]float64
	Status               string
	Iterations, Restarts int
	Warning, Note        string
}
