package accelerate

import (
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/message"
)

// Accelerator changes the sites once they are formed.
type Accelerator interface {
	// Reset begins a start, or an EM round.
	Reset()
	// Push returns how fast it is moving x beyond what Motion sees, in expected errors for each iteration.
	Push(m *Motion) (speed float64)
}

// aitken is Aitken's extrapolation. Some fits end in a long run of steps along one direction: the
// scale under a sign channel, a relative phase that few measurements see, a parameter that EM
// learns slowly. The steps then form a geometric series, and one jump adds up the rest of it.
type aitken struct {
	x, z      *message.Side
	damping   *Damping
	geometric int // successive steps that continued such a series
	ofX, ofZ  snapshot
}

// snapshot is a side's state one iteration ago.
type snapshot struct {
	site  message.Message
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

// Aitken is for shared variances and a separable prior. The slow steps of other fits are not geometric.
func Aitken(x, z *message.Side, d *Damping) Accelerator { return &aitken{x: x, z: z, damping: d} }

func (a *aitken) Reset() { a.geometric = 0 }

func (a *aitken) Push(m *Motion) float64 {
	a.geometric++
	likeRatios := m.growth > minRatio && m.growth < maxRatio && math.Abs(m.growth-m.lastGrowth) < ratioScatter
	switch {
	case !(likeRatios && m.cosine > alignedCosine && m.Change < UnsettledChange && m.Iteration > 0):
		a.geometric = 0
	case a.geometric == believedAfter:
		a.ofX.take(a.x)
		a.ofZ.take(a.z)
	case a.geometric > believedAfter:
		steps := min(m.growth/max(1-m.growth, 1/maxJumpSteps), maxJumpShare/(m.Change*a.damping.Weight))
		a.ofX.repeatStep(a.x, steps)
		a.ofZ.repeatStep(a.z, steps)
		a.geometric = 0
	}
	return 0
}

func (before *snapshot) take(s *message.Side) {
	if before.site.Mean.Len() == 0 {
		*before = snapshot{message.Message{Mean: s.Site.Mean.Clone()}, slices.Clone(s.Theta)}
	}
	simd.Copy(before.site.Mean, s.Site.Mean)
	before.site.Variance = s.Site.Variance
	copy(before.theta, s.Theta)
}

// repeatStep takes s that many times further than it has come since the snapshot.
func (before *snapshot) repeatStep(s *message.Side, steps float64) {
	further := func(now, before float64) float64 { return now + arith.Clamp(steps*(now-before), maxJumpLog) }
	s.Mix(s.Site.Mean, 1+steps, -steps, before.site.Mean, 0, before.site.Mean)
	s.Site.Variance = math.Exp(further(math.Log(s.Site.Variance), math.Log(before.site.Variance)))
	for k := range s.Theta {
		if s.Movable(k) {
			s.Theta[k] = s.Value(k, further(s.Coordinate(k, s.Theta[k]), s.Coordinate(k, before.theta[k])))
		}
	}
	s.NormaliseWeights(s.Theta)
}
