package trial

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/instance"
	"github.com/emgvamp/emgvamp/internal/experiment/method"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Options are the surroundings of a run. None of them changes a result.
type Options struct {
	Threads int
	// Load fetches an input file. The array is only read.
	Load func(ctx context.Context, f param.File) (*arrayio.Array, error)
	// Done, if not nil, is called as each trial ends, on the caller's goroutine.
	Done func(index int, r Result)
}

// loadError is a fault of the surroundings, and so no result of a trial.
type loadError struct{ error }

func (e loadError) Unwrap() error { return e.error }

func (o Options) load(ctx context.Context, f param.File) (vector.Vector, error) {
	array, err := o.Load(ctx, f)
	if err != nil {
		return vector.Vector{}, loadError{err}
	}
	if len(array.Re) != f.Len() {
		return vector.Vector{}, loadError{fmt.Errorf("%s has %d entries, but had %d when the sweep was planned", f.Name, len(array.Re), f.Len())}
	}
	return vector.Vector{Re: array.Re, Im: array.Im}, nil
}

func (o Options) source(t Trial) instance.Source {
	return instance.Source{Seed: uint64(t.Seed), Threads: max(o.Threads, 1), Load: o.load}
}

// Run solves trials of one MatrixKey and seed as one batch. A trial that cannot be solved is a
// Failed result. The error is for cancellation and for a file that did not load.
func Run(ctx context.Context, trials []Trial, o Options) ([]Result, error) {
	return runWith(ctx, method.GVAMP, trials, o)
}

func runWith(ctx context.Context, solve method.Method, trials []Trial, o Options) ([]Result, error) {
	if len(trials) == 0 {
		return nil, nil
	}
	results := make([]Result, len(trials))
	clock := sharedClock{last: time.Now(), running: len(trials)}
	finish := func(index int, r Result) {
		if seconds := clock.leave(); r.Status != Failed {
			r.Seconds = seconds
		}
		if results[index] = r; o.Done != nil {
			o.Done(index, r)
		}
	}
	a, instances, err := draw(ctx, trials, o)
	if err == nil {
		problems := make([]method.Problem, len(trials))
		for i, t := range trials {
			problems[i] = t.problem(instances[i])
		}
		err = solve(ctx, a, problems, func(index int, estimate *method.Estimate, err error) {
			finish(index, score(instances[index], estimate, err))
		})
	}
	if err == nil {
		return results, nil
	}
	if _, outside := errors.AsType[loadError](err); outside || ctx.Err() != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	for index := range trials {
		finish(index, failure(err))
	}
	return results, nil
}

func draw(ctx context.Context, trials []Trial, o Options) (catalog.LinearMap, []*instance.Instance, error) {
	points := make([]param.Point, len(trials))
	for i, t := range trials {
		points[i] = t.Point
	}
	source := o.source(trials[0])
	matrix, err := source.Matrix(ctx, points[0])
	if err != nil {
		return nil, nil, err
	}
	return source.Measure(ctx, matrix, points)
}

func (t Trial) problem(truth *instance.Instance) method.Problem {
	return method.Problem{Point: t.Point, Seed: uint64(t.Seed), Y: truth.Y}
}

func failure(err error) Result { return Result{Status: Failed, Error: err.Error()} }

func score(truth *instance.Instance, e *method.Estimate, err error) Result {
	if err != nil {
		return failure(err)
	}
	return Result{
		Status: e.Status, NMSEdB: truth.NMSEdB(e.X), ReportedNMSEdB: e.ReportedNMSEdB,
		Estimates: e.Parameters, Iterations: e.Iterations, Restarts: e.Restarts, Warning: e.Warning, Note: e.Note,
	}
}

// sharedClock divides wall time equally among the trials that were still running.
type sharedClock struct {
	last    time.Time
	running int
	share   float64
}

func (c *sharedClock) leave() float64 {
	now := time.Now()
	c.share += now.Sub(c.last).Seconds() / float64(c.running)
	c.last = now
	c.running--
	return c.share
}
