package channel

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/internal/numeric/posterior"
	"github.com/emgvamp/emgvamp/internal/numeric/quadrature"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Intensity returns the channel y = |z|² + w with real Gaussian w. Its parameter is noise_variance.
func Intensity(noiseVariance model.Value) model.Channel {
	return intensity{List: noiseParameter(noiseVariance), posteriors: posteriors{intensity{}}}
}

type intensity struct {
	modelkit.List
	noiseLearner
	posteriors
}

// intensityLikelihood is ln p(y | t) for t = |z|², less its value at the likeliest t ≥ 0.
type intensityLikelihood struct{ y, noise float64 }

func (l intensityLikelihood) log(t float64) float64 {
	if l.y < 0 {
		return -t * (t - 2*l.y) / (2 * l.noise)
	}
	return -(l.y - t) * (l.y - t) / (2 * l.noise)
}

func (l intensityLikelihood) slope(t float64) (first, second float64) {
	return (l.y - t) / l.noise, -1 / l.noise
}

func (c intensity) describe(dst *model.Posterior, theta []float64, y vector.Vector, m messages, weight float64) {
	if weight != 1 {
		weighSums(dst, weight, func() { c.describe(dst, []float64{theta[0] / weight}, y, m, 1) })
		return
	}
	describe(dst, posterior.Intensity(theta[0], m.p.Field()), y, m, 1, func(i int, v float64) {
		measured := y.Re[i]
		noise, below := max(theta[0], posterior.LeastNoise(measured, 0, v)), min(measured, 0)
		logScale := modelkit.LogNormal(below*below, noise, vector.Real)
		meanLog := setRadial(dst, i, intensityLikelihood{measured, noise}, max(measured, 0), logScale, m.p.At(i), v)
		modelkit.AddSums(dst, below*below-2*noise*meanLog)
	})
}

func (intensity) LogDensity(theta []float64, y, z complex128, _ vector.Field) float64 {
	w := real(y) - modelkit.Square(z)
	return modelkit.LogNormal(w*w, theta[0], vector.Real)
}

func (intensity) Start(theta []float64, y vector.Vector, _ vector.Field) (power float64) {
	total := modelkit.Power(y)
	modelkit.Default(&theta[0], startingNoiseShare*total)
	return max(floats.Sum(y.Re)/float64(y.Len()), math.Sqrt(total)/100)
}

func (intensity) Traits(vector.Field) model.Traits {
	return model.Traits{Phaseless: true, Measures: model.Intensities}
}

func (intensity) Check(y vector.Vector, _ vector.Field) error {
	return checkField("intensity", y, vector.Real)
}

func (intensity) Sample(theta []float64, z vector.Vector, source model.Source) vector.Vector {
	y := vector.New(z.Len(), vector.Real)
	for i := range y.Re {
		y.Re[i] = modelkit.Square(z.At(i)) + math.Sqrt(theta[0])*source.NormFloat64()
	}
	return y
}

func (c intensity) MMSE(theta []float64, field vector.Field, power, v float64) (remaining, explained float64) {
	return intensityMMSE(c, theta, 0, field, power, v)
}

// intensityMMSE is for a channel that adds to |z|² a noise of variance theta[0] + gain·|z|².
func intensityMMSE(c model.Channel, theta []float64, gain float64, field vector.Field, power, v float64) (remaining, explained float64) {
	noise, parts := math.Sqrt(theta[0]), float64(field)
	if noise+gain < 1e-6*v {
		return magnitude{}.MMSE([]float64{0}, field, power, v)
	}
	average := modelkit.NewAverage(field, func(dst *model.Posterior, y, p vector.Vector) { c.Posterior(dst, theta, y, p, v) })
	// Nodes are spread in the signed root of y, where the density is nearly Gaussian.
	blur, wide := math.Sqrt(noise+2*gain), math.Sqrt(power/parts+noise/6+gain/3)
	for _, side := range [][2]float64{{-2.6 * blur, 0}, {0, 7 * wide}} {
		for _, root := range quadrature.Cover(side[0], side[1], 2, quadrature.Feature{Scale: blur / 3}, quadrature.Feature{Scale: wide}) {
			radius := max(root.X, 0)
			width := math.Hypot(math.Sqrt(v/parts+gain), noise/(radius+2*blur))
			addRadial(average, field, power-v, root.X*math.Abs(root.X), root.Weight*math.Abs(root.X), radius, width)
		}
	}
	return average.MMSE()
}

func (intensity) Forecast(theta []float64, p complex128, v float64, field vector.Field) (mean complex128, variance float64) {
	power, variance := squareMoments(p, v, field)
	return complex(power, 0), variance + theta[0]
}

// squareMoments returns the mean and the variance of |z|² for z ~ N(p, v).
func squareMoments(p complex128, v float64, field vector.Field) (mean, variance float64) {
	return modelkit.Square(p) + v, 2 / float64(field) * v * (v + 2*modelkit.Square(p))
}
