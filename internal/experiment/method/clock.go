package method

import (
	"context"
	"time"
)

// together returns done for problems that advance in step from now on. It divides the time equally
// among those that are still running, and charges each the whole set-up, so that no method gains
// from having more variants in the sweep.
func together(setUpSeconds float64, running int, done Done) Done {
	last, seconds := time.Now(), setUpSeconds
	return func(index int, e *Estimate, err error) {
		seconds += time.Since(last).Seconds() / float64(running)
		running--
		if e != nil {
			e.Seconds = seconds
		}
		done(index, e, err)
		last = time.Now()
	}
}

// oneByOne solves the problems in turn, and charges each its own time and the whole set-up.
// Once ctx has ended, solve may return anything.
func oneByOne(ctx context.Context, setUpSeconds float64, problems []Problem, done Done, solve func(Problem) *Estimate) error {
	for i, problem := range problems {
		timed := together(setUpSeconds, 1, done)
		e := solve(problem)
		if err := ctx.Err(); err != nil {
			return err
		}
		timed(i, e, nil)
	}
	return nil
}
