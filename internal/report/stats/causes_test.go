package stats_test

import (
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/testutil/reporttest"
)

func TestWarningsNameTheirPointsAndTheExpectedOnesStandApart(t *testing.T) {
	want := []stats.Cause{
		{Cause: trial.Cause{Trials: 2}, Where: "m: 3200; init_ratio: 1; em: posterior"},
		{Cause: trial.Cause{Trials: 24}, Where: "init_ratio: 0.01 to 0.1, 10; em: off", Expected: stats.WrongModel},
		{Cause: trial.Cause{Trials: 4}, Where: "m: 400, 840; init_ratio: 1; em: posterior", Expected: stats.BeyondRecovery},
	}
	got := reporttest.Warned(t).Summary().Warnings
	if len(got) != len(want) {
		t.Fatalf("the warnings are %+v", got)
	}
	for i, c := range got {
		if c.Trials != want[i].Trials || c.Where != want[i].Where || c.Expected != want[i].Expected {
			t.Errorf("got %+v, want %+v", c, want[i])
		}
	}
}
