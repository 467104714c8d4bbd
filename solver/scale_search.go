package solver

import (
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
)

// scaleSearch gives a learned prior the scale that explains the cavity of x best. EM cannot leave
// a scale at which a constellation matches some of its symbols to the wrong ones.
//
// A nil *scaleSearch does nothing.
type scaleSearch struct{ scan priorScan }

// The prior's variances are scanned in steps of this logarithm, this far to either side. The steps
// are closer than the optima of 64-QAM.
const scaleStep, scaleSteps = 0.1, 50

// newScaleSearch returns nil for a Gaussian or sparse prior, whose evidence has one peak in the scale.
func newScaleSearch(s *setup, prior *parameters) *scaleSearch {
	if !s.learnsScale(prior) || modelkit.IsGaussian(s.Prior) || isSparse(s.Prior, prior.theta, s.a.Signal) {
		return nil
	}
	return &scaleSearch{priorScan{prior: s.Prior}}
}

// learnsScale reports whether EM is free to find the units of x, and the data tell them.
func (s *setup) learnsScale(prior *parameters) bool {
	scales := prior.scales()
	return scales.widest >= 0 && scales.known == 0 && s.settings.Schedule == EveryIteration && !s.y.traits.SignOnly
}

// align looks in the first iteration, before a wrong scale has shaped the cavity, and then each
// time that their count has doubled.
func (s *scaleSearch) align(x *side, m *motion) {
	if s == nil || m.iteration&(m.iteration+1) != 0 {
		return
	}
	best, bestRatio := s.scan.logEvidence(x, x.theta, 1)+plausibleLoss, 1.0
	for k := -scaleSteps; k <= scaleSteps; k++ {
		theta, ratio := slices.Clone(x.theta), math.Exp(scaleStep*float64(k))
		rescaleParameters(x.list, theta, ratio)
		if value := s.scan.logEvidence(x, theta, 1); value > best {
			best, bestRatio = value, ratio
		}
	}
	rescaleParameters(x.list, x.theta, bestRatio)
}
