package accelerate

import (
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/learn"
	"github.com/emgvamp/emgvamp/solver/internal/linear"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Stopping says when a start, or an EM round, has converged: x and every parameter have settled, or the fit
// is exact. A denoiser may have no fixed point, so under one it is enough that all steps are short, or go nowhere.
type Stopping struct {
	x, z *message.Side
	// least is a change at the level of rounding, or of tolerance².
	tolerance, least float64
	// short is 0 unless the prior is a denoiser. It bounds a step in units of the expected error, or as a logarithm.
	short float64

	negligible int     // successive iterations with no more change than that
	lastCavity float64 // z's variance in the iteration before
	// mark is the estimate when the present watch for jitter began. drifts adds up the steps that were
	// wanted since: of the linear step's variance, and of each of the channel's parameters.
	mark   vector.Vector
	drifts []float64
}

const (
	// While the cavity's variance moves, so does what EM sees, however still x is. This share of its
	// change counts as a parameter's.
	cavityDriftShare = 0.01
	// An estimate has settled when its change is below this share of its expected error.
	settledShare = 0.01
	// roundingChange is the change, in roundings, that never goes away.
	roundingChange = 8
	// exactAfter negligible changes in a row, a fit is exact. Its parameters no longer matter if its
	// expected error is within exactSlack of such a change, squared.
	exactAfter, exactSlack = 3, 1e3
	// noiseGrowth is the factor in one M step above which EM is still finding noise.
	noiseGrowth = 1.05
	// These are a denoiser's limits over the tolerance. Digits far below the error mean nothing under a rough one.
	roughSlack, denoiserSlack = 100, 10
	// largestJitter is a gap that adds about 5% to the squared error.
	largestJitter = 0.25
)

// NewStopping takes the rounding error of A, and the prior if it is a denoiser.
func NewStopping(x, z *message.Side, tolerance, epsilon float64, denoiser model.Denoiser) *Stopping {
	s := &Stopping{x: x, z: z, tolerance: tolerance, least: max(tolerance*tolerance, roundingChange*epsilon), drifts: make([]float64, 1+len(z.Theta))}
	if denoiser != nil {
		s.short, s.mark = denoiserSlack*tolerance, x.Posterior.Mean.Clone()
		if denoiser.DenoiserTraits().Rough {
			s.short = roughSlack * tolerance
		}
	}
	return s
}

// Converged is told the accelerators' speed, and whether EM finds every parameter settled.
func (s *Stopping) Converged(m *Motion, step linear.Summary, speed float64, learned bool) bool {
	z := s.z
	findingNoise := len(z.Theta) > 0 && z.Movable(0) && z.Theta[0] > noiseGrowth*z.Before[0]
	if findingNoise || m.Iteration == 1 {
		s.negligible = 0
	}
	s.negligible++
	if m.Change > s.least {
		s.negligible = 0
	}
	learned = learned && cavityDriftShare*math.Abs(math.Log(z.Cavity.Variance/s.lastCavity)) <= learn.Slack*s.tolerance
	s.lastCavity = z.Cavity.Variance
	still := m.Iteration > 1 && m.Change <= s.tolerance && (m.changeOverError <= settledShare || m.stalled >= patience)
	exact := s.negligible >= exactAfter && (learned || m.ReportedNMSE <= exactSlack*s.least*s.least)
	if converged := still && learned || exact; converged || s.short == 0 {
		return converged
	}
	longest := max(m.changeOverError, step.Gap, speed, math.Abs(step.Drift))
	s.drifts[0] += step.Drift
	for k := range z.Theta {
		s.drifts[1+k] += z.LastStep(k)
		longest = max(longest, math.Abs(z.LastStep(k)))
	}
	return s.jitters(m, step.Gap) || longest <= s.short || max(math.Sqrt(m.ReportedNMSE), m.Change) <= s.tolerance/denoiserSlack
}

// jitters reports whether the fit has gone nowhere for a while.
func (s *Stopping) jitters(m *Motion, gap float64) bool {
	if m.Iteration%patience != 1 {
		return false
	}
	x := &s.x.Posterior
	moved := max(math.Sqrt(arith.SquaredDistance(x.Mean, s.mark)/float64(s.x.Length)/x.Variance), slices.Max(s.drifts), -slices.Min(s.drifts))
	simd.Copy(s.mark, x.Mean)
	clear(s.drifts)
	return m.Iteration > 1 && gap <= largestJitter && m.stalled > 0 && moved <= patience*roughSlack*s.tolerance
}
