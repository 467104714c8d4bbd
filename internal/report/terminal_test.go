package report

import (
	"maps"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/trial"
)

func printed(t *testing.T, r *Report) string {
	t.Helper()
	var out strings.Builder
	if err := r.Print(&out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestTerminalSummary(t *testing.T) {
	const screen = 24
	// Three causes, each with its place, follow the table and need more than a screen.
	linesBeyond := map[string]int{"failures": 5}
	reports := galleryReports(t)
	for name, want := range map[string]string{
		"paper":       "Median NMSE in dB, by init_ratio:",
		"half-done":   "incomplete, 159 of 420 trials (37%)",
		"failures":    "3 trials failed, such as",
		"nothing-yet": "0 of 420",
		"one-trial":   "1 converged",
	} {
		if text := printed(t, reports[name]); !strings.Contains(text, want) || strings.Count(text, "\n") > screen+linesBeyond[name] || strings.Contains(text, "\x1b") {
			t.Errorf("%s: want %q in at most %d lines, got\n%s", name, want, screen+linesBeyond[name], text)
		}
	}
}

func TestEverySummaryFitsEightyColumns(t *testing.T) {
	reports := galleryReports(t)
	maps.Copy(reports, configReports(t))
	wide := loadSweep(t, `
n: 16
m: 64
snr_db: 20
grids:
  - {matrix: conditioned, prior: bernoulli-gaussian, channel: quantized, em_schedule: rounds, damping_rule: fixed, fit_channel: awgn}
  - {matrix: orthogonal, prior: gaussian-mixture, channel: outlier, variances: entrywise, max_iterations: 20, start: random, learn: all}`)
	reports["wide"] = New(wide, toyRows(wide), toyTheory)
	for name, r := range reports {
		for line := range strings.Lines(printed(t, r)) {
			if utf8.RuneCountInString(line) > 80+1 {
				t.Errorf("%s has the line\n%s", name, line)
			}
		}
	}
	text := printed(t, reports["wide"])
	for _, cell := range []string{"bernoulli-gaussian", "entrywise", "NMSE", "iterations"} {
		if !strings.Contains(text, cell) || strings.Contains(text, "same") {
			t.Errorf("%q is lost, or the fitted model is not named, in\n%s", cell, text)
		}
	}
}

func TestWarningsNameTheirPointsAndTheExpectedOnesStandApart(t *testing.T) {
	s := loadSweep(t, "seeds: 1:2\nn: 400\nm: [400, 840, 3200]\nnoise_variance: 0.01\ninit_ratio: [10, 0.01, 0.03, 0.1, 1]\nem: [off, posterior]")
	rows := toyRows(s)
	for i := range rows {
		result, p := &rows[i].Result, s.Points[rows[i].Point]
		switch result.Status, result.Warning = trial.Converged, ""; {
		case p["em"] == "off" && p["init_ratio"] != 1.0:
			result.Warning = "a misfit"
		case p["em"] == "posterior" && p["init_ratio"] == 1.0:
			result.Warning = "a doubt"
		}
	}
	// The transition is at M = 800, and a tenth wide.
	step := Theory{NMSE: func(p param.Point) (float64, bool) { return -30 * min(float64(int(p.Number("m")/800)), 1), true }}
	r := New(s, rows, step)
	want := []Cause{
		{Cause: trial.Cause{Trials: 2}, Where: "m: 3200; init_ratio: 1; em: posterior"},
		{Cause: trial.Cause{Trials: 24}, Where: "init_ratio: 0.01 to 0.1, 10; em: off", Expected: wrongModel},
		{Cause: trial.Cause{Trials: 4}, Where: "m: 400, 840; init_ratio: 1; em: posterior", Expected: beyondRecovery},
	}
	got := r.Summary().Warnings
	if len(got) != len(want) {
		t.Fatalf("the warnings are %+v", got)
	}
	for i, c := range got {
		if c.Trials != want[i].Trials || c.Where != want[i].Where || c.Expected != want[i].Expected {
			t.Errorf("got %+v, want %+v", c, want[i])
		}
	}
	if text := printed(t, r); !strings.Contains(text, "a doubt") || strings.Contains(text, "a misfit") || !strings.Contains(text, "24 trials with an expected warning") {
		t.Errorf("it prints\n%s", text)
	}
}
