package diagnose

import (
	"fmt"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/learn"
	"github.com/emgvamp/emgvamp/solver/internal/likelihood"
	"github.com/emgvamp/emgvamp/solver/internal/linear"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Warning is one reason to doubt a fit.
type Warning struct {
	// Code is a stable word for the cause, and Text a sentence for people that names the likely cure.
	Code, Text string
}

// Findings is what the checks know of a finished fit.
type Findings struct {
	*Attempt
	A     *linear.Matrix
	Y     *likelihood.Measurements
	Prior message.Prior
	// Fitted is the posterior mean of z, without the offset.
	Fitted             vector.Vector
	OfPrior, OfChannel *learn.Parameters

	Tolerance float64
	// Shared says that the iteration shared its variances, and PaperRule that its M steps were the paper's.
	Shared, PaperRule, InRounds, HasIntercept bool
	// NeedsEntrywise reports whether one variance for all entries is wrong for this problem.
	NeedsEntrywise func() bool
	// These are the largest mean squared errors that other starts, and other parameters, make plausible.
	ErrorByRivals, ErrorByOtherTheta float64
	Unconfirmed                      bool

	// Spell names a setting, with a value unless that is empty.
	Spell func(key, value string) string
}

// checks each return a sentence, or "". Causes come before their symptoms. A code never changes.
var checks = []struct {
	code  string
	check func(*Findings) string
}{
	{"separable_classes", checkSeparable},
	{"pile_up", checkPileUp},
	{"shared_variances", checkSharedVariances},
	{"not_settled", checkSettled},
	{"ill_conditioned", checkConditioning},
	{"residual_size", checkMisfit},
	{"signal_or_noise", checkOtherTheta},
	{"prior_misfit", checkPriorMisfit},
	{"residual_shape", checkShape},
	{"uninformative", checkInformative},
	{"low_light", checkSizeSeen},
	{"rival_solution", checkRivals},
	{"repeated_columns", checkRepeats},
	{"unconfirmed", checkConfirmed},
	{"few_measurements", checkDegreesOfFreedom},
	{"unseen_mean", checkMeanSeen},
	{"fourier_ambiguity", checkFourierAmbiguity},
	{"iteration_limit", checkIterationLimit},
	{"single_precision", checkSinglePrecision},
}

// Warnings returns every reason for doubt, with the likeliest cause first.
func (f *Findings) Warnings() (warnings []Warning) {
	if f.Diverged {
		return []Warning{{"diverged", "every start diverged, so x is only the prior's mean; the model may not suit the data, or the steps may be too long, so try a lower damping weight"}}
	}
	for _, c := range checks {
		if text := c.check(f); text != "" {
			warnings = append(warnings, Warning{c.code, text})
		}
	}
	return warnings
}

func warnIf(doubtful bool, warning string) string {
	if !doubtful {
		return ""
	}
	return warning
}

func checkSeparable(f *Findings) string {
	return warnIf(f.Separated, "the classes are separable: x predicts every label correctly, so the labels set no limit to the size of x, and only its direction means anything; "+
		"to fix the size, give both "+f.Spell("signal_variance", "")+" and "+f.Spell("noise_variance", ""))
}

// priorMatters is the share of x, left open by the measurements, above which a fit leans on its prior.
const priorMatters = 0.02

// checkSharedVariances looks for what shared variances get wrong under this model.
func checkSharedVariances(f *Findings) string {
	leansOnPrior, cause := !f.Prior.Gaussian && f.Step.PriorShare > priorMatters, ""
	switch {
	case !f.Shared || f.Prior.Whole:
	case leansOnPrior && f.A.UnequalColumns:
		cause = linear.UnequalColumns
	case leansOnPrior && f.A.Coherent():
		cause = linear.LikeColumns
	case f.A.UnequalRows && !modelkit.IsGaussian(f.Y.Channel):
		cause = linear.UnequalRows
	}
	return warnIf(cause != "", cause+", which one variance shared by all entries cannot describe, so x and its reported error are in doubt; use "+f.Spell("variances", "entrywise"))
}

func checkSettled(f *Findings) string {
	if !f.Unsettled() {
		return ""
	}
	cause := "the model may not suit them"
	if f.Shared && !f.Prior.Whole && f.NeedsEntrywise() {
		cause = "the matrix may be too small or too far from random for shared variances; try " + f.Spell("variances", "entrywise")
	}
	return "the iteration did not settle; there may be too few measurements, or " + cause
}

func checkInformative(f *Findings) string {
	const shortSignalScatter = 15 // the fewer the entries, the further the true error strays
	if f.SeenNMSE <= 1/(1/UninformativeNMSE+shortSignalScatter/float64(f.A.Cols)) {
		return ""
	}
	var told string
	if f.overestimatesNoise() {
		told = "; " + f.cureForPapersRules()
	} else if f.Y.Phaseless && f.A.Signal == vector.Complex {
		told = "; if x is real and positive, as an image is, say so with " + f.Spell("signal_field", "real") + " and " + f.Spell("signal_mean", "learned")
	}
	return fmt.Sprintf("the measurements say little about x (expected NMSE %.1f dB); they are too few or too noisy, or the matrix hides part of x%s", math.Round(10*arith.Decibels(f.SeenNMSE))/10+0, told)
}

// checkSizeSeen is for intensities whose noise grows with them. If every scale is learned, a larger x
// under less gain gives the same scatter, and only the mean of y tells the two apart.
func checkSizeSeen(f *Findings) string {
	const standardErrors = 3
	ofX, ofZ := f.OfPrior.Scales(), f.OfChannel.Scales()
	if f.Y.Forecaster == nil || f.Y.Measures != model.Intensities || ofX.All == 0 || ofZ.All == 0 || ofX.Known+ofZ.Known > 0 {
		return ""
	}
	var information float64
	for i := 0; i < f.A.Rows && information < standardErrors*standardErrors; i++ {
		z := f.Fitted.At(i) + f.Y.OffsetAt(i)
		_, variance := f.Y.Forecaster.Forecast(f.ChannelTheta, z, 0, f.A.Output)
		information += f.Y.Weight(i) * arith.Square(z) * arith.Square(z) / variance
	}
	return warnIf(information < standardErrors*standardErrors,
		"there is so little light that the mean of y cannot be told from noise, so the size of x is unknown; give "+f.Spell("signal_variance", "")+", or the channel's gain")
}

func checkPriorMisfit(f *Findings) string {
	const slack, scatter = 2, 10
	return warnIf(f.PriorMisfit > slack+scatter/math.Sqrt(float64(f.A.Cols)),
		"the measurements pull x far from where the prior allows it; the prior or its scale may be wrong, or the solve may be stuck in a false minimum")
}

// understated is the factor, 6 dB, by which a plausible error has to pass the reported one.
const understated = 4

func checkRivals(f *Findings) string {
	return warnIf(f.ErrorByRivals > understated*f.ExpectedError(),
		"another start ended at a different x that explains the measurements about as well, so the error is understated; the data cannot tell the two apart")
}

// checkRepeats looks for a rival that needs no second start: the larger entry of each pair may belong to
// the other column. A Gaussian prior shares evenly, and reports the doubt.
func checkRepeats(f *Findings) string {
	if f.Prior.Gaussian || f.Prior.Whole {
		return ""
	}
	var total, largest float64
	var worst [2]int
	for _, pair := range f.A.Repeats() {
		moved := 2 * max(arith.Square(f.X.At(pair[0])), arith.Square(f.X.At(pair[1])))
		total += moved / float64(f.A.Cols)
		if moved > largest {
			largest, worst = moved, pair
		}
	}
	return warnIf(total > understated*f.ExpectedError(), fmt.Sprintf(
		"columns %d and %d of the matrix, counted from 1, are the same, so the measurements cannot say how x is shared between them, and the error may be understated; leave one of them out", worst[0]+1, worst[1]+1))
}

// checkDegreesOfFreedom doubts error bars that rest on parameters learned from next to nothing.
func checkDegreesOfFreedom(f *Findings) string {
	const fewest = 5 // with fewer, chance alone understates a variance by 6 dB more than one time in 20
	learned := len(slices.DeleteFunc(slices.Concat(f.OfPrior.Free, f.OfChannel.Free), func(free bool) bool { return !free }))
	return warnIf(learned > 0 && f.Y.Used*int(f.Y.Values.Field())-learned < fewest && f.Step.PriorShare > priorMatters,
		"there are too few measurements to learn the model's parameters from, so the error may be far larger than reported; give their values")
}

func checkConfirmed(f *Findings) string {
	return warnIf(f.Unconfirmed, "every start ended somewhere else, so this may be a false minimum, and its error understated; raising "+f.Spell("restarts", "")+" may help")
}

func checkOtherTheta(f *Findings) string {
	return warnIf(f.ErrorByOtherTheta > understated*f.ExpectedError(),
		"signal and noise cannot be told apart in these measurements, and the error may be far larger than reported; give "+f.Spell("noise_variance", "")+" or "+f.Spell("signal_variance", ""))
}

func checkMeanSeen(f *Findings) string {
	if !f.OfPrior.LearnsMean() {
		return ""
	}
	_, seen := f.A.RowSums()
	return warnIf(!seen, "the matrix does not measure the mean of x, so the prior's learned mean is arbitrary; give it a known value")
}

func checkFourierAmbiguity(f *Findings) string {
	return warnIf(f.Y.LosesPhase() && f.A.PlainFourier,
		"the magnitudes of one Fourier transform do not change when x is shifted or mirrored, so the estimate may be a shifted or mirrored copy of x; use several masks")
}

func checkIterationLimit(f *Findings) string {
	switch {
	case f.Converged:
		return ""
	case f.Change > f.Tolerance || f.Moving == "":
		return fmt.Sprintf("x was still changing by %.1g at the iteration limit; raise %s", f.Change, f.Spell("max_iterations", ""))
	case f.InRounds:
		return f.Moving + " was still changing after the last round of EM; raise " + f.Spell("em_rounds", "")
	}
	return f.Moving + " was still changing at the iteration limit; raise " + f.Spell("max_iterations", "") + ", or give its value"
}

// singleEpsilon lies between the rounding errors of the two precisions.
const singleEpsilon = 1e-10

// roundingBoundsLambda reports whether single precision kept the ridge penalty from going as low as the noise asks.
func (f *Findings) roundingBoundsLambda() bool {
	return f.A.Epsilon > singleEpsilon && f.A.IllConditioned && f.Step.Lambda <= f.A.MinLambda
}

// checkConditioning comes before the checks of the residuals, which such a bound distorts. Only shared variances have it.
func checkConditioning(f *Findings) string {
	return warnIf(f.roundingBoundsLambda() && f.Shared,
		"the matrix is too ill-conditioned for single precision at so little noise, so x and its reported error are in doubt; use "+f.Spell("precision", "double"))
}

func checkSinglePrecision(f *Findings) string {
	const (
		singleNMSE = 1e-9 // is where float32 rounding shows in a well-conditioned problem
		roundings  = 10   // is the least change that can be told from none
	)
	beyond := f.ReportedNMSE < singleNMSE || f.Tolerance < roundings*f.A.Epsilon || f.roundingBoundsLambda()
	return warnIf(f.A.Epsilon > singleEpsilon && beyond, "rounding in single precision may limit the accuracy of this fit; use "+f.Spell("precision", "double"))
}
