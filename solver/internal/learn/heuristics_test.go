package learn_test

import (
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/family"
)

func TestEachHeuristicEarnsItsPlace(t *testing.T) {
	family.Check(t, []family.Claim{
		{Heuristic: "over-relaxation", Family: "gaussian 17x12 real sparse@? quantized@? 60dB", Seeds: 8, Measure: family.Iterations, Bound: 79},
		{Heuristic: "a parameter settles where the evidence is flat", Family: "gaussian 8x14 real mean laplace@? InfdB", Seeds: 8, Measure: family.Iterations, Bound: 53},
		{Heuristic: "a fraction settles near an end", Family: "alike 12x8 real nonnegative@0.1 logistic@? 40dB", Seeds: 8, Measure: family.Iterations, Bound: 84},
	})
}
