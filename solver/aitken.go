package solver

import (
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
)

// aitken is Aitken's extrapolation. Some fits end in a long run of steps along one direction: the
// scale under a sign channel, a relative phase that few measurements see, a parameter that EM
// learns slowly. The steps then form a geometric series, and one jump adds up the rest of it.
//
// A nil *aitken does nothing.
type aitken struct {
	damping   *damping
	geometric int // successive steps that continued such a series
	ofX, ofZ  snapshot
}

// snapshot is a side's state one iteration ago.
type snapshot struct {
	site  message
	theta []float64
}

const (
	// A step continues a series if it is this well aligned with the one before, and their ratio is
	// in this range and this near to the last ratio. Faster series need no help.
	alignedCosine, minRatio, maxRatio, ratioScatter = 0.98, 0.8, 1.02, 0.03
	// believedAfter is how many such steps in a row rule out chance.
	believedAfter = 3
	// The series is only locally geometric, so a jump is at most this many steps, this share of x,
	// and this change in the logarithm of a variance or the coordinate of a parameter.
	maxJumpSteps, maxJumpShare, maxJumpLog = 30.0, 0.1, 1
)

// newAitken returns nil under entrywise variances or a plug-in prior, whose slow steps are not geometric.
func newAitken(s *setup, d *damping, entrywise bool) *aitken {
	if !s.settings.AdaptDamping || entrywise || s.plugIn != nil {
		return nil
	}
	return &aitken{damping: d}
}

func (a *aitken) reset() {
	if a != nil {
		a.geometric = 0
	}
}

func (a *aitken) observe(m *motion) {
	if a == nil {
		return
	}
	a.geometric++
	likeRatios := m.growth > minRatio && m.growth < maxRatio && math.Abs(m.growth-m.lastGrowth) < ratioScatter
	if !(likeRatios && m.cosine > alignedCosine && m.change < unsettledChange) {
		a.geometric = 0
	}
}

// extrapolate is called once the sites are formed.
func (a *aitken) extrapolate(x, z *side, m *motion) {
	switch {
	case a == nil:
	case a.geometric == believedAfter:
		a.ofX.take(x)
		a.ofZ.take(z)
	case a.geometric > believedAfter:
		steps := min(m.growth/max(1-m.growth, 1/maxJumpSteps), maxJumpShare/(m.change*a.damping.weight))
		a.ofX.repeatStep(x, steps)
		a.ofZ.repeatStep(z, steps)
		a.geometric = 0
	}
}

func (before *snapshot) take(s *side) {
	if before.site.mean.Len() == 0 {
		*before = snapshot{message{mean: s.site.mean.Clone()}, slices.Clone(s.theta)}
	}
	simd.Copy(before.site.mean, s.site.mean)
	before.site.variance = s.site.variance
	copy(before.theta, s.theta)
}

// repeatStep takes s that many times further than it has come since the snapshot.
func (before *snapshot) repeatStep(s *side, steps float64) {
	further := func(now, before float64) float64 { return now + clamp(steps*(now-before), maxJumpLog) }
	s.mix(mixing{s.site.mean, before.site.mean, before.site.mean, 1 + steps, -steps, 0})
	s.site.variance = math.Exp(further(math.Log(s.site.variance), math.Log(before.site.variance)))
	for k := range s.theta {
		if s.movable(k) {
			s.theta[k] = s.value(k, further(s.coordinate(k, s.theta[k]), s.coordinate(k, before.theta[k])))
		}
	}
	s.normaliseWeights(s.theta)
}
