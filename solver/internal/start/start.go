// Package start says where each start of the iteration begins, and which of them ended best.
//
// The prior's mean will do unless y loses the phase: then x = 0 is a fixed point, and a start must break
// the symmetry. The spectral one maximises zᴴTz over the unit z = Ax, for a T that grows with y. Others
// are flat, sparse, random or given. Such a start has an arbitrary global phase, and a guessed prior an
// arbitrary scale, so the first iterations search for those that give the cavity of x the most evidence.
// A doubtful fit is started again, and the attempt of the highest evidence p(y) wins.
package start

import (
	"math"
	"math/cmplx"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/diagnose"
	"github.com/emgvamp/emgvamp/solver/internal/learn"
	"github.com/emgvamp/emgvamp/solver/internal/likelihood"
	"github.com/emgvamp/emgvamp/solver/internal/linear"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Kind is a way to begin.
type Kind string

// The first four are those of solver.Start.
const (
	auto         Kind = "auto"
	fromSpectral Kind = "spectral"
	fromRandom   Kind = "random"
	fromPrior    Kind = "prior"
	fromEstimate Kind = "estimate"
	fromSparse   Kind = "sparse"
	fromFlat     Kind = "flat"
)

// Estimate is solver.Estimate.
type Estimate struct {
	X             vector.Vector
	Variance      float64
	LearnVariance bool
}

// Config is what the starts of one fit depend on.
type Config struct {
	A     *linear.Matrix
	Y     *likelihood.Measurements
	Prior message.Prior
	// MeasuredPower is E|z|² as phaseless measurements show it. InterceptPower is 0 if there is no intercept.
	MeasuredPower, InterceptPower float64

	First    Kind
	Initial  *Estimate
	Seed     uint64
	Restarts int
	Damping  float64
	// Adaptive lets a restart damp harder. LearnsScale says that EM finds the units of x as the iteration
	// goes, and Unbiased that it finds the right noise.
	Adaptive, LearnsScale, Unbiased bool
}

// Starts gives each start its first θ, x and messages, and keeps where each one ended.
type Starts struct {
	Config
	x, z *message.Side
	// sparse says that y is phaseless, and the first prior has much of its mass near 0.
	sparse bool
	symmetry

	plan                  // of the start in progress, or the next
	estimate     Estimate // that it is from, unless it is random or from the prior
	sparseStarts int
	widened      bool // the wide start has been made

	attempts []*diagnose.Attempt
	// Best is the best of the attempts.
	Best *diagnose.Attempt
}

// plan is how to make one start.
type plan struct {
	kind Kind
	// Weight is that of the damping.
	Weight float64
	// Widening multiplies the first variances of the prior, and that of outliers.
	Widening float64
}

const (
	// The shares of the variance of z that a start is trusted to explain. A random one explains
	// nothing, and only has to lead away from zero.
	spectralTrust, randomTrust = 0.5, 0.1
	// estimateFloor, times its variance, keeps a prior from being certain of an estimate.
	estimateFloor = 1e-6
	// Below this many measurements for each unknown, the spectral start has little to show.
	spectralOversampling = 2
)

// New plans the first start, for sides that hold their first parameters.
func New(c Config, x, z *message.Side) *Starts {
	s := &Starts{Config: c, x: x, z: z, plan: plan{Weight: c.Damping, Widening: 1}}
	mean, _ := c.Prior.Moments(x.Theta)
	sparse := !c.Prior.Whole && (c.Y.LosesPhase() || c.LearnsScale) && isSparse(c.Prior, x)
	s.sparse = sparse && c.Y.LosesPhase() && float64(c.A.Rows)*float64(c.A.Cols) <= maxSparseStartEntries
	s.searchesPhase = c.Y.LosesPhase() && !c.Prior.Whole && (!c.Prior.Gaussian || mean != 0 || x.LearnsMean())
	s.searchesScale = c.LearnsScale && !c.Prior.Gaussian && !sparse // their evidence has one peak in the scale
	switch {
	case c.Initial != nil:
		s.kind, s.estimate = fromEstimate, *c.Initial
	case c.First == fromRandom:
		s.kind = fromRandom
	case c.First == fromPrior, !c.Y.LosesPhase():
		s.kind = fromPrior
	case c.First == auto && (c.Prior.Whole || c.A.FrameLength > 0) && s.findFlat():
		s.kind = fromFlat
	case c.First == auto && s.sparse && c.A.Directions() < spectralOversampling*c.A.Cols:
		s.kind = fromSparse
	case c.First == auto && mean != 0:
		s.kind = fromPrior
	case len(c.A.Eigenvalues) < c.A.Directions():
		s.kind = fromSpectral
	default: // A reaches every z, so its range says nothing
		s.kind = fromRandom
	}
	return s
}

// Count returns how many starts have ended.
func (s *Starts) Count() int { return len(s.attempts) }

// Place resets the parameters, and puts the starting x in the place of the linear step's estimate.
func (s *Starts) Place() {
	x, z := s.x, s.z
	x.Restart()
	z.Restart()
	if k := z.Scales().Widest; k > 0 && z.Free[k] {
		z.Theta[k] *= s.Widening
	}
	x.Rescale(x.Theta, s.Widening)
	mean, variance := s.Prior.Moments(x.Theta)
	simd.Clear(x.Linear)
	switch s.kind {
	case fromSparse:
		s.estimate = s.sparseStart()
		alignWithMean(s.estimate.X, mean)
		simd.Copy(x.Linear, s.estimate.X)
	case fromSpectral:
		simd.Copy(x.Linear, s.estimate.X)
		alignWithMean(x.Linear, mean)
		if s.Prior.Whole { // a denoiser may expect a positive image
			alignWithMean(x.Linear, 1)
		}
		arith.Scale(x.Linear, math.Sqrt(spectralTrust*(variance+mean*mean)*s.A.RowPower*float64(s.A.Rows)))
	case fromRandom:
		random.New(s.Seed, "start", s.Count()).Gaussian(x.Linear, randomTrust*variance)
		fallthrough
	case fromPrior:
		arith.AddConstant(x.Linear, complex(mean, 0))
	default:
		simd.Copy(x.Linear, s.estimate.X)
	}
}

// alignWithMean rotates the start so that its entries add up to a number of the mean's sign.
func alignWithMean(start vector.Vector, mean float64) {
	total := arith.MeanOf(start) * complex(mean, 0)
	if size := cmplx.Abs(total); size > 0 {
		arith.Rotate(start, complex(real(total)/size, -imag(total)/size))
	}
}

// Trust gives x its first site, and z's cavity its variance, once that holds A times the start.
func (s *Starts) Trust() {
	x := s.x
	mean, variance := s.Prior.Moments(x.Theta)
	simd.Clear(x.Cavity.Mean)
	simd.Clear(x.Site.Mean)
	arith.AddConstant(x.Site.Mean, complex(mean, 0))
	x.Site.SetVariance(variance)
	switch s.kind {
	case fromEstimate, fromSparse:
		variance = s.estimate.Variance
		if s.estimate.LearnVariance {
			variance = s.likeliestVariance(variance)
		}
		simd.Copy(x.Cavity.Mean, s.estimate.X)
		x.Cavity.SetVariance(variance)
		x.Floor = estimateFloor * variance
		x.Denoise()
		x.Extrinsic(message.Undamped)
	case fromFlat:
		simd.Copy(x.Site.Mean, s.estimate.X)
		variance = s.estimate.Variance
		x.Site.SetVariance(variance)
	case fromSpectral:
		variance = (1 - spectralTrust) * (variance + mean*mean)
	}
	s.spreadCavity(variance)
}

// likeliestVariance returns the variance of x, at most bound, under which z's cavity best predicts y.
func (s *Starts) likeliestVariance(bound float64) (likeliest float64) {
	const step = 4
	likeliest, best := bound, math.Inf(-1)
	for variance := bound; variance > estimateFloor*bound; variance /= step {
		if found := s.logEvidence(variance); found > best+learn.PlausibleLoss {
			likeliest, best = variance, found
		}
	}
	return likeliest
}

// findFlat reports whether a flat image predicts phaseless measurements better than zero does, and
// keeps the likeliest one. An image is mostly its mean, and a thin specimen mostly clear, so no other
// start is as near. In ptychography the others also end with a false ramp in the phase.
func (s *Starts) findFlat() bool {
	ones, seesMean := s.A.RowSums()
	if !seesMean || !(s.MeasuredPower > 0) {
		return false
	}
	s.z.Threads = s.A.Threads
	onesPower, best := arith.Dot(ones, ones)/float64(s.A.Rows), math.Inf(-1)
	var level float64
	for _, share := range []float64{0, 0.3, 0.55, 0.75, 0.9} { // of the power that it claims to explain
		height, variance := math.Sqrt(share*s.MeasuredPower/onesPower), (1-share)*s.MeasuredPower/s.A.RowPower
		arith.Mix(s.z.Cavity.Mean, 0, height, ones, 0, ones)
		found := s.logEvidence(variance)
		if !(found > best+learn.PlausibleLoss) {
			break
		}
		best, level, s.estimate.Variance = found, height, variance
	}
	s.estimate.X = arith.Constant(s.A.Cols, s.A.Signal, complex(level, 0))
	return level > 0
}

// logEvidence is that of y under z's cavity, if each entry of x has that variance.
func (s *Starts) logEvidence(variance float64) float64 {
	var found message.Details
	s.spreadCavity(variance)
	s.z.Denoiser(&found)
	return found.LogEvidence
}

// spreadCavity gives z's cavity the variances that follow from one for each entry of x.
func (s *Starts) spreadCavity(variance float64) {
	cavity := &s.z.Cavity
	cavity.SetVariance(max(variance*s.A.RowPower, s.InterceptPower))
	if cavity.Variances != nil {
		for i, rowPower := range s.A.RowPowers(s.InterceptPower > 0) {
			cavity.Variances[i] = max(variance*max(rowPower, leastRowShare*s.A.RowPower), s.InterceptPower)
		}
	}
}

// leastRowShare of the mean power stands in for a row of zeros.
const leastRowShare = 1e-12
