package solver

import (
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/solver/vector"
)

// attempt is where one start ended.
type attempt struct {
	status Status
	change float64
	// moving names a parameter that had not settled, if there was one.
	moving string
	// logEvidence ranks attempts without the truth.
	logEvidence float64
	quality

	x                        vector.Vector
	priorTheta, channelTheta []float64
	intercept                complex128
	// Only an attempt that was the best so far has these.
	z          vector.Vector
	prediction *Prediction
}

// quality is what a posterior says of its own error, and what its leave-one-out predictions say of that.
type quality struct {
	xVariance         []float64
	interceptVariance float64
	reportedNMSE      float64
	// seenNMSE leaves out the entries that no measurement sees.
	seenNMSE float64
	// lambda and priorShare are those of the last linear step.
	lambda, priorShare float64
	// creeps says that the radial model found a change of x that the sites miss.
	creeps bool
	// entrywise says that each measurement was predicted with a variance of its own.
	entrywise bool

	// looLogDensity is the mean log density of each measurement, given all the others.
	looLogDensity float64
	// misfit is the power of the residuals over what the model expects, and misfits means that it is beyond chance.
	misfit  float64
	misfits bool
	// priorMisfit is the posterior's mean square distance from the cavity of x, over the cavity's variance.
	priorMisfit float64
	shape       residualShape
	pileUp      pileUp
	// separated means that every label is on its own side of the fit, and not by chance.
	separated bool
}

const (
	// A huge z and a huge noise that cancel can look like a perfect fit to small magnitudes. This is
	// the power of z, over that of the measurements, that shows it.
	cancellingPower = 1e3
	// A misfit matters above misfitSlack, and is beyond chance at misfitScatter/√count more, where
	// count is at least fewestCounted.
	misfitSlack, misfitScatter, fewestCounted = 1.5, 8, 4
	// A step is too small to be evidence against a model below this share of the power, or this many squared roundings.
	slackShare, slackRoundings = 1e-12, 1e3
	// Predictions within this share of the power leave residuals of rounding and of the last iterations, not of the channel.
	shapelessShare = 1e-7
	// An entry is unseen if its cavity has this many times the variance of its site.
	unseenRatio = 1e9
)

// assess denoises once more, for the evidence and each entry's variance.
func (f *fit) assess(status Status) *attempt {
	diverged := &attempt{status: Diverged, logEvidence: math.Inf(-1), quality: quality{reportedNMSE: 1}}
	if status == Diverged {
		return diverged
	}
	x, z, step := f.x, f.z, f.linear.summary()
	a := &attempt{
		status: status, change: f.motion.change, moving: f.em.moving, intercept: step.intercept,
		priorTheta: slices.Clone(x.theta), channelTheta: slices.Clone(z.theta),
	}
	a.quality = quality{
		xVariance: make([]float64, x.length), interceptVariance: step.interceptVariance,
		lambda: step.lambda, priorShare: step.priorShare, entrywise: z.variances != nil,
	}
	slack := max(slackShare, slackRoundings*f.a.Epsilon*f.a.Epsilon) * f.motion.power
	ofX, ofZ := &details{variances: a.xVariance, slack: slack}, &details{slack: max(slack, f.cavityRounding(step.lambda)) * f.a.rowPower}
	x.denoiser.denoise(ofX)
	z.denoiser.denoise(ofZ)
	a.x = x.estimate.Clone()
	power := dot(a.x, a.x) / float64(x.length)
	a.reportedNMSE, a.seenNMSE = x.reportedNMSE(power, x.variance), x.reportedNMSE(power, f.seenVariance(a.xVariance))

	a.looLogDensity = ofZ.logEvidence / float64(f.y.used)
	if math.IsNaN(ofZ.logEvidence) && finite(ofZ.shift) { // the channel does not give it
		a.looLogDensity, ofZ.logEvidence = 0, 0
	}
	if a.logEvidence = f.logEvidence(ofX.logEvidence, ofZ.logEvidence); math.IsNaN(ofX.logEvidence) || ofZ.logEvidence == 0 {
		a.logEvidence = ofZ.logEvidence
	}
	// Under the true model, a posterior moves from its cavity by as much as its variance shrinks.
	a.misfit = ofZ.shift / max(ofZ.removed, leastResidualShare*float64(z.length))
	a.priorMisfit = 1 + (ofX.shift-ofX.removed)/float64(x.length)
	cancels := f.measuredPower > 0 && dot(z.estimate, z.estimate) > cancellingPower*f.measuredPower*float64(z.length)
	if cancels || !finite(a.logEvidence+a.looLogDensity+a.reportedNMSE+a.misfit+power) {
		return diverged
	}
	independent := f.a.independentShare(a.lambda)
	counted := min(ofZ.removed*ofZ.removed/(ofZ.removedSquare+math.SmallestNonzeroFloat64), independent*float64(f.y.used))
	// The one measurement that alone sees a large entry of a sparse x cannot be predicted, and is passed over.
	a.misfits = a.misfit*(1-ofZ.largestShift/ofZ.shift) > misfitSlack+misfitScatter/math.Sqrt(max(counted, fewestCounted))
	if z.cavity.variance > shapelessShare*f.motion.power*f.a.rowPower && !a.misfits && !a.unsettled() {
		a.shape = f.residualShape(independent)
	}
	a.pileUp, a.separated = f.findPileUp(), f.separated()
	return a
}

// cavityRounding is the squared error that rounding leaves in z's cavity, in the units of x. Where a
// wide A fits the sites exactly, the cavity is a difference of like numbers over a tiny 1−α.
func (f *fit) cavityRounding(lambda float64) float64 {
	const epsilon = 0x1p-52 // that division is always in double precision
	_, ofZ := f.a.alphas(lambda, false)
	amplified := epsilon / ofZ.oneMinusAlpha
	return slackRoundings * amplified * amplified * f.motion.power
}

// seenVariance returns the mean of the variances, with 0 for an entry that no measurement sees.
func (f *fit) seenVariance(variances []float64) (mean float64) {
	for j, variance := range variances {
		if f.x.cavity.varianceAt(j) < unseenRatio*f.x.site.varianceAt(j) || variance < 0.5*f.x.site.varianceAt(j) {
			mean += variance / float64(len(variances))
		}
	}
	return mean
}

// unsettled reports whether more iterations alone would not have ended the attempt.
func (a *attempt) unsettled() bool {
	return a.status == Diverged || a.status == IterationLimit && a.change > unsettledChange && !a.separated
}
