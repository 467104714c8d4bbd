package channel

import (
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Outlier returns the channel y = z + w with w ~ (1−rate)·N(0, noiseVariance) + rate·N(0, outlierVariance).
// Its parameters are noise_variance, outlier_rate and outlier_variance.
func Outlier(noiseVariance, rate, outlierVariance model.Value) model.Channel {
	return outlier{append(noiseParameter(noiseVariance),
		model.Parameter{Name: "outlier_rate", Kind: model.Fraction, Value: rate},
		model.Parameter{Name: "outlier_variance", Kind: model.Variance, Value: outlierVariance})}
}

type outlier struct{ modelkit.List }

func outlierNoise(theta []float64) modelkit.Mixture {
	return modelkit.Mixture{{Weight: 1 - theta[1], Variance: theta[0]}, {Weight: theta[1], Variance: theta[2]}}
}

// Posterior estimates the noise from y − p, and takes it off y.
func (outlier) Posterior(dst *model.Posterior, theta []float64, y, p vector.Vector, v float64) {
	for i := range p.Len() {
		dst.Mean.Set(i, y.At(i)-p.At(i))
	}
	outlierNoise(theta).Posterior(dst, dst.Mean, v)
	for i := range p.Len() {
		dst.Mean.Set(i, y.At(i)-dst.Mean.At(i))
	}
}

func (c outlier) WeightedPosterior(dst *model.Posterior, theta []float64, y, p vector.Vector, v, weight float64) {
	var sums [2 * modelkit.ComponentStatistics]float64
	own := *dst
	own.Sums = sums[:]
	c.Posterior(&own, []float64{theta[0] / weight, theta[1], theta[2] / weight}, y, p, v)
	units := [modelkit.ComponentStatistics]float64{1, math.Sqrt(weight), weight}
	for k := range min(len(sums), len(dst.Sums)) {
		dst.Sums[k] += units[k%len(units)] * sums[k]
	}
}

func (outlier) Traits(vector.Field) model.Traits { return model.Traits{Measures: model.Additive} }

func (outlier) Forecast(theta []float64, p complex128, v float64, _ vector.Field) (mean complex128, variance float64) {
	return p, v + (1-theta[1])*theta[0] + theta[1]*theta[2]
}

func (outlier) Statistics() int { return 2 * modelkit.ComponentStatistics }

func (outlier) Update(theta, means []float64) {
	noise := outlierNoise(theta)
	usual, wild := noise[0].Updated(means, 0, false), noise[1].Updated(means, 1, false)
	theta[0], theta[1], theta[2] = usual.Variance, wild.Weight, wild.Variance
}

func (outlier) LogDensity(theta []float64, y, z complex128, field vector.Field) float64 {
	return outlierNoise(theta).LogDensity(y-z, field)
}

// Start judges the signal by a median, which outliers cannot move.
func (outlier) Start(theta []float64, y vector.Vector, _ vector.Field) (power float64) {
	total := modelkit.Power(y)
	power = robustPower(y)
	modelkit.Default(&theta[0], startingNoiseShare*power)
	modelkit.Default(&theta[1], 0.1)
	modelkit.Default(&theta[2], max(10*(total-power), power, 10*theta[0]))
	return power
}

func (outlier) Check(y vector.Vector, field vector.Field) error {
	return checkField("outlier", y, field)
}

func (outlier) Sample(theta []float64, z vector.Vector, source model.Source) vector.Vector {
	y := vector.New(z.Len(), z.Field())
	for i := range z.Len() {
		y.Set(i, z.At(i)+outlierNoise(theta).Draw(source, z.Field()))
	}
	return y
}

func (outlier) MMSE(theta []float64, field vector.Field, _, v float64) (remaining, explained float64) {
	return outlierNoise(theta).MMSE(field, v)
}

// robustPower estimates E|y|² from the median of |y|², as if y were Gaussian.
func robustPower(y vector.Vector) float64 {
	squares := make([]float64, y.Len())
	for i := range squares {
		squares[i] = modelkit.Square(y.At(i))
	}
	slices.Sort(squares)
	unitMedian := 0.455
	if y.Field() == vector.Complex {
		unitMedian = math.Ln2
	}
	if median := squares[len(squares)/2]; median > 0 {
		return min(median/unitMedian, modelkit.Power(y))
	}
	return modelkit.Power(y)
}
