package channel

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/quadrature"
	"github.com/emgvamp/emgvamp/internal/numeric/special"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Laplace returns the channel y = z + w, where each real part of w has the density
// exp(−|w|/b)/2b. Its parameter is noise_variance: 2b², or 4b² if w is complex.
func Laplace(noiseVariance model.Value) model.Channel {
	return laplace{List: noiseParameter(noiseVariance), separable: byParts(laplacePart{})}
}

type laplace struct {
	modelkit.List
	separable
	additive
}

// Update sets b to E|w|, given E|w|/b.
func (laplace) Update(theta, means []float64) { theta[0] *= means[0] * means[0] }

func (laplace) Traits(vector.Field) model.Traits {
	return model.Traits{Separable: true, Measures: model.Additive}
}

func (laplace) Check(y vector.Vector, field vector.Field) error {
	return checkField("laplace", y, field)
}

func (laplace) Forecast(theta []float64, p complex128, v float64, _ vector.Field) (mean complex128, variance float64) {
	return p, v + theta[0]
}

type laplacePart struct{}

// posterior splits the noise by its sign, into two truncated Gaussians.
func (laplacePart) posterior(noise, y, p, v, weight float64, wantEvidence bool) moments {
	noise /= weight
	if noise == 0 {
		return moments{mean: y, logEvidence: modelkit.LogNormal((y-p)*(y-p), v, vector.Real)}
	}
	b, deviation := math.Sqrt(noise/2), math.Sqrt(v)
	residual, slope := math.Abs(y-p)/deviation, deviation/b
	along, against := special.Tail(slope-residual), special.Tail(slope+residual)
	odds, exponent := against.Scaled/along.Scaled, -residual*residual/2
	if residual > slope {
		odds *= math.Exp(-(residual - slope) * (residual - slope) / 2)
		exponent = slope * (slope/2 - residual)
	}
	shareAlong, shareAgainst := 1/(1+odds), odds/(1+odds)
	distance := along.Excess + against.Excess
	w := deviation * (shareAlong*along.Excess - shareAgainst*against.Excess)
	m := moments{
		mean:      y - math.Copysign(w, y-p),
		variance:  v * (shareAlong*along.Variance + shareAgainst*against.Variance + shareAlong*shareAgainst*distance*distance),
		statistic: slope * (shareAlong*along.Excess + shareAgainst*against.Excess),
	}
	if wantEvidence {
		m.logEvidence = exponent + math.Log(along.Scaled*(1+odds)/(2*b))
	}
	return m
}

func (laplacePart) logDensity(noise, y, z float64) float64 {
	b := math.Sqrt(noise / 2)
	return -math.Abs(y-z)/b - math.Log(2*b)
}

func (laplacePart) draw(noise, z float64, source model.Source) float64 {
	size := -math.Sqrt(noise/2) * math.Log1p(-source.Float64())
	return z + math.Copysign(size, source.Float64()-0.5)
}

// cover integrates over y − p alone, which is all that the posterior's shape depends on.
func (laplacePart) cover(noise, _, v float64, add func(y, p, weight float64)) {
	narrow, wide := math.Sqrt(v), math.Sqrt(v+4*noise)
	for _, y := range quadrature.Cover(0, quadrature.Reach*wide, 0.5, quadrature.Feature{Scale: narrow}, quadrature.Feature{Scale: wide}) {
		add(y.X, 0, y.Weight)
	}
}
