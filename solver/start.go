package solver

import (
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// starts gives each start its first θ, x and messages.
type starts struct {
	*setup
	plan                   // of the start in progress, or the next
	spectral vector.Vector // the spectral start, if one is wanted
	flat     Estimate      // likewise the flat one

	estimate     Estimate // that this start is from, if it is from one
	sparseStarts int
}

// plan is how to make one start.
type plan struct {
	kind    startKind
	damping float64
	// from is the attempt that a Gauss-Newton start goes on from.
	from *attempt
	// widening multiplies the first variances of the prior, and that of outliers.
	widening float64
}

type startKind int

const (
	fromPrior startKind = iota
	fromEstimate
	fromSpectral
	fromSparse
	fromRandom
	fromGaussNewton
	fromFlat
)

const (
	// The shares of the variance of z that a start is trusted to explain. A random one explains
	// nothing, and only has to lead away from zero.
	spectralTrust, randomTrust = 0.5, 0.1
	// estimateFloor, times its variance, keeps a prior from being certain of an estimate.
	estimateFloor = 1e-6
	// Below this many measurements for each unknown, the spectral start has little to show.
	spectralOversampling = 2
)

func newStarts(s *setup, priorTheta []float64, z *side) *starts {
	mean, _ := s.Prior.Moments(priorTheta)
	st := &starts{setup: s, plan: plan{damping: s.settings.Damping, widening: 1}}
	switch start := s.settings.Start; {
	case s.Initial != nil:
		st.kind = fromEstimate
	case start == StartRandom:
		st.kind = fromRandom
	case start == StartPrior, !s.losesPhase():
		st.kind = fromPrior
	case start == StartAuto && (s.plugIn != nil || s.a.FrameLength > 0) && st.findFlat(z):
		st.kind = fromFlat
	case start == StartAuto && s.sparseStartApplies() && s.a.directions() < spectralOversampling*s.a.Cols:
		st.kind = fromSparse
	case start == StartAuto && mean != 0:
		st.kind = fromPrior
	case len(s.a.Eigenvalues) < s.a.directions():
		st.kind = fromSpectral
	default: // A reaches every z, so its range says nothing
		st.kind = fromRandom
	}
	return st
}

// place resets the parameters, and puts the starting x where the batch multiplies it by A.
// There have been that many starts before.
func (s *starts) place(x, z *side, earlier int) {
	x.restart()
	z.restart()
	if s.from != nil {
		copy(x.theta, s.from.priorTheta)
		copy(z.theta, s.from.channelTheta)
	}
	if k := z.scales().widest; k > 0 && z.free[k] {
		z.theta[k] *= s.widening
	}
	rescaleParameters(x.list, x.theta, s.widening)
	mean, variance := s.Prior.Moments(x.theta)
	start := x.linear
	simd.Clear(start)
	switch s.kind {
	case fromEstimate:
		s.estimate = *s.Initial
		simd.Copy(start, s.estimate.X)
	case fromGaussNewton:
		s.estimate = s.gaussNewtonStart(s.from.x, x.threads)
		simd.Copy(start, s.estimate.X)
	case fromSparse:
		var sparsity float64
		s.estimate, sparsity = s.sparseStart(s.sparseStarts)
		s.sparseStarts++
		alignWithMean(s.estimate.X, mean)
		simd.Copy(start, s.estimate.X)
		s.thin(x.parameters, sparsity)
	case fromSpectral:
		simd.Copy(start, s.spectral)
		if alignWithMean(start, mean); s.plugIn != nil { // a denoiser may expect a positive image
			alignWithMean(start, 1)
		}
		scale(start, math.Sqrt(spectralTrust*(variance+mean*mean)*s.a.rowPower*float64(s.a.Rows)))
	case fromRandom:
		random.New(s.settings.Seed, "start", earlier).Gaussian(start, randomTrust*variance)
		addConstant(start, complex(mean, 0))
	case fromFlat:
		simd.Copy(start, s.flat.X)
	case fromPrior:
		addConstant(start, complex(mean, 0))
	}
}

// thin lowers a learned share of nonzero entries to that of a sparse start, and keeps the prior's power.
func (s *starts) thin(prior *parameters, sparsity float64) {
	k := slices.IndexFunc(prior.list, func(p model.Parameter) bool { return p.Kind == model.Fraction })
	if k < 0 || !prior.movable(k) || prior.theta[k] <= sparsity || prior.scales().known > 0 {
		return
	}
	power := s.priorPower(prior.theta)
	prior.theta[k] = sparsity
	rescaleParameters(prior.list, prior.theta, power/s.priorPower(prior.theta))
}

// alignWithMean rotates the start so that its entries add up to a number of the mean's sign.
func alignWithMean(start vector.Vector, mean float64) {
	total := meanOf(start) * complex(mean, 0)
	if size := math.Hypot(real(total), imag(total)); size > 0 {
		rotate(start, complex(real(total)/size, -imag(total)/size))
	}
}

// trust gives z's cavity its variance, and x its first site.
func (s *starts) trust(x, z *side) {
	mean, variance := s.Prior.Moments(x.theta)
	simd.Clear(x.cavity.mean)
	simd.Clear(x.site.mean)
	addConstant(x.site.mean, complex(mean, 0))
	x.site.setVariance(variance)
	switch s.kind {
	case fromEstimate, fromSparse, fromGaussNewton:
		if variance = s.estimate.Variance; s.estimate.LearnVariance {
			variance = s.likeliestVariance(z, variance)
		}
		simd.Copy(x.cavity.mean, s.estimate.X)
		x.cavity.setVariance(variance)
		x.floor = estimateFloor * variance
		x.denoise()
		x.extrinsic(undamped)
	case fromFlat:
		simd.Copy(x.site.mean, s.flat.X)
		variance = s.flat.Variance
		x.site.setVariance(variance)
	case fromSpectral:
		variance = (1 - spectralTrust) * (variance + mean*mean)
	case fromPrior, fromRandom:
	}
	s.spreadCavity(z, variance)
}

// An estimate's variance is sought in steps of this factor, down to estimateFloor of its bound.
const varianceStep = 4

// likeliestVariance returns the variance of x, at most bound, under which z's cavity best predicts y.
func (s *starts) likeliestVariance(z *side, bound float64) (likeliest float64) {
	likeliest, best := bound, math.Inf(-1)
	for variance := bound; variance > estimateFloor*bound; variance /= varianceStep {
		var found details
		s.spreadCavity(z, variance)
		if z.denoiser.denoise(&found); found.logEvidence > best+plausibleLoss {
			likeliest, best = variance, found.logEvidence
		}
	}
	return likeliest
}

// spreadCavity gives z's cavity the variances that follow from one for each entry of x.
func (s *starts) spreadCavity(z *side, variance float64) {
	var ofIntercept float64
	if s.Intercept {
		ofIntercept = s.zPower
	}
	z.cavity.setVariance(max(variance*s.a.rowPower, ofIntercept))
	if z.cavity.variances != nil {
		for i, rowPower := range s.a.design[s.Intercept]().rowPowers {
			z.cavity.variances[i] = max(variance*max(rowPower, leastPower*s.a.rowPower), ofIntercept)
		}
	}
}
