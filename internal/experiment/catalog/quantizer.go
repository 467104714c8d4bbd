package catalog

import (
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/model"
)

func quantized(r Request) model.Channel {
	q, noise := ReadQuantizer(r), r.variance("noise_variance")
	if q.MidTread {
		return channel.UniformQuantizer(noise, q.lowest, q.highest, q.Step)
	}
	return channel.Quantized(noise, q.Bits, q.Step)
}

// Quantizer is a uniform quantizer.
type Quantizer struct {
	Bits int
	Step float64
	// MidTread says that the outputs are whole multiples of the step, and not odd multiples of half of it.
	MidTread        bool
	lowest, highest float64
}

// ReadQuantizer returns the quantizer that the request's values give, and its Y shows where they do not.
func ReadQuantizer(r Request) Quantizer {
	levels := slices.Concat(r.Y.Re, r.Y.Im)
	slices.Sort(levels)
	levels = slices.Compact(levels)
	step, found := wholeStep(levels, r.Values.Number("quantizer_step"))
	if !found {
		bits, step := midRise(r)
		return Quantizer{Bits: bits, Step: step}
	}
	// Converters differ in where they saturate, so the outermost values seen stand for all beyond them.
	// That is true whether or not they do.
	lowest := math.Round(levels[0] / step)
	highest := max(math.Round(levels[len(levels)-1]/step), lowest+1)
	bits := max(r.Values.Int("bits"), int(math.Ceil(math.Log2(highest-lowest+1))))
	if given := r.Values.Int("bits"); given > 0 && highest-lowest == math.Ldexp(1, given) { // one that is symmetric about 0 has a level more
		bits = given
	}
	return Quantizer{bits, step, true, lowest * step, highest * step}
}

const (
	// sameValue is the gap, as a share of the range, below which two values are one output.
	sameValue = 1e-9
	// offStep is how far from a multiple of the step, in steps, a file's rounding may leave an output.
	offStep = 0.05
)

// wholeStep returns the given step, or if that is 0 the spacing of the sorted levels, and whether
// all are whole multiples of it.
func wholeStep(levels []float64, given float64) (step float64, found bool) {
	if len(levels) == 0 {
		return 0, false
	}
	span := levels[len(levels)-1] - levels[0]
	step = given
	if given == 0 {
		step = span
		for i, level := range levels[1:] {
			if gap := level - levels[i]; gap > sameValue*span {
				step = min(step, gap)
			}
		}
		// The span fixes the step best where the file has rounded the levels.
		step = span / math.Round(span/step)
	}
	return step, step > 0 && !slices.ContainsFunc(levels, func(level float64) bool { return math.Abs(math.Remainder(level, step)) > offStep*step })
}

// midRise returns the bits and step that were given. Where one was not, the step is the
// smallest gap between outputs, and the bits are the fewest that reach the largest.
func midRise(r Request) (bits int, step float64) {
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
