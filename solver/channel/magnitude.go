package channel

import (
	"math"
	"math/cmplx"

	"github.com/emgvamp/emgvamp/internal/numeric/posterior"
	"github.com/emgvamp/emgvamp/internal/numeric/quadrature"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/internal/numeric/special"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Magnitude returns the channel y = |z + w| with Gaussian w, the paper's model of phase
// retrieval. Its parameter is noise_variance.
func Magnitude(noiseVariance model.Value) model.Channel {
	return magnitude{List: noiseParameter(noiseVariance)}
}

type magnitude struct {
	modelkit.List
	noiseLearner
	additive
}

// Posterior has, with s = v + ν, g = v/s and R the mean cosine between z + w and p,
//
//	ẑ = (g·y·R + (1−g)|p|)·p/|p|,  variance g²y²(1−R²) + gν.
func (magnitude) Posterior(dst *model.Posterior, theta []float64, y, p vector.Vector, v float64) {
	field, total := p.Field(), v+theta[0]
	gain, rest, concentration := v/total, theta[0]/total, float64(field)/total
	var residual float64
	if field == vector.Complex {
		residual = simd.Magnitude(dst.Mean, dst.Variance, y.Re, p, concentration, gain, rest, rest*v)
	} else {
		for i, measured := range y.Re {
			size, pull := math.Abs(p.Re[i]), gain*measured
			cosine, gap := alignment(concentration*measured*size, field)
			dst.Mean.Re[i] = math.Copysign(pull*cosine, p.Re[i]) + rest*p.Re[i]
			dst.Variance[i] = pull*pull*gap*(1+cosine) + rest*v
			residual += (measured-size)*(measured-size) + 2*measured*size*gap
		}
	}
	modelkit.AddSums(dst, rest*rest*residual+float64(y.Len())*rest*v)
	if field == vector.Complex && len(dst.LogEvidence) >= shortestVectorised {
		posterior.LogModulusDensities(dst.LogEvidence, y.Re, p, total)
		return
	}
	for i := range dst.LogEvidence {
		dst.LogEvidence[i] = logModulusDensity(y.Re[i], math.Sqrt(modelkit.Square(p.At(i))), total, field)
	}
}

// HighSNRSum is the paper's closed-form M step, summed over entries: the mean of (y − |z|)²
// under the Gaussian belief N(z, v), doubled if half the noise is lost in the phase.
func (magnitude) HighSNRSum(y, z vector.Vector, v float64) (sum float64) {
	if z.Im != nil {
		return 2 * simd.RiceSum(y.Re, z, v)
	}
	for i, measured := range y.Re {
		mean, variance := foldedNormal(math.Abs(z.Re[i]), v)
		sum += (measured-mean)*(measured-mean) + variance
	}
	return sum
}

// foldedNormal returns the mean and variance of |z| for a real z ~ N(size, v).
func foldedNormal(size, v float64) (mean, variance float64) {
	flipped := special.Tail(size / math.Sqrt(v))
	excess := 2 * math.Sqrt(v) * flipped.Excess * math.Exp(flipped.LogMass())
	return size + excess, v - excess*(2*size+excess)
}

func (c magnitude) WeightedPosterior(dst *model.Posterior, theta []float64, y, p vector.Vector, v, weight float64) {
	weighSums(dst, weight, func() { c.Posterior(dst, []float64{theta[0] / weight}, y, p, v) })
}

func (magnitude) LogDensity(theta []float64, y, z complex128, field vector.Field) float64 {
	return logModulusDensity(real(y), math.Sqrt(modelkit.Square(z)), theta[0], field)
}

func (magnitude) Traits(vector.Field) model.Traits {
	return model.Traits{Phaseless: true, Measures: model.Magnitudes}
}

func (magnitude) Check(y vector.Vector, _ vector.Field) error {
	return checkEach("magnitude", y, vector.Real, func(size float64) bool { return size >= 0 },
		"a magnitude cannot be negative: if noise took it just below zero, set it to 0; for |z|² plus noise use the intensity channel, and for signed data awgn")
}

func (magnitude) Sample(theta []float64, z vector.Vector, source model.Source) vector.Vector {
	y := vector.New(z.Len(), vector.Real)
	for i := range y.Re {
		y.Re[i] = cmplx.Abs(z.At(i) + modelkit.Scale(math.Sqrt(theta[0]), modelkit.UnitNormal(source, z.Field())))
	}
	return y
}

func (c magnitude) MMSE(theta []float64, field vector.Field, power, v float64) (remaining, explained float64) {
	average := modelkit.NewAverage(field, func(dst *model.Posterior, y, p vector.Vector) { c.Posterior(dst, theta, y, p, v) })
	narrow, wide := math.Sqrt((v+theta[0])/float64(field)), math.Sqrt((power+theta[0])/float64(field))
	for _, y := range quadrature.Cover(0, quadrature.Reach*wide, 1, quadrature.Feature{Scale: narrow}, quadrature.Feature{Scale: wide}) {
		addRadial(average, field, power-v, y.X, y.Weight, y.X, narrow)
	}
	return average.MMSE()
}

func (magnitude) Forecast(theta []float64, p complex128, v float64, field vector.Field) (mean complex128, variance float64) {
	size, variance := foldedNormal(math.Abs(real(p)), v+theta[0])
	if field == vector.Complex {
		size, variance = special.Rice(modelkit.Square(p), v+theta[0])
	}
	return complex(size, 0), variance
}
