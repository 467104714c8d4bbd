package solver

import (
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/solver/vector"
)

// attempt is where one start ended.
type attempt struct {
	status       Status
	change       float64
	reportedNMSE float64
	misfit       float64
	// misfits means that misfit is beyond chance.
	misfits bool
	// priorMisfit is the posterior's mean square distance from the cavity of x, over the cavity's variance.
	priorMisfit float64
	// evenness is the share of the measurements that in effect carry the information.
	evenness float64
	// linearPrior means that the prior acts as a Gaussian one.
	linearPrior bool
	// circling means that x never settled, but stays well within its expected error.
	circling bool
	// score is the mean log probability of each measurement, as predicted from all the others.
	// It ranks attempts without the truth.
	score float64

	x, z                     vector.Vector
	xVariance                []float64
	priorTheta, channelTheta []float64

	// The last linear step.
	linearSummary
	linearX vector.Vector
	xSite   message
	weights []float64 // of each measurement, for error bars
}

const (
	// A fit circles if its change is below this share of its expected error.
	circlingShare = 0.3
	// A huge z and a huge noise that cancel can look like a perfect fit to small magnitudes. This is
	// the power of z, over that of the measurements, that shows it.
	cancellingPower = 1e3
	// A misfit is beyond chance above misfitSlack + misfitScatter/√count, where count is at least fewestCounted.
	misfitSlack, misfitScatter, fewestCounted = 1.5, 8, 4
	// leastRemoved, times the cavity's variance, keeps the misfit finite where y says nothing.
	leastRemoved = 1e-9
	// A step is too small to be evidence against a model below this share of the power, or this many squared roundings.
	slackShare, slackRoundings = 1e-12, 1e3
)

// assess denoises once more, for the evidence and each entry's variance.
func (f *fit) assess(status Status) *attempt {
	diverged := &attempt{status: Diverged, score: math.Inf(-1), reportedNMSE: 1}
	if status == Diverged {
		return diverged
	}
	x, z := f.x, f.z
	a := &attempt{status: status, change: f.motion.change, xVariance: make([]float64, f.a.Cols), linearSummary: f.linear.summary()}
	ofZ := &details{wantEvidence: true}
	if f.settings.ErrorBars {
		ofZ.variances = make([]float64, f.a.Rows)
	}
	x.denoiser.denoise(&details{variances: a.xVariance})
	z.denoiser.denoise(ofZ)
	if f.settings.ErrorBars {
		a.weights = z.measurementWeights(ofZ.variances)
	}
	removed := z.cavity.variance - z.variance
	a.evenness = min(removed*removed/(ofZ.removedSquare+math.SmallestNonzeroFloat64), 1)
	a.linearPrior = x.variance > 0 && slices.Min(a.xVariance) == slices.Max(a.xVariance)
	power := dot(x.estimate, x.estimate) / float64(f.a.Cols)
	a.score, a.reportedNMSE = ofZ.logEvidence, x.reportedNMSE(power)

	// Under the true model, a posterior moves from its cavity by as much as its variance shrinks.
	slack := f.roundingSlack(power * f.a.rowPower)
	a.misfit = (z.shift + slack) / (max(removed, leastRemoved*z.cavity.variance) + slack)
	a.misfits = a.misfit > misfitSlack+misfitScatter/math.Sqrt(max(a.evenness*float64(f.a.Rows), fewestCounted))
	a.priorMisfit = (x.shift + x.variance) / (x.cavity.variance + f.roundingSlack(power))
	a.circling = f.motion.stalled >= 2*patience && a.change < circlingShare*math.Sqrt(a.reportedNMSE)
	cancels := f.measuredPower > 0 && dot(z.estimate, z.estimate) > cancellingPower*f.measuredPower*float64(f.a.Rows)
	if cancels || !finite(a.score+a.reportedNMSE+a.misfit+power) {
		return diverged
	}
	return a
}

func (s *setup) roundingSlack(power float64) float64 {
	return max(slackShare, slackRoundings*s.a.Epsilon*s.a.Epsilon) * power
}

// keep gives the best attempt its vectors.
func (f *fit) keep(a *attempt) {
	if a.status == Diverged {
		return
	}
	a.x, a.z = f.x.estimate.Clone(), f.z.estimate
	if f.stage != finished {
		a.z = a.z.Clone()
	}
	a.priorTheta, a.channelTheta = slices.Clone(f.x.theta), slices.Clone(f.z.theta)
	if f.settings.ErrorBars {
		a.linearX, a.xSite = f.x.linear.Clone(), message{f.x.site.mean.Clone(), f.x.site.variance}
	}
}
