package prior

import (
	"errors"

	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// BernoulliGaussian returns the prior (1−sparsity)·δ(x) + sparsity·N(x; mean, variance).
// Its parameters are sparsity, signal_mean and signal_variance.
func BernoulliGaussian(sparsity, mean, variance model.Value) model.Prior {
	return bernoulliGaussian{modelkit.List{nonzeroFraction(sparsity), signalMean(mean), signalVariance(variance)}}
}

func nonzeroFraction(value model.Value) model.Parameter {
	return model.Parameter{Name: "sparsity", Kind: model.Fraction, Value: value}
}

// startingSparsity is about as dense as that many linear measurements can recover.
func startingSparsity(oversampling float64) float64 { return min(0.4*oversampling, 0.5) }

var errNoSupport = errors.New("sparsity is 0, which leaves nothing to estimate; it is the fraction of entries that are not zero")

type bernoulliGaussian struct{ modelkit.List }

func spikeAndSlab(theta []float64) modelkit.Mixture {
	return modelkit.Mixture{{Weight: 1 - theta[0]}, {Weight: theta[0], Mean: theta[1], Variance: theta[2]}}
}

func (bernoulliGaussian) Moments(theta []float64) (mean, variance float64) {
	return spikeAndSlab(theta).Moments()
}

func (bernoulliGaussian) Posterior(dst *model.Posterior, theta []float64, r vector.Vector, u float64) {
	spikeAndSlab(theta).Posterior(dst, r, u)
}

func (bernoulliGaussian) Statistics() int { return 2 * modelkit.ComponentStatistics }

func (b bernoulliGaussian) Update(theta, means []float64) {
	slab := spikeAndSlab(theta)[1].Updated(means, 1, b.List[1].Value.Learned())
	theta[0], theta[1], theta[2] = slab.Weight, slab.Mean, slab.Variance
}

func (bernoulliGaussian) Start(theta []float64, power, oversampling float64) {
	modelkit.Default(&theta[0], startingSparsity(oversampling))
	gaussian{}.Start(theta[1:], power/theta[0], oversampling)
}

func (bernoulliGaussian) Check(theta []float64, field vector.Field) error {
	if theta[0] == 0 {
		return errNoSupport
	}
	return gaussian{}.Check(theta[1:], field)
}

func (bernoulliGaussian) Sample(dst vector.Vector, theta []float64, source model.Source) {
	for i := range dst.Len() {
		dst.Set(i, spikeAndSlab(theta).Draw(source, dst.Field()))
	}
}

func (bernoulliGaussian) MMSE(theta []float64, field vector.Field, u float64) (remaining, explained float64) {
	return spikeAndSlab(theta).MMSE(field, u)
}
