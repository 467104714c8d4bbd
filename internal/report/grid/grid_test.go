package grid_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/emgvamp/emgvamp/internal/report/grid"
	"github.com/emgvamp/emgvamp/internal/testutil/reporttest"
)

// The points are awgn, and then quantized at each of the bits.
const notCrossed = "{n: 8, m: 32, snr_db: 20, channel: [awgn, quantized], bits: [5, 1, 2, 3, 4]}"

func TestAKeyThatDoesNotApplyIsAGroupButNoLevel(t *testing.T) {
	g := grid.New(reporttest.Sweep(t, notCrossed))
	all := g.All()
	if got := g.Partition(all, "channel"); !reflect.DeepEqual(got, [][]int{{0}, {1, 2, 3, 4, 5}}) {
		t.Errorf("by channel: %v", got)
	}
	if got := g.Ascending(all, "bits"); !reflect.DeepEqual(got, [][]int{{0}, {2}, {3}, {4}, {5}, {1}}) {
		t.Errorf("by bits: %v", got)
	}
	if got := g.Levels(all, "bits"); !slices.Equal(got, []float64{1, 2, 3, 4, 5}) || g.Lacking(all, "bits") != 1 {
		t.Errorf("the levels are %v, and %d points have none", got, g.Lacking(all, "bits"))
	}
	if !g.Follows(all, "channel", "bits") || g.Follows(all, "bits", "channel") {
		t.Error("the bits should decide the channel, and not the other way round")
	}
}

func TestPointsAreDescribedByWhatSetsThemApart(t *testing.T) {
	g := grid.New(reporttest.Sweep(t, notCrossed))
	for want, points := range map[string][]int{
		"every point":                         g.All(),
		"channel: awgn":                       {0},
		"channel: quantized; bits: 1 to 3, 5": {1, 2, 3, 4},
	} {
		if got := g.Describe(points); got != want {
			t.Errorf("%v are %q, want %q", points, got, want)
		}
	}
}

func TestLabelsNameTheTrueModelWhereItIsFitted(t *testing.T) {
	g := grid.New(reporttest.Sweep(t, "{n: 8, m: 32, snr_db: 20, channel: laplace, fit_channel: [same, awgn]}"))
	if got := g.ShownColumns([]string{"fit_channel"}, 4)[0].Texts; !slices.Equal(got, []string{"laplace", "awgn"}) {
		t.Errorf("the column is %q", got)
	}
	if got, want := g.GroupLabel(0, []string{"n", "snr_db"}, false), "N"+grid.Unbroken(" = 8")+"; "+grid.Unbroken("SNR = 20 dB"); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
