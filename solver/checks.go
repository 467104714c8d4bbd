package solver

import (
	"fmt"
	"math"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// finding is a finished fit, as the checks see it.
type finding struct {
	fit *fit
	*attempt
	operator operator.Operator
}

// checks each return a warning, or "". The first that has one speaks, so causes come before their symptoms.
var checks = []func(*finding) string{
	checkDiverged, checkSettled, checkMisfit, checkInformative, checkPriorMisfit, checkColumnLengths, checkConfirmed,
	checkNoiseLikeSignal, checkScaleSeen, checkMeanSeen, checkFourierAmbiguity, checkSampleSize, checkIterationLimit,
	checkSinglePrecision, checkDependent,
}

func (f *finding) warning() string {
	for _, check := range checks {
		if warning := check(f); warning != "" {
			return warning
		}
	}
	return ""
}

func warnIf(doubtful bool, format string, args ...any) string {
	if !doubtful {
		return ""
	}
	return fmt.Sprintf(format, args...)
}

func checkDiverged(f *finding) string {
	return warnIf(f.status == Diverged,
		"every start diverged, so x is only the prior's mean; the model may not suit the data, or the damping weight may be too high")
}

func checkSettled(f *finding) string {
	return warnIf(f.status == IterationLimit && f.change > unsettledChange,
		"the iteration did not settle; there may be too few measurements, or the matrix may be too far from random for this model")
}

func checkMisfit(f *finding) string {
	if f.fit.traits.Phaseless {
		return warnIf(f.misfits, "the residuals have %.3g times the power that the model expects; the noise variance may be set too low, or the solve may be stuck in a false minimum", f.misfit)
	}
	return warnIf(f.misfits, "the residuals have %.3g times the power that the model expects, so the error is understated; the data are noisier than the channel allows", f.misfit)
}

func checkInformative(f *finding) string {
	const longSignalGain, shortSignalScatter = 2, 15 // the fewer the entries, the further the true error strays
	return warnIf(f.reportedNMSE > 1/(longSignalGain+shortSignalScatter/float64(f.fit.a.Cols)),
		"the measurements say little about x (expected NMSE %.1f dB); they are too few or too noisy, or the matrix hides part of x", decibels(f.reportedNMSE))
}

func checkPriorMisfit(f *finding) string {
	const slack, scatter = 2, 10
	return warnIf(f.priorMisfit > slack+scatter/math.Sqrt(float64(f.fit.a.Cols)),
		"the measurements pull x far from where the prior allows it; the prior or its scale may be wrong, or the solve may be stuck in a false minimum")
}

func checkColumnLengths(f *finding) string {
	const priorMatters = 0.02
	return warnIf(f.fit.a.UnequalColumns && !f.linearPrior && f.priorShare > priorMatters,
		"the columns of the matrix differ widely in length, which this prior's fit and its error estimate cannot allow for; scale or standardize the columns")
}

func checkConfirmed(f *finding) string {
	r := f.fit.restarts
	return warnIf(f.fit.traits.Phaseless && f.fit.a.Uneven && r.count > 2 && r.confirmations == 0 && f.reportedNMSE > exactNMSE,
		"every start ended somewhere else, so this may be a false minimum; the matrix is far from random, and more restarts or rows of more equal length may help")
}

func checkNoiseLikeSignal(f *finding) string {
	const gaussianEvenness = 1 - 1e-6
	return warnIf(f.linearPrior && f.evenness > gaussianEvenness && f.fit.x.anyMovable() && f.fit.z.anyMovable() && f.fit.a.flat,
		"the matrix passes signal and noise alike, so Gaussian ones cannot be told apart; give the noise variance or the signal variance")
}

// checkScaleSeen looks for an estimate that A shrinks far more than it would a random vector, in
// a fit that leans on the prior for the rest.
func checkScaleSeen(f *finding) string {
	const shrinkage, leansOnPrior = 30, 0.5
	xPower, zPower := dot(f.x, f.x)/float64(f.x.Len()), dot(f.z, f.z)/float64(f.z.Len())
	return warnIf(f.fit.x.anyMovable() && shrinkage*zPower < xPower*f.fit.a.rowPower && f.priorShare > leansOnPrior,
		"x lies mostly in directions that the matrix does not measure, so the prior's learned scale is arbitrary; give it a known value")
}

func checkMeanSeen(f *finding) string {
	const unseen = 1e-6
	for k, p := range f.fit.x.list {
		if p.Kind == model.Mean && f.fit.x.free[k] {
			ones := vector.New(f.fit.a.Cols, f.fit.a.Signal)
			addConstant(ones, 1)
			z := product(f.operator, ones)
			return warnIf(dot(z, z) < unseen*f.fit.a.rowPower*float64(z.Len()),
				"the matrix does not measure the mean of x, so the prior's learned mean is arbitrary; give it a known value")
		}
	}
	return ""
}

func checkFourierAmbiguity(f *finding) string {
	return warnIf(f.fit.traits.Phaseless && f.fit.a.PlainFourier,
		"the magnitudes of one Fourier transform do not change when x is shifted or mirrored, so x may be either; use several masks")
}

func checkSampleSize(f *finding) string {
	const fewRows, fewPerUnknown = 24, 3
	return warnIf(f.fit.a.Rows < min(fewRows, fewPerUnknown*f.fit.a.Cols), "there are too few measurements for the estimate of the error to be trusted")
}

func checkIterationLimit(f *finding) string {
	return warnIf(f.status == IterationLimit && !f.circling, "x was still changing by %.1g at the iteration limit; raise max_iterations", f.change)
}

func checkSinglePrecision(f *finding) string {
	const (
		singleEpsilon = 1e-10 // is between the two precisions
		singleNMSE    = 1e-9  // is where float32 rounding shows in a well-conditioned problem
		roundings     = 10    // is the least change that can be told from none
	)
	a := f.fit.a
	beyond := f.reportedNMSE < singleNMSE || f.fit.settings.Tolerance < roundings*a.Epsilon || f.lambda <= a.minLambda && a.illConditioned
	return warnIf(a.Epsilon > singleEpsilon && beyond, "the accuracy asked for is beyond single precision; use precision double")
}

func checkDependent(f *finding) string {
	a, expected := f.fit.a, 0
	if f.fit.Intercept && a.Rows <= a.Cols { // centring itself ties the rows
		expected = 1
	}
	return warnIf(a.dependent > expected,
		"some rows or columns of the matrix are combinations of others, so part of x rests on the prior alone, and its error may be understated")
}
