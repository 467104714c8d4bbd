package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/instance"
	"github.com/emgvamp/emgvamp/internal/experiment/precision"
	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// job is a request whose files have been read and checked.
type job struct {
	*Request
	a              *matrix
	y              *measurements
	truth, initial perColumn
	newRows        []vector.Vector
	signal         vector.Field
	problems       []solver.Problem
	unknown        []string // the parameters that the user left out
	// quantizer holds the bits and step of that channel.
	quantizer map[string]float64

	scaling *scaling // nil unless standardized
}

// Run fits every column of y. Unless ctx has ended, an error is the user's to fix.
func Run(ctx context.Context, request Request) (*Answer, error) {
	j, err := cli.Await(ctx, request.prepare)
	if err != nil {
		return nil, err
	}
	first := catalog.Single
	if j.a.Row == nil { // only a dense matrix gains from it
		first = catalog.Double
	}
	fits := make([]*solver.Result, len(j.problems))
	err = precision.Widen(j.choice("precision"), len(fits), func(int) string { return first },
		func(attempt precision.Attempt) error { return j.solve(ctx, attempt, fits) })
	if err != nil {
		return nil, err
	}
	return j.answer(fits), nil
}

func (r *Request) prepare() (j *job, err error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	r.progress(0, "reading the files")
	j = &job{Request: r}
	if j.a, err = r.readMatrix(); err != nil {
		return nil, err
	}
	if j.y, err = r.readMeasurements(j.a); err != nil {
		return nil, err
	}
	if j.truth, err = r.readSignals(r.Truth, j.a, len(j.y.columns), false); err != nil {
		return nil, err
	}
	if j.initial, err = r.readSignals(r.Initial, j.a, len(j.y.columns), true); err != nil {
		return nil, err
	}
	if j.newRows, err = r.readNewRows(j.a); err != nil {
		return nil, err
	}
	if j.signal, err = r.signalField(j.a.Field, max(j.y.columns[0].Field(), j.y.offset.of(0).Field())); err != nil {
		return nil, err
	}
	if err := r.noteFlatColumns(j.a); err != nil {
		return nil, err
	}
	if err := j.checkImage(); err != nil {
		return nil, err
	}
	if r.Standardize {
		j.scaling = standardize(j.a)
	}
	return j, j.pose()
}

func (j *job) checkImage() error {
	wanted := slices.ContainsFunc(append([]string{j.PhaseOutput}, j.Outputs...), func(path string) bool { return arrayio.Extension(path) == ".png" })
	switch {
	case j.PhaseOutput != "" && j.signal == vector.Real:
		return errors.New("x is real, so it has no phase to write; leave out --out-phase, or pass --signal-field complex")
	case wanted && len(j.y.columns) > 1:
		return fmt.Errorf("a .png file holds one image, but %s has %d columns; write .npz or .mat", j.Y, len(j.y.columns))
	case wanted && j.a.ImageRows == 0:
		return errors.New("a .png file needs the shape of x; pass --image-rows")
	}
	return nil
}

// solve fills in the fits of the attempt's columns, but for those that it leaves to a later one.
func (j *job) solve(ctx context.Context, attempt precision.Attempt, fits []*solver.Result) error {
	j.progress(0, "factoring the %d×%d matrix", j.a.Rows, j.a.Cols)
	a, err := j.a.operator(ctx, j.signal, attempt.Precision, !attempt.Provisional)
	if err != nil {
		return fmt.Errorf("%s: %w", j.Matrix, err)
	}
	runtime.GC() // the solver's vectors can take the place of the user's copy of A
	ctx, refuse := context.WithCancelCause(ctx)
	defer refuse(nil)
	var problems []solver.Problem
	meter := &meter{job: j, fractions: make([]float64, len(fits))}
	for k, fit := range fits {
		if fit != nil {
			meter.finish(k)
		}
	}
	for _, k := range attempt.Members {
		problem := j.problems[k]
		problem.Settings = new(*problem.Settings)
		problem.Settings.Trace = func(step solver.Step) { meter.step(k, step) }
		problems = append(problems, problem)
	}
	err = attempt.SolveEach(ctx, a, problems, func(index int, fit *solver.Result, err error) {
		k := attempt.Members[index]
		if err == nil {
			fits[k] = fit
		} else if !attempt.Retries(k, err) {
			refuse(fmt.Errorf("%s: %w", j.y.label(j.Y, k), err))
		}
		meter.finish(k)
	})
	return cmp.Or(context.Cause(ctx), err)
}

func (j *job) ambiguity() instance.Ambiguity {
	if j.Offset != "" { // a known term fixes the phase and the scale
		return instance.Ambiguity{}
	}
	return instance.AmbiguityOf(j.problems[0].Channel, j.a.Field, j.signal)
}
