package diagnose_test

import (
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/family"
)

func TestEachHeuristicEarnsItsPlace(t *testing.T) {
	family.Check(t, []family.Claim{
		{Heuristic: "no shape in the rounding of an exact fit", Family: "gaussian 130x20 real wide@1000 magnitude@10 InfdB", Seeds: 8, Measure: family.Alarmed, Bound: 0.5},
		{Heuristic: "counting only independent residuals", Family: "gaussian 100x100 real gaussian awgn 50dB", Seeds: 20, Measure: family.Alarmed, Bound: 0.25},
		{Heuristic: "passing over the largest residual", Family: "scattered 60x100 real sparse awgn 40dB entrywise", Seeds: 110, Measure: family.Alarmed, Bound: 0.071},
		{Heuristic: "passing over unseen entries", Family: "empty-column 40x3 real gaussian@? laplace 30dB entrywise", Seeds: 30, Measure: family.Alarmed, Bound: 0.2},
	})
}
