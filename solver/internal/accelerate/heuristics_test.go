package accelerate_test

import (
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/family"
)

func TestEachHeuristicEarnsItsPlace(t *testing.T) {
	family.Check(t, []family.Claim{
		{Heuristic: "radial damping", Family: "four-masks 24x24 real gaussian@? magnitude@0.1 60dB", Seeds: 8, Measure: family.Iterations, Bound: 23},
		{Heuristic: "extrapolation", Family: "windows 192x24 complex mixture@10 magnitude 60dB", Seeds: 8, Measure: family.Unconverged, Bound: 0.47},
		{Heuristic: "extrapolation of the parameters", Family: "gaussian 333x50 real gaussian@1000 probit@? InfdB", Seeds: 20, Measure: family.Iterations, Bound: 78},
		{Heuristic: "Newton's step in the smooth phase", Family: "ptychography 24x24 complex tv magnitude@10 40dB", Seeds: 30, Measure: family.Iterations, Bound: 64},
		{Heuristic: "Newton's step where the sites miss a change", Family: "windows 192x24 complex gaussian@? magnitude@10 60dB entrywise initial", Seeds: 8, Measure: family.Iterations, Bound: 75},
		{Heuristic: "Newton's step in any very slow fit", Family: "windows 128x16 complex mean@0.1 magnitude@10 InfdB entrywise no-em", Seeds: 8, Measure: family.Iterations, Bound: 420},
		{Heuristic: "a lower ceiling for a fit that wavers", Family: "gaussian 175x39 real symbols@1000 awgn@10 InfdB rounds", Seeds: 8, Measure: family.Iterations, Bound: 240},
		{Heuristic: "a lower weight after an overshoot", Family: "gaussian 35x5 real wide@? poisson 25dB intercept", Seeds: 20, Measure: family.Iterations, Bound: 110},
		{Heuristic: "recovery of the weight", Family: "windows 192x24 complex mean@1000 magnitude InfdB entrywise", Seeds: 4, Measure: family.Iterations, Bound: 570},
		{Heuristic: "slowing the sites' variances", Family: "smeared 30x60 real sparse@? awgn@? 40dB entrywise no-restarts", Seeds: 30, Measure: family.Unconverged, Bound: 0.14},
		{Heuristic: "a floor under the power of x", Family: "gaussian 9x16 complex gaussian@1000 poisson 15dB entrywise", Seeds: 8, Measure: family.Iterations, Bound: 80},
		{Heuristic: "no fit is exact while its noise grows", Family: "gaussian 120x20 complex gaussian magnitude@1e-20 40dB", Seeds: 20, Measure: family.Silent, Bound: 0.52},
		{Heuristic: "waiting for the cavity's variance", Family: "raw 15x12 complex sparse@0.1 magnitude@1000 15dB no-em", Seeds: 9, Measure: family.MisreportDB, Bound: 23},
		{Heuristic: "stopping a fit that has stalled", Family: "rows 24x4 real symbols magnitude@0.1 40dB rounds", Seeds: 60, Measure: family.Iterations, Bound: 200},
		{Heuristic: "running on below the tolerance", Family: "windows 128x16 complex gaussian@? magnitude@1000 InfdB", Seeds: 8, Measure: family.Iterations, Bound: 250},
		{Heuristic: "an exact fit need not settle its noise", Family: "four-masks 24x24 complex gaussian@? magnitude@? InfdB", Seeds: 8, Measure: family.Unconverged, Bound: 0.5},
		{Heuristic: "short steps end a fit under a denoiser", Family: "blur 24x24 real tv awgn@? 15dB", Seeds: 8, Measure: family.Iterations, Bound: 29},
		{Heuristic: "so does jitter", Family: "ptychography 24x24 complex wiener magnitude@10 15dB", Seeds: 3, Measure: family.Iterations, Bound: 85},
		{Heuristic: "and so does a tiny error", Family: "blur 24x24 real image awgn@? InfdB", Seeds: 5, Measure: family.Iterations, Bound: 88},
	})
}
