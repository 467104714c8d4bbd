package figure

import (
	"slices"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/report/internal/list"
	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/testutil/reporttest"
)

func expectAPlaceForEachPoint(t *testing.T, v view) {
	t.Helper()
	if n := v.count(slices.Concat([]string{v.X}, v.Y, v.Series, v.Panels)...); n != len(v.points) {
		t.Errorf("%d points share %d places in %+v", len(v.points), n, v.Figure)
	}
}

func TestNoViewAveragesAcrossPoints(t *testing.T) {
	reporttest.Random(t, func(t *testing.T, r *stats.Results) {
		for _, v := range views(r) {
			expectAPlaceForEachPoint(t, v)
		}
	})
}

func TestChoiceOfFigures(t *testing.T) {
	wants := map[string]string{
		"paper":        "paper: nmse_db noise_variance_est by init_ratio, series em, panels noise_variance",
		"one-trial":    "nmse: nmse_db noise_variance_est by seed",
		"one-point":    "nmse: nmse_db noise_variance_est by seed",
		"nothing-yet":  "paper: nmse_db by init_ratio, series em, panels noise_variance",
		"half-done":    "paper: nmse_db noise_variance_est by init_ratio, series em, panels noise_variance",
		"failures":     "../../up: nmse_db noise_variance_est by oversampling, series em",
		"transition":   "nmse: nmse_db by oversampling; success: success_rate by oversampling",
		"map":          "nmse: nmse_db noise_variance_ratio by oversampling, series sparsity; learned: sparsity_ratio by oversampling, series sparsity; errors: support_error_rate by oversampling, series sparsity; success_map: sparsity by oversampling",
		"maps":         ": n by snr_db, panels channel; : snr_db by channel",
		"words":        "nmse: nmse_db noise_variance_ratio by prior, series em; errors: symbol_error_rate support_error_rate by prior, series em",
		"not-crossed":  "nmse: nmse_db noise_variance_est by bits, series channel",
		"tied":         "nmse: nmse_db noise_variance_est by n",
		"set-by-words": "nmse: nmse_db noise_variance_est by matrix, series channel; success: success_rate by matrix, series channel",
		"from-zero":    ": nmse_db_mean iterations seconds by noise_variance",
		"many-axes":    "nmse: nmse_db noise_variance_ratio by noise_variance, series em, panels matrix field damping_rule",
	}
	for name, r := range reporttest.Gallery(t) {
		got := strings.Join(list.Map(views(r), func(v view) string {
			expectAPlaceForEachPoint(t, v)
			text := v.Name + ": " + strings.Join(v.Y, " ") + " by " + v.X
			if v.X == "" {
				text += "seed"
			}
			if len(v.Series) > 0 {
				text += ", series " + strings.Join(v.Series, " ")
			}
			if len(v.Panels) > 0 {
				text += ", panels " + strings.Join(v.Panels, " ")
			}
			return text
		}), "; ")
		if got != wants[name] {
			t.Errorf("%s:\n got %s\nwant %s", name, got, wants[name])
		}
	}
}
