package solver

import (
	"math"

	"github.com/emgvamp/emgvamp/solver/vector"
)

// progress watches the estimate of x within one start. It adapts the damping and says when to stop.
type progress struct {
	settings         *Settings
	previous, motion vector.Vector // the last estimate, and the step that led to it

	iteration, round int
	power            float64 // mean of |x̂|²
	reportedNMSE     float64
	change           float64 // relative, and scaled up to what an undamped step would be
	motionSquare     float64
	growth           float64 // the last step's length over that of the one before

	weight, ceiling float64

	leastChange float64
	stalled     int // iterations since change last set a record
	wavering    int // how many of those turned away from the step before
	creeping    int // successive steps that all but repeated the one before
	steady      int // successive iterations with a change within the tolerance
	negligible  int // successive iterations with no change worth the name
}

func (p *progress) reset(settings *Settings, damping float64) {
	clearVector(p.previous)
	clearVector(p.motion)
	*p = progress{settings: settings, previous: p.previous, motion: p.motion, weight: damping, ceiling: damping, leastChange: math.Inf(1)}
}

func (p *progress) nextRound() {
	p.round++
	p.iteration, p.leastChange, p.stalled, p.wavering, p.creeping, p.steady, p.negligible = 0, math.Inf(1), 0, 0, 0, 0, 0
}

func (p *progress) observe(x *side) {
	p.iteration++
	n := float64(x.estimate.Len())
	p.power = dot(x.estimate, x.estimate) / n
	p.reportedNMSE = x.reportedNMSE(p.power)

	mix(p.previous, -1, 1, x.estimate, 0, x.estimate) // now the new step
	square := dot(p.previous, p.previous)
	turn := dot(p.previous, p.motion) / (math.Sqrt(square)*math.Sqrt(p.motionSquare) + math.SmallestNonzeroFloat64)
	growth := math.Sqrt(square / p.motionSquare)
	p.previous, p.motion, p.motionSquare = p.motion, p.previous, square
	copyVector(p.previous, x.estimate)

	// The variance keeps the change meaningful when the estimate is, rightly, near zero.
	p.change = math.Sqrt(square/n/(p.power+0.01*x.variance+math.SmallestNonzeroFloat64)) / p.weight
	p.stalled++
	if turn < 0.7 {
		p.wavering++
	}
	if p.change < 0.9*p.leastChange {
		p.leastChange, p.stalled, p.wavering = p.change, 0, 0
	}
	if p.creeping++; !(turn > 0.98 && growth > 0.8 && growth < 1.02 && math.Abs(growth-p.growth) < 0.03 && p.change < restless) {
		p.creeping = 0
	}
	p.growth = growth
	if p.settings.AdaptDamping && p.iteration > 2 {
		p.adapt(turn, growth)
	}
}

const (
	minWeight = 0.05
	// patience is how long a fit may waver without a record before its damping is cut for good.
	patience = 12
)

// adapt takes the cosine between the last two steps, and the ratio of their lengths.
func (p *progress) adapt(turn, growth float64) {
	switch {
	case p.wavering >= patience:
		p.ceiling = max(0.7*p.ceiling, min(p.ceiling, 3*minWeight))
		p.weight = min(p.weight, p.ceiling)
		p.wavering = 0
	case turn*growth < -0.5: // an overshoot, which this much damping would have cancelled
		p.weight = max(p.weight*max(1/(1-turn*growth), 0.6), min(p.weight, minWeight))
	case turn > 0.5:
		p.weight = min(1.1*p.weight, p.ceiling)
	}
}

// calm reports whether x moves so little that the parameters can be hurried.
func (p *progress) calm() bool { return p.iteration > 3 && p.change < 0.1*math.Sqrt(p.reportedNMSE) }

// verdict says whether the run is over, given the largest relative change of a parameter.
func (p *progress) verdict(drift, epsilon float64) (status Status, over bool) {
	tolerance := p.settings.Tolerance
	least := max(tolerance*tolerance, 8*epsilon)
	if p.negligible++; p.change > least {
		p.negligible = 0
	}
	if p.steady++; p.iteration == 1 || p.change > tolerance {
		p.steady = 0
	}
	steady := p.steady > 0
	// A parameter that wanders on while x stands still is one that the data cannot tell.
	learned := drift <= 10*tolerance || p.steady >= 2*patience && drift < 0.1
	exact := p.negligible >= 3 && (learned || p.reportedNMSE <= 1e3*least*least)
	settled := p.change <= 0.01*math.Sqrt(p.reportedNMSE) || p.stalled >= patience
	atLimit := p.iteration >= p.settings.MaxIterations
	switch {
	case steady && settled && learned, exact, steady && atLimit:
		return Converged, true
	default:
		return IterationLimit, atLimit
	}
}
