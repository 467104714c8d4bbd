package channel

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/posterior"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
)

// standardLogisticVariance makes P(y = +1) = 1/(1 + exp(−z)).
const standardLogisticVariance = math.Pi * math.Pi / 3

// Logistic returns the channel y = sign(z + w) = ±1 with logistic w, on each real part, so
// that P(y = +1) = 1/(1 + exp(−z/b)). Its parameter is noise_variance: π²b²/3 for each part.
// If unknown it starts at b = 1, the scale of logistic regression.
func Logistic(noiseVariance model.Value) model.Channel {
	return logistic{noiseParameter(noiseVariance), signs{byParts(logisticPart{}), "logistic", standardLogisticVariance}}
}

type logistic struct {
	modelkit.List
	signs
}

// Update has no closed form, so it takes one scoring step in ln b, which has the same fixed point.
func (logistic) Update(theta, means []float64) {
	const information = (3 + math.Pi*math.Pi) / 9 // of one draw of w, about ln b
	theta[0] *= math.Exp(2 * max(-1, min(means[0]/information, 1)))
}

// logisticLink is P(y = +1) = 1/(1 + exp(−t)).
type logisticLink struct{}

func (logisticLink) at(t float64) (factor, exponent, slope, curvature float64) {
	e := math.Exp(-math.Abs(t))
	likelier := 1 / (1 + e)
	slope = likelier
	if t > 0 {
		slope *= e
	}
	return likelier, min(t, 0), slope, -e * likelier * likelier
}

func (logisticLink) bends() []float64 { return logisticBends }

var logisticBends = []float64{-22, -5, 0, 5, 22}

type logisticPart struct{ signPart }

func (logisticPart) posterior(noise, y, p, v, weight float64, wantEvidence bool) moments {
	if noise <= noiselessBelow*v {
		m := probitPart{}.posterior(0, y, p, v, 1, wantEvidence)
		m.statistic = 0
		return m
	}
	return labelMoments(logisticLink{}, math.Sqrt(noise/standardLogisticVariance), y, p, v, weight)
}

func (logisticPart) likelihood(noise, weight float64) (posterior.Likelihood, bool) {
	return posterior.Logistic(math.Sqrt(noise / standardLogisticVariance)), weight == 1 && noise > 0
}

func (logisticPart) logDensity(noise, y, z float64) float64 {
	return -modelkit.LogAdd(0, -y*z/math.Sqrt(noise/standardLogisticVariance))
}

func (logisticPart) draw(noise, z float64, source model.Source) float64 {
	u := max(source.Float64(), 1e-300)
	return math.Copysign(1, z+math.Sqrt(noise/standardLogisticVariance)*math.Log(u/(1-u)))
}
