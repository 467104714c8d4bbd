package prior

import (
	"cmp"
	"errors"
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/denoise"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Denoiser returns the prior whose posterior mean is what denoise makes of a signal plus white
// Gaussian noise of that variance. The signal is an image of that many rows, stored row by row, or
// with 1 row a 1-D signal. The prior has no parameters, and cannot be sampled or predicted.
//
// The function must overwrite dst, leave noisy as it is, and give the same answer to the same
// question. It is called three times in two iterations, and concurrently for the problems of a batch.
// Its error ends the solve.
func Denoiser(rows int, denoise func(dst, noisy vector.Vector, variance float64) error) model.Prior {
	p := &plugIn{traits: model.DenoiserTraits{Rows: rows}}
	if denoise != nil {
		p.denoise = func(_ int, dst, noisy vector.Vector, variance float64) error { return denoise(dst, noisy, variance) }
	}
	return p
}

// Image returns the prior for photographs, and for other signals with smooth parts, edges and
// texture. It is a Denoiser that shrinks the DCT of overlapping patches.
func Image(rows int) model.Prior {
	return &plugIn{traits: model.DenoiserTraits{Rows: rows, ScaleFree: true, Rough: true}, denoise: func(threads int, dst, noisy vector.Vector, variance float64) error {
		denoise.SlidingDCT(threads, dst, noisy, rows, variance)
		return nil
	}}
}

// TotalVariation returns the prior for signals that are nearly constant between edges. It is a
// Denoiser that penalises the length of the gradient, with a weight that it takes from the signal.
func TotalVariation(rows int) model.Prior {
	return &plugIn{traits: model.DenoiserTraits{Rows: rows, ScaleFree: true, Rough: true}, denoise: func(threads int, dst, noisy vector.Vector, variance float64) error {
		weight, steps := imageWeight, imageSteps
		if rows == 1 || rows == noisy.Len() {
			weight, steps = signalWeight, signalSteps
		}
		weight *= denoise.Flatness(noisy, rows, variance) * math.Sqrt(variance/float64(noisy.Field()))
		denoise.TotalVariation(threads, dst, noisy, rows, weight, steps)
		return nil
	}}
}

const (
	// These weights, in deviations of the noise, denoise best where most neighbours differ by noise alone.
	imageWeight, signalWeight = 0.8, 2.5
	// A 1-D signal's flat stretches are longer, and take more steps to cross.
	imageSteps, signalSteps = 40, 150
)

// plugIn is a model.Denoiser.
type plugIn struct {
	modelkit.List
	traits  model.DenoiserTraits
	denoise func(threads int, dst, noisy vector.Vector, variance float64) error
}

func (p *plugIn) DenoiserTraits() model.DenoiserTraits { return p.traits }

func (p *plugIn) Denoise(threads int, dst, noisy vector.Vector, variance float64) error {
	return p.denoise(threads, dst, noisy, variance)
}

func (p *plugIn) CheckArguments() error {
	if p.denoise == nil {
		return errors.New("the prior's denoiser is nil")
	}
	return nil
}

// Moments are nominal.
func (*plugIn) Moments([]float64) (mean, variance float64) { return 0, 1 }

// Posterior needs the whole signal in r. It gives every entry the same variance, and no evidence.
// If the denoiser fails, the variances are NaN.
func (p *plugIn) Posterior(dst *model.Posterior, _ []float64, r vector.Vector, u float64) {
	if dst.Identify != nil {
		dst.Identify(p)
		return
	}
	alpha := math.NaN()
	if cmp.Or(p.CheckArguments(), modelkit.CheckLength(p, r.Len())) == nil && modelkit.Denoise(p, 1, dst.Mean, r, u) == nil {
		alpha, _ = modelkit.NewProbe(r).Divergence(p, 1, dst.Mean, r, u)
	}
	arith.Fill(dst.Variance, alpha*u)
	arith.Fill(dst.LogEvidence, math.NaN())
}
