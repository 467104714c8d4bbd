// Package predict answers a question to state evolution that is put in the vocabulary of keys.
package predict

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"runtime"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/solver/theory"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Request is a model, and whether to search for its threshold.
type Request struct {
	Given     param.Point
	Threshold bool
	TargetDB  float64
}

// Answer has an Error if the request gave M/N, and a Threshold if it asked for one.
// Their fields lie side by side in JSON.
type Answer struct {
	*Error
	*Threshold
}

// Error is the prediction at one M/N.
type Error struct {
	NMSEdB       float64 `json:"nmse_db"`
	Oversampling float64 `json:"oversampling"`
	Iterations   int     `json:"iterations"`
}

// Threshold is the least M/N that reaches an NMSE.
type Threshold struct {
	Oversampling float64 `json:"threshold_oversampling"`
	TargetDB     float64 `json:"target_nmse_db"`
}

// largeN stands for a length that was left out, and makes the rounding of m vanish.
// A Hadamard matrix needs a power of two.
const largeN, largeHadamardN = 100_000.0, float64(1 << 24)

// Run answers a request.
func Run(ctx context.Context, r Request) (*Answer, error) {
	sized := r.Given.Has("m") || r.Given.Has("oversampling") || !r.Given.Ensemble().Uses("oversampling")
	given, err := complete(r, sized)
	if err != nil {
		return nil, err
	}
	p, evolution, err := evolve(ctx, given)
	if err != nil {
		return nil, err
	}
	var answer Answer
	if sized {
		oversampling := p.Number("m") / p.Number("n")
		prediction, err := evolution.Predict(ctx, oversampling)
		if err != nil {
			return nil, err
		}
		answer.Error = &Error{prediction.NMSEdB, oversampling, prediction.Iterations}
	}
	if r.Threshold {
		oversampling, err := evolution.Threshold(ctx, r.TargetDB)
		if errors.Is(err, theory.ErrUnreachable) {
			return nil, fmt.Errorf("this model reaches %g dB at no M/N up to 10000; raise --target-nmse-db, or lower the noise", r.TargetDB)
		}
		if err != nil {
			return nil, err
		}
		if p.Ensemble().Subsampled && oversampling > 1 {
			return nil, fmt.Errorf("this model needs M/N = %.4g, but %s has at most 1; use %s", oversampling, p.Text("matrix"), catalog.CodedDiffraction)
		}
		answer.Threshold = &Threshold{oversampling, r.TargetDB}
	}
	return &answer, nil
}

// complete fills in what a sweep requires and a prediction can do without.
func complete(r Request, sized bool) (param.Point, error) {
	given := maps.Clone(r.Given)
	if given.Prior().PlugIn {
		return nil, &param.Error{Key: "prior", Problem: given.Text("prior") + " is a denoiser, whose error state evolution cannot predict; choose another prior"}
	}
	for _, key := range param.Keys {
		if given.Has(key.Name) && !key.Applies(given) {
			return nil, &param.Error{Key: key.Name, Problem: "has no meaning for this model; it is for " + strings.ReplaceAll(key.AppliesHelp, "`", "")}
		}
	}
	switch {
	case given.IsFile("matrix") && r.Threshold:
		return nil, errors.New("a matrix file has one M/N, so there is no threshold to find; leave out --threshold")
	case given.Ensemble().Subsampled && given.Number("oversampling") > 1:
		return nil, &param.Error{Key: "oversampling", Problem: fmt.Sprintf("is above 1, which %s cannot be; lower it, or use %s", given.Text("matrix"), catalog.CodedDiffraction)}
	case !sized && !r.Threshold:
		return nil, errors.New("give --oversampling M/N for the error there, or --threshold for the M/N that recovers the signal")
	case !given.Has("n") && (given.Has("m") || given.Has("matrix_variance")):
		return nil, &param.Error{Key: "n", Problem: "is missing; --m and --matrix-variance mean nothing without it"}
	}
	if !given.Has("n") && !given.IsFile("matrix") {
		given["n"] = largeN
		if given.Ensemble().Name == catalog.SubsampledHadamard {
			given["n"] = largeHadamardN
		}
	}
	if !sized {
		given["oversampling"] = 1.0
	}
	if r.Threshold && !given.Has("snr_db") && !given.Has("noise_variance") {
		given["noise_variance"] = 0.0
	}
	return given, nil
}

// evolve takes a matrix file as one with its singular values and random singular vectors.
func evolve(ctx context.Context, given param.Point) (param.Point, *theory.Evolution, error) {
	if !given.IsFile("matrix") {
		p, err := param.Resolve(given)
		if err != nil {
			return nil, nil, err
		}
		evolution, err := trial.Evolution(p)
		return p, evolution, err
	}
	name := given.Text("matrix")
	path, variable := arrayio.Split(name)
	array, err := arrayio.Read(path, variable, arrayio.Options{})
	if err != nil {
		return nil, nil, err
	}
	entries := vector.Vector{Re: array.Re, Im: array.Im}
	meanSquare := math.Pow(entries.Norm(), 2) / float64(entries.Len())
	given["matrix"] = param.File{Name: name, Shape: array.Shape, Complex: array.Im != nil, MeanSquare: meanSquare}
	p, err := param.Resolve(given)
	if err != nil {
		return nil, nil, err
	}
	if entries.Field() < p.Field("signal_field") {
		return nil, nil, fmt.Errorf("%s is real, and state evolution for a complex signal needs a complex matrix; use --field real", name)
	}
	built, err := catalog.Stored(p.Int("m"), p.Int("n"), entries).Build(ctx, p.Field("signal_field"), nil, runtime.GOMAXPROCS(0))
	if err != nil {
		return nil, nil, err
	}
	a, err := built.Factor(ctx)
	if err != nil {
		return nil, nil, err
	}
	p["matrix_variance"] = meanSquare
	evolution, err := trial.EvolutionWith(p, theory.Measured(a.Info().Eigenvalues))
	return p, evolution, err
}
