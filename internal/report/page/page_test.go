package page

import (
	"bytes"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/report/figure"
	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/testutil/reporttest"
)

func pageOf(t *testing.T, r *stats.Results) []byte {
	t.Helper()
	figures, err := figure.All(t.Context(), r)
	if err != nil {
		t.Fatal(err)
	}
	page, err := HTML(r, r.Tables(), figures)
	if err != nil {
		t.Fatal(err)
	}
	return page
}

func TestPageOfALargeSweepIsSmall(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds")
	}
	s := reporttest.Sweep(t, "n: 1000\noversampling: linspace(1, 5, 100)\nsnr_db: linspace(10, 30, 50)\ninit_ratio: 1:10\nem: [off, paper]")
	rows := reporttest.Rows(s)
	for i := 0; i < len(rows); i += 7 {
		// Each has a long cause of its own.
		rows[i].Result = trial.Result{Status: trial.Failed, Error: strings.Repeat("<", i%500) + string(rune('一'+i%9000))}
	}
	if page := pageOf(t, reporttest.Sum(t, s, rows, reporttest.Theory)); len(rows) != 100_000 || len(page) > 5e6 || !bytes.Contains(page, []byte("<svg")) {
		t.Errorf("%d trials give %d bytes", len(rows), len(page))
	}
}

func TestPageSaysWhatReproducesIt(t *testing.T) {
	page := string(pageOf(t, reporttest.Gallery(t)["half-done"]))
	for _, want := range []string{"incomplete, 159 of 420 trials", "v1.0.0", "avx2", "init_ratio: [0.01, 0.03, 0.1, 0.3, 1, 3, 10]", "Paired differences"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}

func TestThePageShowsTheChosenPreviewsWithinItsSize(t *testing.T) {
	noise := make([]byte, 17_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	previewFirst := func(row *stats.Row) {
		if row.Seed == 1 {
			row.Result.Preview = &trial.Preview{Truth: noise, Estimate: noise, Error: noise, TruthPhase: noise, EstimatePhase: noise}
		}
	}
	r := reporttest.Race(t, reporttest.ImageSweep+"snr_db: 1:60, previews: {snr_db: [7, 9]}}", previewFirst)
	if page := string(pageOf(t, r)); strings.Count(page, "<img") != 10 || !strings.Contains(page, r.Previews[8].ID) {
		t.Errorf("%d pictures", strings.Count(page, "<img"))
	}
	r = reporttest.Race(t, reporttest.ImageSweep+"snr_db: 1:60}", previewFirst)
	if shown := showImages(r, imageBytes); len(shown.Rows) != 5 || !strings.Contains(shown.Caption, "5 of 60 points") {
		t.Errorf("%d rows: %s", len(shown.Rows), shown.Caption)
	}
	if page := pageOf(t, reporttest.Race(t, reporttest.ImageSweep+"snr_db: 9}", func(*stats.Row) {})); !bytes.Contains(page, []byte("None of these trials")) {
		t.Error("the page does not say why it has no pictures")
	}
}
