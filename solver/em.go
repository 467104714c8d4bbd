package solver

import (
	"math"

	"github.com/emgvamp/emgvamp/solver/vector"
)

// emStep is step 4, which moves the parameters of both models.
type emStep struct {
	settings           *Settings
	ofPrior, ofChannel maximiser
	scale              *scaleAnchor

	round int
	// drift is the largest relative change of a parameter in this iteration, scaled to an undamped step.
	drift float64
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
	if channel, ok := s.Channel.(magnitudeChannel); ok && s.settings.EM == EMPaper {
		e.ofChannel = highSNRRule{channel, s.Y}
	}
	return e
}

// step makes the M step of an iteration, if the schedule has one.
func (e *emStep) step(x, z *side, m *motion, d *damping) {
	if e.drift = 0; e.settings.Schedule != EveryIteration {
		return
	}
	// The prior's scale moves x, and can oscillate with it, so it is damped as x is.
	e.maximise(x, z, d.weight/e.settings.Damping, e.settings.EM == EMPosterior && calm(m))
	e.drift = max(x.drift()*e.settings.Damping/d.weight, z.drift())
}

// endRound makes the M step after a full run, and reports whether there was one to make.
func (e *emStep) endRound(x, z *side) bool {
	if e.settings.Schedule != InRounds || e.settings.EM == EMOff || e.round >= e.settings.Rounds {
		return false
	}
	e.round++
	e.maximise(x, z, 1, false)
	return true
}

func (e *emStep) maximise(x, z *side, priorWeight float64, overrelax bool) {
	maximiseSide(x, e.ofPrior, priorWeight, overrelax)
	maximiseSide(z, e.ofChannel, 1, overrelax)
	e.scale.hold(x, z)
}

func maximiseSide(s *side, rule maximiser, weight float64, overrelax bool) {
	copy(s.before, s.theta)
	if s.anyMovable() {
		copy(s.proposed, s.theta)
		rule.propose(s)
		s.move(weight, overrelax)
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
	z.proposed[0] = r.channel.HighSNRSum(r.y, z.estimate, max(z.variance, z.floor)) / float64(r.y.Len())
}
