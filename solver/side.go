package solver

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// side is one half of the iteration: x with its prior, or z with its channel.
type side struct {
	*parameters
	*chunks
	denoiser denoiser
	sites    siteRule
	// counted is how many entries the M step learns from.
	counted int

	cavity message       // from the linear step: (r₁, u₁) or (p₁, v₁)
	site   message       // to the linear step: (r₂, u₂) or (p₂, v₂)
	linear vector.Vector // the linear step's estimate
	posterior

	// floor bounds variances from below, at the level of rounding.
	floor float64
	// minAlpha bounds α, the posterior variance over the cavity's, from below.
	minAlpha float64
	// lastCavityVariance is that of the iteration before.
	lastCavityVariance float64
}

// posterior is what a denoiser finds. Its variance and statistics are means over the entries.
type posterior struct {
	estimate   vector.Vector
	variance   float64
	variances  []float64 // of each entry, if the messages have them
	statistics []float64 // for the M step
}

// minPriorAlpha keeps the channel heard over a discrete prior that is all but certain. Without it
// a wrong symbol could never be corrected.
const minPriorAlpha = 1e-4

func newPriorSide(s *setup, vectors *arena) *side {
	x := newSide(newParameters(s.Prior, s.settings.EM), vectors.likeX.take(), &vectors.likeX)
	x.denoiser, x.linear, x.minAlpha = newPriorDenoiser(s, x), vectors.likeX.take(), minPriorAlpha
	return x
}

func newChannelSide(s *setup, vectors *arena) *side {
	z := newSide(newParameters(s.Channel, s.settings.EM), vectors.zEstimates.take(), &vectors.likeZ)
	z.denoiser, z.linear = newChannelDenoiser(s, z), z.estimate // the one is dead before the other is written
	z.counted = s.y.used
	return z
}

func newSide(p *parameters, estimate vector.Vector, vectors *pool) *side {
	return &side{
		parameters: p, counted: estimate.Len(), chunks: newChunks(estimate.Len(), ownSums+p.statisticCount()),
		cavity: message{mean: vectors.take()}, site: message{mean: vectors.take()},
		posterior: posterior{estimate: estimate, statistics: make([]float64, p.statisticCount())},
	}
}

// denoise finds the posterior under the model and the cavity.
func (s *side) denoise() { s.denoiser.denoise(nil) }

// siteRule turns its side's posterior into that side's site.
type siteRule interface {
	extrinsic(w stepWeights)
}

// extrinsic divides the posterior by the cavity, and moves the site towards the quotient:
//
//	mean = (estimate − α·cavity)/(1−α),  variance = cavity variance·α/(1−α).
func (s *side) extrinsic(w stepWeights) { s.sites.extrinsic(w) }

// sharedSites is the paper's rule, with one α for all entries.
type sharedSites struct{ *side }

const (
	// maxAlpha keeps the site's variance positive. Clipping this ratio, and not a precision, keeps
	// units out of it.
	maxAlpha = 1 - 1e-7
	// maxDampedStretch is the most that the site's length may change and still be damped radially.
	// A larger change is no small error about a fixed point, and must be free to happen.
	maxDampedStretch = 0.3
)

// extrinsic damps by mixing precisions and precision-weighted means, which stay finite where the quotient is flat.
func (s sharedSites) extrinsic(w stepWeights) {
	variance := min(max(s.variance, min(s.floor, s.cavity.variance/2), s.minAlpha*s.cavity.variance), maxAlpha*s.cavity.variance)
	fresh, old := w.weight*(s.cavity.variance-variance)/(variance*s.cavity.variance), 0.0
	if w.weight < 1 {
		old = (1 - w.weight) / s.site.variance
	} else {
		simd.Clear(s.site.mean)
	}
	total := fresh + old
	s.site.variance = 1 / total
	m := mixing{s.site.mean, s.estimate, s.cavity.mean, old / total, w.weight / variance / total, -w.weight / s.cavity.variance / total}
	if w.radial < w.weight {
		if stretch := s.stretch(m); math.Abs(stretch) < maxDampedStretch {
			m.keep -= stretch * (1 - w.radial/w.weight)
		}
	}
	s.mix(m)
}

// reportedNMSE is the error that the posterior expects of an estimate of that power and variance. A learned
// prior is itself unsure by about one entry's cavity, which counts when symbols are certain.
func (s *side) reportedNMSE(power, variance float64) float64 {
	if s.anyMovable() {
		variance = max(variance, min(s.cavity.variance/float64(s.estimate.Len()*int(s.estimate.Field())), power))
	}
	return variance / (power + variance + math.SmallestNonzeroFloat64)
}
