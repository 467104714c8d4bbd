package terminal

import (
	"maps"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/testutil/reporttest"
)

func TestTerminalSummary(t *testing.T) {
	const screen = 24
	// Three causes, each with its place, follow the table and need more than a screen.
	linesBeyond := map[string]int{"failures": 5}
	reports := reporttest.Gallery(t)
	for name, want := range map[string]string{
		"paper":       "Median NMSE in dB, by init_ratio:",
		"half-done":   "incomplete, 159 of 420 trials (37%)",
		"failures":    "3 trials failed, such as",
		"nothing-yet": "0 of 420",
		"one-trial":   "1 converged",
	} {
		if text := Summary(reports[name]); !strings.Contains(text, want) || strings.Count(text, "\n") > screen+linesBeyond[name] || strings.Contains(text, "\x1b") {
			t.Errorf("%s: want %q in at most %d lines, got\n%s", name, want, screen+linesBeyond[name], text)
		}
	}
}

func TestEverySummaryFitsEightyColumns(t *testing.T) {
	reports := reporttest.Gallery(t)
	maps.Copy(reports, reporttest.Configs(t))
	wide := reporttest.Sweep(t, `
n: 16
m: 64
snr_db: 20
grids:
  - {matrix: conditioned, prior: bernoulli-gaussian, channel: quantized, em_schedule: rounds, damping_rule: fixed, fit_channel: awgn}
  - {matrix: orthogonal, prior: gaussian-mixture, channel: outlier, variances: entrywise, max_iterations: 20, start: random, learn: all}`)
	reports["wide"] = reporttest.Sum(t, wide, reporttest.Rows(wide), reporttest.Theory)
	for name, r := range reports {
		for line := range strings.Lines(Summary(r)) {
			if utf8.RuneCountInString(line) > 80+1 {
				t.Errorf("%s has the line\n%s", name, line)
			}
		}
	}
	text := Summary(reports["wide"])
	for _, cell := range []string{"bernoulli-gaussian", "entrywise", "NMSE", "iterations"} {
		if !strings.Contains(text, cell) || strings.Contains(text, "same") {
			t.Errorf("%q is lost, or the fitted model is not named, in\n%s", cell, text)
		}
	}
}

func TestExpectedWarningsGetOneSentence(t *testing.T) {
	if text := Summary(reporttest.Warned(t)); !strings.Contains(text, "a doubt") || strings.Contains(text, "a misfit") || !strings.Contains(text, "24 trials with an expected warning") {
		t.Errorf("it prints\n%s", text)
	}
}

func TestTheNoiseRatioIsAMedian(t *testing.T) {
	r := reporttest.Race(t, "{seeds: 1:3, n: 16, m: 32, noise_variance: 2}", func(row *stats.Row) {
		row.Result.Estimates = map[string]float64{"noise_variance": []float64{1, 3, 7000}[row.Seed-1]}
	})
	if text := Summary(r); !strings.Contains(text, " 1.50 ") {
		t.Errorf("it prints\n%s", text)
	}
}

func TestAnySweepIsSummedUp(t *testing.T) {
	reporttest.Random(t, func(t *testing.T, r *stats.Results) {
		if text := Summary(r); strings.Contains(text, "NaN") || strings.Contains(text, "Inf") {
			t.Errorf("it prints\n%s", text)
		}
	})
}
