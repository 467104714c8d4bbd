package fit

import (
	"fmt"
	"maps"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/pose"
	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/model"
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

// pose makes a problem of each column of y, and checks it while that is still cheap.
func (j *job) pose() error {
	request := pose.Request{
		Keys: param.Point{"variances": string(solver.AutoVariances)}, LearnMean: j.LearnMean, Denoise: j.Denoise, Signal: j.signal, ImageRows: j.a.ImageRows,
		Seed: j.Seed, Intercept: j.Standardize, ErrorBars: j.plugIn() || j.affords(errorBarBudget), NewRows: j.newRows,
	}
	maps.Copy(request.Keys, j.Values)
	if j.sharesForCost() {
		request.Keys["variances"] = string(solver.SharedVariances)
	}
	if j.Values.Channel().Measures() == model.Levels {
		request.Levels = joinColumns(j.y.columns)
		if err := j.readQuantizer(request.Levels); err != nil {
			return err
		}
	}
	field := max(j.a.Field, j.signal)
	if len(j.newRows) > 0 && j.newRows[0].Field() > field {
		return fmt.Errorf("%s is complex, but A and x are real; give real rows", j.NewMatrix)
	}
	if j.scaling != nil {
		request.NewRows = j.scaling.newRows(j.newRows, j.a.Field)
	}
	data := make([]pose.Data, len(j.y.columns))
	for k, y := range j.y.columns {
		data[k] = pose.Data{Y: y, Weights: j.y.weights.of(k).Re, Offset: j.y.offset.of(k), Initial: j.firstGuess(k)}
	}
	j.problems, j.unknown = pose.Problems(request, data...)
	for k, problem := range j.problems {
		problem.Settings.Spell = spellAsFlag
		if err := problem.Channel.(model.ChannelChecker).Check(problem.Y, field); err != nil {
			if j.quantizer != nil && problem.Y.Field() == field {
				err = j.unfitQuantizer(err)
			}
			return fmt.Errorf("%s: %w", j.y.label(j.Y, k), err)
		}
		if j.signal == vector.Real && vector.FromReal(j.initial.of(k).Im).Norm() > 0 {
			return fmt.Errorf("%s is complex, but x is taken to be real; give a real guess, or pass --signal-field complex", j.Initial)
		}
	}
	return nil
}

// spellAsFlag words a setting that a warning names.
func spellAsFlag(key, value string) string {
	flag := "--" + param.Key{Name: key}.Flag()
	switch {
	case key == "signal_mean" && value == "learned":
		return "--learn-mean"
	case value == "":
		return flag
	}
	return flag + " " + value
}

// firstGuess returns the user's for column k, in the solver's units.
func (j *job) firstGuess(k int) vector.Vector {
	x := j.initial.of(k)
	if j.signal == vector.Real {
		x.Im = nil
	}
	if j.scaling != nil && x.Len() > 0 {
		x = j.scaling.signal(x)
	}
	return x
}
