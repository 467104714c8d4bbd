package method

import (
	"context"

	"github.com/emgvamp/emgvamp/internal/experiment/pose"
	"github.com/emgvamp/emgvamp/solver"
)

// GVAMP is the Method of package solver.
func GVAMP(ctx context.Context, matrix *Matrix, problems []Problem, done Done) error {
	a, seconds, err := matrix.factor(ctx)
	if err != nil {
		return err
	}
	done = together(seconds, len(problems), done)
	posed, unknown := make([]solver.Problem, len(problems)), make([][]string, len(problems))
	for i, problem := range problems {
		posed[i], unknown[i] = problem.posed()
	}
	return matrix.SolveEach(ctx, a, posed, func(index int, fit *solver.Result, err error) {
		if err != nil {
			done(index, &Estimate{}, err)
			return
		}
		learned := fit.Learned
		if posed[index].Settings.EM == solver.EMOff {
			learned = unknown[index]
		}
		done(index, &Estimate{
			X: fit.X, XVariance: fit.XVariance, ReportedNMSEdB: new(fit.ReportedNMSEdB), Parameters: pick(fit.Parameters, learned),
			Status: string(fit.Status), Iterations: fit.Iterations, Restarts: fit.Restarts,
			Warning: fit.Warning, WarningCodes: fit.WarningCodes, Note: fit.Note,
		}, nil)
	})
}

// posed also names the parameters that the solver is not told.
func (p Problem) posed() (solver.Problem, []string) {
	problems, unknown := pose.Problems(pose.Request{Keys: p.Point, Seed: p.Seed, Signal: p.Point.Field("signal_field"), ImageRows: p.ImageRows}, pose.Data{Y: p.Y})
	if p.Trace != nil {
		problems[0].Settings.Trace = func(step solver.Step) {
			step.Parameters = pick(step.Parameters, unknown)
			p.Trace(step)
		}
	}
	return problems[0], unknown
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
