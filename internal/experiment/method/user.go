package method

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/emgvamp/emgvamp/internal/experiment/child"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/numeric/random"
)

// ofUser returns the Method that a user's program serves.
func ofUser(program *child.Program) Method {
	return func(ctx context.Context, a *Matrix, problems []Problem, done Done) error {
		session := program.Session(problems[0].Point.MethodVersion(), a.Threads, &a.Matrix)
		defer session.Close()
		for i, problem := range problems {
			answer, err := session.Solve(ctx, child.Problem{
				Y: problem.Y, Parameters: modelOf(problem), Options: optionsOf(problem.Point), ImageRows: problem.ImageRows,
				Seed: random.New(problem.Seed, "method", 0).IntN(math.MaxInt32), // not the trial's own seed, from which a method could draw x
			})
			switch {
			case ctx.Err() != nil || errors.Is(err, child.ErrUnavailable):
				return cmp.Or(ctx.Err(), err)
			case err != nil:
				done(i, nil, err)
			default:
				done(i, &Estimate{X: answer.X, Parameters: answer.Estimates, Status: status(!answer.Unconverged), Iterations: answer.Iterations, Seconds: answer.Took.Seconds()}, nil)
			}
		}
		return nil
	}
}

// modelOf returns the keys of the matrix, the prior and the channel. It leaves out the other
// spellings of a key, on which a trial's id does not depend, and how A was sampled, and names no file.
func modelOf(problem Problem) map[string]any {
	p, values := problem.Point, map[string]any{"image_rows": problem.ImageRows}
	for _, k := range param.Keys {
		switch {
		case k.Group > param.ChannelGroup || k.Spelling || k.Name == "sampling" || !p.Has(k.Name) || values[k.Name] != nil:
		case p.IsFile(k.Name):
			values[k.Name] = "file"
		case k.Kind == param.Numbers:
			values[k.Name] = p.Numbers(k.Name)
		default:
			values[k.Name] = p[k.Name]
		}
	}
	return values
}

// optionsOf gives the words true and false as booleans.
func optionsOf(p param.Point) map[string]any {
	options := p.Options()
	for name, value := range options {
		if value == "true" || value == "false" {
			options[name] = value == "true"
		}
	}
	return options
}
