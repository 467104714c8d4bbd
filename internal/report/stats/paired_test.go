package stats_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/testutil/reporttest"
)

func TestPairsDifferInOneSolverKey(t *testing.T) {
	r := reporttest.Results(t, "n: 4\nm: 32\nsnr_db: [10, 20]\nem: [off, paper]\nem_schedule: [iteration, rounds]\ninit_ratio: [0.1, 1]")
	name := func(point int) string {
		return strings.Join(strings.Fields(r.Grid.Signature(point, "em", "em_schedule", "init_ratio")), " ")
	}
	var got []string
	for _, pair := range stats.Pairs(r) {
		if r.Grid.Number(pair[0], "snr_db") == 10 {
			got = append(got, name(pair[0])+" - "+name(pair[1]))
		}
	}
	want := []string{"paper iteration 0.1 - off 0.1", "paper iteration 1 - off 1",
		"paper rounds 0.1 - paper iteration 0.1", "paper rounds 1 - paper iteration 1",
		"off 0.1 - off 1", "paper iteration 0.1 - paper iteration 1", "paper rounds 0.1 - paper rounds 1"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestVariantsOfSeveralKeysArePaired(t *testing.T) {
	r := reporttest.Results(t, "n: 4\nm: 32\nsnr_db: [10, 20]\ngrids: [{em: off}, {learn: all, init_ratio: 10}]")
	pairs := reporttest.Records(t, tablesOf(t, r)["paired.csv"])
	if len(pairs) != 2 || pairs[1]["snr_db"] != "20" || pairs[1]["compared"] != "em learn init_ratio" || pairs[1]["reference"] != "off noise 1" {
		t.Errorf("got %v", pairs)
	}
}

func TestEveryRivalIsPairedWithTheSolversDefault(t *testing.T) {
	written := tablesOf(t, reporttest.Race(t, `{seeds: 1:3, n: 16, m: 32, channel: awgn, snr_db: [10, 20], method: [gvamp, least-squares, lasso],
		init_ratio: [10, 1], lasso.penalty: [0.1, 0.2]}`, func(*stats.Row) {}))
	var pairs []string
	for _, row := range reporttest.Records(t, written["paired.csv"]) {
		if row["snr_db"] == "20" {
			pairs = append(pairs, strings.Join([]string{row["method"], row["lasso.penalty"], row["compared"], row["reference"], row["nmse_db_diff_mean"], row["iterations_diff_mean"]}, ","))
		}
	}
	// The points at each SNR are gvamp at 10 and at 1, least squares, and the two lassos.
	if want := []string{"least-squares,,method,gvamp,-1,", "lasso,0.1,method,gvamp,-2,", "lasso,0.2,method,gvamp,-3,",
		"gvamp,,init_ratio,1,1,0", "lasso,0.2,lasso.penalty,0.1,-1,"}; !slices.Equal(pairs, want) {
		t.Errorf("the pairs are %q", pairs)
	}
	for table, columns := range map[string][]string{
		"trials.csv": {"em", "reported_nmse_db", "iterations", "restarts_used"}, "summary.csv": {"theory_nmse_db", "reported_nmse_db_median", "iterations_median"},
	} {
		for _, row := range reporttest.Records(t, written[table]) {
			for _, column := range columns {
				if (row[column] != "") != (row["method"] == "gvamp") {
					t.Errorf("%s: %s is %q for %s", table, column, row[column], row["method"])
				}
			}
		}
	}
}
