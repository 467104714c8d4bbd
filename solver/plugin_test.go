package solver_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/internal/testutil/family"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/vector"
)

var imagePriors = map[string]func(rows int) model.Prior{"tv": prior.TotalVariation, "image": prior.Image}

func randomMatrix(t *testing.T, m int) family.Instrument {
	return func(shape operator.Shape, options ...operator.Option) (operator.Operator, error) {
		n := shape.Rows * shape.Cols
		return operator.FromRows(t.Context(), m, n, vector.Real, func(dst vector.Vector, i int) { random.New(1, "matrix", i).Gaussian(dst, 1/float64(n)) }, options...)
	}
}

// The denoiser of a Gaussian prior is linear, so the probe finds its divergence exactly.
func TestAnExactDenoiserGivesTheBuiltInPriorsResult(t *testing.T) {
	exact := prior.Denoiser(1, func(dst, noisy vector.Vector, variance float64) error {
		arith.Mix(dst, 0, 2/(2+variance), noisy, 0, noisy)
		return nil
	})
	line, guess := operator.Shape{Rows: 1, Cols: 200}, model.Guess
	for name, c := range map[string]imaging{
		"wide":      {randomMatrix(t, 120), line, vector.Real, channel.AWGN(model.Known(0.01))},
		"tall":      {randomMatrix(t, 500), line, vector.Complex, channel.AWGN(guess(0.1))},
		"blur":      {family.Blur, line, vector.Real, channel.AWGN(guess(0.01))},
		"signs":     {randomMatrix(t, 800), line, vector.Real, channel.Probit(model.Known(0.1))},
		"magnitude": {family.Masks(6), line, vector.Complex, channel.Magnitude(guess(0.02))},
	} {
		x := vector.New(line.Cols, c.field)
		random.New(1, "signal", 0).Gaussian(x, 2)
		a, y := c.measure(t, x, 1)
		for tolerance, wantDB := range map[float64]float64{1e-4: -45, 1e-8: -80} {
			settings := solver.DefaultSettings()
			settings.Tolerance, settings.MaxIterations = tolerance, 1000
			want := solve(t, a, solver.Problem{Y: y, Prior: prior.Gaussian(model.Known(0), model.Known(2)), Channel: c.channel, Settings: settings})
			got := solve(t, a, solver.Problem{Y: y, Prior: exact, Channel: c.channel, Settings: settings})
			apart := angleDB(want.X, got.X) - want.ReportedNMSEdB
			t.Logf("%s, tolerance %g: %.0f dB of the error apart, in %d iterations", name, tolerance, apart, got.Iterations)
			if !(apart < wantDB) || math.Abs(got.X.Norm()/want.X.Norm()-1) > 100*tolerance || math.Abs(got.ReportedNMSEdB-want.ReportedNMSEdB) > 3000*tolerance || got.Warning != want.Warning {
				t.Errorf("%s, tolerance %g: reported %.4f dB, want %.4f; %s", name, tolerance, got.ReportedNMSEdB, want.ReportedNMSEdB, got.Warning)
			}
		}
	}
}

// unknown returns an awgn or magnitude channel with its noise to be learned from nothing.
func unknown(c model.Channel) model.Channel {
	switch model.TraitsOf(c, vector.Complex).Measures {
	case model.Magnitudes:
		return channel.Magnitude(model.Unknown())
	case model.Additive:
		return channel.AWGN(model.Unknown())
	}
	return c
}

func TestImagePriorsBeatAGaussianOneUnderEveryInstrument(t *testing.T) {
	awgn, magnitude, line := channel.AWGN(model.Known(1e-4)), channel.Magnitude(model.Known(4e-3)), operator.Shape{Rows: 1, Cols: 1024}
	for name, c := range map[string]imaging{
		"blur":                 {family.Blur, square48, vector.Real, awgn},
		"1-D blur":             {family.Blur, line, vector.Real, awgn},
		"random rows":          {family.RandomRows, square48, vector.Complex, awgn},
		"1-D random rows":      {family.RandomRows, line, vector.Real, awgn},
		"stored":               {randomMatrix(t, 400), operator.Shape{Rows: 30, Cols: 37}, vector.Real, awgn},
		"scanner":              {family.Scanner, square48, vector.Complex, awgn},
		"one mask":             {family.Masks(1), square48, vector.Real, magnitude},
		"1-D masks":            {family.Masks(3), line, vector.Complex, magnitude},
		"ptychography":         {family.Probed(0), square48, vector.Complex, channel.Magnitude(model.Known(0.02))},
		"Fourier ptychography": {family.Microscope, square48, vector.Complex, channel.Magnitude(model.Known(4e-4))},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			x := scene(c.shape, c.field, 1)
			a, y := c.measure(t, x, 1)
			plain := solve(t, a, solver.Problem{Y: y, Prior: prior.Gaussian(model.Unknown(), model.Unknown()), Channel: unknown(c.channel)})
			for name, build := range imagePriors {
				fit := solve(t, a, solver.Problem{Y: y, Prior: build(c.shape.Rows), Channel: unknown(c.channel)})
				got, noise := angleDB(x, fit.X), fit.Parameters["noise_variance"]/c.channel.Parameters()[0].Value.Number()
				t.Logf("%s: %.1f dB (reported %.1f) against %.1f (%d), noise ×%.2f, %d iterations. %s", name, got, fit.ReportedNMSEdB, angleDB(x, plain.X), plain.Iterations, noise, fit.Iterations, fit.Warning)
				if got > angleDB(x, plain.X)-2 || fit.Status != solver.Converged || fit.Warning != "" || noise > 2 {
					t.Errorf("%s does not gain 2 dB, or is in doubt", name)
				}
			}
		})
	}
}

func TestImagePriorsWorkWithEveryChannel(t *testing.T) {
	guess, shape := model.Guess, operator.Shape{Rows: 24, Cols: 24}
	for _, c := range []model.Channel{
		channel.Intensity(guess(0.01)), channel.Camera(guess(0.003), guess(0.02), guess(0.3)), channel.Laplace(guess(0.02)), channel.Poisson(),
		channel.Outlier(guess(0.01), guess(0.1), guess(4)), channel.Probit(guess(0.02)), channel.Logistic(guess(0.02)), channel.Quantized(guess(0.01), 2, 0.5),
	} {
		t.Run(fmt.Sprintf("%T", c), func(t *testing.T) {
			t.Parallel()
			x := scene(shape, vector.Real, 2)
			if len(c.Parameters()) == 0 {
				arith.Scale(x, 4)
			}
			a, y := imaging{family.Masks(2), shape, vector.Real, c}.measure(t, x, 1)
			plain := solve(t, a, solver.Problem{Y: y, Prior: prior.Gaussian(model.Unknown(), model.Unknown()), Channel: c})
			for name, build := range imagePriors {
				fit := solve(t, a, solver.Problem{Y: y, Prior: build(shape.Rows), Channel: c})
				t.Logf("%s: %.1f dB against %.1f, %d iterations. %s", name, angleDB(x, fit.X), angleDB(x, plain.X), fit.Iterations, fit.Warning)
				if angleDB(x, fit.X) > angleDB(x, plain.X)-1.5 || fit.Status != solver.Converged {
					t.Errorf("%s does not gain 1.5 dB, or did not converge", name)
				}
			}
		})
	}
}

func TestImagePriorsNeverDiverge(t *testing.T) {
	for seed := range uint64(120) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			stream := random.New(seed, "awkward", 0)
			pick := func(options ...float64) float64 { return options[stream.IntN(len(options))] }
			c := imaging{[]family.Instrument{family.Blur, family.RandomRows, family.Scanner, family.Masks(1), family.Masks(4)}[seed%5], operator.Shape{Rows: int(pick(1, 2, 9, 20)), Cols: int(pick(1, 3, 20, 33))}, vector.Field(pick(1, 2)), nil}
			unit, x := pick(1e-20, 1, 1e20), scene(c.shape, c.field, seed)
			switch stream.IntN(4) {
			case 0:
				x = arith.Constant(x.Len(), c.field, -1)
			case 1:
				stream.Gaussian(x, 1)
			}
			arith.Scale(x, unit)
			noise := model.Known(unit * unit * pick(0, 1e-12, 1e-3, 1, 100))
			if c.channel = channel.AWGN(noise); seed%5 == 4 {
				c.channel = channel.Magnitude(noise)
			}
			a, y := c.measure(t, x, seed)
			if stream.IntN(2) == 0 {
				c.channel = unknown(c.channel)
			}
			settings := solver.DefaultSettings()
			settings.Restarts, settings.MaxIterations = 0, 100
			for name, build := range imagePriors {
				fit := solve(t, a, solver.Problem{Y: y, Prior: build(c.shape.Rows), Channel: c.channel, Settings: settings})
				// A blur can raise noise by the inverse of its least gain, which few entries give no means to tell from signal.
				if size := fit.X.Norm() / (x.Norm() + y.Norm()); fit.Status == solver.Diverged || size > 10 && fit.Warning == "" {
					t.Errorf("%s, %v, noise %g: %s, %.3g times as large as x and y. %s", name, c.shape, noise.Number()/unit/unit, fit.Status, size, fit.Warning)
				}
			}
		})
	}
}

func TestErrorBarsOfAnImagePriorFollowItsErrors(t *testing.T) {
	c := imaging{family.Masks(2), square48, vector.Real, channel.Magnitude(model.Guess(0.01))}
	x, settings := scene(c.shape, c.field, 3), solver.DefaultSettings()
	a, y := c.measure(t, x, 1)
	settings.ErrorBars = true
	for name, build := range imagePriors {
		fit := solve(t, a, solver.Problem{Y: y, Prior: build(c.shape.Rows), Channel: c.channel, Settings: settings})
		var claimed, found [2]float64
		for j, middle := 0, slices.Sorted(slices.Values(fit.XVariance))[x.Len()/2]; j < x.Len(); j++ {
			half := 0
			if fit.XVariance[j] > middle {
				half = 1
			}
			claimed[half], found[half] = claimed[half]+fit.XVariance[j], found[half]+arith.Square(fit.X.At(j)-x.At(j))
		}
		t.Logf("%s: the surer and the less sure half claim %.3f, and have %.3f", name, claimed, found)
		if found[1] < 2*found[0] || math.Abs(arith.Decibels((found[0]+found[1])/(claimed[0]+claimed[1]))) > 3 {
			t.Errorf("%s: the error bars do not follow the errors", name)
		}
	}
}

func TestPixelsThatNoFrameSeesAreReported(t *testing.T) {
	c := imaging{family.Probed(4), operator.Shape{Rows: 32, Cols: 32}, vector.Complex, channel.Magnitude(model.Guess(1e-3))}
	a, y := c.measure(t, scene(c.shape, c.field, 1), 1)
	settings := solver.DefaultSettings()
	settings.ErrorBars = true
	for _, p := range []model.Prior{prior.Image(32), prior.Gaussian(model.Known(0), model.Unknown())} {
		fit := solve(t, a, solver.Problem{Y: y, Prior: p, Channel: c.channel, Settings: settings})
		if seen, unseen := fit.XVariance[16*32+16], fit.XVariance[31*32+31]; !strings.Contains(fit.Note, "no measurement sees 240 of the 1024") || !(unseen > 30*seen) || !arith.Finite(fit.X.Norm()) {
			t.Errorf("%T: the variances are %.2g where seen and %.2g where not. %s", p, seen, unseen, fit.Note)
		}
	}
}

func TestABrightFramesFaultIsNotTakenForNoise(t *testing.T) {
	c := imaging{family.Microscope, square48, vector.Complex, channel.Magnitude(model.Known(1e-4))}
	x := scene(c.shape, c.field, 1)
	a, y := c.measure(t, x, 1)
	length := a.Info().FrameLength
	arith.Scale(y.Slice(39*length, 40*length), 0.5)
	fit := solve(t, a, solver.Problem{Y: y, Prior: prior.TotalVariation(48), Channel: unknown(c.channel)})
	darkest := y.Slice(0, length)
	if learned, power := fit.Parameters["noise_variance"], arith.Dot(darkest, darkest)/float64(length); learned > 1.5*power || !strings.Contains(fit.Warning, "darkest frames rule out") {
		t.Errorf("the noise came to %.2g, where a frame has the power %.2g. %s", learned, power, fit.Warning)
	}
}

func TestFaultsOfADenoiserAreNamed(t *testing.T) {
	c := imaging{family.Blur, operator.Shape{Rows: 6, Cols: 8}, vector.Real, channel.AWGN(model.Guess(0.01))}
	a, y := c.measure(t, scene(c.shape, c.field, 1), 1)
	broken, calls, entrywise := errors.New("out of paper"), 0, solver.DefaultSettings()
	entrywise.Variances = solver.EntrywiseVariances
	for want, problem := range map[string]solver.Problem{
		"the denoiser failed: out of paper": {Prior: prior.Denoiser(6, func(dst, noisy vector.Vector, _ float64) error {
			if arith.Mix(dst, 0, 0.5, noisy, 0, noisy); calls < 5 {
				calls++
				return nil
			}
			return broken
		})},
		"returned NaN":                    {Prior: prior.Denoiser(6, func(dst, _ vector.Vector, _ float64) error { dst.Re[3] = math.NaN(); return nil })},
		"denoiser is nil":                 {Prior: prior.Denoiser(6, nil)},
		"image of 5 rows, but x has 48":   {Prior: prior.Image(5)},
		"cannot have entrywise variances": {Prior: prior.TotalVariation(6), Settings: entrywise},
	} {
		problem.Y, problem.Channel = y, c.channel
		if _, err := solver.Solve(t.Context(), a, problem); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
