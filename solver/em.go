package solver

import (
	"cmp"
	"math"

	"github.com/emgvamp/emgvamp/solver/vector"
)

// emStep is step 4, which moves the parameters of both models.
type emStep struct {
	settings           *Settings
	ofPrior, ofChannel maximiser
	scale              *scaleAnchor

	round int
	// moving names a parameter that has not settled, if there is one.
	moving string
}

// maximiser is an EM rule for one model.
type maximiser interface {
	applies(p *parameters) bool
	// propose writes the maximum of the expected log density over s.proposed, which holds s.theta.
	propose(s *side)
}

func newEMStep(s *setup, scale *scaleAnchor) *emStep {
	e := &emStep{settings: &s.settings, ofPrior: posteriorRule{}, ofChannel: posteriorRule{}, scale: scale}
	if s.settings.EM == EMPaper || s.settings.EM == EMPaperExact {
		e.ofPrior, e.ofChannel = priorBeliefRule(s), channelBeliefRule(s)
	}
	if channel, ok := s.Channel.(magnitudeChannel); ok && s.settings.EM == EMPaper && s.y.plain() {
		e.ofChannel = highSNRRule{channel, s.Y}
	}
	return e
}

// step makes the M step of an iteration, if the schedule has one.
func (e *emStep) step(x, z *side, m *motion, d *damping) {
	if e.moving = ""; e.settings.Schedule != EveryIteration {
		return
	}
	// The prior's scale moves x, and can oscillate with it, so it is damped as x is.
	e.maximise(x, z, d.weight/e.settings.Damping, e.settings.EM == EMPosterior && calm(m))
	e.moving = e.findMoving(x, z)
}

// endRound makes the M step after a full run, and reports whether there was one to make.
func (e *emStep) endRound(x, z *side) bool {
	if e.settings.Schedule != InRounds || e.settings.EM == EMOff {
		return false
	}
	if e.round >= e.settings.Rounds {
		e.propose(x, z) // only to see how far it would go
		e.moving = e.findMoving(x, z)
		return false
	}
	e.round++
	e.maximise(x, z, 1, false)
	return true
}

// propose finds the step of each parameter, and the change of units that is no part of it.
func (e *emStep) propose(x, z *side) (units float64) {
	proposeBy(x, e.ofPrior)
	proposeBy(z, e.ofChannel)
	units = e.scale.reduce()
	x.follow()
	z.follow()
	return units
}

func (e *emStep) maximise(x, z *side, priorWeight float64, overrelax bool) {
	units := e.propose(x, z)
	x.move(priorWeight, overrelax)
	z.move(1, overrelax)
	e.scale.hold(x, z, units)
}

func (e *emStep) findMoving(x, z *side) string {
	return cmp.Or(z.moving(e.settings.Tolerance, z.counted*int(z.estimate.Field())), x.moving(e.settings.Tolerance, x.counted*int(x.estimate.Field())))
}

func proposeBy(s *side, rule maximiser) {
	copy(s.before, s.theta)
	copy(s.proposed, s.theta)
	if s.anyMovable() {
		rule.propose(s)
		s.boundNoise(s.proposed)
	}
	for k, free := range s.free { // a model proposes values for known parameters too
		if !free {
			s.proposed[k] = s.theta[k]
		}
	}
}

// M steps show a parameter's own trend only after the first few iterations, and once x moves by
// less than this share of its expected error.
const firstCalmIteration, calmShare = 4, 0.1

func calm(m *motion) bool {
	return m.iteration >= firstCalmIteration && m.change < calmShare*math.Sqrt(m.reportedNMSE)
}

// posteriorRule leaves the M step to the model, which has gathered its statistics under the posterior.
type posteriorRule struct{}

func (posteriorRule) applies(p *parameters) bool { return p.learner != nil }

func (posteriorRule) propose(s *side) {
	if s.learner != nil {
		s.learner.Update(s.proposed, s.statistics)
	}
}

// magnitudeChannel is y = |z + w|, which has the paper's closed-form M step.
type magnitudeChannel interface {
	HighSNRSum(y, z vector.Vector, v float64) float64
}

// highSNRRule is that step: ν = 2·E(y − |z|)².
type highSNRRule struct {
	channel magnitudeChannel
	y       vector.Vector
}

func (highSNRRule) applies(*parameters) bool { return true }

func (r highSNRRule) propose(z *side) {
	var sum float64
	if z.variances == nil {
		sum = r.channel.HighSNRSum(r.y, z.estimate, max(z.variance, z.floor))
	}
	for i, variance := range z.variances {
		sum += r.channel.HighSNRSum(r.y.Slice(i, i+1), z.estimate.Slice(i, i+1), max(variance, z.floor))
	}
	z.proposed[0] = sum / float64(r.y.Len())
}
