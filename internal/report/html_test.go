package report

import (
	"bytes"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
)

func TestPageOfALargeSweepIsSmall(t *testing.T) {
	for name, axes := range map[string]string{
		"many seeds":  "seeds: 1:1000\noversampling: 1:10\nsnr_db: 1:10",
		"many points": "oversampling: linspace(1, 5, 100)\nsnr_db: linspace(10, 30, 50)\ninit_ratio: 1:10\nem: [off, paper]",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := loadSweep(t, "n: 1000\n"+axes)
			rows := toyRows(s)
			for i := 0; i < len(rows); i += 7 {
				// Each has a long cause of its own.
				rows[i].Result = trial.Result{Status: trial.Failed, Error: strings.Repeat("<", i%500) + string(rune('一'+i%9000))}
			}
			page := filesOf(t, New(s, rows, toyTheory), "html")["report.html"]
			t.Logf("%d trials give %d bytes", len(rows), len(page))
			if len(rows) != 100_000 || len(page) > 5e6 || !bytes.Contains(page, []byte("<svg")) {
				t.Errorf("%d trials give %d bytes", len(rows), len(page))
			}
		})
	}
}

func TestPageSaysWhatReproducesIt(t *testing.T) {
	page := string(filesOf(t, galleryReports(t)["half-done"], "html")["report.html"])
	for _, want := range []string{"incomplete, 159 of 420 trials", "v1.0.0", "avx2", "init_ratio: [0.01, 0.03, 0.1, 0.3, 1, 3, 10]", "Paired differences"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}
