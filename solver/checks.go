package solver

import (
	"fmt"
	"math"

	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// finding is a finished fit, as the checks see it.
type finding struct {
	fit *fit
	*attempt
}

// checks each return a warning, or "". The first that has one speaks, so causes come before their
// symptoms. A warning names a setting by its key, which a command can spell as its flag.
var checks = []func(*finding) string{
	checkDiverged, checkSeparable, checkPileUp, checkSharedVariances, checkSettled, checkConditioning, checkMisfit, checkOtherTheta,
	checkPriorMisfit, checkShape, checkInformative, checkSizeSeen, checkRivals, checkRepeats, checkConfirmed, checkDegreesOfFreedom,
	checkMeanSeen, checkFourierAmbiguity, checkIterationLimit, checkSinglePrecision,
}

func (f *finding) warning() string {
	for _, check := range checks {
		if warning := check(f); warning != "" {
			return warning
		}
	}
	return ""
}

func warnIf(doubtful bool, warning string) string {
	if !doubtful {
		return ""
	}
	return warning
}

func checkDiverged(f *finding) string {
	return warnIf(f.status == Diverged,
		"every start diverged, so x is only the prior's mean; the model may not suit the data, or the steps may be too long, so try a lower damping weight")
}

func checkSeparable(f *finding) string {
	return warnIf(f.separated, "the classes are separable: x predicts every label correctly, so the labels set no limit to the size of x, and only its direction means anything; "+
		"to fix the size, give both signal_variance and noise_variance")
}

func checkPileUp(f *finding) string {
	switch measures := f.fit.y.traits.Measures; {
	case f.pileUp.count == 0:
		return ""
	case f.pileUp.value == 0 && measures == model.Counts: // nothing lies below, so this is no clipping
		return fmt.Sprintf("%d counts are 0, which is more than the channel allows, so the error is understated; the counts may be overdispersed (vary more than Poisson counts do), "+
			"and if 0 marks missing data, give those a weight of 0", f.pileUp.count)
	case f.pileUp.value == 0 && measures == model.Magnitudes:
		return fmt.Sprintf("%d magnitudes are exactly 0; if they are dead pixels, give them a weight of 0, and if they fell below a threshold, give clip_low", f.pileUp.count)
	}
	end, key := "smallest", "clip_low"
	if f.pileUp.high {
		end, key = "largest", "clip_high"
	}
	return fmt.Sprintf("%d measurements are piled up at the %s value; if they were clipped there, use %s: %v, and if that value marks missing data, leave them out",
		f.pileUp.count, end, key, f.pileUp.value)
}

// priorMatters is the share of x, left open by the measurements, above which a fit leans on its prior.
const priorMatters = 0.02

// checkSharedVariances looks for what shared variances get wrong under this model.
func checkSharedVariances(f *finding) string {
	a, cause := f.fit.a, ""
	leansOnPrior := !modelkit.IsGaussian(f.fit.Prior) && f.priorShare > priorMatters
	switch {
	case f.fit.variances.entrywise || f.fit.isGaussian() || f.fit.plugIn != nil:
	case leansOnPrior && a.UnequalColumns:
		cause = unequalColumns
	case leansOnPrior && a.coherent():
		cause = likeColumns
	case a.UnequalRows && !modelkit.IsGaussian(f.fit.Channel):
		cause = unequalRows
	}
	return warnIf(cause != "", cause+", which one variance shared by all entries cannot describe, so x and its reported error are in doubt; use variances: entrywise")
}

func checkSettled(f *finding) string {
	if !f.unsettled() {
		return ""
	}
	cause := "the model may not suit them"
	if fit := f.fit; !fit.variances.entrywise && fit.plugIn == nil && fit.needForEntrywise() != "" {
		cause = "the matrix may be too small or too far from random for shared variances; try variances: entrywise"
	}
	return "the iteration did not settle; there may be too few measurements, or " + cause
}

// checkMisfit asks whether the reported error is credible: the fit must predict each measurement
// from the others as well as it claims to.
func checkMisfit(f *finding) string {
	if !f.misfits {
		return ""
	}
	cause := "the data are noisier than the channel allows"
	switch {
	case f.fit.z.atCeiling(f.channelTheta):
		cause = "the darkest frames rule out that much noise, so the probe or pupil, the positions or the brightness of some frames may be off"
	case f.fit.y.traits.Phaseless:
		cause = "the noise variance may be set too low, or the solve may be stuck in a false minimum"
	case f.fit.y.traits.Measures == model.Counts:
		cause = "the counts may be overdispersed, or need an offset or an intercept"
	}
	return fmt.Sprintf("the residuals have %.3g times the power that the model expects, so the error is understated; %s", f.misfit, cause)
}

func checkShape(f *finding) string {
	// Shared variances predict long and short rows alike, which gives residuals a shape of its own.
	// They do so too where a denoiser's error lies at the frequencies that only some rows see.
	if a := f.fit.a; !f.shape.misshapen || !f.entrywise && (a.UnequalRows || f.fit.plugIn != nil && !a.looksRandom()) {
		return ""
	}
	return "the residuals do not have the shape that the channel gives them; " + f.cureForShape()
}

const cureForPapersRules = "the paper's rules overestimate the noise where measurements are few, so use em: posterior"

func (f *finding) overestimatesNoise() bool {
	return f.fit.y.traits.Phaseless && f.fit.z.anyMovable() && f.fit.settings.EM != EMPosterior
}

func (f *finding) cureForShape() string {
	const orFalseMinimum = "; otherwise the solve may be stuck in a false minimum"
	switch y := f.fit.y; {
	case f.overestimatesNoise():
		return cureForPapersRules
	case len(f.channelTheta) > 0 && !f.fit.z.free[0] && f.misfit < 1/misfitSlack:
		return "they are smaller than it expects, so the noise variance may be set too high"
	case y.traits.Measures == model.Magnitudes && f.shape.dispersion > 1:
		return "y is more spread out than magnitudes are, so if it holds |z|², use channel: intensity" + orFalseMinimum
	case y.traits.Phaseless && f.shape.dispersion > 1:
		return "y may have outliers, which a weight of 0 leaves out" + orFalseMinimum
	case y.traits.Phaseless && y.field == vector.Real:
		return "y has too few small values, so if x is complex, use signal_field: complex, and if y has a background, subtract it" + orFalseMinimum
	case y.traits.Measures == model.Intensities:
		return "y has too few small values, so if it has a dark level, subtract it, and if it holds |z|, use channel: magnitude" + orFalseMinimum
	case y.traits.Phaseless:
		return "y has too few small values, so if it has a background or a dark level, subtract it" + orFalseMinimum
	case f.shape.kind == heavyTails && y.traits.Measures == model.Additive && len(f.channelTheta) == 1:
		return "a few are far larger than the rest, so use channel: outlier"
	case f.shape.kind == followsPrediction:
		return "their mean or size changes with the prediction, so y may need a transform such as its logarithm, weights, or another channel"
	case !f.fit.Intercept:
		return "y may have an offset or need another channel"
	}
	return "y may need a transform such as its logarithm, or another channel"
}

// uninformativeNMSE is an expected error at which a long estimate is hardly better than none.
const uninformativeNMSE = 0.5

func checkInformative(f *finding) string {
	const shortSignalScatter = 15 // the fewer the entries, the further the true error strays
	a := f.fit.a
	if f.seenNMSE <= 1/(1/uninformativeNMSE+shortSignalScatter/float64(a.Cols)) {
		return ""
	}
	var told string
	if f.overestimatesNoise() {
		told = "; " + cureForPapersRules
	} else if f.fit.y.traits.Phaseless && a.Signal == vector.Complex {
		told = "; if x is real and positive, as an image is, say so with signal_field: real and a learned signal_mean"
	}
	return fmt.Sprintf("the measurements say little about x (expected NMSE %.1f dB); they are too few or too noisy, or the matrix hides part of x%s", math.Round(10*decibels(f.seenNMSE))/10+0, told)
}

// checkSizeSeen is for intensities whose noise grows with them. If every scale is learned, a larger x
// under less gain gives the same scatter, and only the mean of y tells the two apart.
func checkSizeSeen(f *finding) string {
	const standardErrors = 3
	channel, ok := f.fit.Channel.(model.ChannelForecaster)
	ofX, ofZ := f.fit.x.scales(), f.fit.z.scales()
	if !ok || f.fit.y.traits.Measures != model.Intensities || ofX.all == 0 || ofZ.all == 0 || ofX.known+ofZ.known > 0 {
		return ""
	}
	var information float64
	for i := 0; i < f.z.Len() && information < standardErrors*standardErrors; i++ {
		z := f.z.At(i) + f.fit.y.offsetAt(i)
		_, variance := channel.Forecast(f.channelTheta, z, 0, f.z.Field())
		information += f.fit.y.weight(i) * square(z) * square(z) / variance
	}
	return warnIf(information < standardErrors*standardErrors,
		"there is so little light that the mean of y cannot be told from noise, so the size of x is unknown; give signal_variance, or the channel's gain")
}

func checkPriorMisfit(f *finding) string {
	const slack, scatter = 2, 10
	return warnIf(f.priorMisfit > slack+scatter/math.Sqrt(float64(f.fit.a.Cols)),
		"the measurements pull x far from where the prior allows it; the prior or its scale may be wrong, or the solve may be stuck in a false minimum")
}

// understated is the factor, 6 dB, by which a plausible error has to pass the reported one.
const understated = 4

func checkRivals(f *finding) string {
	return warnIf(f.fit.restarts.errorByRivals() > understated*f.expectedError(),
		"another start ended at a different x that explains the measurements about as well, so the error is understated; the data cannot tell the two apart")
}

// checkRepeats looks for a rival that needs no second start. A Gaussian prior shares evenly, and reports the doubt.
func checkRepeats(f *finding) string {
	if modelkit.IsGaussian(f.fit.Prior) || f.fit.plugIn != nil {
		return ""
	}
	moved, pair := errorByRepeats(f.x, f.fit.a.repeats())
	return warnIf(moved > understated*f.expectedError(), fmt.Sprintf(
		"columns %d and %d of the matrix, counted from 1, are the same, so the measurements cannot say how x is shared between them, and the error may be understated; leave one of them out", pair.first+1, pair.second+1))
}

// checkDegreesOfFreedom doubts error bars that rest on parameters learned from next to nothing.
func checkDegreesOfFreedom(f *finding) string {
	const fewest = 5 // with fewer, chance alone understates a variance by 6 dB more than one time in 20
	learned := f.fit.x.learnedCount() + f.fit.z.learnedCount()
	return warnIf(learned > 0 && f.fit.y.used*int(f.fit.Y.Field())-learned < fewest && f.priorShare > priorMatters,
		"there are too few measurements to learn the model's parameters from, so the error may be far larger than reported; give their values")
}

func checkConfirmed(f *finding) string {
	r := f.fit.restarts
	return warnIf(len(r.attempts) > 2 && !f.fit.isGaussian() && r.confirmations() == 0 && f.reportedNMSE > accurateNMSE && (r.hasWideMinima() || r.canOverfit() || f.entrywise && f.fit.a.coherent()),
		"every start ended somewhere else, so this may be a false minimum, and its error understated; raising restarts may help")
}

func checkOtherTheta(f *finding) string {
	return warnIf(f.fit.restarts.errorByOtherTheta > understated*f.expectedError(),
		"signal and noise cannot be told apart in these measurements, and the error may be far larger than reported; give noise_variance or signal_variance")
}

func checkMeanSeen(f *finding) string {
	a := f.fit.a
	return warnIf(f.fit.x.learns(model.Mean) && !a.seesMean(a.times(constant(a.Cols, a.Signal, 1))),
		"the matrix does not measure the mean of x, so the prior's learned mean is arbitrary; give it a known value")
}

func checkFourierAmbiguity(f *finding) string {
	return warnIf(f.fit.losesPhase() && f.fit.a.PlainFourier,
		"the magnitudes of one Fourier transform do not change when x is shifted or mirrored, so the estimate may be a shifted or mirrored copy of x; use several masks")
}

func checkIterationLimit(f *finding) string {
	settings := &f.fit.settings
	switch {
	case f.status != IterationLimit:
		return ""
	case f.change > settings.Tolerance || f.moving == "":
		return fmt.Sprintf("x was still changing by %.1g at the iteration limit; raise max_iterations", f.change)
	case settings.Schedule == InRounds:
		return fmt.Sprintf("%s was still changing after the last round of EM; raise em_rounds", f.moving)
	}
	return fmt.Sprintf("%s was still changing at the iteration limit; raise max_iterations, or give its value", f.moving)
}

// singleEpsilon lies between the rounding errors of the two precisions.
const singleEpsilon = 1e-10

// roundingBoundsLambda reports whether single precision kept the ridge penalty from going as low as the noise asks.
func (f *finding) roundingBoundsLambda() bool {
	a := f.fit.a
	return a.Epsilon > singleEpsilon && a.illConditioned && f.lambda <= a.minLambda
}

// checkConditioning comes before the checks of the residuals, which such a bound distorts. Only shared variances have it.
func checkConditioning(f *finding) string {
	return warnIf(f.roundingBoundsLambda() && !f.fit.variances.entrywise,
		"the matrix is too ill-conditioned for single precision at so little noise, so x and its reported error are in doubt; use precision: double")
}

func checkSinglePrecision(f *finding) string {
	const (
		singleNMSE = 1e-9 // is where float32 rounding shows in a well-conditioned problem
		roundings  = 10   // is the least change that can be told from none
	)
	a := f.fit.a
	beyond := f.reportedNMSE < singleNMSE || f.fit.settings.Tolerance < roundings*a.Epsilon || f.roundingBoundsLambda()
	return warnIf(a.Epsilon > singleEpsilon && beyond, "rounding in single precision may limit the accuracy of this fit; use precision: double")
}
