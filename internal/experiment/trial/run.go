package trial

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/child"
	"github.com/emgvamp/emgvamp/internal/experiment/instance"
	"github.com/emgvamp/emgvamp/internal/experiment/method"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/precision"
	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Options are the surroundings of a run. None of them changes a result's numbers.
type Options struct {
	Threads int
	// Load fetches an input file. The array is only read.
	Load func(ctx context.Context, f param.File) (*arrayio.Array, error)
	// Methods are the user's.
	Methods child.Methods
	// Previewed, if not nil, chooses the trials whose result has a Preview. Their signals must be images.
	Previewed func(index int) bool
	// Done, if not nil, is called as each trial ends, on the caller's goroutine.
	Done func(index int, r Result)
	// Memory, unless it is 0, bounds a trial under a lazy matrix. One that outgrows it fails.
	Memory int64

	allocate func(bytes int64) bool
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

func (o Options) loadSparse(ctx context.Context, f param.File) (*catalog.Sparse, error) {
	array, err := o.Load(ctx, f)
	if err != nil {
		return nil, loadError{err}
	}
	s := array.Sparse
	if s == nil || !slices.Equal(array.Shape, f.Shape) {
		return nil, loadError{fmt.Errorf("%s is not the sparse %s matrix that it was when the sweep was planned", f.Name, arrayio.FormatShape(f.Shape))}
	}
	return &catalog.Sparse{RowStarts: s.RowStarts, Columns: s.Columns, Entries: vector.Vector{Re: s.Re, Im: s.Im}}, nil
}

func (o Options) source(t Trial) instance.Source {
	return instance.Source{Seed: uint64(t.Seed), Threads: max(o.Threads, 1), Load: o.load, LoadSparse: o.loadSparse, Allocate: o.allocate}
}

// Run solves trials of one MatrixKey and seed, those of each method as one batch. A trial that cannot
// be solved is a Failed result. The error is for cancellation, for a file that did not load, and
// for a user's method that is not available.
func Run(ctx context.Context, trials []Trial, o Options) ([]Result, error) {
	if len(trials) == 0 {
		return nil, nil
	}
	if trials[0].Point.IsLazy() {
		return runLazily(ctx, trials, o)
	}
	return runTogether(ctx, trials, o)
}

func runTogether(ctx context.Context, trials []Trial, o Options) ([]Result, error) {
	results := make([]Result, len(trials))
	if err := widen(trials, func(attempt precision.Attempt) error { return runAttempt(ctx, trials, attempt, o, results) }); err != nil {
		return nil, err
	}
	return results, nil
}

func widen(trials []Trial, solve func(precision.Attempt) error) error {
	return precision.Widen(trials[0].Point.Text("precision"), len(trials), func(i int) string { return precision.First(trials[i].Point) }, solve)
}

// runAttempt fills in the results of the attempt's members. A trial is charged for all of its attempts.
func runAttempt(ctx context.Context, trials []Trial, attempt precision.Attempt, o Options, results []Result) error {
	b, drawing := draw(ctx, trials, attempt, o)
	answered := make([]bool, len(trials))
	finish := func(index int, e *method.Estimate, err error) {
		answered[index] = true
		switch {
		case attempt.Retries(index, err):
			results[index].Seconds += e.Seconds
			return
		case err != nil:
			results[index] = failure(err)
		default:
			e.Seconds += results[index].Seconds
			results[index] = b.score(index, e)
		}
		if o.Done != nil {
			o.Done(index, results[index])
		}
	}
	for _, members := range byMethod(trials, attempt.Members) {
		err := drawing
		if err == nil {
			err = b.solve(ctx, members, nil, finish)
		}
		if _, unloaded := errors.AsType[loadError](err); unloaded || errors.Is(err, child.ErrUnavailable) || err != nil && ctx.Err() != nil {
			return cmp.Or(ctx.Err(), err)
		}
		for _, index := range members {
			if !answered[index] {
				finish(index, nil, err)
			}
		}
	}
	return nil
}

// byMethod groups some indices of trials by their method.
func byMethod(trials []Trial, indices []int) (groups [][]int) {
	position := map[string]int{}
	for _, i := range indices {
		name := trials[i].Point.Method().Name
		if _, found := position[name]; !found {
			position[name], groups = len(groups), append(groups, nil)
		}
		groups[position[name]] = append(groups[position[name]], i)
	}
	return groups
}

// batch is trials with their matrix and instances.
type batch struct {
	Options
	trials    []Trial
	a         *method.Matrix
	instances []*instance.Instance // nil for a trial that is no member of the attempt
}

func draw(ctx context.Context, trials []Trial, attempt precision.Attempt, o Options) (*batch, error) {
	first := trials[attempt.Members[0]]
	matrix, err := o.source(first).Matrix(ctx, first.Point)
	if err != nil {
		return nil, err
	}
	return measure(ctx, matrix, trials, attempt, o)
}

func measure(ctx context.Context, matrix *catalog.Matrix, trials []Trial, attempt precision.Attempt, o Options) (*batch, error) {
	points := make([]param.Point, len(attempt.Members))
	for k, i := range attempt.Members {
		points[k] = trials[i].Point
	}
	p, source := maps.Clone(points[0]), o.source(trials[0])
	if p.Has("precision") { // the first point says how the matrix is built
		p["precision"], points[0], source.Exact = attempt.Precision, p, attempt.Provisional
	}
	a := &method.Matrix{Threads: source.Threads, SolveEach: attempt.SolveEach, Matrix: child.Matrix{
		Key: MatrixKey(p), Rows: matrix.Rows, Cols: matrix.Cols, Entries: matrix.Field,
		Signal: p.Field("signal_field"), Output: max(matrix.Field, p.Field("signal_field")),
	}}
	if !p.IsFile("matrix") {
		a.Key += strconv.Itoa(trials[0].Seed)
	}
	// Without Row, the memory behind it can be let go.
	if slices.ContainsFunc(points, func(p param.Point) bool { return p.Method().ReadsEntries }) {
		a.Row = matrix.Row
	}
	built, instances, err := source.Measure(ctx, matrix, points)
	if err != nil {
		return nil, err
	}
	a.LinearMap = built
	b := &batch{Options: o, trials: trials, a: a, instances: make([]*instance.Instance, len(trials))}
	for k, i := range attempt.Members {
		b.instances[i] = instances[k]
	}
	return b, nil
}

// solve hands some trials of one method to it. It calls done with their indices in the batch.
func (b *batch) solve(ctx context.Context, members []int, trace func(solver.Step), done method.Done) error {
	solve, err := method.Of(ctx, b.trials[members[0]].Point, b.Methods)
	if err != nil {
		return err
	}
	problems := make([]method.Problem, len(members))
	for i, index := range members {
		t := b.trials[index]
		rows, _ := instance.ImageShape(t.Point)
		problems[i] = method.Problem{Point: t.Point, Seed: uint64(t.Seed), Y: b.instances[index].Y, ImageRows: rows, Trace: trace}
	}
	return solve(ctx, b.a, problems, func(i int, e *method.Estimate, err error) { done(members[i], e, err) })
}

func failure(err error) Result { return Result{Status: Failed, Error: err.Error()} }

func (b *batch) score(index int, e *method.Estimate) Result {
	truth, p := b.instances[index], b.trials[index].Point
	r := Result{
		Status: e.Status, NMSEdB: truth.NMSEdB(e.X), ReportedNMSEdB: e.ReportedNMSEdB, Scores: truth.Scores(p, e.X),
		Estimates: e.Parameters, Iterations: e.Iterations, Restarts: e.Restarts, Seconds: e.Seconds,
		Warning: e.Warning, WarningCodes: e.WarningCodes, Note: e.Note,
	}
	if b.Previewed != nil && b.Previewed(index) {
		r.Preview = truth.Preview(p, e.X)
	}
	return r
}
