package channel

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/quadrature"
	"github.com/emgvamp/emgvamp/internal/numeric/special"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Probit returns the channel y = sign(z + w) = ±1 with Gaussian w, on each real part.
// Its parameter is noise_variance, which starts at 1 for each part if unknown.
func Probit(noiseVariance model.Value) model.Channel {
	return probit{noiseParameter(noiseVariance), separable{probitPart{}}, signs{"probit", 1}}
}

type probit struct {
	modelkit.List
	separable
	signs
}

// Update sets the variance to E w², given that over the variance.
func (probit) Update(theta, means []float64) { theta[0] *= means[0] }

// signs is what the channels with outputs ±1 share.
type signs struct {
	name          string
	standardNoise float64 // the variance by which statistics fixes the scale
}

func (signs) Traits(vector.Field) model.Traits { return model.Traits{SignOnly: true, Separable: true} }

// Start assumes 10 dB of SNR: signs say nothing of scale.
func (s signs) Start(theta []float64, _ vector.Vector, field vector.Field) (power float64) {
	modelkit.Default(&theta[0], s.standardNoise*float64(field))
	if theta[0] == 0 {
		return 1
	}
	return theta[0] / startingNoiseShare
}

func (s signs) Check(y vector.Vector, field vector.Field) error {
	if err := checkField(s.name, y, field); err != nil {
		return err
	}
	return checkEach(y, func(label float64) bool { return math.Abs(label) == 1 }, "the "+s.name+" channel takes −1 and +1")
}

// coverSign integrates over p at y = +1; the other label is its mirror image.
func coverSign(noise, power, v float64, add func(y, p, weight float64)) {
	for _, p := range coverNormal(power-v, math.Inf(-1), math.Inf(1), quadrature.Feature{Scale: math.Sqrt(v + noise)}) {
		add(1, p.X, p.Weight)
	}
}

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

type probitPart struct{}

func (probitPart) posterior(noise, y, p, v float64, wantEvidence bool) moments {
	t := special.Tail(-y * p / math.Sqrt(v+noise))
	t.Mean *= y
	return censored(t, noise, p, v, wantEvidence)
}

func (probitPart) logDensity(noise, y, z float64) float64 {
	return special.Tail(-y * z / math.Sqrt(noise)).LogMass()
}

func (probitPart) draw(noise, z float64, source model.Source) float64 {
	return math.Copysign(1, z+math.Sqrt(noise)*source.NormFloat64())
}

func (probitPart) cover(noise, power, v float64, add func(y, p, weight float64)) {
	coverSign(noise, power, v, add)
}
