package stats_test

import (
	"bytes"
	"encoding/json"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/testutil/reporttest"
)

func tablesOf(t *testing.T, r *stats.Results) reporttest.Files {
	written := reporttest.Files{"trials.csv": reporttest.CSV(t, r.Trials(t.Context()))}
	for _, table := range r.Tables() {
		written[table.Name+".csv"] = reporttest.CSV(t, table.Data.Chunks())
	}
	return written
}

// smallResults has one point with a diverged and a failed trial, one that lacks a seed, and one with none.
func smallResults(t *testing.T) *stats.Results {
	s := reporttest.Sweep(t, "seeds: 1:7\nn: 4\nm: 32\nnoise_variance: 2\nem: [off, posterior, paper]")
	var rows []stats.Row
	add := func(point, seed int, status string, nmse, noise float64) {
		result := trial.Result{Status: status, NMSEdB: nmse, Iterations: 10 * seed, Estimates: map[string]float64{"noise_variance": noise}}
		if status == trial.Failed {
			result = trial.Result{Status: status, Error: "out of memory"}
		}
		rows = append(rows, stats.Row{Point: point, Seed: seed, ID: strconv.Itoa(10*point + seed), Result: result})
	}
	add(0, 7, trial.Failed, 0, 0)
	add(0, 1, trial.Converged, -30, 1)
	add(0, 2, trial.Converged, -30, 2)
	add(0, 3, trial.Converged, -20, 3)
	add(0, 4, trial.MaxIterations, -10, 4)
	add(0, 5, trial.Diverged, 0, 5)
	add(0, 6, trial.Converged, -20, 6)
	for seed, nmse := range map[int]float64{1: -31, 2: -33, 3: -19, 4: -15, 5: -22, 7: -25} {
		add(1, seed, trial.Converged, nmse, 2)
	}
	return reporttest.Sum(t, s, append(rows, rows[3]), stats.Theory{})
}

// The expected values come from the definitions, with t(0.975, 5) = 2.570582 and t(0.975, 4) = 2.776445.
func TestStatisticsOfASmallTable(t *testing.T) {
	written, none := tablesOf(t, smallResults(t)), math.NaN()
	summary, trials := reporttest.Records(t, written["summary.csv"]), reporttest.Records(t, written["trials.csv"])
	reporttest.ExpectNumbers(t, summary[0], map[string]float64{
		"oversampling": 8, "snr_db": -3.0103,
		"trials": 7, "missing": 0, "converged": 4, "unconverged": 1, "diverged": 1, "failed": 1,
		"nmse_db_median": -20, "nmse_db_median_low": -30, "nmse_db_median_high": none, "nmse_db_median_coverage": 1 - 2.0/128,
		"nmse_db_q10": -30, "nmse_db_q25": -25, "nmse_db_q75": -5, "nmse_db_q90": none,
		"nmse_db_mean": 10 * math.Log10(1.122/6), "theory_nmse_db": none,
		"success_rate": 4.0 / 7, "success_rate_low": 0.25046, "success_rate_high": 0.84178,
		"noise_variance_est_mean": 3.5, "noise_variance_est_mean_high": 3.5 + 2.570582*math.Sqrt(3.5/6), "iterations_median": 35,
	})
	reporttest.ExpectNumbers(t, summary[1], map[string]float64{"trials": 6, "missing": 1, "nmse_db_median": -23.5, "nmse_db_median_low": -33, "nmse_db_median_high": -15})
	reporttest.ExpectNumbers(t, summary[2], map[string]float64{"trials": 0, "missing": 7, "failed": 0, "nmse_db_median": none, "nmse_db_mean": none, "success_rate": none})
	// The differences are −1, −3, 1, −5 and −22, and at seed 7 the reference failed.
	reporttest.ExpectNumbers(t, reporttest.Records(t, written["paired.csv"])[0], map[string]float64{
		"pairs": 6, "failed": 1, "wins": 5, "losses": 1, "nmse_db_diff_median": -3, "iterations_diff_mean": 0,
		"nmse_db_diff_mean": -6, "nmse_db_diff_mean_low": -6 - 2.776445*math.Sqrt(85.0/5),
	})
	if len(trials) != 13 || trials[6]["status"] != "failed" || trials[6]["error"] != "out of memory" {
		t.Fatalf("%d trials, the seventh %v", len(trials), trials[6])
	}
	reporttest.ExpectNumbers(t, trials[6], map[string]float64{"seed": 7, "nmse_db": none, "noise_variance_est": none, "iterations": none})
}

func TestScoresAreSummedUpWithAFailureRankedLast(t *testing.T) {
	r := reporttest.Race(t, reporttest.ImageSweep+"snr_db: 9}", func(row *stats.Row) {
		if row.Seed == 1 {
			row.Result = trial.Result{Status: trial.Failed}
		}
	})
	written := tablesOf(t, r)
	summary, trials := reporttest.Records(t, written["summary.csv"])[0], reporttest.Records(t, written["trials.csv"])
	if summary["psnr_db_median"] != "36.5" || summary["psnr_db_median_low"] != "" || !strings.HasPrefix(summary["ssim_median"], "0.29166") ||
		!strings.HasPrefix(summary["support_error_rate_mean"], "0.09666") || summary["support_error_rate_mean_low"] != "0" || trials[0]["ssim"] != "" || trials[1]["ssim"] != "0.5" {
		t.Errorf("summary %v", summary)
	}
	earlier := tablesOf(t, reporttest.Race(t, reporttest.ImageSweep+"snr_db: 9}", func(row *stats.Row) { row.Result.Scores = nil }))
	if bytes.Contains(earlier["summary.csv"], []byte("ssim")) {
		t.Error("the tables of an earlier release's trials have gained an empty column")
	}
}

func TestOneWildEstimateMovesOnlyTheMean(t *testing.T) {
	r := reporttest.Race(t, "{seeds: 1:7, n: 16, m: 32, noise_variance: 2}", func(row *stats.Row) {
		row.Result.Estimates = map[string]float64{"noise_variance": []float64{1, 1.5, 2, 3, 4, 5, 6983.5}[row.Seed-1]}
	})
	reporttest.ExpectNumbers(t, reporttest.Records(t, reporttest.CSV(t, r.Summary().Points.Chunks()))[0],
		map[string]float64{"noise_variance_est_mean": 1000, "noise_variance_est_median": 3, "noise_variance_est_median_low": 1})
}

func TestSummaryAsJSON(t *testing.T) {
	data, err := json.Marshal(reporttest.Gallery(t)["failures"].Summary())
	if err != nil {
		t.Fatal(err)
	}
	var got struct {
		Name                     string
		Trials, Failed, Diverged int
		Failures                 []trial.Cause
		Points                   []map[string]any
	}
	if err := json.Unmarshal(data, &got); err != nil {
		t.Fatal(err)
	}
	if got.Name != reporttest.Markup || got.Trials != 48 || got.Failed != 13 || got.Diverged != 5 || len(got.Points) != 6 || got.Points[5]["nmse_db_median"] != nil ||
		len(got.Failures) != 2 || got.Failures[0].Trials != 10 || got.Failures[1].Trials != 3 {
		t.Errorf("got %s", data)
	}
}
