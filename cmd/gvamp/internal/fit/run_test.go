package fit

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

const testRows, testCols = 480, 40

// simulated returns a request that names the model and gives none of its parameters.
func simulated(t *testing.T, prior, channel string, matrix, signal vector.Field) Request {
	t.Helper()
	truth := catalog.Request{Signal: signal, Values: catalog.Values{
		"signal_variance": 2.0, "sparsity": 0.5, "mixture_weights": "0.6 0.4", "mixture_variances": "0.1 3",
		"noise_variance": 0.02, "outlier_rate": 0.1, "outlier_variance": 5.0, "bits": 3.0, "quantizer_step": 0.5, "gain": 0.02, "dark_level": 0.5,
	}}
	p, c := catalog.Prior(prior).Build(truth), catalog.Channel(channel).Build(truth)
	a, x := gaussian("matrix", testRows*testCols, matrix, 1.0/testCols), vector.New(testCols, signal)
	p.(model.PriorSampler).Sample(x, model.Theta(p.Parameters()), random.New(1, "signal", 0))
	y := c.(model.ChannelSampler).Sample(model.Theta(c.Parameters()), product(a, x), random.New(1, "noise", 0))
	return Request{
		Matrix: save(t, a, testRows, testCols), Y: save(t, y, testRows), Truth: save(t, x, testCols),
		Values: param.Point{"prior": prior, "channel": channel},
	}
}

func TestEveryModelWithNothingGiven(t *testing.T) {
	for _, field := range []vector.Field{vector.Real, vector.Complex} {
		for _, prior := range catalog.PriorNames() {
			for _, channel := range catalog.ChannelNames() {
				t.Run(fmt.Sprint(field, "/", prior, "/", channel), func(t *testing.T) {
					t.Parallel()
					signal, limit := field, -18.0
					if prior == "nonnegative" {
						signal = vector.Real
					}
					// A sign or a count near 1 carries about one bit.
					if channel == "probit" || channel == "logistic" || channel == "poisson" {
						limit = -5
					}
					answer := mustRun(t, simulated(t, prior, channel, field, signal))
					if answer.Signal != signal || answer.NMSEdB[0] > limit {
						t.Errorf("x is %v with NMSE %.1f dB, want %v and at most %v", answer.Signal, answer.NMSEdB[0], signal, limit)
					}
				})
			}
		}
	}
}

func TestFieldOfTheSignal(t *testing.T) {
	if answer := mustRun(t, simulated(t, "gaussian", "awgn", vector.Real, vector.Complex)); answer.NMSEdB[0] > -20 {
		t.Errorf("a complex y under a real matrix gave NMSE %.1f dB", answer.NMSEdB[0])
	}
	request := simulated(t, "gaussian", "magnitude", vector.Real, vector.Complex)
	if answer := mustRun(t, request); answer.Signal != vector.Real || len(answer.Notes) != 1 {
		t.Errorf("x is %v, with the notes %q", answer.Signal, answer.Notes)
	}
	request.Values["signal_field"] = "complex"
	if answer := mustRun(t, request); answer.NMSEdB[0] > -12 {
		t.Errorf("a complex x under a real matrix has NMSE %.1f dB", answer.NMSEdB[0])
	}
	request.Values["prior"] = "nonnegative"
	checkRefused(t, request, "the prior is real")
}

func TestQuantizerIsReadOffY(t *testing.T) {
	parameters := mustRun(t, simulated(t, "gaussian", "quantized", vector.Real, vector.Real)).Fits[0].Parameters
	checkNear(t, "bits", parameters["bits"], 3, 0)
	checkNear(t, "quantizer_step", parameters["quantizer_step"], 0.5, 1e-12)
}

func TestLayoutOfTheFilesDoesNotMatter(t *testing.T) {
	const count = 3
	a := gaussian("matrix", testRows*testCols, vector.Complex, 1)
	var columns []vector.Vector
	for k := range count {
		y := product(a, gaussian(fmt.Sprint("signal", k), testCols, vector.Complex, 1))
		floats.AddConst(float64(k+1), y.Re[:testRows/2])
		columns = append(columns, y)
	}
	values := param.Point{"channel": "awgn"}
	batch := mustRun(t, Request{Matrix: save(t, a, testRows, testCols), Y: save(t, joinColumns(columns), testRows, count), Values: values})
	x, noise := written(t, batch, ".mat", "x"), written(t, batch, ".npz", "noise_variance")
	if !slices.Equal(x.Shape, []int{testCols, count}) || !slices.Equal(noise.Shape, []int{count}) {
		t.Fatalf("x is %v and noise_variance %v", x.Shape, noise.Shape)
	}
	for k, y := range columns {
		alone := mustRun(t, Request{Matrix: save(t, transposed(a, testCols), testCols, testRows), Transpose: true, Y: save(t, y, 1, testRows), Values: values})
		checkNear(t, "noise_variance", noise.Re[k], alone.Fits[0].Parameters["noise_variance"], 1e-9)
		for j, im := range alone.Fits[0].X.Im {
			checkNear(t, "x in the file", x.Im[j*count+k], im, 1e-9)
			checkNear(t, "x in JSON", batch.JSON()["x_imag"].([]any)[j].([]float64)[k], im, 1e-9)
		}
	}
}

// Scripts rely on these names.
func TestNamesInTheOutput(t *testing.T) {
	got := slices.Sorted(maps.Keys(mustRun(t, simulated(t, "gaussian", "magnitude", vector.Complex, vector.Complex)).JSON()))
	want := []string{
		"channel", "iterations", "learned", "loo_log_density", "m", "misfit", "n", "nmse_db", "noise_variance", "notes", "prior", "reported_nmse_db",
		"signal_field", "signal_mean", "signal_variance", "status", "variances", "variances_reason", "warning", "warning_codes", "x", "x_imag", "x_variance", "z", "z_imag",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestInterruption(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	request := simulated(t, "gaussian", "magnitude", vector.Complex, vector.Complex)
	request.Progress = func(fraction float64, _ string) {
		if fraction > 0 {
			cancel()
		}
	}
	if _, err := Run(ctx, request); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v, want a cancellation", err)
	}
}
