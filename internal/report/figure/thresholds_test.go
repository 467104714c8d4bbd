package figure

import (
	"math"
	"slices"
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/report/chart"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/testutil/reporttest"
)

// linearThreshold is the M/N at which least squares reaches −20 dB.
func linearThreshold(p param.Point, _ float64) (float64, bool) {
	return 1 + 100*p.Number("noise_variance"), true
}

func boundaryOf(t *testing.T, text string) chart.Curve {
	t.Helper()
	s := reporttest.Sweep(t, "n: 64\noversampling: [1.5, 3, 4, 6]\n"+text)
	figures, err := All(t.Context(), reporttest.Sum(t, s, reporttest.Rows(s), stats.Theory{Threshold: linearThreshold}))
	if err != nil {
		t.Fatal(err)
	}
	return figures[len(figures)-1].Panels[0].Plots[0].Curves[0]
}

func TestThresholdIsRightBetweenRows(t *testing.T) {
	for _, text := range []string{"", "channel: quantized", "figures: [{x: snr_db, y: oversampling}]"} {
		c := boundaryOf(t, "snr_db: [10, 20, 30]\n"+text)
		if c.X[0] == 10 {
			c.X, c.Y = c.Y, c.X
		}
		if c.Y[0] != 10 || c.Y[len(c.Y)-1] != 30 {
			t.Fatalf("%q: the line runs through %v dB", text, c.Y)
		}
		for i := 1; i < len(c.X); i++ {
			x, y := (c.X[i-1]+c.X[i])/2, (c.Y[i-1]+c.Y[i])/2
			if want := 20 - 10*math.Log10(x-1); x < 7 && !(math.Abs(y-want) < 0.25) {
				t.Errorf("%q: at M/N = %.2f the line is at %.2f dB, want %.2f", text, x, y, want)
			}
		}
	}
}

func TestThresholdJoinsNoRowsInEqualSteps(t *testing.T) {
	c := boundaryOf(t, "noise_variance: [0, 1e-4, 1e-3, 1e-2]")
	if want := []float64{1, 1, 1.01, 1.01, 1.1, 1.1, 2, 2}; !slices.Equal(list.Known(c.X), want) || !math.IsNaN(c.X[2]) {
		t.Errorf("got %v, want separate strokes at %v", c.X, want)
	}
}

func TestMapMarksTheThreshold(t *testing.T) {
	r := reporttest.Gallery(t)["map"]
	figures, err := All(t.Context(), r)
	if err != nil {
		t.Fatal(err)
	}
	plot := figures[len(figures)-1].Panels[0].Plots[0]
	if cells := plot.Cells.Values; len(cells) != 14 || cells[0][9] != 1 || cells[13][0] != 0 || len(plot.Curves[0].X) < 14 {
		t.Fatalf("got %+v", plot)
	}
	for i, sparsity := range plot.Curves[0].Y {
		if got, want := plot.Curves[0].X[i], reporttest.Threshold(param.Point{"sparsity": sparsity}); got != want {
			t.Errorf("at sparsity %v the line is at %v, want %v", sparsity, got, want)
		}
	}
}
