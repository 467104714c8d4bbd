package imaging_test

import (
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/family"
)

func TestEachHeuristicEarnsItsPlace(t *testing.T) {
	family.Check(t, []family.Claim{
		{Heuristic: "splitting", Family: "two-masks 24x24 real wiener magnitude@10 InfdB", Seeds: 8, Measure: family.ErrorDB, Bound: -40},
		{Heuristic: "the variances wait for x", Family: "four-masks 24x24 complex tv magnitude@1000 InfdB spectral", Seeds: 8, Measure: family.Iterations, Bound: 160},
		{Heuristic: "momentum", Family: "ptychography 24x24 real wiener magnitude@? 60dB spectral", Seeds: 60, Measure: family.Iterations, Bound: 110},
		{Heuristic: "keeping the denoiser off the smooth phase", Family: "ptychography 40x40 complex image magnitude@? 20dB no-restarts", Seeds: 5, Measure: family.ErrorDB, Bound: -25},
	})
}
