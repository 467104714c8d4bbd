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

// Poisson returns the channel of counts. For real z the rate is exp(z), as in Poisson
// regression. For complex z it is |z|², as in photon-limited phase retrieval.
// It has no parameters.
func Poisson() model.Channel { return poisson{posteriors: posteriors{poisson{}}} }

type poisson struct {
	modelkit.List
	posteriors
}

// countLikelihood is ln p(y | rate), less its value at rate = y.
type countLikelihood struct{ y float64 }

func (l countLikelihood) log(rate float64) float64 {
	if l.y == 0 {
		return -rate
	}
	return l.y*math.Log(rate/l.y) + (l.y - rate)
}

func (l countLikelihood) slope(rate float64) (first, second float64) {
	if l.y == 0 {
		return -1, 0
	}
	return l.y/rate - 1, -l.y / (rate * rate)
}

// logScale returns ln p(y | rate = y).
func (l countLikelihood) logScale() float64 {
	if l.y > 1e4 { // Stirling's series, where the terms below would cancel
		return modelkit.LogNormal(0, l.y, vector.Real) - 1/(12*l.y)
	}
	return l.y*logCount(l.y) - l.y - logFactorial(l.y)
}

// logRatePosterior is the density of z for a count y of rate exp(z), given the message N(z; p, v).
type logRatePosterior struct{ y, logY, p, v float64 }

func (l logRatePosterior) log(z float64) float64 {
	message := -(z - l.p) * (z - l.p) / (2 * l.v)
	if l.y == 0 {
		return message - math.Exp(z)
	}
	return message + l.y*(z-l.logY-math.Expm1(z-l.logY))
}

func (l logRatePosterior) slope(z float64) (first, second float64) {
	rate := math.Exp(z)
	return l.y - rate - (z-l.p)/l.v, -rate - 1/l.v
}

func (l logRatePosterior) moments() moments {
	// The mode is between the two factors' own. For y = 0 it is at most 1 + ln(1 + v·exp(p)) below p.
	lo, hi := min(l.p, l.logY), max(l.p, l.logY)
	if l.y == 0 {
		lo, hi = l.p-1-modelkit.LogAdd(0, math.Log(l.v)+l.p), l.p
	}
	hi = min(hi, max(l.logY, 0)+math.Log1p(math.Abs(l.p)/l.v)+1)
	start := (l.p + l.v*l.y*l.logY) / (1 + l.v*l.y)
	around := findPeak(l, math.Inf(-1), lo, max(lo, min(start, hi)), hi)
	if around.sharp > 0 {
		return around.gaussian()
	}
	var bends []float64
	if around.hi-around.lo > 5 { // wide enough to be lopsided
		bends = []float64{around.hi - 25, around.hi - 7, around.hi - 3.5}
	}
	sum := tally{origin: around.mode}
	around.integrate(bends, func(z, weight float64) { sum.add(z, weight*math.Exp(l.log(z)-around.top), 0) })
	return sum.moments(around.top)
}

// describe takes y as the mean of as many counts as its weight.
func (poisson) describe(dst *model.Posterior, _ []float64, y vector.Vector, m messages, weight float64) {
	root, logWeight, p := math.Sqrt(weight), math.Log(weight), m.p
	describe(dst, posterior.Poisson(p.Field()), y, m, weight, func(i int, v float64) {
		count := y.Re[i] * weight
		likelihood := countLikelihood{count}
		var logScale float64
		if dst.LogEvidence != nil {
			logScale = likelihood.logScale()
		}
		if p.Im != nil {
			if count <= mostSummedPhotons && count == math.Trunc(count) {
				setPhotons(dst, i, count, modelkit.Scale(root, p.At(i)), weight*v)
			} else {
				setRadial(dst, i, likelihood, count, logScale, modelkit.Scale(root, p.At(i)), weight*v)
			}
			dst.Mean.Set(i, modelkit.Scale(1/root, dst.Mean.At(i)))
			dst.Variance[i] /= weight
			return
		}
		found := logRatePosterior{count, logCount(count), p.Re[i] + logWeight, v}.moments()
		dst.Mean.Re[i], dst.Variance[i] = found.mean-logWeight, found.variance
		if dst.LogEvidence != nil {
			dst.LogEvidence[i] = found.logEvidence + logScale + modelkit.LogNormal(0, v, vector.Real)
		}
	})
}

// logCount is 0 for a count of 0, which always multiplies it.
func logCount(count float64) float64 {
	if count == 0 {
		return 0
	}
	return math.Log(count)
}

// maxLogForecast keeps the square of a forecast count finite.
const maxLogForecast = 170

func (poisson) Forecast(_ []float64, p complex128, v float64, field vector.Field) (mean complex128, variance float64) {
	rate, variance := squareMoments(p, v, field)
	if field == vector.Real {
		rate = math.Exp(min(real(p)+v/2, maxLogForecast))
		variance = rate * rate * math.Expm1(min(v, maxLogForecast))
	}
	return complex(rate, 0), rate + variance
}

func (poisson) Start(_ []float64, y vector.Vector, field vector.Field) (power float64) {
	if field == vector.Complex {
		return max(floats.Sum(y.Re), 0.5) / float64(y.Len())
	}
	for _, count := range y.Re {
		z := math.Log(count + 0.5)
		power += z * z / float64(y.Len())
	}
	return power
}

func (poisson) Traits(field vector.Field) model.Traits {
	return model.Traits{Phaseless: field == vector.Complex, Measures: model.Counts}
}

func (poisson) Check(y vector.Vector, _ vector.Field) error {
	return checkEach("poisson", y, vector.Real, func(count float64) bool { return count >= 0 && count == math.Trunc(count) },
		"the poisson channel takes counts: whole numbers from 0 up")
}

func (poisson) Sample(_ []float64, z vector.Vector, source model.Source) vector.Vector {
	y := vector.New(z.Len(), vector.Real)
	for i := range y.Re {
		rate := modelkit.Square(z.At(i))
		if z.Im == nil {
			rate = math.Exp(z.Re[i])
		}
		y.Re[i] = poissonQuantile(rate, source.Float64())
	}
	return y
}

// poissonQuantile turns one uniform draw into a count, so that trials stay paired across rates.
func poissonQuantile(rate, u float64) float64 {
	if rate > 600 { // Cornish and Fisher's expansion, off by less than 1e-5 in probability
		x, deviation := math.Sqrt2*math.Erfinv(max(2*u-1, -1+1e-15)), math.Sqrt(rate)
		return math.Floor(rate + deviation*x + (x*x+2)/6 - (x*x*x+2*x)/(72*deviation))
	}
	count, term := 0.0, math.Exp(-rate)
	for u -= term; u > 0 && (count < rate || term > 1e-17); u -= term {
		count++
		term *= rate / count
	}
	return count
}

func (c poisson) MMSE(_ []float64, field vector.Field, power, v float64) (remaining, explained float64) {
	average := modelkit.NewAverage(field, func(dst *model.Posterior, y, p vector.Vector) { c.Posterior(dst, nil, y, p, v) })
	add := func(count, weight float64) {
		if field == vector.Complex {
			addRadial(average, field, power-v, count, weight, math.Sqrt(count), math.Sqrt(v/2+0.4))
			return
		}
		likeliest := quadrature.Feature{Centre: math.Log(count + 0.5), Scale: math.Sqrt(v + 1/(count+0.5))}
		lo := likeliest.Centre - quadrature.Reach*likeliest.Scale - 25/count
		for _, p := range coverNormal(power-v, lo, likeliest.Centre+quadrature.Reach*likeliest.Scale, likeliest) {
			average.Add(complex(count, 0), complex(p.X, 0), weight*p.Weight)
		}
	}
	// Small counts are summed, and the rest integrated over their logarithm.
	const summed = 24
	for count := range summed {
		add(float64(count), 1)
	}
	largest, scale := math.Log(30*power), 0.7
	if field == vector.Real {
		largest, scale = 7*math.Sqrt(power), math.Sqrt(power)
	}
	for lo := math.Log(summed - 0.5); lo < largest; lo += scale {
		for _, node := range quadrature.Cover(lo, lo+scale, 1) {
			add(math.Exp(node.X), node.Weight*math.Exp(node.X))
		}
	}
	return average.MMSE()
}
