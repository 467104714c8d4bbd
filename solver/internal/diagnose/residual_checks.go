package diagnose

import (
	"fmt"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func checkPileUp(f *Findings) string {
	pile := f.PileUp
	switch {
	case pile.count == 0:
		return ""
	case pile.value == 0 && f.Y.Measures == model.Counts: // nothing lies below, so this is no clipping
		return fmt.Sprintf("%d counts are 0, which is more than the channel allows, so the error is understated; the counts may be overdispersed (vary more than Poisson counts do), "+
			"and if 0 marks missing data, give those a weight of 0", pile.count)
	case pile.value == 0 && f.Y.Measures == model.Magnitudes:
		return fmt.Sprintf("%d magnitudes are exactly 0; if they are dead pixels, give them a weight of 0, and if they fell below a threshold, give %s", pile.count, f.Spell("clip_low", ""))
	}
	end, key := "smallest", "clip_low"
	if pile.high {
		end, key = "largest", "clip_high"
	}
	return fmt.Sprintf("%d measurements are piled up at the %s value; if they were clipped there, use %s, and if that value marks missing data, leave them out",
		pile.count, end, f.Spell(key, fmt.Sprint(pile.value)))
}

// checkMisfit asks whether the reported error is credible: the fit must predict each measurement
// from the others as well as it claims to.
func checkMisfit(f *Findings) string {
	const rounding = 1e-9
	if !f.Misfits {
		return ""
	}
	cause := "the data are noisier than the channel allows"
	switch {
	case len(f.ChannelTheta) > 0 && f.OfChannel.Free[0] && f.ChannelTheta[0] >= (1-rounding)*f.OfChannel.NoiseCeiling:
		cause = "the darkest frames rule out that much noise, so the probe or pupil, the positions or the brightness of some frames may be off"
	case f.Y.Phaseless:
		cause = "the noise variance may be set too low, or the solve may be stuck in a false minimum"
	case f.Y.Measures == model.Counts:
		cause = "the counts may be overdispersed, or need an offset or an intercept"
	}
	return fmt.Sprintf("the residuals have %.3g times the power that the model expects, so the error is understated; %s", f.Misfit, cause)
}

func checkShape(f *Findings) string {
	// Shared variances predict long and short rows alike, which gives residuals a shape of its own.
	// They do so too where a denoiser's error lies at the frequencies that only some rows see.
	if !f.Shape.Misshapen || !f.Entrywise && (f.A.UnequalRows || f.Prior.Whole && !f.A.LooksRandom()) {
		return ""
	}
	return "the residuals do not have the shape that the channel gives them; " + f.cureForShape()
}

func (f *Findings) overestimatesNoise() bool {
	return f.Y.Phaseless && f.OfChannel.AnyMovable() && f.PaperRule
}

func (f *Findings) cureForPapersRules() string {
	return "the paper's rules overestimate the noise where measurements are few, so use " + f.Spell("em", "posterior")
}

func (f *Findings) cureForShape() string {
	const orFalseMinimum = "; otherwise the solve may be stuck in a false minimum"
	switch y := f.Y; {
	case f.overestimatesNoise():
		return f.cureForPapersRules()
	case len(f.ChannelTheta) > 0 && !f.OfChannel.Free[0] && f.Misfit < 1/misfitSlack:
		return "they are smaller than it expects, so the noise variance may be set too high"
	case y.Measures == model.Magnitudes && f.Shape.dispersion > 1:
		return "y is more spread out than magnitudes are, so if it holds |z|², use " + f.Spell("channel", "intensity") + orFalseMinimum
	case y.Phaseless && f.Shape.dispersion > 1:
		return "y may have outliers, which a weight of 0 leaves out" + orFalseMinimum
	case y.Phaseless && y.Field == vector.Real:
		return "y has too few small values, so if x is complex, use " + f.Spell("signal_field", "complex") + ", and if y has a background, subtract it" + orFalseMinimum
	case y.Measures == model.Intensities:
		return "y has too few small values, so if it has a dark level, subtract it, and if it holds |z|, use " + f.Spell("channel", "magnitude") + orFalseMinimum
	case y.Phaseless:
		return "y has too few small values, so if it has a background or a dark level, subtract it" + orFalseMinimum
	case f.Shape.kind == heavyTails && y.Measures == model.Additive && len(f.ChannelTheta) == 1:
		return "a few are far larger than the rest, so use " + f.Spell("channel", "outlier")
	case f.Shape.kind == followsPrediction:
		return "their mean or size changes with the prediction, so y may need a transform such as its logarithm, weights, or another channel"
	case !f.HasIntercept:
		return "y may have an offset or need another channel"
	}
	return "y may need a transform such as its logarithm, or another channel"
}
