package resultstore_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/testutil/sweeptest"
)

func TestEarlierWarningsGetTheirCodes(t *testing.T) {
	type example struct {
		warning      string
		stored, want []string
	}
	examples := []example{
		{"", nil, nil},
		{"an unknown sentence", nil, nil},
		{"the classes are separable", []string{"low_light", "pile_up"}, []string{"low_light", "pile_up"}},
	}
	text, err := os.ReadFile("testdata/earlier_warnings.txt")
	check(t, err)
	for line := range strings.Lines(string(text)) {
		if code, sentence, _ := strings.Cut(strings.TrimSpace(line), " "); code != "#" {
			examples = append(examples, example{sentence, nil, []string{code}})
		}
	}
	stored := sweeptest.Store(t, t.TempDir())
	for seed, e := range examples {
		d := define(t, fmt.Sprint("seeds=", seed))
		fill(t, stored, d, trial.Result{Status: trial.Converged, Warning: e.warning, WarningCodes: e.stored})
		if got := sweeptest.Entries(t, sweeptest.Results(t, stored, d))[0]; got.Warning != e.warning || !slices.Equal(got.WarningCodes, e.want) {
			t.Errorf("%q was read as %q with the codes %q, want %q", e.warning, got.Warning, got.WarningCodes, e.want)
		}
	}
}
