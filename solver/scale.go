package solver

import (
	"fmt"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// A channel that sees only signs cannot tell a smaller signal from more noise: the data determine
// only their ratio. EM on either alone can be very slow, so where it can, the solver moves both,
// and after each M step changes units so that the prior's scale stands still (parameter
// expansion). The result is given in the units in which one of the two, the anchor, has its
// first value.

// anchor is parameter k of a side.
type anchor struct {
	*side
	k int
}

// priorScales counts the prior's parameters that have units, and finds its largest variance (or −1).
func (f *fit) priorScales() (widest, scales, knownScales int) {
	widest = -1
	for k, p := range f.x.parameters {
		if p.Kind != model.Variance && p.Kind != model.Mean || f.x.theta[k] == 0 && !f.x.free[k] {
			continue
		}
		if scales++; !f.x.free[k] {
			knownScales++
		}
		if p.Kind == model.Variance && (widest < 0 || f.x.theta[k] > f.x.theta[widest]) {
			widest = k
		}
	}
	return widest, scales, knownScales
}

// freeScale decides what EM may move under such a channel.
func (f *fit) freeScale() {
	if !f.traits.SignOnly || len(f.z.theta) != 1 {
		return
	}
	widest, scales, knownScales := f.priorScales()
	const cannotTell = "signs cannot tell the noise from the scale of x, so %s was fixed at its first value"
	// An intercept's flat prior has no scale of its own to move, and would make the other two drift.
	mayMoveBoth := !f.Intercept
	switch {
	case widest < 0:
	case knownScales > 0:
		if scales == 1 && f.z.movable(0) && mayMoveBoth {
			f.x.free[widest], f.anchor = true, &anchor{f.x, widest}
		}
	case f.z.theta[0] == 0:
		f.x.free[widest], f.note = false, fmt.Sprintf(cannotTell, f.x.parameters[widest].Name)
	default:
		if f.z.free[0] {
			f.note = fmt.Sprintf(cannotTell, f.z.parameters[0].Name)
		}
		if f.z.free[0] = mayMoveBoth; mayMoveBoth {
			f.anchor = &anchor{f.z, 0}
		}
	}
}

// holdScale undoes the last M step's change to the prior's power, by a change of units.
func (f *fit) holdScale() {
	if f.anchor == nil {
		return
	}
	ratio := f.priorPower(f.x.before) / f.priorPower(f.x.theta)
	for _, s := range [...]*side{f.x, f.z} {
		rescaleParameters(s.parameters, s.theta, ratio)
		for _, v := range [...]vector.Vector{s.estimate, s.cavity.mean, s.outgoing.mean} {
			scale(v, math.Sqrt(ratio))
		}
		s.variance, s.cavity.variance, s.outgoing.variance = ratio*s.variance, ratio*s.cavity.variance, ratio*s.outgoing.variance
	}
}

func (f *fit) priorPower(theta []float64) float64 {
	mean, variance := f.Prior.Moments(theta)
	return variance + mean*mean
}

// rescaleParameters changes units so that each variance grows by ratio.
func rescaleParameters(parameters []model.Parameter, theta []float64, ratio float64) {
	for k, p := range parameters {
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
func (f *fit) anchored(priorTheta, channelTheta []float64) (values map[string]float64, factor float64) {
	parameters, theta, ratio := slices.Concat(f.x.parameters, f.z.parameters), slices.Concat(priorTheta, channelTheta), 1.0
	if a := f.anchor; a != nil {
		k := a.k
		if a.side == f.z {
			k += len(priorTheta)
		}
		ratio = a.first[a.k] / theta[k]
		rescaleParameters(parameters, theta, ratio)
		theta[k] = a.first[a.k]
	}
	values = make(map[string]float64, len(theta))
	for k, p := range parameters {
		values[p.Name] = theta[k]
	}
	return values, math.Sqrt(ratio)
}

func (r *Result) rescale(factor float64) {
	scale(r.X, factor)
	scale(r.Z, factor)
	scale(vector.FromReal(r.XVariance), factor*factor)
	r.Intercept *= complex(factor, 0)
}
