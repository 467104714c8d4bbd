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
	// priorMisfit is the posterior's mean square distance from the cavity of x, over the cavity's variance.
	priorMisfit float64
	// priorShare is the part of the last linear step's x that came from the prior.
	priorShare float64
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
	intercept                complex128
	priorTheta, channelTheta []float64

	// The last linear step.
	lambda  float64
	linearX vector.Vector
	towards message
	weights []float64 // of each measurement, for error bars
}

// assess denoises once more, for the evidence and each entry's variance.
func (f *fit) assess(status Status) *attempt {
	diverged := &attempt{status: Diverged, score: math.Inf(-1), reportedNMSE: 1}
	if status == Diverged {
		return diverged
	}
	a := &attempt{status: status, change: f.progress.change, xVariance: make([]float64, f.linear.Cols)}
	f.z.wantEvidence, f.x.entryVariance = true, a.xVariance
	if f.settings.ErrorBars {
		f.z.entryVariance = make([]float64, f.linear.Rows)
	}
	f.x.denoise()
	f.z.denoise()
	if f.settings.ErrorBars {
		a.weights = f.z.measurementWeights(f.z.entryVariance)
	}
	f.z.wantEvidence, f.x.entryVariance, f.z.entryVariance = false, nil, nil
	removed := f.z.cavity.variance - f.z.variance
	a.evenness = min(removed*removed/(f.z.mean(removedSquareSum)+math.SmallestNonzeroFloat64), 1)
	a.linearPrior = f.x.variance > 0 && slices.Min(a.xVariance) == slices.Max(a.xVariance)
	power := dot(f.x.estimate, f.x.estimate) / float64(f.linear.Cols)
	a.score, a.reportedNMSE = f.z.logEvidence, f.x.reportedNMSE(power)
	a.misfit = f.z.misfit(power*f.linear.rowPower, f.linear.Epsilon)
	a.priorMisfit = (f.x.step + f.x.variance) / (f.x.cavity.variance + roundingSlack(power, f.linear.Epsilon))
	xShare, _ := f.linear.shares(f.lambda, f.Intercept)
	a.lambda, a.priorShare = f.lambda, xShare.kept
	a.circling = f.progress.stalled >= 2*patience && a.change < 0.3*math.Sqrt(a.reportedNMSE)
	// A huge z and a huge noise that cancel can look like a perfect fit to small magnitudes.
	runaway := f.measuredPower > 0 && dot(f.z.estimate, f.z.estimate) > 1e3*f.measuredPower*float64(f.linear.Rows)
	if runaway || !finite(a.score+a.reportedNMSE+a.misfit+power) {
		return diverged
	}
	return a
}

func (f *fit) keep(a *attempt) {
	f.best = a
	if a.status == Diverged {
		return
	}
	a.x, a.z, a.intercept = f.x.estimate.Clone(), f.z.estimate, f.intercept
	if f.worthAnotherStart() {
		a.z = a.z.Clone()
	}
	a.priorTheta, a.channelTheta = slices.Clone(f.x.theta), slices.Clone(f.z.theta)
	if f.settings.ErrorBars {
		a.linearX, a.towards = f.x.linear.Clone(), message{f.x.outgoing.mean.Clone(), f.x.outgoing.variance}
	}
}
