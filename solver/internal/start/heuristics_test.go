package start_test

import (
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/family"
)

func TestEachHeuristicEarnsItsPlace(t *testing.T) {
	family.Check(t, []family.Claim{
		{Heuristic: "spectral start", Family: "gaussian 512x64 complex gaussian magnitude@1 13dB", Seeds: 8, Measure: family.Iterations, Bound: 19},
		{Heuristic: "flat start", Family: "two-masks 24x24 complex tv magnitude@? 25dB", Seeds: 8, Measure: family.Iterations, Bound: 58},
		{Heuristic: "sparse start", Family: "gaussian 38x38 complex sparse@10 magnitude 15dB", Seeds: 20, Measure: family.ErrorDB, Bound: -15},
		{Heuristic: "a prior as sparse as that start", Family: "gaussian 45x50 complex sparse@10 magnitude@? 40dB", Seeds: 70, Measure: family.Iterations, Bound: 330},
		{Heuristic: "start from a mean other than 0", Family: "alike 34x33 real mean@0.1 magnitude@0.1 InfdB entrywise no-restarts", Seeds: 9, Measure: family.ErrorDB, Bound: -11},
		{Heuristic: "a start of the sign of the mean", Family: "gaussian 160x40 real nonnegative magnitude 30dB spectral no-restarts", Seeds: 30, Measure: family.Iterations, Bound: 12},
		{Heuristic: "learning an estimate's variance", Family: "smeared 19x14 real symbols magnitude 40dB initial", Seeds: 8, Measure: family.ErrorDB, Bound: -33},
		{Heuristic: "a first cavity of each row's own length", Family: "rows 40x20 real gaussian@0.1 magnitude@10 40dB entrywise initial", Seeds: 110, Measure: family.Iterations, Bound: 190},
		{Heuristic: "phase search", Family: "gaussian 256x32 complex symbols@1 magnitude@1 20dB no-restarts", Seeds: 20, Measure: family.ErrorDB, Bound: -41},
		{Heuristic: "the phase of a learned mean", Family: "windows 128x16 complex mean@? magnitude@? 25dB", Seeds: 20, Measure: family.Unconverged, Bound: 0.27},
		{Heuristic: "scale search", Family: "gaussian 52x7 real symbols@1000 awgn@10 40dB entrywise", Seeds: 8, Measure: family.ErrorDB, Bound: -38},
		{Heuristic: "phaseless restarts", Family: "alike 117x33 complex mean@1000 magnitude@? InfdB", Seeds: 8, Measure: family.ErrorDB, Bound: -30},
		{Heuristic: "a restart after a misfit", Family: "gaussian 60x30 real symbols magnitude 30dB", Seeds: 30, Measure: family.ErrorDB, Bound: -56},
		{Heuristic: "none for a misfit of a kept guess", Family: "rows 238x46 real mean@? magnitude@? 25dB entrywise no-em", Seeds: 8, Measure: family.Iterations, Bound: 30},
		{Heuristic: "a restart after a sparse fit of 0", Family: "gaussian 71x23 real sparse@? magnitude@1000 25dB", Seeds: 8, Measure: family.ErrorDB, Bound: -25},
		{Heuristic: "restarts where y can be overfitted", Family: "gaussian 10x20 real sparse magnitude 40dB entrywise", Seeds: 60, Measure: family.Silent, Bound: 0.17},
		{Heuristic: "restarts under an uneven matrix", Family: "banded 120x30 real gaussian magnitude@1 25dB", Seeds: 8, Measure: family.Silent, Bound: 0.46},
		{Heuristic: "more confirmations under it", Family: "banded 60x15 real gaussian magnitude@1 25dB", Seeds: 130, Measure: family.Silent, Bound: 0.099},
		{Heuristic: "restarts where a ramp is hardly seen", Family: "windows 128x32 complex gaussian magnitude@? 30dB entrywise", Seeds: 6, Measure: family.Silent, Bound: 0.55},
		{Heuristic: "no random restart of an image", Family: "two-masks 24x24 complex tv magnitude@? 25dB", Seeds: 8, Measure: family.Iterations, Bound: 52},
		{Heuristic: "restarts of an unsettled fit", Family: "shifted 9x17 complex symbols@10 awgn@1000 InfdB entrywise single", Seeds: 8, Measure: family.MisreportDB, Bound: 35},
		{Heuristic: "heavier damping in a restart", Family: "shifted 53x19 complex mean@0.1 magnitude@? 60dB entrywise clipped", Seeds: 8, Measure: family.ErrorDB, Bound: -20},
		{Heuristic: "wide start", Family: "raw 22x10 complex nonnegative@? outlier@? 40dB real-x entrywise", Seeds: 9, Measure: family.ErrorDB, Bound: -22},
		{Heuristic: "restarts in another order", Family: "smeared 30x90 real sparse awgn 60dB entrywise", Seeds: 50, Measure: family.ErrorDB, Bound: -51},
		{Heuristic: "a settled attempt beats one that is not", Family: "smeared 85x24 complex mean@1000 magnitude@? 25dB", Seeds: 8, Measure: family.ErrorDB, Bound: 0},
		{Heuristic: "a converged attempt beats the same one cut short", Family: "gaussian 9x23 complex wide@0.1 poisson 60dB", Seeds: 400, Measure: family.Unconverged, Bound: 0.41},
		{Heuristic: "a conjugate is no rival", Family: "banded 120x12 real gaussian magnitude@? 20dB complex-x", Seeds: 30, Measure: family.Alarmed, Bound: 0.2},
	})
}
