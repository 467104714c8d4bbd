package channel

import (
	"math"

	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// AWGN returns the channel y = z + w with Gaussian w. Its parameter is noise_variance.
func AWGN(noiseVariance model.Value) model.Channel {
	return awgn{List: noiseParameter(noiseVariance)}
}

type awgn struct {
	modelkit.List
	noiseLearner
	additive
}

func (awgn) IsGaussian() bool { return true }

func (awgn) Posterior(dst *model.Posterior, theta []float64, y, p vector.Vector, v float64) {
	share := theta[0] / (theta[0] + v) // of y − p, that is noise
	for i := range p.Len() {
		w := modelkit.Scale(share, y.At(i)-p.At(i))
		dst.Mean.Set(i, y.At(i)-w)
		dst.Variance[i] = share * v
		modelkit.AddSums(dst, modelkit.Square(w)+share*v)
	}
	for i := range dst.LogEvidence {
		dst.LogEvidence[i] = modelkit.LogNormal(modelkit.Square(y.At(i)-p.At(i)), theta[0]+v, p.Field())
	}
}

func (c awgn) WeightedPosterior(dst *model.Posterior, theta []float64, y, p vector.Vector, v, weight float64) {
	weighSums(dst, weight, func() { c.Posterior(dst, []float64{theta[0] / weight}, y, p, v) })
}

func (awgn) LogDensity(theta []float64, y, z complex128, field vector.Field) float64 {
	return modelkit.LogNormal(modelkit.Square(y-z), theta[0], field)
}

func (awgn) Traits(vector.Field) model.Traits {
	return model.Traits{Separable: true, Measures: model.Additive}
}

func (awgn) Check(y vector.Vector, field vector.Field) error { return checkField("awgn", y, field) }

func (awgn) Sample(theta []float64, z vector.Vector, source model.Source) vector.Vector {
	y := vector.New(z.Len(), z.Field())
	for i := range z.Len() {
		y.Set(i, z.At(i)+modelkit.Scale(math.Sqrt(theta[0]), modelkit.UnitNormal(source, z.Field())))
	}
	return y
}

func (awgn) MMSE(theta []float64, _ vector.Field, _, v float64) (remaining, explained float64) {
	return v * theta[0] / (theta[0] + v), v * v / (theta[0] + v)
}

func (awgn) Forecast(theta []float64, p complex128, v float64, _ vector.Field) (mean complex128, variance float64) {
	return p, v + theta[0]
}
