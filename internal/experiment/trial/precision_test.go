package trial

import (
	"flag"
	"fmt"
	"math"
	"reflect"
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/precision"
	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
)

func TestAutoPrecisionEndsAsDoubleDoes(t *testing.T) {
	narrowest := catalog.Single
	if linalg.HasFixed() {
		narrowest = catalog.FixedPoint
	}
	const large = "n=256 m=1100 "
	for _, c := range []struct {
		text, first string
		// inDouble says that it has to end there, and so with the same bits.
		inDouble bool
	}{
		{large + "snr_db=18 init_ratio=10", narrowest, false},
		{large + "snr_db=18 em=off init_ratio=0.01 restarts=0", narrowest, false},
		{"n=192 m=1536 snr_db=13 init_ratio=10", narrowest, false},
		{"n=192 m=1536 snr_db=15 channel=awgn learn=all", narrowest, false},
		{large + "snr_db=5 channel=probit", narrowest, false},
		{large + "snr_db=50 channel=awgn", catalog.Single, false},
		{"n=200 m=100 snr_db=30 channel=awgn field=real prior=bernoulli-gaussian", catalog.Single, false},
		{large + "snr_db=18 channel=awgn prior=discrete", narrowest, true},
		{"n=64 m=512 snr_db=22 channel=probit field=real prior=discrete learn=all", catalog.Single, true},
		{large + "snr_db=18 max_iterations=3 restarts=0", narrowest, true},
		{"n=64 m=256 noise_variance=0", catalog.Double, true},
		{"n=64 m=256 snr_db=20 tolerance=1e-9", catalog.Double, true},
		{"n=64 m=128 snr_db=60 channel=awgn matrix=conditioned condition_number=1e4", catalog.Single, true},
	} {
		auto := Trial{point(t, c.text+" precision=auto"), 1}
		if first := precision.First(auto.Point); first != c.first {
			t.Errorf("%s starts in %s", c.text, first)
		}
		got, want := runSeeds(t, 2, auto.Point)[0], runSeeds(t, 2, point(t, c.text))[0]
		for s := range got {
			got[s].Seconds, want[s].Seconds = 0, 0
			if reflect.DeepEqual(got[s], want[s]) != c.inDouble || math.Abs(got[s].NMSEdB-want[s].NMSEdB) > 0.02 || got[s].Status != want[s].Status {
				t.Errorf("%s: %+v, and in double %+v", c.text, got[s], want[s])
			}
		}
		replayed, err := Replay(t.Context(), auto, Options{Threads: 2})
		if err != nil {
			t.Fatal(err)
		}
		if replayed.Seconds = 0; !reflect.DeepEqual(replayed.Result, got[0]) {
			t.Errorf("%s: replay gave %+v, the run %+v", c.text, replayed.Result, got[0])
		}
	}
}

func TestAutoPrecisionDoesNotDependOnTheBatch(t *testing.T) {
	var trials []Trial
	for _, text := range []string{"snr_db=15", "snr_db=60", "noise_variance=0", "snr_db=15 prior=discrete channel=awgn"} {
		trials = append(trials, Trial{point(t, "n=256 m=1100 precision=auto "+text), 1})
	}
	reported := make([]Result, len(trials))
	together, err := Run(t.Context(), trials, Options{Threads: 2, Done: func(i int, r Result) {
		if reported[i].Status != "" {
			t.Errorf("trial %d was reported twice", i)
		}
		reported[i] = r
	}})
	if err != nil || !reflect.DeepEqual(together, reported) {
		t.Fatal(together, reported, err)
	}
	for i, trial := range trials {
		alone := runSeeds(t, 1, trial.Point)[0][0]
		if alone.Seconds = together[i].Seconds; !reflect.DeepEqual(alone, together[i]) {
			t.Errorf("%+v alone, and %+v in a batch", alone, together[i])
		}
	}
}

var autoCount = flag.Int("auto.count", 24, "random problems to solve in auto and in double precision")

// randomForAuto draws a model that has noise. Every other one is large and tall enough for fixed point.
func randomForAuto(t *testing.T, seed int) (text string) {
	for s := random.New(uint64(seed), "auto", 0); ; {
		text = fmt.Sprintf("channel=%s prior=%s learn=%s snr_db=%d init_ratio=%g ", choose(s, catalog.ChannelNames()...), choose(s, catalog.PriorNames()...),
			choose(s, "noise", "all"), s.IntN(41), choose(s, 0.1, 1, 10))
		if seed%2 == 0 {
			text += fmt.Sprintf("n=192 m=%d", 1366+s.IntN(600))
		} else {
			text += fmt.Sprintf("n=96 m=%d field=%s matrix=%s", 48+s.IntN(720), choose(s, "real", "complex"), choose(s, "gaussian", "orthogonal", "conditioned"))
		}
		if _, err := param.Resolve(given(t, text)); err == nil {
			return text
		}
	}
}

func TestAutoPrecisionSeldomDiffersOnRandomProblems(t *testing.T) {
	testservices.SkipIfShort(t, "takes seconds")
	const tolerance, toleratedShare = 0.02, 0.01
	differing, largest := 0, 0.0
	for seed := range *autoCount {
		text := randomForAuto(t, seed)
		var nmse [2]float64
		for k, asked := range []string{"auto", "double"} {
			results, err := Run(t.Context(), []Trial{{point(t, text+" precision="+asked), seed}}, Options{Threads: 2})
			if err != nil {
				t.Fatal(err)
			}
			nmse[k] = results[0].NMSEdB
		}
		if difference := math.Abs(nmse[0] - nmse[1]); difference > tolerance {
			differing, largest = differing+1, max(largest, difference)
			t.Logf("seed %d, %s: %.3f dB, and %.3f in double", seed, text, nmse[0], nmse[1])
		}
	}
	if t.Logf("%d of %d differ, by up to %.2f dB", differing, *autoCount, largest); float64(differing) > 1+toleratedShare*float64(*autoCount) {
		t.Error("that is too many")
	}
}
