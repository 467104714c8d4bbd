package solver

import (
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/solver/internal/learn"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/model"
)

// scaleAnchor handles a channel that sees only signs, and so cannot tell a smaller signal from
// more noise: the data determine only their ratio. EM on either alone can be very slow, so where
// it can, the solver moves both, and after each M step changes units so that the prior's scale
// stands still (parameter expansion). The result is given in the units in which one of the two,
// the anchor, has its first value.
type scaleAnchor struct {
	power          func(priorTheta []float64) float64
	prior, channel *learn.Parameters

	// The anchor is parameter k of owner, which is nil unless the units are fixed only at the end.
	owner *learn.Parameters
	k     int
	// fixed names the parameter that was fixed because the data cannot tell it, if one was.
	fixed string
}

// newScaleAnchor decides what EM may move.
func newScaleAnchor(s *setup, prior, channel *learn.Parameters) *scaleAnchor {
	a := &scaleAnchor{power: s.prior.Power, prior: prior, channel: channel}
	if !s.y.SignOnly || len(channel.Theta) != 1 || channel.List[0].Kind != model.Variance {
		return a
	}
	// An intercept's flat prior and an offset have no scale of their own to move, and would make the
	// other two drift. Weights other than 0 and 1 would scale the noise's step.
	mayMoveBoth := s.y.Offset.Len() == 0 && !s.Intercept && s.y.FirstGraded() < 0
	switch scales := prior.Scales(); {
	case s.prior.Whole && s.denoiser.DenoiserTraits().ScaleFree && channel.Free[0] && s.y.Offset.Len() == 0:
		channel.Free[0], a.fixed = false, channel.List[0].Name
	case scales.Widest < 0:
	case scales.Known > 0:
		if scales.All == 1 && channel.Movable(0) && mayMoveBoth {
			prior.Free[scales.Widest], a.owner, a.k = true, prior, scales.Widest
		}
	case channel.Theta[0] == 0:
		prior.Free[scales.Widest], a.fixed = false, prior.List[scales.Widest].Name
	default:
		if channel.Free[0] {
			a.fixed = channel.List[0].Name
		}
		channel.Free[0] = mayMoveBoth
		if mayMoveBoth {
			a.owner = channel
		}
	}
	return a
}

// reduce takes the change to the prior's power out of the proposed parameters, by a change of
// units. It returns the ratio by which that multiplies each variance.
func (a *scaleAnchor) reduce() (ratio float64) {
	if a.owner == nil {
		return 1
	}
	ratio = a.power(a.prior.Theta) / a.power(a.prior.Proposed)
	a.prior.Rescale(a.prior.Proposed, ratio)
	a.channel.Rescale(a.channel.Proposed, ratio)
	return ratio
}

// hold makes that change of units in the messages, once the parameters have moved.
func (a *scaleAnchor) hold(x, z *message.Side, ratio float64) {
	if a.owner == nil {
		return
	}
	// Steps with different gains do not quite keep the power.
	x.Rescale(x.Theta, a.power(x.Before)/a.power(x.Theta))
	for _, m := range [...]*message.Message{&x.Cavity, &x.Site, &x.Posterior, &z.Cavity, &z.Site, &z.Posterior} {
		m.Rescale(ratio)
	}
}

// anchored returns the parameters in the anchor's units, and the factor that takes x there.
func (a *scaleAnchor) anchored(priorTheta, channelTheta []float64) (values map[string]float64, factor float64) {
	thetas, ratio := map[*learn.Parameters][]float64{a.prior: slices.Clone(priorTheta), a.channel: slices.Clone(channelTheta)}, 1.0
	if a.owner != nil {
		ratio = a.owner.First[a.k] / thetas[a.owner][a.k]
		a.prior.Rescale(thetas[a.prior], ratio)
		a.channel.Rescale(thetas[a.channel], ratio)
		thetas[a.owner][a.k] = a.owner.First[a.k]
	}
	values = map[string]float64{}
	for _, p := range [...]*learn.Parameters{a.prior, a.channel} {
		for k, parameter := range p.List {
			values[parameter.Name] = thetas[p][k]
		}
	}
	return values, math.Sqrt(ratio)
}
