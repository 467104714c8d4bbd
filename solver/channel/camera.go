package channel

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/internal/numeric/posterior"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Camera returns the channel y ~ N(|z|² + darkLevel, gain·|z|² + noiseVariance): shot noise, a dark
// level and read noise, in the camera's own counts. Its parameters are noise_variance, gain and dark_level.
func Camera(noiseVariance, gain, darkLevel model.Value) model.Channel {
	return camera{posteriors: posteriors{camera{}}, List: append(noiseParameter(noiseVariance),
		model.Parameter{Name: "gain", Kind: model.Variance, Value: gain},
		model.Parameter{Name: "dark_level", Kind: model.Mean, Value: darkLevel})}
}

type camera struct {
	modelkit.List
	posteriors
}

// The places of its parameters.
const readNoise, shotGain, darkLevel = 0, 1, 2

func (camera) describe(dst *model.Posterior, theta []float64, y vector.Vector, m messages, weight float64) {
	describe(dst, posterior.Camera(theta[readNoise], theta[shotGain], theta[darkLevel], m.p.Field()), y, m, weight, func(i int, v float64) {
		newExposure(theta, y.Re[i], 0, v, weight).set(dst, i, m.p.At(i), v)
	})
}

// ClippedPosterior describes one z whose measurement lies above the limit if side is 1, or below it if
// side is −1. It takes one integral, where the solver's rule for any channel takes dozens.
func (camera) ClippedPosterior(dst *model.Posterior, theta []float64, limit, side float64, p complex128, v, weight float64) {
	newExposure(theta, limit, side, v, weight).set(dst, 0, p, v)
}

// The statistics, for t = |z|², a residual r = y − t − dark_level, a weight w and s = gain·t + noise_variance.
const (
	residualSum    = iota // w·r/s
	precisionSum          // w/s
	squareSum             // w·r²/s², and that times t
	_                     //
	informationSum        // 1/s², and that times t and t²
	_                     //
	_                     //
	cameraSums
)

func (camera) Statistics() int { return cameraSums }

// Update is one step of Fisher scoring: it regresses the squared residuals on |z|², with weights 1/s².
// A variance that would fall too far takes a step of its own, which keeps it positive.
func (c camera) Update(theta, means []float64) {
	const (
		deepestFall = 0.25
		// A variance that matters to less than this share of the pixels slows down, and so can come to rest near 0.
		leastShare = 1e-2
		// No camera has less read noise than this many photons, and below it the evidence gets a cusp at each pixel.
		leastReadNoise = 0.1
	)
	squares, information := [2]float64(means[squareSum:]), [3]float64(means[informationSum:])
	variances := [2]float64{theta[readNoise], theta[shotGain]}
	for k, old := range variances {
		if old > 0 {
			squares[k], information[2*k] = squares[k]+leastShare/old, information[2*k]+leastShare/old/old
		}
	}
	determinant := information[0]*information[2] - information[1]*information[1]
	joint := c.List[readNoise].Value.Learned() && c.List[shotGain].Value.Learned()
	for k, old := range variances {
		theta[k] = (squares[k]*information[2-2*k] - squares[1-k]*information[1]) / determinant
		joint = joint && old > 0 && theta[k] > deepestFall*old && theta[k] < math.Inf(1)
	}
	for k := 0; !joint && k < len(variances); k++ {
		theta[k] = variances[k] * squares[k] / (variances[0]*information[k] + variances[1]*information[k+1])
	}
	if least := leastReadNoise * variances[shotGain]; variances[readNoise] > 0 { // one that is lower already may stay
		theta[readNoise] = max(theta[readNoise], min(least*least, variances[readNoise]))
	}
	theta[darkLevel] += means[residualSum] / means[precisionSum]
}

func (camera) LogDensity(theta []float64, y, z complex128, _ vector.Field) float64 {
	t := modelkit.Square(z)
	w := real(y) - theta[darkLevel] - t
	return modelkit.LogNormal(w*w, theta[shotGain]*t+theta[readNoise], vector.Real)
}

// Start takes the dark level from the darkest pixels, and the read noise from typical ones, since a few
// bright ones can hold most of the power.
func (camera) Start(theta []float64, y vector.Vector, _ vector.Field) (power float64) {
	const darkShare = 0.02
	sorted, count := slices.Sorted(slices.Values(y.Re)), float64(y.Len())
	modelkit.Default(&theta[darkLevel], max(sorted[int(darkShare*count)], 0))
	floats.AddConst(-theta[darkLevel], sorted)
	power = max(floats.Sum(sorted)/count, math.Sqrt(modelkit.Power(vector.FromReal(sorted)))/100, theta[darkLevel]*1e-12)
	typical := max(sorted[y.Len()/2], power/100)
	modelkit.Default(&theta[readNoise], startingNoiseShare*typical*typical)
	modelkit.Default(&theta[shotGain], startingNoiseShare*power)
	return power
}

func (camera) Traits(vector.Field) model.Traits {
	return model.Traits{Phaseless: true, Measures: model.Intensities}
}

func (camera) Check(y vector.Vector, _ vector.Field) error {
	return checkField("camera", y, vector.Real)
}

func (camera) Sample(theta []float64, z vector.Vector, source model.Source) vector.Vector {
	y := vector.New(z.Len(), vector.Real)
	for i := range y.Re {
		t := modelkit.Square(z.At(i))
		y.Re[i] = t + theta[darkLevel] + math.Sqrt(theta[shotGain]*t+theta[readNoise])*source.NormFloat64()
	}
	return y
}

func (c camera) MMSE(theta []float64, field vector.Field, power, v float64) (remaining, explained float64) {
	return intensityMMSE(c, []float64{theta[readNoise], theta[shotGain], 0}, theta[shotGain], field, power, v)
}

func (camera) Forecast(theta []float64, p complex128, v float64, field vector.Field) (mean complex128, variance float64) {
	power, variance := squareMoments(p, v, field)
	return complex(power+theta[darkLevel], 0), variance + theta[shotGain]*power + theta[readNoise]
}
