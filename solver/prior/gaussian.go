// Package prior has the built-in distributions of the signal.
//
// Each constructor takes, for every parameter, a model.Known, model.Guess or model.Unknown
// value. Every prior here can be learned, sampled and predicted (see package model), except
// Denoiser, Image and TotalVariation.
package prior

import (
	"errors"
	"math"

	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Gaussian returns the prior N(mean, variance), circular about a real mean if x is complex.
// Its parameters are signal_mean and signal_variance.
func Gaussian(mean, variance model.Value) model.Prior {
	return gaussian{List: modelkit.List{signalMean(mean), signalVariance(variance)}}
}

func signalMean(value model.Value) model.Parameter {
	return model.Parameter{Name: "signal_mean", Kind: model.Mean, Value: value}
}

func signalVariance(value model.Value) model.Parameter {
	return model.Parameter{Name: "signal_variance", Kind: model.Variance, Value: value}
}

var errNoVariance = errors.New("signal_variance is 0, which leaves nothing to estimate; give a positive value")

type gaussian struct{ modelkit.List }

func (gaussian) IsGaussian() bool { return true }

func (gaussian) Moments(theta []float64) (mean, variance float64) { return theta[0], theta[1] }

func (gaussian) Posterior(dst *model.Posterior, theta []float64, r vector.Vector, u float64) {
	mean, total := complex(theta[0], 0), theta[1]+u
	gain := theta[1] / total
	var first, second float64
	for i := range r.Len() {
		shift := modelkit.Scale(gain, r.At(i)-mean)
		dst.Mean.Set(i, mean+shift)
		dst.Variance[i] = gain * u
		first += real(shift)
		second += modelkit.Square(shift)
	}
	for i := range dst.LogEvidence {
		dst.LogEvidence[i] = modelkit.LogNormal(modelkit.Square(r.At(i)-mean), total, r.Field())
	}
	count := float64(r.Len())
	modelkit.AddSums(dst, count, first, second+count*gain*u)
}

func (gaussian) Statistics() int { return modelkit.ComponentStatistics }

func (g gaussian) Update(theta, means []float64) {
	c := modelkit.Component{Mean: theta[0], Variance: theta[1]}.Updated(means, 0, g.List[0].Value.Learned())
	theta[0], theta[1] = c.Mean, c.Variance
}

func (gaussian) LogDensity(theta []float64, x complex128, field vector.Field) float64 {
	return modelkit.LogNormal(modelkit.Square(x-complex(theta[0], 0)), theta[1], field)
}

func (gaussian) Start(theta []float64, power, _ float64) {
	modelkit.Default(&theta[0], 0)
	modelkit.Default(&theta[1], max(power-theta[0]*theta[0], power/10))
}

func (gaussian) Check(theta []float64, _ vector.Field) error {
	if theta[1] == 0 {
		return errNoVariance
	}
	return nil
}

func (gaussian) Sample(dst vector.Vector, theta []float64, source model.Source) {
	for i := range dst.Len() {
		dst.Set(i, complex(theta[0], 0)+modelkit.Scale(math.Sqrt(theta[1]), modelkit.UnitNormal(source, dst.Field())))
	}
}

func (gaussian) MMSE(theta []float64, _ vector.Field, u float64) (remaining, explained float64) {
	return u * theta[1] / (theta[1] + u), u * u / (theta[1] + u)
}
