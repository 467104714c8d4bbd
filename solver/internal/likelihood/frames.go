package likelihood

import (
	"math"

	"github.com/emgvamp/emgvamp/solver/model"
)

// NoiseCeiling returns the most noise that the quietest frame of that length could hold, or infinity.
//
// A real instrument differs from its model most in the bright frames. EM would take that for noise,
// and then take the dark frames, which carry the fine detail, for nothing but noise.
func (m *Measurements) NoiseCeiling(length int) float64 {
	// Chance may hide this many standard errors of a frame's noise.
	const slack = 5
	ceiling := math.Inf(1)
	if length < 1 || m.Measures != model.Magnitudes && m.Measures != model.Intensities {
		return ceiling
	}
	for lo := 0; lo+length <= m.Values.Len(); lo += length {
		power, count := m.framePower(lo, lo+length)
		if share := 1 - slack*math.Sqrt(2/count); share > 0 && power > 0 {
			ceiling = min(ceiling, power/share)
		}
	}
	return ceiling
}

// framePower returns the weighted mean square of magnitudes, or variance of intensities, and how many
// count. It is 0 if any is clipped, which hides how far it went.
func (m *Measurements) framePower(lo, hi int) (power, count float64) {
	var centre, total float64
	for i := lo; i < hi && m.Measures == model.Intensities; i++ {
		centre, total = centre+m.Weight(i)*m.Values.Re[i], total+m.Weight(i)
	}
	centre /= max(total, math.SmallestNonzeroFloat64)
	for i := lo; i < hi; i++ {
		if weight := m.Weight(i); weight > 0 && m.Clipped(i) {
			return 0, 0
		} else if weight > 0 {
			power, count = power+weight*(m.Values.Re[i]-centre)*(m.Values.Re[i]-centre), count+1
		}
	}
	return power / max(count, 1), count
}
