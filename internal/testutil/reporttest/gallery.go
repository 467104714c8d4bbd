package reporttest

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/report/stats"
)

// PaperSweep has the axes of the paper's experiment.
const PaperSweep = `
seeds: 1:5
n: 1024
m: 8192
matrix_variance: 2
noise_variance: [25, 50, 75, 100]
init_ratio: [0.01, 0.03, 0.1, 0.3, 1, 3, 10]
em: [off, paper, posterior]
figures: [{name: paper}]
`

// Markup is text that some format would take for its own.
const Markup = `<img src=x onerror=alert(1)></svg></script>&amp; =1+1 \input{x} $_^#%~ "é" 相位`

// HostileSweep has Markup for its name and title.
const HostileSweep = `
name: '` + Markup + `'
seeds: 1:8
n: 64
oversampling: [3, 4, 6]
snr_db: 20
em: [off, posterior]
figures:
  - {name: ../../up, title: '` + Markup + `'}
`

var gallery = []struct {
	name, text string
	edit       func([]stats.Row) []stats.Row
}{
	{"paper", PaperSweep, nil},
	{"one-trial", "n: 64\nm: 512\nsnr_db: 20", nil},
	{"one-point", "seeds: 1:12\nn: 64\nm: 512\nsnr_db: 20", nil},
	{"nothing-yet", PaperSweep, func([]stats.Row) []stats.Row { return nil }},
	{"half-done", PaperSweep, func(rows []stats.Row) []stats.Row {
		return slices.DeleteFunc(rows, func(row stats.Row) bool { return row.Point > 52 || row.Seed > 3 })
	}},
	{"failures", HostileSweep, WithFailures},
	{"transition", "seeds: 1:20\nn: 256\noversampling: 1.5:0.1:3\nnoise_variance: 0\nem: off", nil},
	{"map", "seeds: 1:10\nn: 200\nprior: bernoulli-gaussian\nlearn: all\nsparsity: 0.05:0.05:0.7\noversampling: 0.1:0.1:1\nsnr_db: 40", nil},
	{"maps", "seeds: 1:6\nn: [64, 128, 256, 512]\nm: 2048\nsnr_db: 0:5:30\nchannel: [awgn, laplace, magnitude]\nfigures: [{y: n}, {x: channel, y: snr_db, color: nmse_db, where: {n: 64}}]", nil},
	{"words", "seeds: 1:9\nn: 64\nm: 512\nsnr_db: 20\nprior: [gaussian, bernoulli-gaussian, gaussian-mixture, nonnegative, discrete]\nem: [paper, posterior]", nil},
	{"not-crossed", "seeds: 1:9\nn: 64\nm: 256\nsnr_db: 20\nchannel: [awgn, quantized]\nbits: 1:5", nil},
	{"tied", "seeds: 1:9\nsnr_db: 20\ngrids: [{n: 64, m: 256}, {n: 256, m: 2048}, {n: 1024, m: 16384}]", nil},
	{"set-by-words", "seeds: 1:8\nn: 64\nsnr_db: 25\nchannel: [magnitude, awgn]\ngrids: [{matrix: [gaussian, orthogonal, binary], oversampling: 5}, {matrix: subsampled-fourier, oversampling: 1}]", nil},
	{"from-zero", "seeds: 1:9\nn: 64\nm: 512\nnoise_variance: [0, 1e-6, 1e-4, 0.01]\nfigures: [{y: [nmse_db_mean, iterations, seconds]}]", nil},
	{"many-axes", "seeds: 1:2\nn: 64\nm: 512\nnoise_variance: logspace(-12, -2, 6)\nmatrix: [gaussian, orthogonal, conditioned]\nfield: [real, complex]\nem: [off, paper]\ndamping_rule: [adaptive, fixed]", nil},
}

// WithFailures makes some of the rows of HostileSweep fail or diverge.
func WithFailures(rows []stats.Row) []stats.Row {
	for i := range rows {
		switch row := &rows[i]; {
		case row.Point == 5, row.Point == 2 && row.Seed <= 2:
			row.Result = trial.Result{Status: trial.Failed, Error: "=cmd|" + Markup + "\x1b[2J\nsecond line"}
		case row.Point == 0 && row.Seed <= 3:
			row.Result = trial.Result{Status: trial.Failed, Error: "needs " + strings.Repeat("1", row.Seed) + " GB, more than this worker has"}
		case row.Seed == 8:
			row.Result.Status, row.Result.NMSEdB, row.Result.Warning = trial.Diverged, 3, "the iteration diverged"
			row.Result.WarningCodes = []string{"diverged", "not_settled"}
		}
	}
	return rows
}

// Gallery has sweeps of many shapes, by name.
func Gallery(t *testing.T) map[string]*stats.Results {
	reports := map[string]*stats.Results{}
	for _, g := range gallery {
		s := Sweep(t, g.text)
		rows := Rows(s)
		if g.edit != nil {
			rows = g.edit(rows)
		}
		reports[g.name] = Sum(t, s, rows, Theory)
	}
	return reports
}

// Configs has the sweeps that the project ships, with toy results.
func Configs(t *testing.T) map[string]*stats.Results {
	_, source, _, _ := runtime.Caller(0)
	paths, _ := filepath.Glob(filepath.Join(filepath.Dir(source), "../../../configs/*.yaml"))
	if len(paths) == 0 {
		t.Fatal("no sweep files are in configs")
	}
	reports := map[string]*stats.Results{}
	for _, path := range paths {
		s, err := sweep.Load(path, nil)
		if err != nil || len(s.Warnings) > 0 {
			t.Fatalf("%s: %v, %v", path, err, s)
		}
		reports[filepath.Base(path)] = Sum(t, s, Rows(s), Theory)
	}
	return reports
}

// randomSweep writes grids of odd shapes, and figures that may ask for keys which are not axes.
func randomSweep(random *rand.Rand) string {
	settings := []string{"n: [8, 16, 128]", "oversampling: [1, 2.5, 4]", "m: [9, 700]", "snr_db: [-10, 250]", "noise_variance: [0, 1e-9, 1e-3, 1]",
		"channel: [awgn, quantized, poisson]", "bits: 1:3", "em: [off, paper]", "em_schedule: [iteration, rounds]", "init_ratio: [1e-12, 1, 1e12]",
		"prior: [gaussian, bernoulli-gaussian, gaussian-mixture]", "sparsity: [0.1, 1]", "signal_mean: [-2, 0, 2]", "learn: [noise, prior]", "restarts: [0, 1]"}
	pick := func(list ...string) string { return list[random.IntN(len(list))] }
	key := func() string { name, _, _ := strings.Cut(pick(settings...), ":"); return name }
	measure := func() string {
		return pick(append([]string{"noise_variance_est", "sparsity_ratio"}, sweep.Measures...)...)
	}
	text := fmt.Sprintf("seeds: 0:%d\nn: 8\nm: 32\nsnr_db: 20\ngrids:\n", random.IntN(3))
	for range 1 + random.IntN(2) {
		text += "- {"
		for _, i := range random.Perm(len(settings))[:random.IntN(4)] {
			text += settings[i] + ", "
		}
		text += "}\n"
	}
	if random.IntN(3) > 0 {
		text += fmt.Sprintf("figures:\n- {%s%s%s%s%s%s}\n", pick("", "x: "+key()+", "), pick("", "y: "+measure()+", ", "y: "+key()+", color: "+measure()+", "),
			pick("", "", "series: "+key()+", "), pick("", "panels: "+key()+", "), pick("", "x_scale: log, "), pick("", "y_scale: log"))
	}
	return text
}

// Random runs check as a subtest on each of many odd sweeps, in which some trials are lost and some failed.
func Random(t *testing.T, check func(*testing.T, *stats.Results)) {
	random, dir := rand.New(rand.NewPCG(5, 6)), t.TempDir()
	for drawn := 0; drawn < 150; {
		text := randomSweep(random)
		s, err := load(dir, text)
		if err != nil {
			continue
		}
		drawn++
		lost := random.Float64() * random.Float64()
		rows := slices.DeleteFunc(Rows(s), func(stats.Row) bool { return random.Float64() < lost })
		for i := range rows {
			if random.Float64() < lost {
				rows[i].Result = trial.Result{Status: trial.Failed}
			}
		}
		t.Run(fmt.Sprint(drawn), func(t *testing.T) {
			t.Log(text)
			check(t, Sum(t, s, rows, Theory))
		})
	}
}

// Warned has trials with "a misfit", under a model that is wrong on purpose, and with "a doubt" on both sides of a transition.
func Warned(t *testing.T) *stats.Results {
	s := Sweep(t, "seeds: 1:2\nn: 400\nm: [400, 840, 3200]\nnoise_variance: 0.01\ninit_ratio: [10, 0.01, 0.03, 0.1, 1]\nem: [off, posterior]")
	rows := Rows(s)
	for i := range rows {
		result, p := &rows[i].Result, s.Points[rows[i].Point]
		result.Status, result.Warning = trial.Converged, ""
		switch {
		case p["em"] == "off" && p["init_ratio"] != 1.0:
			result.Warning = "a misfit"
		case p["em"] == "posterior" && p["init_ratio"] == 1.0:
			result.Warning = "a doubt"
		}
	}
	// The transition is at M = 800, and a tenth wide.
	step := stats.Theory{NMSE: func(p param.Point) (float64, bool) { return -30 * min(float64(int(p.Number("m")/800)), 1), true }}
	return Sum(t, s, rows, step)
}
