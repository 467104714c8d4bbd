package theory_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"testing"

	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/theory"
	"github.com/emgvamp/emgvamp/solver/vector"
)

var known = model.Known

func evolution(t *testing.T, p model.Prior, c model.Channel, field vector.Field, spectrum theory.Spectrum) *theory.Evolution {
	t.Helper()
	e, err := theory.New(theory.Model{Prior: p, Channel: c, Signal: field, Output: field, Spectrum: spectrum, RowPower: 1})
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func checkNMSE(t *testing.T, e *theory.Evolution, oversampling, want, tolerance float64) {
	t.Helper()
	if got, err := e.Predict(t.Context(), oversampling); err != nil || math.Abs(got.NMSEdB-want) > tolerance {
		t.Errorf("at M/N = %v: %+v, %v; want %.3f dB", oversampling, got, err, want)
	}
}

func TestThePapersProblem(t *testing.T) {
	for noise, want := range map[float64]float64{100: -17.52, 75: -18.84, 50: -20.68, 25: -23.78} {
		checkNMSE(t, evolution(t, prior.Gaussian(known(0), known(2048)), channel.Magnitude(known(noise)), vector.Complex, theory.Gaussian()), 8, want, 0.05)
	}
}

// The phase-retrieval values are from Maillard, Loureiro, Krzakala and Zdeborová, "Phase retrieval
// in high dimensions", and the others from the state-evolution tables of Tree-AMP.
func TestPublishedThresholds(t *testing.T) {
	gaussian, phaseless, linear := prior.Gaussian(known(0), known(1)), channel.Magnitude(known(0)), channel.AWGN(known(0))
	sparse := func(sparsity float64) model.Prior {
		return prior.BernoulliGaussian(known(sparsity), known(0), known(1))
	}
	for want, e := range map[float64]*theory.Evolution{
		1.128: evolution(t, gaussian, phaseless, vector.Real, theory.Gaussian()),
		1.584: evolution(t, gaussian, phaseless, vector.Real, theory.Orthogonal()),
		2.027: evolution(t, gaussian, phaseless, vector.Complex, theory.Gaussian()),
		2.264: evolution(t, gaussian, phaseless, vector.Complex, theory.Orthogonal()),
		0.208: evolution(t, sparse(0.1), linear, vector.Real, theory.Gaussian()),
		0.356: evolution(t, sparse(0.2), linear, vector.Real, theory.Gaussian()),
		0.686: evolution(t, sparse(0.5), linear, vector.Real, theory.Gaussian()),
		1.49:  evolution(t, prior.Discrete([]complex128{-1, 1}, known(1)), channel.Probit(known(0)), vector.Real, theory.Gaussian()),
	} {
		if got, err := e.Threshold(t.Context(), -60); err != nil || math.Abs(got/want-1) > 0.01 {
			t.Errorf("threshold %v, %v; want %v", got, err, want)
		}
		checkNMSE(t, e, 1.1*want, theory.PerfectDB, 0)
	}
}

func TestLinearGaussianModelsHaveClosedForms(t *testing.T) {
	const noise = 0.01
	gaussian, awgn := prior.Gaussian(known(0), known(1)), channel.AWGN(known(noise))
	for _, oversampling := range []float64{0.3, 1, 1.02, 5} {
		// The error e solves 1/e = 1 + (M/N)/(noise + e).
		b := noise + oversampling - 1
		checkNMSE(t, evolution(t, gaussian, awgn, vector.Real, theory.Gaussian()), oversampling, 10*math.Log10((math.Sqrt(b*b+4*noise)-b)/2), 1e-3)
	}
	// Squared singular values 1 and 3, scaled so that rows have unit length.
	want := 10 * math.Log10((noise/(noise+2)+noise/(noise+6))/2)
	checkNMSE(t, evolution(t, gaussian, awgn, vector.Complex, theory.Measured([]float64{1, 3})), 4, want, 1e-3)
}

func TestImpossibleQuestionsAreRefused(t *testing.T) {
	gaussian := prior.Gaussian(known(0), known(1))
	e := evolution(t, gaussian, channel.AWGN(known(1)), vector.Real, theory.Gaussian())
	if _, err := e.Threshold(t.Context(), -80); !errors.Is(err, theory.ErrUnreachable) {
		t.Errorf("got %v", err)
	}
	if _, err := theory.New(theory.Model{Prior: gaussian, Channel: channel.AWGN(model.Unknown()), Signal: vector.Real, Output: vector.Real, Spectrum: theory.Gaussian(), RowPower: 1}); err == nil {
		t.Error("an unknown noise variance was accepted")
	}
	if _, err := theory.New(theory.Model{Prior: gaussian, Channel: channel.Quantized(known(1), 0, 1), Signal: vector.Real, Output: vector.Real, Spectrum: theory.Gaussian(), RowPower: 1}); err == nil {
		t.Error("a quantizer of no bits was accepted")
	}
}

// How many magnitudes does complex phase retrieval need, at 20 dB SNR, for an error of −20 dB?
func Example() {
	evolution, err := theory.New(theory.Model{
		Prior: prior.Gaussian(model.Known(0), model.Known(1)), Channel: channel.Magnitude(model.Known(0.01)),
		Signal: vector.Complex, Output: vector.Complex, Spectrum: theory.Gaussian(), RowPower: 1,
	})
	if err != nil {
		log.Fatal(err)
	}
	oversampling, err := evolution.Threshold(context.Background(), -20)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("M/N = %.1f\n", oversampling)
	// Output: M/N = 4.1
}
