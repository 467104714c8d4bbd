package message

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/learn"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Side is one half of the iteration: x with its prior, or z with its channel.
type Side struct {
	*learn.Parameters
	*chunks
	Denoiser Denoiser
	// Extrinsic is the rule that divides the posterior by the cavity, and moves the site towards the quotient.
	Extrinsic func(Weights)

	Cavity Message       // from the linear step: (r₁, u₁) or (p₁, v₁)
	Site   Message       // to the linear step: (r₂, u₂) or (p₂, v₂)
	Linear vector.Vector // the linear step's estimate
	// Posterior is what the denoiser finds. Its Variance is the mean over the entries.
	Posterior Message
	// Statistics are those of the M step, as means over the Counted entries.
	Statistics []float64
	Counted    int
	// Err is the denoiser's failure, if it has had one.
	Err error

	// Floor bounds variances from below, at the level of rounding.
	Floor float64
	// MinAlpha bounds a shared α from below.
	MinAlpha float64
}

// NewSide takes the vectors of its posterior, its cavity and its site.
func NewSide(p *learn.Parameters, posterior, cavity, site vector.Vector) *Side {
	s := &Side{Parameters: p, Counted: posterior.Len(), Posterior: Message{Mean: posterior}, Cavity: Message{Mean: cavity}, Site: Message{Mean: site}}
	if p.Learner != nil {
		s.Statistics = make([]float64, p.Learner.Statistics())
	}
	s.chunks, s.Extrinsic = newChunks(posterior.Len(), ownSums+len(s.Statistics)), s.shareExtrinsic
	return s
}

// Field returns that of the entries.
func (s *Side) Field() vector.Field { return s.Posterior.Mean.Field() }

// Denoise finds the posterior under the model and the cavity.
func (s *Side) Denoise() { s.Denoiser(nil) }

// Weights say how far a site moves towards its new value: in general, and along its old mean.
// An entry's own variance moves by only VarianceShare of that.
type Weights struct{ Weight, Radial, VarianceShare float64 }

// Undamped goes all the way.
var Undamped = Weights{1, 1, 1}

// Excess returns how much of a site's growth along itself the radial weight takes back.
func (w Weights) Excess(stretch float64) float64 {
	// A larger change is no small error about a fixed point, and must be free to happen.
	const maxDampedStretch = 0.3
	if !(math.Abs(stretch) < maxDampedStretch) {
		return 0
	}
	return stretch * (1 - w.Radial/w.Weight)
}

// MaxAlpha keeps a site's variance positive. Clipping this ratio, and not a precision, keeps units out of it.
const MaxAlpha = 1 - 1e-7

// shareExtrinsic is the paper's rule, with one α for all entries. It damps by mixing precisions and
// precision-weighted means, which stay finite where the quotient is flat.
func (s *Side) shareExtrinsic(w Weights) {
	cavity := s.Cavity.Variance
	variance := min(max(s.Posterior.Variance, min(s.Floor, cavity/2), s.MinAlpha*cavity), MaxAlpha*cavity)
	fresh, old := w.Weight*(cavity-variance)/(variance*cavity), 0.0
	if w.Weight < 1 {
		old = (1 - w.Weight) / s.Site.Variance
	} else {
		simd.Clear(s.Site.Mean)
	}
	total := fresh + old
	s.Site.Variance = 1 / total
	m := mixing{s.Site.Mean, s.Posterior.Mean, s.Cavity.Mean, old / total, w.Weight / variance / total, -w.Weight / cavity / total}
	if w.Radial < w.Weight {
		m.keep -= w.Excess(s.stretch(m))
	}
	s.Mix(m.dst, m.keep, m.ofA, m.a, m.ofB, m.b)
}

// DivideBySite sets the cavity from the linear step's estimate, which has that α for all entries.
func (s *Side) DivideBySite(estimate vector.Vector, a Ratio) {
	s.Cavity.Variance = max(s.Site.Variance*a.Alpha/a.OneMinusAlpha, s.Floor)
	s.Mix(s.Cavity.Mean, 0, 1/a.OneMinusAlpha, estimate, -a.Alpha/a.OneMinusAlpha, s.Site.Mean)
}

// ReportedNMSE is the error that the posterior expects of an estimate of that power and variance. A learned
// prior is itself unsure by about one entry's cavity, which counts when symbols are certain.
func (s *Side) ReportedNMSE(power, variance float64) float64 {
	if s.AnyMovable() {
		variance = max(variance, min(s.Cavity.Variance/float64(s.Length*int(s.Field())), power))
	}
	return variance / (power + variance + math.SmallestNonzeroFloat64)
}
