package channel

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/posterior"
	"github.com/emgvamp/emgvamp/internal/numeric/special"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
)

// Probit returns the channel y = sign(z + w) = ±1 with Gaussian w, on each real part.
// Its parameter is noise_variance, which starts at 1 for each part if unknown.
func Probit(noiseVariance model.Value) model.Channel {
	return probit{noiseParameter(noiseVariance), signs{byParts(probitPart{}), "probit", 1}}
}

type probit struct {
	modelkit.List
	signs
}

// Update sets the variance to E w², given that over the variance.
func (probit) Update(theta, means []float64) { theta[0] *= max(means[0], 1/maxLabelStep) }

// censored returns the posterior of z, given that of the standard normal (z + w − p)/√(v + noise).
func censored(t special.Truncated, noise, p, v float64, wantEvidence bool) moments {
	gain, rest := v/(v+noise), noise/(v+noise)
	m := moments{
		mean:      p + t.Mean*math.Sqrt(gain*v),
		variance:  v * (gain*t.Variance + rest),
		statistic: gain + rest*(t.Mean*t.Mean+t.Variance),
	}
	if wantEvidence {
		m.logEvidence = t.LogMass()
	}
	return m
}

// probitLink is P(y = +1) = Φ(t).
type probitLink struct{}

func (probitLink) at(t float64) (factor, exponent, slope, curvature float64) {
	tail := special.Tail(-t)
	return tail.Scaled, -tail.Edge * tail.Edge / 2, tail.Mean, tail.Variance - 1
}

func (probitLink) bends() []float64 { return probitBends }

var probitBends = []float64{-4, 0, 3, 7}

type probitPart struct{ signPart }

func (probitPart) posterior(noise, y, p, v, weight float64, wantEvidence bool) moments {
	if weight != 1 && noise > noiselessBelow*v {
		m := labelMoments(probitLink{}, math.Sqrt(noise), y, p, v, weight)
		m.statistic++ // from ∂ ln p(y|z)/∂ ln b to E w²/ν
		return m
	}
	t := special.Tail(-y * p / math.Sqrt(v+noise))
	t.Mean *= y
	return censored(t, noise, p, v, wantEvidence)
}

func (probitPart) likelihood(noise, weight float64) (posterior.Likelihood, bool) {
	return posterior.Cells(noise, -1, 1, 2), weight == 1
}

func (probitPart) logDensity(noise, y, z float64) float64 {
	return special.Tail(-y * z / math.Sqrt(noise)).LogMass()
}

func (probitPart) draw(noise, z float64, source model.Source) float64 {
	return math.Copysign(1, z+math.Sqrt(noise)*source.NormFloat64())
}
