package start

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/learn"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// symmetry is the state of the searches for the global phase and the scale.
type symmetry struct {
	searchesPhase, searchesScale bool

	// What a scan of the prior's evidence needs.
	entries message.Entries
	rotated vector.Vector
	found   *model.Posterior
}

const (
	// scannedEntries are enough to find the prior's phase or scale.
	scannedEntries = 1024
	// searchedIterations take a cavity from too wide to show the phase to narrow enough to hold it.
	searchedIterations = 10
	// searchedAngles are closer than the symbols of 64-QAM.
	searchedAngles = 64
	// genericAngle is a symmetry of no constellation. A prior that it changes by no more than
	// circularWithin, relatively, is blind to phase.
	genericAngle, circularWithin = 0.4, 1e-10
	// worthRotating is a gain in log evidence that a symmetry of the prior cannot give.
	worthRotating = 1
	// The prior's variances are scanned in steps of this logarithm, this far to either side. The steps
	// are closer than the optima of 64-QAM.
	scaleStep, scaleSteps = 0.1, 50
)

// Align gives the messages the global phase, and the prior the scale, that suit each other best. There
// have been that many iterations, and the estimate of the last one turns with the messages.
func (s *Starts) Align(iterations int, last vector.Vector) {
	if s.searchesPhase && s.kind != fromEstimate { // which has the caller's phase
		if phase := s.bestPhase(iterations); phase != 1 {
			for _, v := range [...]vector.Vector{s.x.Cavity.Mean, s.x.Site.Mean, s.x.Linear, s.z.Cavity.Mean, s.z.Site.Mean, last} {
				arith.Rotate(v, phase)
			}
		}
	}
	// The first look is before a wrong scale has shaped the cavity, and the others each time that the count has doubled.
	if s.searchesScale && iterations&(iterations+1) == 0 {
		s.x.Rescale(s.x.Theta, s.bestScale())
	}
}

// bestPhase keeps a constellation from locking on to the wrong symbols, and a learned mean, which is real, from missing the signal's.
func (s *Starts) bestPhase(iterations int) (phase complex128) {
	x, isMean := s.x, func(p model.Parameter) bool { return p.Kind == model.Mean }
	if k := slices.IndexFunc(x.List, isMean); k >= 0 && x.Free[k] && !slices.ContainsFunc(x.List[k+1:], isMean) {
		return s.upright(k)
	}
	if x.Field() == vector.Real || iterations >= searchedIterations {
		return 1
	}
	best, phase := s.scan(x.Theta, 1), 1
	if !(math.Abs(s.scan(x.Theta, cmplx.Rect(1, genericAngle))-best) >= circularWithin*(math.Abs(best)+float64(s.rotated.Len()))) {
		// Seen through a wide cavity any prior looks circular, and so does one whose means are still 0.
		s.searchesPhase = !(x.Cavity.Variance < x.Unit*x.Unit) || x.LearnsMean()
		return 1
	}
	for k := 1; k < searchedAngles; k++ {
		candidate := cmplx.Rect(1, 2*math.Pi*float64(k)/searchedAngles)
		if value := s.scan(x.Theta, candidate); value > best+worthRotating {
			best, phase = value, candidate
		}
	}
	return phase
}

// upright returns the phase that makes the mean of x real, and of the sign of the first guess at
// parameter k, or positive. That is the best phase, whatever the mean then becomes.
func (s *Starts) upright(k int) complex128 {
	x := s.x
	var mean complex128
	for j := range x.Length {
		mean += arith.Times(1/(x.Cavity.VarianceAt(j)+x.Unit*x.Unit), x.Cavity.Mean.At(j))
	}
	if mean == 0 {
		return 1
	}
	return arith.Times(math.Copysign(1/cmplx.Abs(mean), x.First[k]), cmplx.Conj(mean))
}

// bestScale returns a factor for the prior's variances. EM cannot leave a scale at which a
// constellation matches some of its symbols to the wrong ones.
func (s *Starts) bestScale() (bestRatio float64) {
	best, bestRatio := s.scan(s.x.Theta, 1)+learn.PlausibleLoss, 1.0
	for k := -scaleSteps; k <= scaleSteps; k++ {
		theta, ratio := slices.Clone(s.x.Theta), math.Exp(scaleStep*float64(k))
		s.x.Rescale(theta, ratio)
		if value := s.scan(theta, 1); value > best {
			best, bestRatio = value, ratio
		}
	}
	return bestRatio
}

// scan returns the prior's log evidence for the first entries of x's cavity, rotated by phase. It is NaN if the prior does not give it.
func (s *Starts) scan(theta []float64, phase complex128) float64 {
	x, n := s.x, min(s.x.Length, scannedEntries)
	if s.found == nil {
		s.entries, s.rotated, s.found = s.Prior.Entries(), vector.New(n, x.Field()), message.NewPosterior(n, x.Field(), len(x.Statistics))
	}
	cavity := x.Cavity.Slice(0, n)
	simd.Copy(s.rotated, cavity.Mean)
	arith.Rotate(s.rotated, phase)
	arith.Fill(s.found.LogEvidence, math.NaN())
	cavity.Mean = s.rotated
	s.entries(s.found, theta, 0, cavity)
	return simd.Sum(s.found.LogEvidence)
}
