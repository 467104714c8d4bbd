package solver

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// phaseSearch gives the messages the global phase that the prior likes best. A phaseless start
// has an arbitrary one, at which a constellation of symbols would lock on to the wrong ones, and a
// learned mean, which is real, would miss the signal's.
//
// A nil *phaseSearch does nothing.
type phaseSearch struct {
	scan priorScan
	// circular means that the prior is known to be blind to phase.
	circular bool
	// given means that this start has the caller's phase.
	given bool
}

const (
	// searchedIterations take a cavity from too wide to show the phase to narrow enough to hold it.
	searchedIterations = 10
	// searchedAngles are closer than the symbols of 64-QAM.
	searchedAngles = 64
	// genericAngle is a symmetry of no constellation. A prior that it changes by no more than
	// circularWithin, relatively, is blind to phase.
	genericAngle, circularWithin = 0.4, 1e-10
	// worthRotating is a gain in log evidence that a symmetry of the prior cannot give.
	worthRotating = 1
)

func newPhaseSearch(s *setup, prior *parameters) *phaseSearch {
	if !s.losesPhase() || s.plugIn != nil {
		return nil
	}
	mean, _ := s.Prior.Moments(prior.theta)
	return &phaseSearch{scan: priorScan{prior: s.Prior}, circular: modelkit.IsGaussian(s.Prior) && mean == 0 && !prior.learns(model.Mean)}
}

func (p *phaseSearch) begin(kind startKind) {
	if p != nil {
		p.given = kind == fromEstimate
	}
}

func (p *phaseSearch) align(x, z *side, m *motion) {
	if p == nil || p.circular || p.given {
		return
	}
	phase := complex(1, 0)
	if k := onlyLearnedMean(x.parameters); k >= 0 {
		phase = p.upright(x, k)
	} else if x.estimate.Im != nil && m.iteration < searchedIterations {
		phase = p.likeliest(x)
	}
	if phase != 1 {
		for _, v := range [...]vector.Vector{x.cavity.mean, x.site.mean, x.linear, z.cavity.mean, z.site.mean, m.previous} {
			rotate(v, phase)
		}
	}
}

// onlyLearnedMean returns the prior's mean if it has just one and learns it, or else −1.
func onlyLearnedMean(p *parameters) int {
	isMean := func(parameter model.Parameter) bool { return parameter.Kind == model.Mean }
	if k := slices.IndexFunc(p.list, isMean); k >= 0 && p.free[k] && !slices.ContainsFunc(p.list[k+1:], isMean) {
		return k
	}
	return -1
}

// upright returns the phase that makes the mean of x real, and of the sign of the first guess at
// parameter k, or positive. That is the best phase, whatever the mean then becomes.
func (p *phaseSearch) upright(x *side, k int) complex128 {
	var mean complex128
	for j := range x.length {
		mean += times(1/(x.cavity.varianceAt(j)+x.unit*x.unit), x.cavity.mean.At(j))
	}
	if mean == 0 {
		return 1
	}
	return times(math.Copysign(1/cmplx.Abs(mean), x.first[k]), cmplx.Conj(mean))
}

func (p *phaseSearch) likeliest(x *side) (phase complex128) {
	best, phase := p.scan.logEvidence(x, x.theta, 1), 1
	if !(math.Abs(p.scan.logEvidence(x, x.theta, cmplx.Rect(1, genericAngle))-best) >= circularWithin*(math.Abs(best)+float64(p.scan.rotated.Len()))) {
		// Seen through a wide cavity any prior looks circular, and so does one whose means are still 0.
		p.circular = x.cavity.variance < x.unit*x.unit && !x.learns(model.Mean)
		return 1
	}
	for k := 1; k < searchedAngles; k++ {
		candidate := cmplx.Rect(1, 2*math.Pi*float64(k)/searchedAngles)
		if value := p.scan.logEvidence(x, x.theta, candidate); value > best+worthRotating {
			best, phase = value, candidate
		}
	}
	return phase
}
