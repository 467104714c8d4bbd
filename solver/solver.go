// Package solver recovers a signal x from measurements y = Q(Ax) by EM-GVAMP, learning the
// parameters of the prior and the channel as it goes.
//
// A fit needs an operator for A (package operator), a prior (package prior), a channel
// (package channel) and the measurements (package vector). Package model has the interfaces
// for a prior or channel of your own, and package theory predicts the error.
//
// The solver only reads what it is given, and keeps no reference to it. A Result belongs to the
// caller. The same call gives the same bits, whatever the threads and the rest of the batch.
//
// The method is that of Metzler, Schniter and Baraniuk, "An Expectation-Maximization Approach
// to Tuning Generalized Vector Approximate Message Passing" (2018).
package solver

import (
	"context"
	"fmt"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Problem is one set of measurements and the model to fit to it.
type Problem struct {
	Y       vector.Vector
	Prior   model.Prior
	Channel model.Channel
	// Intercept makes z = Ax + b, with a flat prior on the one number b.
	// Every column of A must then add up to zero.
	Intercept bool
	// Weights, if not nil, are the measurements' relative precisions: each divides the noise
	// variance. A label or a count has none, and counts as often as its weight says. A weight of 0
	// leaves the measurement out, whatever it holds.
	Weights []float64
	// Offset, if not empty, is a known term that is added to z.
	Offset vector.Vector
	// A measurement at or beyond ClipLow or ClipHigh, if they are not nil, is known only to lie there.
	ClipLow, ClipHigh *float64
	// NewRows are further rows of A, for which the Result has a Prediction.
	NewRows []vector.Vector
	// Initial, if not nil, is the first start, in place of Settings.Start.
	Initial *Estimate
	// Settings are the DefaultSettings if nil.
	Settings *Settings
}

// Estimate is a start that the caller gives.
type Estimate struct {
	X vector.Vector
	// Variance is the mean of |X − x|², roughly. It must be positive.
	Variance float64
	// LearnVariance makes Variance only an upper bound. The solver takes the value that best explains y.
	LearnVariance bool
}

// Status says why a solve stopped.
type Status string

// The reasons for stopping.
const (
	// Converged means that x and every learned parameter have settled.
	Converged      Status = "converged"
	IterationLimit Status = "max_iterations"
	// Diverged means that every start blew up. X is then the prior's mean.
	Diverged Status = "diverged"
)

// Solve fits one problem. Not converging is a Status. The error is for bad input and for
// cancellation, which is noticed within one iteration.
func Solve(ctx context.Context, a operator.Operator, problem Problem) (*Result, error) {
	var result *Result
	var refusal error
	err := SolveEach(ctx, a, []Problem{problem}, func(_ int, r *Result, err error) { result, refusal = r, err })
	if err != nil {
		return nil, err
	}
	return result, refusal
}

// SolveBatch fits problems that share a matrix. It is several times faster than solving them
// one by one, and gives the same results.
func SolveBatch(ctx context.Context, a operator.Operator, problems []Problem) ([]*Result, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	results := make([]*Result, len(problems))
	err := SolveEach(ctx, a, problems, func(index int, result *Result, err error) {
		results[index] = result
		if err != nil {
			cancel(fmt.Errorf("problem %d (counting from 0): %w", index, err))
		}
	})
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	return results, err
}

// SolveEach is SolveBatch, but hands over each result as soon as it is ready, and lets the other
// problems go on when one is bad input. It calls done once for each problem, on the caller's
// goroutine, with either a result or an error. Its own error is for the context and the operator.
func SolveEach(ctx context.Context, a operator.Operator, problems []Problem, done func(index int, result *Result, err error)) error {
	if err := checkOperator(a); err != nil {
		return err
	}
	b := newBatch(a, len(problems))
	for index, problem := range problems {
		if result, err := b.add(ctx, index, problem); result != nil || err != nil {
			done(index, result, err)
		}
	}
	return b.solve(ctx, done)
}
