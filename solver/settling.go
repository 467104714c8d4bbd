package solver

import (
	"math"

	"github.com/emgvamp/emgvamp/solver/model"
)

// approach follows one parameter's M steps, in its coordinate. A short step need not mean that the
// parameter is near its limit: where the data say little, EM covers a tiny part of the way in each.
type approach struct {
	from, step float64
	// remaining is the distance to where the steps would vanish, by the secant through the last two.
	remaining float64
}

func (a *approach) record(from, step float64) {
	a.remaining = math.Inf(1)
	if rate := (a.step - step) / (from - a.from); rate > 0 {
		a.remaining = math.Abs(step) / min(rate, 1)
	}
	a.from, a.step = from, step
}

// follow records the proposed steps.
func (p *parameters) follow() {
	for k := range p.proposed {
		if from, step, ok := p.step(k); ok {
			p.approach[k].record(from, step)
		}
	}
}

const (
	// parameterSlack is the tolerance of a parameter over that of x. No use of it needs as many digits.
	parameterSlack = 10
	// A parameter that is on its way to an end of its range has settled once the log evidence would
	// gain no more than this many tolerances from its changing by a factor of e.
	flatEvidence = 100
	// A fraction within 1/vanishingShare of 0 or 1 matters less and less, however its odds move.
	vanishingShare = 1000
)

// moving names a parameter that has not settled, or is empty. The M step saw that many real numbers.
func (p *parameters) moving(tolerance float64, count int) string {
	for k, value := range p.theta {
		if !p.movable(k) {
			continue
		}
		// An M step is the slope of the log evidence over the information that the complete data would have.
		step, information := math.Abs(p.approach[k].step), float64(count)/2
		slope := step * information
		if kind := p.list[k].Kind; kind == model.Fraction || kind == model.Weight {
			slope *= 2 * value * (1 - value)
			step *= min(1, vanishingShare*value, vanishingShare*(1-value))
		}
		near, flat := p.approach[k].remaining <= parameterSlack*tolerance, slope <= flatEvidence*tolerance
		if !near && !(flat && step <= parameterSlack*tolerance) {
			return p.list[k].Name
		}
	}
	return ""
}
