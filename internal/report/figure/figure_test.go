package figure

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/report/grid"
	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/testutil/reporttest"
)

func TestPaperFigure(t *testing.T) {
	figures, err := All(t.Context(), reporttest.Configs(t)["paper.yaml"])
	if err != nil || len(figures) != 1 || len(figures[0].Panels) != 4 {
		t.Fatalf("%d figures, %v", len(figures), err)
	}
	panel := figures[0].Panels[3]
	nmse, noise := panel.Plots[0], panel.Plots[1]
	truth := noise.Curves[len(noise.Curves)-1]
	if !strings.HasSuffix(panel.Title, "100") || !nmse.X.Log || len(nmse.Curves) != 4 || len(nmse.Curves[0].Low) != 7 || !slices.Equal(truth.Y, []float64{100, 100}) {
		t.Errorf("got %+v", panel)
	}
}

func TestFigureGivesNumbersThatItsWordsDecide(t *testing.T) {
	figures, err := All(t.Context(), reporttest.Gallery(t)["set-by-words"])
	if err != nil {
		t.Fatal(err)
	}
	want := "M/N" + grid.Unbroken(" = 1") + " for subsampled-fourier; M/N" + grid.Unbroken(" = 5") + " otherwise."
	if !slices.Contains(figures[0].Notes, want) {
		t.Errorf("got %q, want %q", figures[0].Notes, want)
	}
}

func TestMethodsAreDrawnAgainstTime(t *testing.T) {
	figures, err := All(t.Context(), reporttest.Race(t, `{seeds: 1:3, n: 16, m: 32, channel: awgn, snr_db: [10, 20], method: [gvamp, least-squares, lasso],
		init_ratio: [10, 1], lasso.penalty: [0.1, 0.2]}`, func(*stats.Row) {}))
	i := slices.IndexFunc(figures, func(f *Figure) bool { return f.Name == "time" })
	if err != nil || i < 0 {
		t.Fatalf("%d figures, %v", len(figures), err)
	}
	timed := reporttest.Records(t, reporttest.CSV(t, figures[i].Data.Chunks()))
	for _, row := range timed {
		if seconds, _ := strconv.Atoi(row["seconds_mean"]); row["nmse_db_median"] != strconv.Itoa(1-seconds) && seconds > 1 {
			t.Errorf("against time: %v", row)
		}
	}
	if len(timed) != 10 || !bytes.Contains(figures[i].SVG(), []byte("Least squares")) {
		t.Errorf("the figure against time has %d points", len(timed))
	}
}
