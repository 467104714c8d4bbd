package figure

import (
	"slices"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/report/chart"
	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/testutil/reporttest"
)

// drawn returns the first figure of a sweep whose trials are made by result.
func drawn(t *testing.T, text string, result func(point, seed int) trial.Result) *Figure {
	t.Helper()
	s := reporttest.Sweep(t, "n: 16\noversampling: [2, 4, 8]\n"+text)
	rows := reporttest.Rows(s)
	for i := range rows {
		rows[i].Result = result(rows[i].Point, rows[i].Seed)
	}
	figures, err := All(t.Context(), reporttest.Sum(t, s, rows, stats.Theory{}))
	if err != nil {
		t.Fatal(err)
	}
	if _, err := figures[0].PNG(); err != nil {
		t.Fatal(err)
	}
	return figures[0]
}

// falling has an error of −5, −130 and −300 dB at the three points.
func falling(point, _ int) trial.Result {
	return trial.Result{Status: trial.Converged, NMSEdB: []float64{-5, -130, -300}[point%3], Iterations: 10 + point}
}

func TestPerfectRecoveryIsDrawnOnAMarkedFloor(t *testing.T) {
	for text, want := range map[string][]float64{
		"noise_variance: 0": {-5, -100, -100},
		"snr_db: 120":       {-5, -130, -150},
		"noise_variance: 0\nfigures: [{floor_db: -60}]": {-5, -60, -60},
	} {
		f := drawn(t, text, falling)
		plot := f.Panels[0].Plots[0]
		if got := plot.Curves[0].Y; !slices.Equal(got, want) || plot.Y.Min < 1.1*want[2] || !plot.Y.ShowsBound() || !strings.Contains(strings.Join(f.Notes, ""), "are drawn at") {
			t.Errorf("%s: drew %v from %g, with the notes %q", text, got, plot.Y.Min, f.Notes)
		}
		if got := f.Data.Named("nmse_db_median").Numbers; got[2] != -300 {
			t.Errorf("%s: the figure's data are %v", text, got)
		}
	}
	if f := drawn(t, "snr_db: 300", falling); len(f.Notes) > 0 {
		t.Errorf("a floor that nothing reaches has the notes %q", f.Notes)
	}
}

func TestLabelsAndLimitsAreAsGiven(t *testing.T) {
	f := drawn(t, "snr_db: 20\nfigures: [{y: [nmse_db, iterations], x_label: Ratio, y_label: [auto, Steps], x_limits: [0, 9], y_limits: [[-30, 0], [auto, 50]]}]", falling)
	first, second := f.Panels[0].Plots[0], f.Panels[0].Plots[1]
	if second.X.Label != "Ratio" || first.Y.Label != "NMSE (dB)" || second.Y.Label != "Steps" {
		t.Errorf("the labels are %q, %q and %q", second.X.Label, first.Y.Label, second.Y.Label)
	}
	if got := []float64{first.X.Min, first.X.Max, first.Y.Min, first.Y.Max, second.Y.Max}; !slices.Equal(got, []float64{0, 9, -30, 0, 50}) || second.Y.Min > 10 || len(f.Notes) > 0 {
		t.Errorf("the limits are %v and %g, with the notes %q", got, second.Y.Min, f.Notes)
	}
	f = drawn(t, "snr_db: [10, 20]\nfigures: [{y: snr_db, color: nmse_db, color_limits: [-40, 0], color_label: Error, x_limits: [20, auto]}]", falling)
	if bar, x := f.ColorBar, f.Panels[0].Plots[0].X; bar.Label != "Error" || bar.Min != -40 || bar.Max != 0 || x.Min != 20 || !(x.Max > 20) {
		t.Errorf("the map has the bar %+v and the axis %+v", bar, x)
	}
}

func TestOneWildEstimateMovesOnlyTheMeanColumns(t *testing.T) {
	f := drawn(t, "seeds: 1:7\nnoise_variance: 2\nfigures: [{y: noise_variance_ratio}]", func(_, seed int) trial.Result {
		return trial.Result{Status: trial.Converged, Estimates: map[string]float64{"noise_variance": []float64{1, 1.5, 2, 3, 4, 5, 6983.5}[seed-1]}}
	})
	if c := f.Panels[0].Plots[0].Curves[0]; c.Y[0] != 1.5 || c.Low[0] != 0.5 {
		t.Errorf("drew %g, with a band from %g", c.Y[0], c.Low[0])
	}
	if got := f.Data.Named("noise_variance_ratio_mean").Numbers[0]; got != 500 {
		t.Errorf("the figure's data have the mean %g", got)
	}
}

func TestTheLegendSaysWhatTheBandsAre(t *testing.T) {
	for text, want := range map[string]struct {
		label string
		notes int
	}{
		"seeds: 1:6": {"95% confidence interval", 0},
		"seeds: 1:3": {"Range of the trials", 0},
		"seeds: 1:3\nfigures: [{y: [nmse_db, success_rate]}]": {"95% confidence interval", 1},
	} {
		f := drawn(t, "snr_db: 300\n"+text, falling)
		if last := f.Legend[len(f.Legend)-1]; last.Kind != chart.BandEntry || last.Label != want.label || len(f.Notes) != want.notes {
			t.Errorf("%s: the legend ends with %q, and the notes are %q", text, last.Label, f.Notes)
		}
	}
}
