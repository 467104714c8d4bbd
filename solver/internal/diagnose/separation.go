package diagnose

import (
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/model"
)

// vanishedNoise is the share of the error in z below which noise no longer shows in labels.
const vanishedNoise = 0.1

// Separated reports whether the fit puts every noisy label on its own side, with that many real unknowns.
// If the scale of x is being learned, the evidence then grows for ever with it.
func (r Residuals) Separated(unknowns int) bool {
	y, z := r.Y, r.Z
	if y.Measures != model.Labels || len(z.Theta) == 0 || !(z.Theta[0] > 0) {
		return false
	}
	for i := range z.Length {
		cavity, site := z.Cavity.At(i), z.Site.At(i)
		fitted := cavity.Mean + arith.Times(cavity.Variance/(cavity.Variance+site.Variance), site.Mean-cavity.Mean) + y.OffsetAt(i)
		if label := y.Values.At(i); y.Weight(i) > 0 && (real(fitted)*real(label) < 0 || imag(fitted)*imag(label) < 0) {
			return false
		}
	}
	// Any labels can be separated where there are under two for each unknown (Cover, 1965).
	return y.Used*int(y.Field) > 2*unknowns || z.Theta[0] < vanishedNoise*z.Cavity.Variance
}
