package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/solver/vector"
)

const midRise = "the quantized channel takes odd multiples of half a step, symmetric about 0"

// checkMidRise refuses the codes of a converter, and values that were rounded to whole steps.
// Half a step added to the latter makes them mid-rise outputs of z plus half a step, which
// only an intercept can account for.
func checkMidRise(y vector.Vector) error {
	levels := slices.Concat(y.Re, y.Im)
	slices.Sort(levels)
	step, found := wholeStep(slices.Compact(levels))
	if !found {
		return nil
	}
	const orAWGN = "If y seldom clips, --channel awgn takes it as it is"
	if math.Abs(step-1) > 1e-9 {
		return errors.New("the values are whole multiples of a step, as from a mid-tread quantizer, but " + midRise +
			". Add half a step to y and pass --standardize, whose intercept takes up that shift. " + orAWGN)
	}
	kind, mend, otherwise := "signed codes", "Add 1/2 to y", orAWGN
	if levels[0] >= 0 {
		kind, mend, otherwise = "codes from 0", "Subtract (2^bits − 1)/2 from y", orAWGN+", with --standardize for the offset"
	}
	return fmt.Errorf("the values look like a converter's %s, but %s. %s, and multiply by the step to keep the units of x. "+
		"If the converter rounds to the nearest code (mid-tread), also pass --standardize, whose intercept takes up the half step. %s",
		kind, midRise, mend, otherwise)
}

// wholeStep returns the spacing of sorted levels, and whether all are whole multiples of it.
func wholeStep(levels []float64) (step float64, found bool) {
	span := levels[len(levels)-1] - levels[0]
	if span == 0 {
		return 0, false
	}
	step = span
	for i, level := range levels[1:] {
		if gap := level - levels[i]; gap > 1e-9*span {
			step = min(step, gap)
		}
	}
	// The span fixes the step best where the file has rounded the levels.
	step = span / math.Round(span/step)
	return step, !slices.ContainsFunc(levels, func(level float64) bool { return math.Abs(math.Remainder(level, step)) > step/20 })
}

// unfitQuantizer words the channel's refusal of y without the bits or step that were read off y,
// which mean nothing if no quantizer fits.
func (r *Request) unfitQuantizer(refusal error) error {
	var given []string
	if r.Values.Has("bits") {
		given = append(given, fmt.Sprint(" with --bits ", r.Values["bits"]))
	}
	if r.Values.Has("quantizer_step") {
		given = append(given, fmt.Sprint(" with --quantizer-step ", r.Values["quantizer_step"]))
	}
	if len(given) == 2 {
		return refusal
	}
	return fmt.Errorf("no quantizer%s gives these values: %s, on 2^bits levels. "+
		"Undo any offset in y and give the right --bits and --quantizer-step, or pass --channel awgn", strings.Join(given, ""), midRise)
}
