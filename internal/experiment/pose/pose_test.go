package pose

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// resolved returns the point of a sweep whose true noise variance is 2, and signal variance 3.
func resolved(t *testing.T, keys param.Point) param.Point {
	t.Helper()
	given := param.Point{"n": 4.0, "m": 8.0, "channel": "awgn", "noise_variance": 2.0, "signal_variance": 3.0}
	maps.Copy(given, keys)
	p, err := param.Resolve(given)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestWhatTheSolverIsTold(t *testing.T) {
	sweep := func(keys param.Point) Request { return Request{Keys: resolved(t, keys)} }
	known, guess, left := model.Known, model.Guess, model.Unknown()
	for name, c := range map[string]struct {
		request       Request
		noise, signal model.Value
		unknown       string
	}{
		"nothing given":     {Request{}, left, left, "noise_variance signal_variance"},
		"a value given":     {Request{Keys: param.Point{"noise_variance": 2.0}}, known(2), left, "signal_variance"},
		"a learned mean":    {Request{LearnMean: true}, left, left, "noise_variance signal_mean signal_variance"},
		"a sweep":           {sweep(param.Point{"init_ratio": 10.0}), guess(20), known(3), "noise_variance"},
		"learn: prior":      {sweep(param.Point{"learn": "prior", "prior_init_ratio": 2.0}), known(2), guess(6), "signal_variance"},
		"learn: all":        {sweep(param.Point{"learn": "all"}), guess(2), guess(3), "noise_variance signal_variance"},
		"a true guess kept": {sweep(param.Point{"em": "off"}), known(2), known(3), "noise_variance"},
		"a bad guess kept":  {sweep(param.Point{"em": "off", "init_ratio": 10.0}), guess(20), known(3), "noise_variance"},
		"another prior":     {sweep(param.Point{"fit_prior": "bernoulli-gaussian"}), guess(2), left, "noise_variance sparsity signal_variance"},
		"another channel":   {sweep(param.Point{"fit_channel": "outlier"}), guess(2), known(3), "noise_variance outlier_rate outlier_variance"},
		"only misfit":       {sweep(param.Point{"fit_channel": "laplace", "noise_variance": 0.0}), left, known(3), "noise_variance"},
	} {
		problems, unknown := Problems(c.request, Data{})
		told := map[string]model.Value{}
		for _, p := range slices.Concat(problems[0].Channel.Parameters(), problems[0].Prior.Parameters()) {
			told[p.Name] = p.Value
		}
		// As text, since an unknown value is NaN.
		if fmt.Sprint(told["noise_variance"], told["signal_variance"]) != fmt.Sprint(c.noise, c.signal) || strings.Join(unknown, " ") != c.unknown {
			t.Errorf("%s: it is told %+v, and not %q", name, told, unknown)
		}
	}
}

func TestEachProblemHasItsOwnArrays(t *testing.T) {
	v := func(entries ...float64) vector.Vector { return vector.FromReal(entries) }
	request := Request{Keys: param.Point{"clip_high": 9.0, "restarts": 2.0}, Seed: 5, Intercept: true, ErrorBars: true, NewRows: []vector.Vector{v(1, 1)}}
	got, _ := Problems(request, Data{Y: v(1), Offset: v(2), Weights: []float64{3}, Initial: v(3, 4)}, Data{Y: v(6), Initial: v(0, 0)})

	settings := solver.DefaultSettings()
	settings.Seed, settings.ErrorBars, settings.Restarts = 5, true, 2
	want := []solver.Problem{
		{Y: v(1), Offset: v(2), Weights: []float64{3}, Initial: &solver.Estimate{X: v(3, 4), Variance: 12.5, LearnVariance: true}},
		{Y: v(6)},
	}
	for k, problem := range want {
		problem.Intercept, problem.NewRows, problem.ClipHigh, problem.Settings = true, request.NewRows, new(9.0), settings
		got[k].Prior, got[k].Channel = nil, nil
		if !reflect.DeepEqual(got[k], problem) {
			t.Errorf("problem %d is %+v, want %+v", k, got[k], problem)
		}
	}
}

func TestDefaultsAreTheSolvers(t *testing.T) {
	want := solver.DefaultSettings()
	want.Schedule = solver.InRounds
	if got := settings(resolved(t, param.Point{"em_schedule": "rounds"})); !reflect.DeepEqual(got, want) {
		t.Errorf("the keys give %+v, the solver has %+v", got, want)
	}
}
