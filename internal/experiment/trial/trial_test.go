package trial

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Stores are keyed by id, so these, of numerics version 1, never change.
func TestIDsArePinned(t *testing.T) {
	for text, want := range map[string]string{
		"n=1024 m=8192 matrix_variance=1.4142135623730951 signal_variance=1.4142135623730951 noise_variance=100 init_ratio=0.01": "de27fd8e3ab33f763dad31dd",
		"n=512 oversampling=2 field=real prior=gaussian-mixture channel=quantized snr_db=30 matrix=conditioned learn=all":        "7c8f68062e5f825b8708eb7f",
	} {
		if got := ID(point(t, text).Identity(), 1, 1); got != want {
			t.Errorf("%s has id %s", text, got)
		}
	}
}

// A change here changes what a stored id means, and needs a new NumericsVersion.
func TestInstancesArePinned(t *testing.T) {
	for text, want := range map[string]float64{
		"matrix=gaussian":                   34.4622615220,
		"matrix=orthogonal channel=laplace": -1.8835472977,
		"matrix=conditioned prior=bernoulli-gaussian sparsity=0.5 channel=outlier": 25.4744293697,
		"matrix=binary field=real prior=nonnegative channel=intensity":             205.0678619664,
		"matrix=coded-diffraction masks=1 prior=discrete channel=poisson":          44.5753142832,
		"matrix=subsampled-fourier prior=gaussian-mixture channel=quantized":       -4.5188962882,
		"field=real channel=logistic":                                              2.4841576667,
	} {
		var got float64
		y := replay(t, "n=16 m=16 snr_db=5 max_iterations=1 "+text, 1)["y"]
		for i, value := range slices.Concat(y.Re, y.Im) {
			got += value * math.Sqrt(float64(i+1))
		}
		if math.Abs(got-want) > 1e-8 {
			t.Errorf("%q: %.10f", text, got)
		}
	}
}

func TestIDsIgnoreSpellingAndWhatDoesNotApply(t *testing.T) {
	id := func(text string, seed int) string { return Trial{point(t, text), seed}.ID() }
	const base = "n=100 m=400 noise_variance=0.01"
	for _, same := range []string{"noise_variance=1e-2 m=4e2 N=100.0", "n=100 oversampling=4 snr_db=20", base + " em=Posterior bits=5 fit_channel=magnitude", base + " matrix_variance=0.01 field=complex"} {
		if id(same, 1) != id(base, 1) {
			t.Errorf("%q has another id", same)
		}
	}
	ids := []string{id(base, 1), id(base, 2), id(base+" em=off", 1), id(base+" field=real", 1), id(base+" damping=0.5", 1), ID(point(t, base).Identity(), 1, NumericsVersion+1)}
	if slices.Sort(ids); len(slices.Compact(slices.Clone(ids))) != len(ids) {
		t.Errorf("ids collide: %v", ids)
	}
}

func replay(t *testing.T, text string, seed int) map[string]*arrayio.Array {
	t.Helper()
	r, err := Replay(t.Context(), Trial{point(t, text), seed}, Options{Threads: 2})
	if err != nil {
		t.Fatal(err)
	}
	arrays := map[string]*arrayio.Array{}
	for _, a := range r.Arrays() {
		arrays[a.Name] = a
	}
	return arrays
}

func TestTrialsArePaired(t *testing.T) {
	const text = "n=8 field=real channel=awgn "
	clean, noisy, noisier := replay(t, text+"m=20 noise_variance=0", 3), replay(t, text+"m=20 noise_variance=1", 3), replay(t, text+"m=30 noise_variance=4 em=off", 3)
	if !slices.Equal(clean["x"].Re, noisier["x"].Re) || !slices.Equal(clean["A"].Re, noisier["A"].Re[:20*8]) {
		t.Error("the signal or the first rows differ")
	}
	for i, z := range clean["y"].Re {
		if math.Abs(2*(noisy["y"].Re[i]-z)-(noisier["y"].Re[i]-z)) > 1e-12 {
			t.Fatalf("the unit noise differs at %d", i)
		}
	}
}

func TestReplayAndAnyBatchRepeatARun(t *testing.T) {
	var trials []Trial
	for _, text := range []string{"snr_db=10", "snr_db=20 em=paper", "snr_db=20 channel=probit prior=bernoulli-gaussian"} {
		trials = append(trials, Trial{point(t, "n=40 m=300 matrix=conditioned "+text), 2})
	}
	var reported int
	together, err := Run(t.Context(), trials, Options{Threads: 1, Done: func(int, Result) { reported++ }})
	if err != nil || reported != len(trials) {
		t.Fatal(reported, err)
	}
	for i, trial := range trials {
		r, err := Replay(t.Context(), trial, Options{Threads: 3})
		if err != nil {
			t.Fatal(err)
		}
		if r.Seconds = together[i].Seconds; !reflect.DeepEqual(r.Result, together[i]) || len(r.Trace) != r.Iterations {
			t.Errorf("replay gave %+v with %d steps, the run %+v", r.Result, len(r.Trace), together[i])
		}
	}
}

func TestMatricesHaveTheirSpectrumAndPower(t *testing.T) {
	for _, size := range [][2]int{{30, 12}, {12, 30}} {
		for kind, condition := range map[string]float64{"orthogonal": 1, "conditioned": 1000} {
			a := replay(t, fmt.Sprintf("m=%d n=%d field=real snr_db=9 channel=awgn matrix_variance=2 matrix=%s condition_number=1000", size[0], size[1], kind), 1)["A"]
			var svd mat.SVD
			svd.Factorize(mat.NewDense(size[0], size[1], a.Re), mat.SVDNone)
			singular := svd.Values(nil)
			for k, value := range singular {
				if want := singular[0] * math.Pow(condition, -float64(k)/11); math.Abs(value/want-1) > 1e-10 {
					t.Errorf("%s %v: singular value %d is %v, want %v", kind, size, k, value, want)
				}
			}
			if power := math.Pow(vector.FromReal(a.Re).Norm(), 2) / 360; math.Abs(power-2) > 1e-10 {
				t.Errorf("%s %v: mean square %v", kind, size, power)
			}
		}
	}
	binary := replay(t, "m=50 n=40 snr_db=9 matrix=binary matrix_variance=0.5", 1)["A"]
	if levels := slices.Compact(slices.Sorted(slices.Values(binary.Re))); !slices.Equal(levels, []float64{0, 1}) || binary.Im != nil {
		t.Errorf("a binary matrix holds %v", levels)
	}
}

func TestSNRIsThatOfTheDrawnProblem(t *testing.T) {
	for _, text := range []string{"m=100 matrix=binary prior=nonnegative field=real", "matrix=coded-diffraction signal_mean=2 matrix_variance=3", "m=900 matrix=subsampled-fourier prior=gaussian-mixture mixture_weights=0.5_0.5"} {
		text += " n=2000 channel=awgn noise_variance=0 max_iterations=1"
		y := replay(t, text, 1)["y"]
		power := math.Pow(vector.Vector{Re: y.Re, Im: y.Im}.Norm(), 2) / float64(len(y.Re))
		if want := point(t, text).OutputPower(); math.Abs(power/want-1) > 0.15 {
			t.Errorf("%s: mean |z|² is %v, forecast %v", text, power, want)
		}
	}
}

func TestASignalFileIsRecoveredAndALostFileIsNoResult(t *testing.T) {
	picture := vector.New(12*16, vector.Real)
	for j := range picture.Re {
		picture.Re[j] = float64(j%16+j/16) / 26
	}
	p := given(t, "matrix=coded-diffraction snr_db=30")
	p["signal"], p["signal_phase"] = describe("a.png", picture, 12, 16), describe("b.png", picture, 12, 16)
	p, err := param.Resolve(p)
	if err != nil {
		t.Fatal(err)
	}
	var lost error
	options := Options{Load: func(context.Context, param.File) (*arrayio.Array, error) { return array("", picture, 12, 16), lost }}
	results, err := Run(t.Context(), []Trial{{p, 1}}, options)
	if err != nil || results[0].NMSEdB > -30 || results[0].Estimates["signal_variance"] == 0 {
		t.Errorf("%+v, %v", results, err)
	}
	lost = errors.New("gone")
	if _, err := Run(t.Context(), []Trial{{p, 1}}, options); !errors.Is(err, lost) {
		t.Errorf("got %v", err)
	}
}

func TestCausesDifferByWordsAndNotByNumbers(t *testing.T) {
	var causes Causes
	for i, message := range []string{"lost", "needs 3 GB\nat line 2", "", "needs 14 GB"} {
		causes.Add(message, fmt.Sprint("trial", i))
	}
	if got, want := causes.Commonest(), []Cause{{"needs 3 GB", 2, "trial1", nil}, {"lost", 1, "trial0", nil}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
