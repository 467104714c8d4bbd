package fit

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/instance"
	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// job is a request whose files have been read and checked.
type job struct {
	*Request
	a        *matrix
	y        *measurements
	truth    []vector.Vector
	signal   vector.Field
	problems []solver.Problem
	// quantizer holds the bits and step of that channel.
	quantizer map[string]float64

	scaling *scaling     // nil unless standardized
	offsets []complex128 // taken off each column of y
}

// Run fits every column of y. Unless ctx has ended, an error is the user's to fix.
func Run(ctx context.Context, request Request) (*Answer, error) {
	j, err := request.prepare()
	if err != nil {
		return nil, err
	}
	j.progress(0, "factoring the %d×%d matrix", j.a.Rows, j.a.Cols)
	a, err := j.a.operator(ctx, j.signal, j.Values)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", j.Matrix, err)
	}
	// The user's copy of A is garbage now, and the solver's vectors can take its place.
	runtime.GC()
	fits, err := j.solve(ctx, a)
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
	if j.truth, err = r.readTruth(j.a, len(j.y.columns)); err != nil {
		return nil, err
	}
	if j.signal, err = r.signalField(j.a.Field, j.y.columns[0].Field()); err != nil {
		return nil, err
	}
	if err := r.checkColumns(j.a); err != nil {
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
	wanted := slices.ContainsFunc(j.Outputs, func(path string) bool { return arrayio.Extension(path) == ".png" })
	switch {
	case wanted && len(j.y.columns) > 1:
		return fmt.Errorf("a .png file holds one image, but %s has %d columns; write .npz or .mat", j.Y, len(j.y.columns))
	case wanted && j.a.ImageRows == 0:
		return errors.New("a .png file needs the shape of x; pass --image-rows")
	}
	return nil
}

// errorBarBudget bounds the multiply-adds, a second or two of work, that a
// batch spends on giving each entry of x a variance from its own column.
const errorBarBudget = 2e10

func (j *job) wantsErrorBars() bool {
	count, order := len(j.y.columns), float64(min(j.a.Rows, j.a.Cols))
	if !j.Values.Channel().Gaussian { // the rows are weighed, and the matrix factored again
		order = float64(j.a.Rows)
	}
	return count == 1 || float64(count)*float64(j.a.Cols)*float64(j.a.Cols)*order <= errorBarBudget
}

// pose makes a problem of each column of y, and checks it while that is still cheap.
func (j *job) pose() error {
	request := catalog.Request{Values: j.Values.Values(), LearnMean: j.LearnMean, Signal: j.signal}
	if j.Values.Channel().Measures() == model.Levels {
		// All columns passed through one quantizer, and together they show most of it.
		request.Y = joinColumns(j.y.columns)
		if request.Y.Norm() == 0 {
			return fmt.Errorf("%s is all zeros, which a quantizer never gives", j.Y)
		}
		if err := checkMidRise(request.Y); err != nil {
			return fmt.Errorf("%s: %w", j.Y, err)
		}
		bits, step := catalog.Quantizer(request)
		j.quantizer = map[string]float64{"bits": float64(bits), "quantizer_step": step}
	}
	prior, channel := j.Values.Prior().Build(request), j.Values.Channel().Build(request)
	settings := catalog.Settings(j.Values.Values())
	settings.Seed, settings.ErrorBars = j.Seed, j.wantsErrorBars()
	j.offsets = make([]complex128, len(j.y.columns))
	for k, y := range j.y.columns {
		if checker, ok := channel.(model.ChannelChecker); ok {
			field := max(j.a.Field, j.signal)
			if err := checker.Check(y, field); err != nil {
				if j.quantizer != nil && y.Field() == field {
					err = j.unfitQuantizer(err)
				}
				return fmt.Errorf("%s: %w", j.y.label(j.Y, k), err)
			}
		}
		if j.Standardize && isConstant(y) {
			return fmt.Errorf("%s is constant, which leaves nothing for the columns to explain", j.y.label(j.Y, k))
		}
		if j.Standardize && j.Values.Channel().Measures() == model.Additive {
			j.offsets[k] = centre(y)
		}
		j.problems = append(j.problems, solver.Problem{Y: y, Prior: prior, Channel: channel, Intercept: j.Standardize, Settings: settings})
	}
	return nil
}

func (j *job) solve(ctx context.Context, a operator.Operator) ([]*solver.Result, error) {
	ctx, refuse := context.WithCancelCause(ctx)
	defer refuse(nil)
	fits := make([]*solver.Result, len(j.problems))
	meter := &meter{job: j, fractions: make([]float64, len(fits))}
	for k := range j.problems {
		settings := *j.problems[k].Settings
		settings.Trace = func(step solver.Step) { meter.step(k, step) }
		j.problems[k].Settings = &settings
	}
	err := solver.SolveEach(ctx, a, j.problems, func(k int, fit *solver.Result, err error) {
		if fits[k] = fit; err != nil {
			refuse(fmt.Errorf("%s: %w", j.y.label(j.Y, k), err))
		}
		meter.finish(k)
	})
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	return fits, err
}

func (j *job) ambiguity() instance.Ambiguity {
	return instance.AmbiguityOf(j.problems[0].Channel, j.a.Field, j.signal)
}
