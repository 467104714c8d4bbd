package message_test

import (
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/family"
)

func TestEachHeuristicEarnsItsPlace(t *testing.T) {
	family.Check(t, []family.Claim{
		{Heuristic: "no radial damping of a large step", Family: "gaussian 17x4 complex mixture@1000 intensity@1000 15dB initial", Seeds: 8, Measure: family.Iterations, Bound: 79},
		{Heuristic: "a learned prior's own doubt", Family: "rows 49x10 real symbols@0.1 awgn@? 25dB rounds", Seeds: 10, Measure: family.MisreportDB, Bound: 17},
	})
}
