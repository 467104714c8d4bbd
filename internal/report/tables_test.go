package report

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
)

// smallReport has one point with a diverged and a failed trial, one that lacks a seed, and one with none.
func smallReport(t *testing.T) *Report {
	s := loadSweep(t, "seeds: 1:7\nn: 4\nm: 32\nnoise_variance: 2\nem: [off, posterior, paper]")
	var rows []Row
	add := func(point, seed int, status string, nmse, noise float64) {
		result := trial.Result{Status: status, NMSEdB: nmse, Iterations: 10 * seed, Estimates: map[string]float64{"noise_variance": noise}}
		if status == trial.Failed {
			result = trial.Result{Status: status, Error: "out of memory"}
		}
		rows = append(rows, Row{Point: point, Seed: seed, ID: strconv.Itoa(10*point + seed), Result: result})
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
	return New(s, append(rows, rows[3]), Theory{})
}

func expectNumbers(t *testing.T, record map[string]string, want map[string]float64) {
	t.Helper()
	for column, value := range want {
		text, present := record[column]
		got, err := strconv.ParseFloat(text, 64)
		if !present || math.IsNaN(value) != (text == "") || text != "" && (err != nil || math.Abs(got-value) > 1e-4) {
			t.Errorf("%s = %q, want %v", column, text, value)
		}
	}
}

// The expected values come from the definitions, with t(0.975, 5) = 2.570582 and t(0.975, 4) = 2.776445.
func TestStatisticsOfASmallTable(t *testing.T) {
	written, none := filesOf(t, smallReport(t), "csv"), math.NaN()
	summary, trials := written.records(t, "summary.csv"), written.records(t, "trials.csv")
	expectNumbers(t, summary[0], map[string]float64{
		"oversampling": 8, "snr_db": -3.0103,
		"trials": 7, "missing": 0, "converged": 4, "unconverged": 1, "diverged": 1, "failed": 1,
		"nmse_db_median": -20, "nmse_db_median_low": -30, "nmse_db_median_high": none, "nmse_db_median_coverage": 1 - 2.0/128,
		"nmse_db_q10": -30, "nmse_db_q25": -25, "nmse_db_q75": -5, "nmse_db_q90": none,
		"nmse_db_mean": 10 * math.Log10(1.122/6), "theory_nmse_db": none,
		"success_rate": 4.0 / 7, "success_rate_low": 0.25046, "success_rate_high": 0.84178,
		"noise_variance_est_mean": 3.5, "noise_variance_est_mean_high": 3.5 + 2.570582*math.Sqrt(3.5/6), "iterations_median": 35,
	})
	expectNumbers(t, summary[1], map[string]float64{"trials": 6, "missing": 1, "nmse_db_median": -23.5, "nmse_db_median_low": -33, "nmse_db_median_high": -15})
	expectNumbers(t, summary[2], map[string]float64{"trials": 0, "missing": 7, "failed": 0, "nmse_db_median": none, "nmse_db_mean": none, "success_rate": none})
	// The differences are −1, −3, 1, −5 and −22, and at seed 7 the reference failed.
	expectNumbers(t, written.records(t, "paired.csv")[0], map[string]float64{
		"pairs": 6, "failed": 1, "wins": 5, "losses": 1, "nmse_db_diff_median": -3, "iterations_diff_mean": 0,
		"nmse_db_diff_mean": -6, "nmse_db_diff_mean_low": -6 - 2.776445*math.Sqrt(85.0/5),
	})
	if len(trials) != 13 || trials[6]["status"] != "failed" || trials[6]["error"] != "out of memory" {
		t.Fatalf("%d trials, the seventh %v", len(trials), trials[6])
	}
	expectNumbers(t, trials[6], map[string]float64{"seed": 7, "nmse_db": none, "noise_variance_est": none, "iterations": none})
}

func TestMedianIntervalsMatchPublishedRanks(t *testing.T) {
	for n, want := range map[int]int{2: 1, 6: 1, 8: 1, 9: 2, 12: 3, 20: 6, 30: 10, 100: 40, 1000: 469} {
		if got := medianRank(n) + 1; got != want {
			t.Errorf("the interval for %d values starts at rank %d, want %d", n, got, want)
		}
	}
}

func TestPairsDifferInOneSolverKey(t *testing.T) {
	r := toyReport(t, "n: 4\nm: 32\nsnr_db: [10, 20]\nem: [off, paper]\nem_schedule: [iteration, rounds]\ninit_ratio: [0.1, 1]")
	name := func(point int) string {
		return strings.Join(strings.Fields(r.signature(point, "em", "em_schedule", "init_ratio")), " ")
	}
	var got []string
	for _, c := range r.comparisons() {
		if r.sweep.Points[c.point].Number("snr_db") == 10 {
			got = append(got, name(c.point)+" - "+name(c.reference))
		}
	}
	want := []string{"paper iteration 0.1 - off 0.1", "paper iteration 1 - off 1",
		"paper rounds 0.1 - paper iteration 0.1", "paper rounds 1 - paper iteration 1",
		"off 0.1 - off 1", "paper iteration 0.1 - paper iteration 1", "paper rounds 0.1 - paper rounds 1"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestVariantsOfSeveralKeysArePaired(t *testing.T) {
	r := toyReport(t, "n: 4\nm: 32\nsnr_db: [10, 20]\ngrids: [{em: off}, {learn: all, init_ratio: 10}]")
	pairs := filesOf(t, r, "csv").records(t, "paired.csv")
	if len(pairs) != 2 || pairs[1]["snr_db"] != "20" || pairs[1]["compared"] != "em learn init_ratio" || pairs[1]["reference"] != "off noise 1" {
		t.Errorf("got %v", pairs)
	}
}

func TestSciPyAndPandasAgree(t *testing.T) {
	python := testservices.FindProgram(t, []string{"python3", "/usr/bin/python3"}, "-c", "import pandas, scipy")
	script, err := filepath.Abs("testdata/check_tables.py")
	if err != nil {
		t.Fatal(err)
	}
	s := loadSweep(t, strings.Replace(hostileSweep, "1:8", "1:23", 1))
	rows := slices.DeleteFunc(withFailures(toyRows(s)), func(row Row) bool { return row.Point == 1 && row.Seed%3 == 0 })
	dir := filesOf(t, New(s, rows, toyTheory), "csv,mat,json").saveIn(t, t.TempDir())
	if out := run(t, dir, python, script); !strings.Contains(out, "checked 131 trials, 6 points, 3 pairs") {
		t.Error(out)
	}
}

func TestLaTeXCompiles(t *testing.T) {
	pdflatex := testservices.FindProgram(t, []string{"pdflatex"}, "--version")
	dir, document := t.TempDir(), `\documentclass{article}\usepackage[margin=1in]{geometry}\usepackage{booktabs}\begin{document}`
	reports := galleryReports(t)
	hostile := reports["failures"]
	for _, p := range hostile.sweep.Points {
		p["em"] = map[any]string{"off": `[1]*\input{x}$_^#%~&`, "posterior": "*{<|>`\"é相"}[p["em"]]
	}
	for _, name := range []string{"paper", "failures", "nothing-yet", "from-zero", "one-trial"} {
		written := filesOf(t, reports[name], "tex", "pdf")
		written.saveIn(t, filepath.Join(dir, name))
		for _, file := range slices.Sorted(maps.Keys(written)) {
			if strings.HasSuffix(file, ".tex") {
				document += `\input{` + name + "/" + file + "}\\clearpage\n"
			}
		}
	}
	document = strings.Replace(document, `\begin`, `\usepackage{graphicx}\begin`, 1) + `\includegraphics[width=6in]{paper/figures/paper.pdf}\end{document}`
	if err := os.WriteFile(filepath.Join(dir, "main.tex"), []byte(document), 0o600); err != nil {
		t.Fatal(err)
	}
	if log := run(t, dir, pdflatex, "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", "main.tex"); strings.Contains(log, "Overfull") {
		t.Errorf("a table runs off the page:\n%s", log)
	}
}

func TestFilesRepeatWhateverTheOrderOfRows(t *testing.T) {
	s := loadSweep(t, hostileSweep)
	rows := withFailures(toyRows(s))
	first := filesOf(t, New(s, rows, toyTheory))
	rand.New(rand.NewPCG(3, 4)).Shuffle(len(rows), reflect.Swapper(rows))
	for name, data := range filesOf(t, New(s, rows, toyTheory)) {
		if !bytes.Equal(data, first[name]) {
			t.Errorf("%s differs", name)
		}
	}
}

func TestFormats(t *testing.T) {
	r := toyReport(t, paperSweep)
	got := slices.Sorted(maps.Keys(filesOf(t, r, "LaTeX", ".pdf")))
	if want := []string{"figures/paper.csv", "figures/paper.pdf", "paired.tex", "summary.tex", "sweep.yaml"}; !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
	if _, err := ParseFormats([]string{"csv,parket"}); err == nil || !strings.Contains(err.Error(), `"parquet"`) {
		t.Errorf("got %v", err)
	}
	all, _ := ParseFormats([]string{"all"})
	if (Formats{}).hasForTable("mat", bulkyRows+1) || !(Formats{}).hasForTable("csv", bulkyRows+1) || !all.hasForTable("mat", bulkyRows+1) {
		t.Error("bulky formats should be written on request only")
	}
}

func TestWriteStops(t *testing.T) {
	r, full := toyReport(t, paperSweep), errors.New("disk full")
	if err := r.Write(t.Context(), Formats{}, func(string, []byte) error { return full }); !errors.Is(err, full) {
		t.Errorf("got %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := r.Write(ctx, Formats{}, func(string, []byte) error { return full }); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestSummaryAsJSON(t *testing.T) {
	data, err := json.Marshal(galleryReports(t)["failures"].Summary())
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
	if got.Name != markup || got.Trials != 48 || got.Failed != 13 || got.Diverged != 5 || len(got.Points) != 6 || got.Points[5]["nmse_db_median"] != nil ||
		len(got.Failures) != 2 || got.Failures[0].Trials != 10 || got.Failures[1].Trials != 3 {
		t.Errorf("got %s", data)
	}
}
