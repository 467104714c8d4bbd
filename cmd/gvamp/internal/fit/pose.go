package fit

import (
	"fmt"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// The solver bounds what one problem may spend. These bound a batch, in the columns of y times
// M·N·min(M, N): a second or two for error bars, and a minute or two for entrywise variances.
const errorBarBudget, entrywiseBudget = 2 * linalg.SecondOfWork, linalg.SecondOfWork

func (j *job) affords(budget float64) bool {
	count := float64(len(j.y.columns))
	return count == 1 || count*linalg.GramWork(j.a.Rows, j.a.Cols, vector.Real) <= budget
}

// sharesForCost reports whether the batch is too large to leave the choice of variances to the solver.
func (j *job) sharesForCost() bool {
	return !j.plugIn() && (!j.Values.Has("variances") || j.Values["variances"] == string(solver.AutoVariances)) && !j.affords(entrywiseBudget)
}

func (j *job) settings() *solver.Settings {
	settings := catalog.Settings(j.Values.Values())
	settings.Seed, settings.ErrorBars = j.Seed, j.plugIn() || j.affords(errorBarBudget)
	if j.sharesForCost() {
		settings.Variances = solver.SharedVariances
	} else if !j.Values.Has("variances") {
		settings.Variances = solver.AutoVariances
	}
	return settings
}

// pose makes a problem of each column of y, and checks it while that is still cheap.
func (j *job) pose() error {
	request := catalog.Request{Values: j.Values.Values(), LearnMean: j.LearnMean, Signal: j.signal, ImageRows: j.a.ImageRows}
	if j.Values.Channel().Measures() == model.Levels {
		if err := j.readQuantizer(&request); err != nil {
			return err
		}
	}
	shared := solver.Problem{
		Prior: j.Values.Prior().Build(request), Channel: j.Values.Channel().Build(request),
		Intercept: j.Standardize, NewRows: j.newRows, Settings: j.settings(),
	}
	if rows := max(j.a.ImageRows, 1); j.Denoise != nil {
		shared.Prior = prior.Denoiser(rows, func(dst, noisy vector.Vector, variance float64) error { return j.Denoise(dst, noisy, rows, variance) })
	}
	shared.ClipLow, shared.ClipHigh = catalog.Limits(request.Values)
	field := max(j.a.Field, j.signal)
	if len(j.newRows) > 0 && j.newRows[0].Field() > field {
		return fmt.Errorf("%s is complex, but A and x are real; give real rows", j.NewMatrix)
	}
	if j.scaling != nil {
		shared.NewRows = j.scaling.newRows(j.newRows, j.a.Field)
	}
	for k, y := range j.y.columns {
		if err := shared.Channel.(model.ChannelChecker).Check(y, field); err != nil {
			if j.quantizer != nil && y.Field() == field {
				err = j.unfitQuantizer(err)
			}
			return fmt.Errorf("%s: %w", j.y.label(j.Y, k), err)
		}
		problem := shared
		problem.Y, problem.Weights, problem.Offset = y, j.y.weights.of(k).Re, j.y.offset.of(k)
		var err error
		if problem.Initial, err = j.estimate(j.initial.of(k)); err != nil {
			return err
		}
		j.problems = append(j.problems, problem)
	}
	return nil
}

// estimate takes a first guess to be no further from x than 0 is. The data tell how much nearer.
func (j *job) estimate(x vector.Vector) (*solver.Estimate, error) {
	if x.Len() == 0 {
		return nil, nil
	}
	if j.signal == vector.Real && vector.FromReal(x.Im).Norm() > 0 {
		return nil, fmt.Errorf("%s is complex, but x is taken to be real; give a real guess, or pass --signal-field complex", j.Initial)
	}
	if j.signal == vector.Real {
		x.Im = nil
	}
	if j.scaling != nil {
		x = j.scaling.signal(x)
	}
	norm := x.Norm()
	if norm == 0 { // it says no more than the prior does
		return nil, nil
	}
	return &solver.Estimate{X: x, Variance: norm * norm / float64(x.Len()), LearnVariance: true}, nil
}
