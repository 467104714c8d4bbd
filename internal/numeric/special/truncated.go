package special

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/quadrature"
)

// LogSqrt2Pi is ln √(2π).
const LogSqrt2Pi = 0.91893853320467274178

var (
	tailExcessTable = newTable(func(a float64) float64 {
		excess, _ := tailBySeries(a)
		return excess * (a + knee)
	})
	tailVarianceTable = newTable(func(a float64) float64 {
		_, variance := tailBySeries(a)
		return variance * (a + knee) * (a + knee)
	})
)

// Truncated describes a standard normal ξ held to an interval.
type Truncated struct {
	Mean, Variance float64
	// Excess is Mean less the start of a Tail, accurate where the difference would cancel.
	Excess float64
	// The interval's probability is Scaled·exp(−Edge²/2), so that it never underflows.
	Scaled, Edge float64
}

// LogMass returns the logarithm of the interval's probability.
func (t Truncated) LogMass() float64 { return math.Log(t.Scaled) - t.Edge*t.Edge/2 }

// Tail describes ξ > a.
func Tail(a float64) Truncated {
	if a < 0 {
		mass := math.Erfc(a/math.Sqrt2) / 2
		mean := math.Exp(-a*a/2-LogSqrt2Pi) / mass
		return Truncated{Mean: mean, Variance: 1 - mean*(mean-a), Excess: mean - a, Scaled: mass}
	}
	w := 1 / (a + knee)
	excess := w * tailExcessTable.at(w)
	return Truncated{
		Mean: a + excess, Variance: w * w * tailVarianceTable.at(w), Excess: excess,
		Scaled: 1 / (math.Sqrt2 * math.SqrtPi * (a + excess)), Edge: a,
	}
}

// Interval describes |ξ − centre| < halfWidth.
func Interval(centre, halfWidth float64) Truncated {
	if centre < 0 {
		t := Interval(-centre, halfWidth)
		t.Mean = -t.Mean
		return t
	}
	if halfWidth*max(centre, 1) < 0.5 {
		return narrowInterval(centre, halfWidth)
	}
	near, far := Tail(centre-halfWidth), Tail(centre+halfWidth)
	exponent := 2 * centre * halfWidth // (far.Edge² − near.Edge²)/2, without cancellation
	if near.Edge == 0 {
		exponent = far.Edge * far.Edge / 2
	}
	share := far.Scaled / near.Scaled * math.Exp(-exponent)
	if share == 0 {
		return near
	}
	// The interval is the near tail less the far one: a mixture with one negative weight.
	odds, distance := share/(1-share), 2*halfWidth+far.Excess-near.Excess
	return Truncated{
		Mean:     near.Mean - odds*distance,
		Variance: near.Variance + odds*(near.Variance-far.Variance) - odds*(1+odds)*distance*distance,
		Scaled:   near.Scaled * (1 - share), Edge: near.Edge,
	}
}

var narrowRule = quadrature.Legendre(8)

// narrowInterval integrates directly, where a difference of tails would cancel.
func narrowInterval(centre, halfWidth float64) Truncated {
	var mass, first, second float64
	for _, node := range narrowRule {
		d := halfWidth * node.X
		weight := node.Weight * math.Exp(-d*(centre+d/2))
		mass += weight
		first += weight * d
		second += weight * d * d
	}
	first /= mass
	return Truncated{
		Mean: centre + first, Variance: second/mass - first*first,
		Scaled: mass * halfWidth / (math.Sqrt2 * math.SqrtPi), Edge: centre,
	}
}

// tailBySeries returns E[ξ−a | ξ > a] and the variance, slowly.
func tailBySeries(a float64) (excess, variance float64) {
	if a < 2 {
		mean := math.Exp(-a*a/2-LogSqrt2Pi) / (math.Erfc(a/math.Sqrt2) / 2)
		return mean - a, 1 - mean*(mean-a)
	}
	var rest float64 // Laplace's continued fraction 2/(a + 3/(a + …))
	for k := math.Ceil(20 + 500/(a*a)); k >= 2; k-- {
		rest = k / (a + rest)
	}
	excess = 1 / (a + rest)
	return excess, excess * (rest - excess)
}
