package solver

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/solver/internal/accelerate"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// emStep is step 4, which moves the parameters of both models.
type emStep struct {
	settings *Settings
	x, z     *message.Side
	// These write the maximum of the expected log density over their side's proposed parameters.
	ofPrior, ofChannel func()
	anchor             *scaleAnchor

	round int
	// moving names a parameter that has not settled, if there is one.
	moving string
}

func newEMStep(s *setup, x, z *message.Side) (*emStep, error) {
	e := &emStep{settings: &s.settings, x: x, z: z, ofPrior: posteriorRule(x), ofChannel: posteriorRule(z)}
	if s.settings.EM == EMPaper || s.settings.EM == EMPaperExact {
		if prior, ok := model.As[model.PriorDensity](s.Prior); ok {
			e.ofPrior = beliefRule(x, model.Traits{}, func(theta []float64, _ int, x complex128) float64 { return prior.LogDensity(theta, x, s.a.Signal) })
		}
		if channel, ok := model.As[model.ChannelDensity](s.Channel); ok && s.y.Alike() && (!s.y.Phaseless || s.y.Plain()) {
			e.ofChannel = beliefRule(z, s.y.Traits, func(theta []float64, i int, z complex128) float64 {
				return channel.LogDensity(theta, s.Y.At(i), z+s.y.OffsetAt(i), s.a.Output)
			})
		}
	}
	if channel, ok := model.As[model.HighSNRLearner](s.Channel); ok && s.settings.EM == EMPaper && s.y.Plain() {
		e.ofChannel = highSNRRule(z, channel, s.Y)
	}
	if err := errors.Join(checkLearnable(x, e.ofPrior), checkLearnable(z, e.ofChannel)); err != nil {
		return nil, err
	}
	e.anchor = newScaleAnchor(s, x.Parameters, z.Parameters)
	return e, nil
}

func checkLearnable(s *message.Side, rule func()) error {
	if k := slices.Index(s.Free, true); k >= 0 && rule == nil {
		return fmt.Errorf("%s is to be learned, but its model is no model.Learner; make the value Known, add the M step, or give a wrapper an Unwrap method", s.List[k].Name)
	}
	return nil
}

// M steps show a parameter's own trend only after the first few iterations, and once x moves by
// less than this share of its expected error.
const firstCalmIteration, calmShare = 4, 0.1

// step makes the M step of an iteration that had that damping weight, if the schedule has one.
func (e *emStep) step(m *accelerate.Motion, weight float64) {
	e.moving = ""
	if e.settings.Schedule == EveryIteration {
		calm := m.Iteration >= firstCalmIteration && m.Change < calmShare*math.Sqrt(m.ReportedNMSE)
		// The prior's scale moves x, and can oscillate with it, so it is damped as x is.
		e.maximise(weight/e.settings.Damping, 1, e.settings.EM == EMPosterior && calm)
		e.moving = e.findMoving()
	}
}

// endRound makes the M step after a full run, and reports whether there was one to make.
func (e *emStep) endRound() bool {
	if e.settings.Schedule != InRounds || e.settings.EM == EMOff {
		return false
	}
	if e.round >= e.settings.Rounds {
		e.maximise(0, 0, false) // only to see how far it would go
		e.moving = e.findMoving()
		return false
	}
	e.round++
	e.maximise(1, 1, false)
	return true
}

// maximise moves the parameters of each model that share of the way.
func (e *emStep) maximise(ofPrior, ofChannel float64, overrelax bool) {
	e.x.Propose(e.ofPrior)
	e.z.Propose(e.ofChannel)
	units := e.anchor.reduce()
	e.x.Follow(ofPrior, overrelax)
	e.z.Follow(ofChannel, overrelax)
	if ofChannel > 0 {
		e.anchor.hold(e.x, e.z, units)
	}
}

func (e *emStep) findMoving() string {
	return cmp.Or(e.z.Moving(e.settings.Tolerance, e.z.Counted*int(e.z.Field())), e.x.Moving(e.settings.Tolerance, e.x.Counted*int(e.x.Field())))
}

// posteriorRule leaves the M step to the model, which has gathered its statistics under the posterior.
// It is nil if the model has none.
func posteriorRule(s *message.Side) func() {
	if s.Learner == nil {
		return nil
	}
	return func() { s.Learner.Update(s.Proposed, s.Statistics) }
}

// highSNRRule is the paper's closed form for y = |z + w|: ν = 2·E(y − |z|)².
func highSNRRule(z *message.Side, channel model.HighSNRLearner, y vector.Vector) func() {
	return func() {
		var sum float64
		if z.Posterior.Variances == nil {
			sum = channel.HighSNRSum(y, z.Posterior.Mean, max(z.Posterior.Variance, z.Floor))
		}
		for i, variance := range z.Posterior.Variances {
			sum += channel.HighSNRSum(y.Slice(i, i+1), z.Posterior.Mean.Slice(i, i+1), max(variance, z.Floor))
		}
		z.Proposed[0] = sum / float64(y.Len())
	}
}
