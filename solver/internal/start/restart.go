package start

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/diagnose"
	"github.com/emgvamp/emgvamp/solver/internal/learn"
)

const (
	// Two attempts are the same fit if their squared distance is below this share of the expected error.
	sameFitShare = 0.25
	// A fit that reports an error below accurateNMSE is seldom a false minimum, and one below exactNMSE never.
	accurateNMSE, exactNMSE = 1e-4, 1e-8
	// A convex-like problem restarts only to damp harder, which soon stops helping.
	maxDampedStarts = 3
	// Like columns give a sparse fit false minima, which starts in other orders escape about half the time.
	maxCoherentStarts = 4
	// The false minima of an uneven matrix are wide enough to catch several starts.
	unevenConfirmations = 5
	// A wide start differs from the first by a factor that matters, and leaves its first step a few digits.
	narrowestWideScale, widestScale = 1e4, 1e10
)

// Record takes where a start ended, and reports whether that is the best so far.
func (s *Starts) Record(latest *diagnose.Attempt) bool {
	s.attempts = append(s.attempts, latest)
	if s.Best == nil || s.beats(latest, s.Best) {
		s.Best = latest
	}
	return s.Best == latest
}

func (s *Starts) beats(a, b *diagnose.Attempt) bool {
	switch {
	case a.Diverged || b.Diverged:
		return !a.Diverged
	case a.Converged != b.Converged && s.same(a, b):
		return a.Converged
	case a.Unsettled() != b.Unsettled() && (a.LogEvidence > b.LogEvidence) != (a.LOOLogDensity > b.LOOLogDensity):
		return b.Unsettled() // the evidence holds only near a fixed point
	}
	return a.LogEvidence > b.LogEvidence
}

// distance returns the mean of |a − b|², at the global phase and conjugation that y cannot see.
func (s *Starts) distance(a, b *diagnose.Attempt) float64 {
	overlap := linalg.Inner(a.X, b.X)
	along := real(overlap)
	if s.Y.LosesPhase() {
		along = cmplx.Abs(overlap)
		if a.X.Im != nil && math.Abs(a.LogEvidence-b.LogEvidence) < learn.PlausibleLoss {
			mirrored := a.X.Clone()
			floats.Scale(-1, mirrored.Im)
			along = max(along, cmplx.Abs(linalg.Inner(mirrored, b.X)))
		}
	}
	return max(arith.Dot(a.X, a.X)+arith.Dot(b.X, b.X)-2*along, 0) / float64(a.X.Len())
}

func (s *Starts) same(a, b *diagnose.Attempt) bool {
	return !a.Diverged && !b.Diverged && s.distance(a, b) < sameFitShare*min(a.ExpectedError(), b.ExpectedError())
}

// confirmations counts the other attempts that found the best one's fit.
func (s *Starts) confirmations() (count int) {
	for _, a := range s.attempts {
		if a != s.Best && s.same(a, s.Best) {
			count++
		}
	}
	return count
}

// ErrorByRivals returns the largest mean squared distance to an attempt that is about as probable as the best.
func (s *Starts) ErrorByRivals() (largest float64) {
	for _, a := range s.attempts {
		if !a.Unsettled() && a.LogEvidence > s.Best.LogEvidence-learn.PlausibleLoss {
			largest = max(largest, s.distance(a, s.Best))
		}
	}
	return largest
}

// Unconfirmed reports whether several starts all ended apart, in a problem that has false minima.
func (s *Starts) Unconfirmed() bool {
	return s.Count() > 2 && !s.isGaussian() && s.confirmations() == 0 && s.Best.ReportedNMSE > accurateNMSE &&
		(s.hasWideMinima() || s.canOverfit() || s.Best.Entrywise && s.A.Coherent())
}

// Next plans another start, and reports whether it is worth making.
func (s *Starts) Next() bool {
	last, mayDamp := s.kind, s.Adaptive && s.Count() < maxDampedStarts
	s.plan = plan{kind: fromPrior, Weight: s.Damping, Widening: 1}
	if !s.Best.Converged && s.Adaptive {
		s.Weight /= float64(min(s.Count()+1, maxDampedStarts))
	}
	switch {
	case s.Count() > s.Restarts:
		return false
	case last == fromFlat || s.Prior.Whole && (last == fromEstimate || !s.Y.Phaseless):
		// No random start would be as near as these, and heavier damping does not quiet a denoiser that jitters.
		s.kind = last
		return s.Best.Diverged && mayDamp
	case s.Y.Phaseless:
		s.kind = fromRandom
		if s.sparse {
			s.kind = fromSparse
		}
		return s.doubtsPhaselessFit()
	case s.Best.Unsettled() && mayDamp:
		return true
	case s.isGaussian() || s.x.Cavity.Variances == nil || s.Best.Diverged:
		return false
	case s.LearnsScale && !s.widened && s.A.Cols <= s.A.Directions() && s.A.Irregularity() != "":
		// The weakest direction of A can then explain all of y. From there EM comes down to an optimum in which such directions count.
		s.widened, s.Widening = true, max(narrowestWideScale, min(s.A.RowPower*float64(s.A.Rows)/slices.Min(s.A.Eigenvalues), widestScale))
		return true
	}
	return !s.Prior.Gaussian && s.A.Coherent() && s.confirmations() == 0 && s.Count() < maxCoherentStarts
}

func (s *Starts) doubtsPhaselessFit() bool {
	best, wanted := s.Best, 1
	if s.hasWideMinima() {
		wanted = unevenConfirmations
	}
	switch {
	case s.sparse && best.ReportedNMSE > diagnose.UninformativeNMSE: // zero is a fixed point that every poor start finds
		return true
	case s.confirmations() >= wanted:
		return false
	case best.Misfits || best.Shape.Misshapen:
		return !s.keepsAGuess()
	}
	return best.Unsettled() || s.hasWideMinima() && best.ReportedNMSE > accurateNMSE || s.canOverfit() && best.ReportedNMSE > exactNMSE
}

// isGaussian reports whether the posterior is, and so has no false minima.
func (s *Starts) isGaussian() bool { return s.Prior.Gaussian && s.Y.IsGaussian() }

// hasWideMinima reports whether parts of x are seen nearly apart, so that their phases can disagree at little cost.
func (s *Starts) hasWideMinima() bool { return s.A.Uneven || s.Best.Creeps }

// canOverfit reports whether there are no more phaseless measurements than real unknowns. Many x then
// explain them, and only the prior tells which is right.
func (s *Starts) canOverfit() bool {
	return s.Y.LosesPhase() && s.Y.Used <= s.A.RealUnknowns() && !s.Prior.Gaussian
}

// keepsAGuess reports whether the channel is stuck with a parameter that is admittedly wrong,
// which explains a misfit better than a bad start does.
func (s *Starts) keepsAGuess() bool {
	for k, p := range s.z.List {
		if p.Value.Learned() && s.z.Theta[k] != 0 && !(s.z.Free[k] && s.Unbiased) {
			return true
		}
	}
	return false
}
