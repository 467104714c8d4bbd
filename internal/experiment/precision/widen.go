// Package precision is what precision: auto does. It solves with a narrow matrix, and again with a
// wider one unless the fit shows that rounding did not matter.
package precision

import (
	"context"
	"errors"
	"runtime"
	"slices"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/operator"
)

var narrowestFirst = []string{catalog.FixedPoint, catalog.Single, catalog.Double}

// Attempt is the work that is done in one precision.
type Attempt struct {
	Precision string
	// Provisional says that a wider precision may have to follow.
	Provisional bool
	// Members are the indices of the problems to solve, in order.
	Members []int

	waiting map[string][]int // the problems that each precision has yet to solve
}

// Widen calls solve for each precision that some of count problems need, from the narrowest. Under
// auto, problem i starts in first(i). Any other precision that is asked for takes one attempt.
func Widen(asked string, count int, first func(i int) string, solve func(Attempt) error) error {
	precisions, auto := narrowestFirst, asked == catalog.AutoPrecision
	if !auto {
		precisions, first = []string{asked}, func(int) string { return asked }
	}
	waiting := map[string][]int{}
	for i := range count {
		start := first(i)
		waiting[start] = append(waiting[start], i)
	}
	for _, precision := range precisions {
		members := slices.Sorted(slices.Values(waiting[precision]))
		if members == nil {
			continue
		}
		delete(waiting, precision)
		if err := solve(Attempt{precision, auto && precision != catalog.Double, members, waiting}); err != nil {
			return err
		}
		if len(waiting) > 0 {
			runtime.GC() // or the wider matrix would be allocated beside this one
		}
	}
	return nil
}

// tooNarrowError is the outcome of a problem that has to be solved again.
type tooNarrowError struct{ needed string }

func (e tooNarrowError) Error() string { return "the fit needs " + e.needed + " precision" }

// SolveEach is solver.SolveEach for a matrix in the attempt's precision. In place of a fit that
// rounding may have changed, done gets an error for Retries.
func (at Attempt) SolveEach(ctx context.Context, a operator.Operator, problems []solver.Problem, done func(int, *solver.Result, error)) error {
	if !at.Provisional {
		return solver.SolveEach(ctx, a, problems, done)
	}
	if needed := sufficient(at.Precision, a.Info(), 1); needed != at.Precision { // whatever the fit
		for i := range problems {
			done(i, nil, tooNarrowError{needed})
		}
		return nil
	}
	problems = slices.Clone(problems)
	for i := range problems {
		problems[i].Settings = cutShort(*problems[i].Settings)
	}
	return solver.SolveEach(ctx, a, problems, func(i int, fit *solver.Result, err error) {
		if err == nil {
			if needed := neededFor(fit, at.Precision, a.Info()); needed != at.Precision {
				fit, err = nil, tooNarrowError{needed}
			}
		}
		done(i, fit, err)
	})
}

// Retries reports whether a member's error only calls for a wider precision, and if so has it solved again in that.
func (at Attempt) Retries(member int, err error) bool {
	narrow, found := errors.AsType[tooNarrowError](err)
	if found {
		at.waiting[narrow.needed] = append(at.waiting[narrow.needed], member)
	}
	return found
}
