package solver

import (
	"fmt"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// scaleAnchor handles a channel that sees only signs, and so cannot tell a smaller signal from
// more noise: the data determine only their ratio. EM on either alone can be very slow, so where
// it can, the solver moves both, and after each M step changes units so that the prior's scale
// stands still (parameter expansion). The result is given in the units in which one of the two,
// the anchor, has its first value.
type scaleAnchor struct {
	*setup
	prior, channel *parameters

	// The anchor is parameter k of owner, which is nil unless the units are fixed only at the end.
	owner *parameters
	k     int
	// note says which parameter was fixed because the data cannot tell it.
	note string
}

func newScaleAnchor(s *setup, prior, channel *parameters) *scaleAnchor {
	return &scaleAnchor{setup: s, prior: prior, channel: channel}
}

// scaleCount describes the parameters of a model that have units.
type scaleCount struct {
	all, known int
	widest     int // the largest variance, or −1
}

func (p *parameters) scales() scaleCount {
	count := scaleCount{widest: -1}
	for k, parameter := range p.list {
		if parameter.Kind != model.Variance && parameter.Kind != model.Mean || p.theta[k] == 0 && !p.free[k] {
			continue
		}
		count.all++
		if !p.free[k] {
			count.known++
		}
		if parameter.Kind == model.Variance && (count.widest < 0 || p.theta[k] > p.theta[count.widest]) {
			count.widest = k
		}
	}
	return count
}

// free decides what EM may move.
func (a *scaleAnchor) free() {
	if !a.y.traits.SignOnly || len(a.channel.theta) != 1 || a.channel.list[0].Kind != model.Variance {
		return
	}
	const cannotTell = "signs show only the ratio of signal to noise, so %s was fixed at its first value"
	// An intercept's flat prior and an offset have no scale of their own to move, and would make the
	// other two drift. Weights other than 0 and 1 would scale the noise's step.
	mayMoveBoth := a.y.offset.Len() == 0 && !a.Intercept && !slices.ContainsFunc(a.Weights, isGraded)
	switch scales := a.prior.scales(); {
	case a.plugIn != nil && a.plugIn.BuiltIn && a.channel.free[0] && a.y.offset.Len() == 0:
		a.channel.free[0], a.note = false, fmt.Sprintf(cannotTell, a.channel.list[0].Name)
	case scales.widest < 0:
	case scales.known > 0:
		if scales.all == 1 && a.channel.movable(0) && mayMoveBoth {
			a.prior.free[scales.widest], a.owner, a.k = true, a.prior, scales.widest
		}
	case a.channel.theta[0] == 0:
		a.prior.free[scales.widest], a.note = false, fmt.Sprintf(cannotTell, a.prior.list[scales.widest].Name)
	default:
		if a.channel.free[0] {
			a.note = fmt.Sprintf(cannotTell, a.channel.list[0].Name)
		}
		if a.channel.free[0] = mayMoveBoth; mayMoveBoth {
			a.owner, a.k = a.channel, 0
		}
	}
}

// is reports whether parameter k of p is the anchor.
func (a *scaleAnchor) is(p *parameters, k int) bool { return a.owner == p && a.k == k }

// reduce takes the change to the prior's power out of the proposed parameters, by a change of
// units. It returns the ratio by which that multiplies each variance.
func (a *scaleAnchor) reduce() (ratio float64) {
	if a.owner == nil {
		return 1
	}
	ratio = a.priorPower(a.prior.theta) / a.priorPower(a.prior.proposed)
	rescaleParameters(a.prior.list, a.prior.proposed, ratio)
	rescaleParameters(a.channel.list, a.channel.proposed, ratio)
	return ratio
}

// hold makes that change of units in the messages, once the parameters have moved.
func (a *scaleAnchor) hold(x, z *side, ratio float64) {
	if a.owner == nil {
		return
	}
	// Steps with different gains do not quite keep the power.
	rescaleParameters(x.list, x.theta, a.priorPower(x.before)/a.priorPower(x.theta))
	for _, s := range [...]*side{x, z} {
		s.cavity.rescale(ratio)
		s.site.rescale(ratio)
		scale(s.estimate, math.Sqrt(ratio))
		scale(vector.FromReal(s.variances), ratio)
		s.variance *= ratio
	}
}

// rescaleParameters changes units so that each variance grows by ratio.
func rescaleParameters(list []model.Parameter, theta []float64, ratio float64) {
	for k, p := range list {
		switch p.Kind {
		case model.Variance:
			theta[k] *= ratio
		case model.Mean:
			theta[k] *= math.Sqrt(ratio)
		case model.Fraction, model.Weight:
		}
	}
}

// anchored returns the parameters in the anchor's units, and the factor that takes x there.
func (a *scaleAnchor) anchored(priorTheta, channelTheta []float64) (values map[string]float64, factor float64) {
	list, theta, ratio := slices.Concat(a.prior.list, a.channel.list), slices.Concat(priorTheta, channelTheta), 1.0
	if a.owner != nil {
		k := a.k
		if a.owner == a.channel {
			k += len(priorTheta)
		}
		ratio = a.owner.first[a.k] / theta[k]
		rescaleParameters(list, theta, ratio)
		theta[k] = a.owner.first[a.k]
	}
	values = make(map[string]float64, len(theta))
	for k, p := range list {
		values[p.Name] = theta[k]
	}
	return values, math.Sqrt(ratio)
}
