package learn

import (
	"math"

	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/model"
)

// approach follows one parameter's M steps, in its coordinate. A short step need not mean that the
// parameter is near its limit: where the data say little, EM covers a tiny part of the way in each.
type approach struct {
	from, step float64
	// remaining is the distance to where the steps would vanish, by the secant through the last two.
	remaining float64
	// gain lengthens the step.
	gain float64
}

// Propose starts an M step. It lets maximise write over Proposed, which holds Theta.
func (p *Parameters) Propose(maximise func()) {
	copy(p.Before, p.Theta)
	copy(p.Proposed, p.Theta)
	if p.AnyMovable() {
		maximise()
		p.boundNoise(p.Proposed)
	}
	for k, free := range p.Free { // a model proposes values for known parameters too
		if !free {
			p.Proposed[k] = p.Theta[k]
		}
	}
}

func (p *Parameters) boundNoise(theta []float64) {
	if len(theta) > 0 && p.Free[0] {
		theta[0] = min(theta[0], p.NoiseCeiling)
	}
}

// longestStep, in coordinates, makes a proposal at the very end of a range a finite step.
const longestStep = 50

// Follow records the proposed steps, and goes that share of the way along them. If it may overrelax, it goes further.
func (p *Parameters) Follow(weight float64, overrelax bool) {
	moves := weight > 0 && p.AnyMovable()
	for k, proposed := range p.Proposed {
		if !p.Movable(k) || math.IsNaN(proposed) {
			continue
		}
		if p.List[k].Kind == model.Fraction {
			proposed = min(proposed, 1)
		}
		a, from := &p.approach[k], p.Coordinate(k, p.Theta[k])
		step := arith.Clamp(p.Coordinate(k, proposed)-from, longestStep)
		a.record(from, step, overrelax)
		if moves {
			p.Theta[k] = p.Value(k, from+weight*a.gain*step)
		}
	}
	if moves {
		p.NormaliseWeights(p.Theta)
		p.boundNoise(p.Theta)
	}
}

const (
	maxGain = 100
	// longestOverrelaxedStep, in coordinates, is about a factor of two.
	longestOverrelaxedStep = 0.6
	// likeSteps is the ratio of two steps above which the second has not come much nearer.
	likeSteps = 0.7
	// The gain falls faster than it grows, so that one overshoot does not lead to another.
	gainGrowth, gainCut = 1.4, 3
)

// record takes the next step. EM crawls where the data say little about a parameter, so a run of like
// steps gets a growing gain. That leaves the fixed point alone.
func (a *approach) record(from, step float64, overrelax bool) {
	a.remaining = math.Inf(1)
	if rate := (a.step - step) / (from - a.from); rate > 0 {
		a.remaining = math.Abs(step) / min(rate, 1)
	}
	switch ratio := step / a.step; {
	case !overrelax || !(ratio > 0):
		a.gain /= gainCut
	case ratio > likeSteps:
		a.gain *= gainGrowth
	}
	a.from, a.step, a.gain = from, step, max(1, min(a.gain, maxGain, longestOverrelaxedStep/math.Abs(step)))
}

// LastStep returns the one that was last proposed for parameter k, in its coordinate, or 0 if it cannot move.
func (p *Parameters) LastStep(k int) float64 {
	if !p.Movable(k) {
		return 0
	}
	return p.approach[k].step
}

const (
	// Slack is the tolerance of a parameter over that of x. No use of it needs as many digits.
	Slack = 10
	// FlatEvidence settles a parameter that is on its way to an end of its range: the log evidence would
	// gain no more than this many tolerances from its changing by a factor of e.
	FlatEvidence = 100
	// A fraction within 1/vanishingShare of 0 or 1 matters less and less, however its odds move.
	vanishingShare = 1000
)

// Moving names a parameter that has not settled, or is empty. The M step saw that many real numbers.
func (p *Parameters) Moving(tolerance float64, count int) string {
	for k, value := range p.Theta {
		if !p.Movable(k) {
			continue
		}
		// An M step is the slope of the log evidence over the information that the complete data would have.
		step, information := math.Abs(p.approach[k].step), float64(count)/2
		slope := step * information
		if kind := p.List[k].Kind; kind == model.Fraction || kind == model.Weight {
			slope *= 2 * value * (1 - value)
			step *= min(1, vanishingShare*value, vanishingShare*(1-value))
		}
		near, flat := p.approach[k].remaining <= Slack*tolerance, slope <= FlatEvidence*tolerance
		if !near && !(flat && step <= Slack*tolerance) {
			return p.List[k].Name
		}
	}
	return ""
}
