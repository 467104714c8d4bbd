package linear_test

import (
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/family"
)

func TestEachHeuristicEarnsItsPlace(t *testing.T) {
	family.Check(t, []family.Claim{
		{Heuristic: "forming the sites of x in turn", Family: "smeared 30x60 real sparse@? awgn@? 40dB entrywise no-restarts", Seeds: 20, Measure: family.Unconverged, Bound: 0.27},
		{Heuristic: "room in a site for the widest component", Family: "gaussian 20x100 real sparse@0.1 awgn 40dB entrywise no-em", Seeds: 30, Measure: family.ErrorDB, Bound: -13},
		{Heuristic: "pooling α", Family: "gaussian 120x20 complex gaussian magnitude@1 15dB entrywise", Seeds: 8, Measure: family.Iterations, Bound: 25},
		{Heuristic: "radial damping", Family: "gaussian 116x24 complex mixture@10 magnitude@0.1 60dB entrywise initial", Seeds: 8, Measure: family.Iterations, Bound: 24},
		{Heuristic: "error bars along the radii", Family: "windows 192x24 complex gaussian magnitude@? 30dB entrywise no-restarts", Seeds: 20, Measure: family.MisreportDB, Bound: 2.8},
	})
}
