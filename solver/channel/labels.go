package channel

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/quadrature"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// signs is what the channels with outputs ±1 share.
type signs struct {
	separable
	name          string
	standardNoise float64 // the variance by which statistics fixes the scale
}

func (signs) Traits(vector.Field) model.Traits {
	return model.Traits{SignOnly: true, Separable: true, Measures: model.Labels}
}

// Start assumes 10 dB of SNR: signs say nothing of scale.
func (s signs) Start(theta []float64, _ vector.Vector, field vector.Field) (power float64) {
	modelkit.Default(&theta[0], s.standardNoise*float64(field))
	if theta[0] == 0 {
		return 1
	}
	return theta[0] / startingNoiseShare
}

func (s signs) Check(y vector.Vector, field vector.Field) error {
	return checkEach(s.name, y, field, func(label float64) bool { return math.Abs(label) == 1 }, "the "+s.name+" channel takes −1 and +1")
}

// signPart is what their real parts share.
type signPart struct{}

// cover integrates over p at y = +1; the other label is its mirror image.
func (signPart) cover(noise, power, v float64, add func(y, p, weight float64)) {
	for _, p := range coverNormal(power-v, math.Inf(-1), math.Inf(1), quadrature.Feature{Scale: math.Sqrt(v + noise)}) {
		add(1, p.X, p.Weight)
	}
}

const (
	// noiselessBelow is the noise, over the message's variance, that no result can show.
	noiselessBelow = 1e-24
	// maxLabelStep bounds the factor of one M step, which weighted labels could make negative.
	maxLabelStep = math.E * math.E
)

func (s signs) Forecast(theta []float64, p complex128, v float64, field vector.Field) (mean complex128, variance float64) {
	return forecastParts(theta[0], p, v, field, func(noise, p, v float64) (mean, variance float64) {
		// The rarer label's probability has the more digits.
		rarer := -math.Copysign(1, p)
		probability := math.Exp(s.part.posterior(noise, rarer, p, v, 1, true).logEvidence)
		return rarer * (2*probability - 1), 4 * probability * (1 - probability)
	})
}

// link is a log-concave P(y = +1) as a function of t = z/b.
type link interface {
	// at returns the probability as factor·exp(exponent), and the two derivatives of its logarithm.
	at(t float64) (factor, exponent, slope, curvature float64)
	// bends are where that changes faster than a wide message does.
	bends() []float64
}

// labelPosterior is the density of t = y·z/b, given the message N(t; p, v). A label counts as
// often as its weight says.
type labelPosterior[L link] struct {
	link         L
	p, v, weight float64
}

func (l labelPosterior[L]) log(t float64) float64 {
	factor, exponent, _, _ := l.link.at(t)
	return l.weight*(math.Log(factor)+exponent) - (t-l.p)*(t-l.p)/(2*l.v)
}

func (l labelPosterior[L]) slope(t float64) (first, second float64) {
	_, _, slope, curvature := l.link.at(t)
	return l.weight*slope - (t-l.p)/l.v, l.weight*curvature - 1/l.v
}

// narrowMessage is a variance of t within which a link has no bends.
const narrowMessage = 0.3

// labelMoments integrates over t. The statistic is ∂ ln p(y|z)/∂ ln b.
func labelMoments[L link](link L, b, y, p, v, weight float64) moments {
	l := labelPosterior[L]{link, y * p / b, v / (b * b), weight}
	_, _, steepest, _ := link.at(l.p)
	furthest := l.p + l.v*weight*steepest
	around := findPeak(l, math.Inf(-1), l.p, max(l.p, min(0, furthest)), furthest)
	var m moments
	if around.sharp > 0 {
		_, _, slope, _ := link.at(around.mode)
		m = around.gaussian()
		m.statistic = -weight * around.mode * slope
	} else {
		sum, bends := tally{origin: around.mode}, link.bends()
		if l.v < narrowMessage {
			bends = nil
		}
		around.integrate(bends, func(t, share float64) {
			factor, exponent, slope, _ := link.at(t)
			if weight != 1 {
				factor = math.Pow(factor, weight)
			}
			sum.add(t, share*factor*math.Exp(weight*exponent-(t-l.p)*(t-l.p)/(2*l.v)-around.top), -weight*t*slope)
		})
		m = sum.moments(around.top)
	}
	m.logEvidence += modelkit.LogNormal(0, l.v, vector.Real)
	m.mean *= y * b
	m.variance *= b * b
	return m
}
