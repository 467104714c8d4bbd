package trial

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
)

// distances returns those of Kolmogorov and Smirnov between two samples, in NMSE and in the learned noise.
func distances(a, b []Result) (found [2]float64) {
	for k, measure := range []func(Result) float64{func(r Result) float64 { return r.NMSEdB }, func(r Result) float64 { return r.Estimates["noise_variance"] }} {
		var samples [2][]float64
		for s := range a {
			samples[0], samples[1] = append(samples[0], measure(a[s])), append(samples[1], measure(b[s]))
		}
		slices.Sort(samples[0])
		slices.Sort(samples[1])
		found[k] = stat.KolmogorovSmirnov(samples[0], nil, samples[1], nil)
	}
	return found
}

func TestLazyAndStoredTrialsAgreeInLaw(t *testing.T) {
	testservices.SkipIfShort(t, "takes seconds")
	const seeds = 300
	// Two samples of one law are further apart than this once in a thousand times.
	limit := math.Sqrt(math.Log(2/0.001) / seeds)
	const tall, wide = "n=128 m=384 snr_db=20 init_ratio=3 restarts=0 ", "n=128 m=80 snr_db=25 init_ratio=3 channel=awgn prior=bernoulli-gaussian restarts=0 max_iterations=40 "
	for _, c := range []struct{ model, matrix, wrongSpectrum string }{
		{tall + "field=real ", "matrix=gaussian", "matrix=orthogonal"},
		{tall + "channel=awgn ", "matrix=orthogonal", "matrix=gaussian"},
		{tall + "channel=awgn field=real ", "matrix=conditioned", "matrix=conditioned condition_number=7"},
		{"n=128 m=256 snr_db=20 restarts=0 signal_field=real ", "matrix=gaussian", ""},
		{wide, "matrix=gaussian", ""},
		{wide + "field=real ", "matrix=orthogonal", ""},
		{wide + "field=real ", "matrix=conditioned", "matrix=conditioned condition_number=50"},
	} {
		stored := runSeeds(t, seeds, point(t, c.model+c.matrix))[0]
		found := distances(stored, runSeeds(t, seeds, point(t, c.model+c.matrix+" sampling=lazy"))[0])
		if t.Logf("%s%s: %.3f, of at most %.3f", c.model, c.matrix, found, limit); max(found[0], found[1]) > limit {
			t.Fail()
		}
		if c.wrongSpectrum != "" {
			found = distances(stored, runSeeds(t, seeds, point(t, c.model+c.wrongSpectrum+" sampling=lazy"))[0])
			if t.Logf("and against %s: %.3f", c.wrongSpectrum, found); max(found[0], found[1]) <= limit {
				t.Fail()
			}
		}
	}
}

func TestALazyTrialIsItsOwnAndSharesItsProblem(t *testing.T) {
	testservices.SkipIfShort(t, "takes seconds")
	const base = "n=900 m=4500 sampling=lazy snr_db=15 "
	// Each product with a lazy matrix costs more than the last, and the rival's error has settled by this tolerance.
	const rival = "method=gerchberg-saxton gerchberg-saxton.tolerance=1e-3"
	trials := []Trial{{point(t, base+"em=off"), 4}, {point(t, base+"init_ratio=5"), 4}, {point(t, base+rival), 4}}
	together, err := Run(t.Context(), trials, Options{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	var first *Replayed
	for i, trial := range trials {
		r, err := Replay(t.Context(), trial, Options{Threads: 2})
		if err != nil {
			t.Fatal(err)
		}
		if r.Seconds = together[i].Seconds; !reflect.DeepEqual(r.Result, together[i]) {
			t.Errorf("replay gave %+v, the run %+v", r.Result, together[i])
		}
		if first == nil {
			first = r
		} else if !reflect.DeepEqual(r.Arrays()[:2], first.Arrays()[:2]) {
			t.Errorf("trial %d has another x or y", i)
		}
	}
	if predicted, _ := Theory(trials[0].Point); math.Abs(together[0].NMSEdB-predicted) > 0.75 || together[2].NMSEdB > predicted+1.5 {
		t.Errorf("%.2f dB, and the rival %.2f dB, where %.2f are predicted", together[0].NMSEdB, together[2].NMSEdB, predicted)
	}
}

func TestALazyTrialThatOutgrowsItsMemoryFailsAlone(t *testing.T) {
	const base = "n=1000 m=3000 sampling=lazy snr_db=15 "
	endless, brief := point(t, base+"damping=0.05 tolerance=1e-12"), point(t, base+"max_iterations=5 restarts=0")
	memory := Forecast(endless).bytes()
	results, err := Run(t.Context(), []Trial{{endless, 1}, {brief, 1}}, Options{Threads: 1, Memory: memory})
	if err != nil || !strings.Contains(results[0].Failure(), "outgrew") || results[1].Status != MaxIterations {
		t.Errorf("%+v, %v", results, err)
	}
	if results, _ = Run(t.Context(), []Trial{{brief, 1}}, Options{Threads: 1, Memory: Forecast(brief).MostBytes}); results[0].Status == Failed {
		t.Error(results[0].Error)
	}
}

// The larger the problem, the less of a misfit is beyond chance, until rounding would pass for one.
func TestExactRecoveryOfALargeSignalHasNoWarning(t *testing.T) {
	p := point(t, "n=10000 oversampling=0.3 field=real sampling=lazy channel=awgn noise_variance=0 prior=bernoulli-gaussian restarts=0")
	for _, r := range runSeeds(t, 8, p)[0] {
		if r.NMSEdB > -168 || r.Warning != "" {
			t.Errorf("NMSE %.0f dB, with the warning %q", r.NMSEdB, r.Warning)
		}
	}
}
