package stats_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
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

func TestWarningsGroupByTheirFirstCode(t *testing.T) {
	s := reporttest.Sweep(t, "seeds: 1:6\nn: 8\nm: 64\nsnr_db: 20")
	rows := reporttest.Rows(s)
	for i, result := range []trial.Result{
		{Warning: "one wording", WarningCodes: []string{"pile_up", "not_settled"}, Note: "a note"},
		{Warning: "another", WarningCodes: []string{"pile_up"}},
		{Warning: "one wording", WarningCodes: []string{"not_settled"}},
		{Warning: "no code 1"},
		{Warning: "no code 2"},
		{Status: trial.Failed, Error: "a failure"},
	} {
		rows[i].Result = result
	}
	causes := reporttest.Sum(t, s, rows, stats.Theory{}).Causes
	var got []string
	for _, c := range causes.Warnings {
		got = append(got, fmt.Sprintf("%d %q %s", c.Trials, *c.Code, c.Message))
	}
	if want := []string{`2 "pile_up" one wording`, `2 "" no code 1`, `1 "not_settled" one wording`}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if text, err := json.Marshal(causes); err != nil || strings.Count(string(text), `"code":`) != len(got) {
		t.Errorf("each warning, and nothing else, should have a code: %s, %v", text, err)
	}
}
