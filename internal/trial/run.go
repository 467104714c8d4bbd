package trial

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/emgvamp/emgvamp/internal/arrayio"
	"github.com/emgvamp/emgvamp/internal/param"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/operator"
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

// Run solves trials of one MatrixKey and seed as one batch. A trial that cannot be solved is a
// Failed result. The error is for cancellation and for a file that did not load.
func Run(ctx context.Context, trials []Trial, o Options) ([]Result, error) {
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
	a, instances, err := prepare(ctx, trials, o)
	if _, outside := errors.AsType[loadError](err); outside || ctx.Err() != nil {
		return nil, errors.Join(ctx.Err(), err)
	}
	if err != nil {
		for index := range trials {
			finish(index, Result{Status: Failed, Error: err.Error()})
		}
		return results, nil
	}
	problems, guessed := make([]solver.Problem, len(trials)), make([][]string, len(trials))
	for i, t := range trials {
		problems[i], guessed[i] = problem(t, instances[i].y)
	}
	err = solver.SolveEach(ctx, a, problems, func(index int, fit *solver.Result, err error) {
		finish(index, judge(trials[index], instances[index], guessed[index], fit, err))
	})
	if err != nil {
		return nil, err
	}
	return results, nil
}

func prepare(ctx context.Context, trials []Trial, o Options) (operator.Operator, []*instance, error) {
	o.Threads = max(o.Threads, 1)
	drawn, err := drawMatrix(ctx, trials[0], o)
	if err != nil {
		return nil, nil, err
	}
	field := drawn.field
	a, err := drawn.operator(ctx, o.Threads)
	if err != nil {
		return nil, nil, err
	}
	instances, err := drawInstances(ctx, trials, a, field, o)
	return a, instances, err
}

func judge(t Trial, truth *instance, guessed []string, fit *solver.Result, err error) Result {
	if err != nil {
		return Result{Status: Failed, Error: err.Error()}
	}
	learned := fit.Learned
	if t.Point["em"] == "off" {
		learned = guessed
	}
	return Result{
		Status: string(fit.Status), NMSEdB: truth.nmseDB(t, fit.X), ReportedNMSEdB: fit.ReportedNMSEdB,
		Estimates: pick(fit.Parameters, learned), Iterations: fit.Iterations, Restarts: fit.Restarts, Warning: fit.Warning, Note: fit.Note,
	}
}

func (i *instance) nmseDB(t Trial, estimate vector.Vector) float64 {
	_, power := t.Point.SignalMoments()
	return i.blindness.NMSEdB(i.x, estimate, power)
}

func pick(values map[string]float64, names []string) map[string]float64 {
	if len(names) == 0 {
		return nil
	}
	picked := make(map[string]float64, len(names))
	for _, name := range names {
		picked[name] = values[name]
	}
	return picked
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
