package channel

import (
	"math"

	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// standardLogisticVariance makes P(y = +1) = 1/(1 + exp(−z)).
const standardLogisticVariance = math.Pi * math.Pi / 3

// Logistic returns the channel y = sign(z + w) = ±1 with logistic w, on each real part, so
// that P(y = +1) = 1/(1 + exp(−z/b)). Its parameter is noise_variance: π²b²/3 for each part.
// If unknown it starts at b = 1, the scale of logistic regression.
func Logistic(noiseVariance model.Value) model.Channel {
	return logistic{noiseParameter(noiseVariance), separable{logisticPart{}}, signs{"logistic", standardLogisticVariance}}
}

type logistic struct {
	modelkit.List
	separable
	signs
}

// Update has no closed form, so it takes one scoring step in ln b, which has the same fixed point.
func (logistic) Update(theta, means []float64) {
	const information = (3 + math.Pi*math.Pi) / 9 // of one draw of w, about ln b
	theta[0] *= math.Exp(2 * max(-1, min(means[0]/information, 1)))
}

// logisticPosterior is the density of t = y·z/b, given the message N(t; p, v).
type logisticPosterior struct{ p, v float64 }

func (l logisticPosterior) log(t float64) float64 {
	return -(t-l.p)*(t-l.p)/(2*l.v) - modelkit.LogAdd(0, -t)
}

func (l logisticPosterior) slope(t float64) (first, second float64) {
	right, wrong := modelkit.Sigmoid(t)
	return wrong - (t-l.p)/l.v, -right*wrong - 1/l.v
}

var logisticBends = []float64{-22, -5, 0, 5, 22}

func (l logisticPosterior) moments() moments {
	around := findPeak(l, math.Inf(-1), l.p, max(l.p, min(0, l.p+l.v)), l.p+l.v)
	if around.sharp > 0 {
		m := around.gaussian()
		m.statistic = max(-around.mode, 0)
		return m
	}
	sum := tally{origin: around.mode}
	bends := logisticBends
	if l.v < 0.3 {
		bends = nil
	}
	around.integrate(bends, func(t, weight float64) {
		e := math.Exp(-math.Abs(t))
		wrong := 1 / (1 + e)
		weight *= wrong * math.Exp(min(t, 0)-(t-l.p)*(t-l.p)/(2*l.v)-around.top)
		if t > 0 {
			wrong *= e
		}
		sum.add(t, weight, -t*wrong) // the statistic is ∂ ln p(y|z)/∂ ln b
	})
	return sum.moments(around.top)
}

type logisticPart struct{}

func (logisticPart) posterior(noise, y, p, v float64, wantEvidence bool) moments {
	if noise <= 1e-24*v {
		m := probitPart{}.posterior(0, y, p, v, wantEvidence)
		m.statistic = 0
		return m
	}
	b := math.Sqrt(noise / standardLogisticVariance)
	l := logisticPosterior{y * p / b, v / (b * b)}
	m := l.moments()
	m.logEvidence += modelkit.LogNormal(0, l.v, vector.Real)
	m.mean *= y * b
	m.variance *= b * b
	return m
}

func (logisticPart) logDensity(noise, y, z float64) float64 {
	return -modelkit.LogAdd(0, -y*z/math.Sqrt(noise/standardLogisticVariance))
}

func (logisticPart) draw(noise, z float64, source model.Source) float64 {
	u := max(source.Float64(), 1e-300)
	return math.Copysign(1, z+math.Sqrt(noise/standardLogisticVariance)*math.Log(u/(1-u)))
}

func (logisticPart) cover(noise, power, v float64, add func(y, p, weight float64)) {
	coverSign(noise, power, v, add)
}
