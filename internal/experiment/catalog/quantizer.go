package catalog

import (
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/model"
)

func quantized(r Request) model.Channel {
	bits, step := Quantizer(r)
	return channel.Quantized(r.variance("noise_variance"), bits, step)
}

// Quantizer returns the bits and step that were given. Where one was not, the step is the
// smallest gap between outputs, and the bits are the fewest that reach the largest.
func Quantizer(r Request) (bits int, step float64) {
	givenBits, hasBits := r.Values["bits"].(float64)
	step, hasStep := r.Values["quantizer_step"].(float64)
	if hasBits && hasStep || r.Y.Len() == 0 {
		return int(givenBits), step
	}
	sizes := slices.Concat(r.Y.Re, r.Y.Im)
	for i, y := range sizes {
		sizes[i] = math.Abs(y)
	}
	slices.Sort(sizes)
	largest := sizes[len(sizes)-1]
	if !hasStep {
		step = 2 * largest
		for i, size := range sizes {
			gap := 2 * size
			if i > 0 {
				gap = size - sizes[i-1]
			}
			if gap > 1e-6*largest {
				step = min(step, gap)
			}
		}
		// The outermost output fixes the step best where the file has rounded them.
		step = largest / (math.Round(largest/step-0.5) + 0.5)
	}
	if !hasBits {
		givenBits = 1 + math.Ceil(math.Log2(math.Floor(largest/step)+1))
	}
	return int(givenBits), step
}

// gaussianSteps[b−1] is the cell width with the least squared error for b bits and a unit
// Gaussian input (Max, 1960, and its continuation).
var gaussianSteps = []float64{1.596, 0.9957, 0.586, 0.3352, 0.1881, 0.1041, 0.05687, 0.03076,
	0.0165, 0.008785, 0.00465, 0.002448, 0.001284, 0.0006705, 0.000349, 0.0001812}

func quantizerDefaults(v Values, zPower float64) Values {
	partPower := (zPower + v.Number("noise_variance")) / float64(v.Field("field"))
	return Values{"quantizer_step": gaussianSteps[v.Int("bits")-1] * math.Sqrt(partPower)}
}
