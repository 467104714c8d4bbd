// Package diagnose checks a finished fit without the truth, and says why it is doubtful.
//
// The cavity of z is a prediction of each measurement from all the others, so leave-one-out checks need no
// second solve. If the model is right, a posterior moves from its cavity by as much as its variance
// shrinks, E|ẑ − p|² = v − var z, and each y has a uniform rank among draws from the channel at its cavity.
package diagnose

import (
	"math"

	"github.com/emgvamp/emgvamp/solver/internal/accelerate"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/linear"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Attempt is where one start ended.
type Attempt struct {
	// A start that is neither was cut short. One that has Diverged has nothing else.
	Converged, Diverged bool
	Change              float64
	// Moving names a parameter that had not settled, if there was one.
	Moving string
	// LogEvidence ranks attempts.
	LogEvidence float64
	Quality

	X                        vector.Vector
	PriorTheta, ChannelTheta []float64
	Intercept                complex128
}

// Quality is what a posterior says of its own error, and what its leave-one-out predictions say of that.
type Quality struct {
	XVariance    []float64
	ReportedNMSE float64
	// SeenNMSE leaves out the entries that no measurement sees.
	SeenNMSE float64
	// Step is the last linear step.
	Step linear.Summary
	// Creeps says that some change of x is far less certain than the sites make it.
	Creeps bool
	// Entrywise says that each measurement was predicted with a variance of its own.
	Entrywise bool

	// LOOLogDensity is the mean log density of each measurement, given all the others.
	LOOLogDensity float64
	// Misfit is the power of the residuals over what the model expects, and Misfits means that it is beyond chance.
	Misfit  float64
	Misfits bool
	// PriorMisfit is the posterior's mean square distance from the cavity of x, over the cavity's variance.
	PriorMisfit float64
	Shape       ResidualShape
	PileUp      PileUp
	// Separated means that every label is on its own side of the fit, and not by chance.
	Separated bool
}

const (
	// SlackShare of the power is a step too small to be evidence against a model.
	SlackShare = 1e-12
	// UninformativeNMSE is an expected error at which a long estimate is hardly better than none.
	UninformativeNMSE = 0.5
	// A misfit matters above misfitSlack, and is beyond chance at misfitScatter/√count more, where
	// count is at least fewestCounted.
	misfitSlack, misfitScatter, fewestCounted = 1.5, 8, 4
)

// Unsettled reports whether more iterations alone would not have ended the attempt.
func (a *Attempt) Unsettled() bool {
	return a.Diverged || !a.Converged && a.Change > accelerate.UnsettledChange && !a.Separated
}

// Power returns the mean of |x̂|².
func (a *Attempt) Power() float64 { return arith.Dot(a.X, a.X) / float64(a.X.Len()) }

// ExpectedError returns the mean squared error that the attempt reports.
func (a *Attempt) ExpectedError() float64 { return arith.Mean(a.XVariance) + SlackShare*a.Power() }

// Misfit returns the power of that many residuals over what the model expects, and whether it is beyond
// chance, given how many of them are in effect independent.
func Misfit(ofZ *message.Details, count int, independent float64) (misfit float64, beyondChance bool) {
	misfit = ofZ.Shift / max(ofZ.Removed, linear.LeastResidualShare*float64(count))
	counted := min(ofZ.Removed*ofZ.Removed/(ofZ.RemovedSquare+math.SmallestNonzeroFloat64), independent)
	// The one measurement that alone sees a large entry of a sparse x cannot be predicted, and is passed over.
	return misfit, misfit*(1-ofZ.LargestShift/ofZ.Shift) > misfitSlack+misfitScatter/math.Sqrt(max(counted, fewestCounted))
}
