package report

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/experiment/trial"
)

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

func TestAnySweepIsDrawn(t *testing.T) {
	random, path, drawn := rand.New(rand.NewPCG(5, 6)), filepath.Join(t.TempDir(), "s.yaml"), 0
	for drawn < 150 {
		text := randomSweep(random)
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		s, err := sweep.Load(path, nil)
		if err != nil {
			continue
		}
		drawn++
		lost := random.Float64() * random.Float64()
		rows := slices.DeleteFunc(toyRows(s), func(Row) bool { return random.Float64() < lost })
		for i := range rows {
			if random.Float64() < lost {
				rows[i].Result = trial.Result{Status: trial.Failed}
			}
		}
		t.Run(fmt.Sprint(drawn), func(t *testing.T) {
			t.Log(text)
			r := New(s, rows, toyTheory)
			for _, v := range r.views() {
				if n := r.count(v.points, slices.Concat([]string{v.X}, v.Y, v.Series, v.Panels)...); n != len(v.points) {
					t.Errorf("%d points share %d places in %+v", len(v.points), n, v.Figure)
				}
			}
			written := filesOf(t, r, "csv,svg")
			for name, data := range written {
				if bytes.Contains(data, []byte("NaN")) || bytes.Contains(data, []byte("Inf")) {
					t.Errorf("%s has a number that is not finite", name)
				}
				if strings.HasSuffix(name, ".csv") {
					written.records(t, name)
				}
			}
			if err := r.Print(io.Discard); err != nil {
				t.Error(err)
			}
		})
	}
}
