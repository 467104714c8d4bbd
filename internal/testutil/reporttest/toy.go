// Package reporttest makes up the results of sweeps, and reads the tables of a report, for tests.
package reporttest

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/instance"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/report/grid"
	"github.com/emgvamp/emgvamp/internal/report/stats"
)

// Sweep loads the text of a sweep file.
func Sweep(t testing.TB, text string) *sweep.Sweep {
	t.Helper()
	s, err := load(t.TempDir(), text)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func load(dir, text string) (*sweep.Sweep, error) {
	path := filepath.Join(dir, "test.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		return nil, err
	}
	return sweep.Load(path, nil)
}

// Theory is no real model, but has a threshold and moves with the usual axes.
var Theory = stats.Theory{
	NMSE: func(p param.Point) (float64, bool) {
		excess := grid.Number(p, "oversampling") / Threshold(p)
		if excess < 1 {
			return -3 * excess, true
		}
		snr := grid.Number(p, "snr_db")
		if math.IsNaN(snr) {
			snr = 200
		}
		return -snr - 10*math.Log10(excess) - p.Number("bits"), p.Text("fit_channel") == "same"
	},
	Threshold: func(p param.Point, _ float64) (float64, bool) { return Threshold(p), true },
}

// Threshold is the M/N at which Theory recovers the signal.
func Threshold(p param.Point) float64 {
	if p.Has("sparsity") {
		return math.Pow(p.Number("sparsity"), 0.65)
	}
	return 2.1
}

// Rows scatters results around Theory.
func Rows(s *sweep.Sweep) []stats.Row {
	random := rand.New(rand.NewPCG(1, 2))
	rows := make([]stats.Row, 0, s.Trials())
	for i, p := range s.Points {
		identity := p.Identity()
		db, _ := Theory.NMSE(p)
		noise, bias := p.Number("noise_variance"), 1.0
		if p.Text("em") == "off" {
			db, bias = db+2*math.Abs(math.Log10(max(p.Number("init_ratio"), 0.5))), p.Number("init_ratio")
		} else if p.Text("em") == "paper" {
			db, bias = db+0.1, 1.06
		}
		for _, seed := range s.Seeds {
			result := trial.Result{Status: trial.Converged, NMSEdB: max(db, -90) + 0.3*random.NormFloat64(), ReportedNMSEdB: new(db), Iterations: 20 + random.IntN(20),
				Seconds: 0.01 * random.Float64(), Estimates: map[string]float64{"noise_variance": noise * bias * (1 + 0.02*random.NormFloat64())}}
			if random.Float64() > 4*(grid.Number(p, "oversampling")/Threshold(p)-0.9) {
				result.NMSEdB, result.Status = -2*random.Float64(), trial.MaxIterations
			}
			if p.Has("sparsity") && p.Text("learn") != "noise" {
				result.Estimates["sparsity"] = p.Number("sparsity") * (1 + 0.1*random.NormFloat64())
			}
			result.Scores = map[string]float64{}
			for _, score := range instance.Scores {
				if score.Applies(p) {
					result.Scores[score.Name] = 1 / (1 + math.Exp(-result.NMSEdB/10))
				}
			}
			rows = append(rows, stats.Row{Point: i, Seed: seed, ID: trial.ID(identity, seed, 1), Result: result, Build: "v1.0.0", Kernel: "avx2"})
		}
	}
	return rows
}

// Sum sums up rows that come in any order.
func Sum(t testing.TB, s *sweep.Sweep, rows []stats.Row, theory stats.Theory) *stats.Results {
	t.Helper()
	byPoint := make([][]stats.Row, len(s.Points))
	for _, row := range rows {
		byPoint[row.Point] = append(byPoint[row.Point], row)
	}
	r, err := stats.New(t.Context(), s, func(point int) ([]stats.Row, error) { return byPoint[point], nil }, theory)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// Results sums up the Rows of a sweep file.
func Results(t testing.TB, text string) *stats.Results {
	t.Helper()
	s := Sweep(t, text)
	return Sum(t, s, Rows(s), Theory)
}

// ImageSweep is the start of a sweep whose signal is an image.
const ImageSweep = "{seeds: 1:4, n: 64, matrix: coded-diffraction, image_rows: 8, prior: bernoulli-gaussian, "

// Race gives each point the error −(its number) and the time 1 + its number, and scores that fall with the seed.
func Race(t *testing.T, text string, change func(*stats.Row)) *stats.Results {
	t.Helper()
	s := Sweep(t, text)
	var rows []stats.Row
	for i, p := range s.Points {
		for _, seed := range s.Seeds {
			row := stats.Row{Point: i, Seed: seed, ID: trial.ID(p.Identity(), seed, 1), Result: trial.Result{
				Status: trial.Converged, NMSEdB: -float64(i), Seconds: float64(1 + i),
			}}
			if instance.IsImage(p) {
				row.Result.Scores = map[string]float64{"psnr_db": 40 - float64(seed), "ssim": 1 / float64(seed), "support_error_rate": float64(seed*seed) / 100}
			}
			if p.ForSolver() {
				row.Result.ReportedNMSEdB, row.Result.Iterations = new(-1.0), 9
			}
			change(&row)
			rows = append(rows, row)
		}
	}
	return Sum(t, s, rows, stats.Theory{NMSE: trial.Theory})
}
