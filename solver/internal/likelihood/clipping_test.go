package likelihood

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

type gaussian struct {
	mean     complex128
	variance float64
}

func normalTail(x, variance float64) float64 { return math.Erfc(x/math.Sqrt(2*variance)) / 2 }

// riceTail is P(|z + w| ≥ limit) for complex w, as a Poisson mixture of gamma tails.
func riceTail(z complex128, limit, noise float64) (sum float64) {
	rate := arith.Square(z) / noise
	for k := max(0, math.Floor(rate-8*math.Sqrt(rate)-8)); k < rate+8*math.Sqrt(rate)+20; k++ {
		sum += distuv.Poisson{Lambda: rate + 1e-300}.Prob(k) * mathext.GammaIncRegComp(k+1, limit*limit/noise)
	}
	return sum
}

// The solver integrates over y. This integrates the probability of being clipped over z.
func TestClippedPosteriorsAgreeWithQuadratureOverZ(t *testing.T) {
	const noise, limit = 0.3, 2.0
	known := model.Known
	for name, c := range map[string]struct {
		channel model.Channel
		field   vector.Field
		// above and below are the probabilities that y ≥ limit, and that y ≤ limit if they do not add up to 1.
		above, below func(z complex128) float64
	}{
		"awgn": {channel.AWGN(known(noise)), vector.Real, func(z complex128) float64 { return normalTail(limit-real(z), noise) }, nil},
		"laplace": {channel.Laplace(known(noise)), vector.Real, func(z complex128) float64 {
			return distuv.Laplace{Mu: real(z), Scale: math.Sqrt(noise / 2)}.Survival(limit)
		}, nil},
		"outlier": {channel.Outlier(known(0.01), known(0.1), known(400)), vector.Real, func(z complex128) float64 {
			return 0.9*normalTail(limit-real(z), 0.01) + 0.1*normalTail(limit-real(z), 400)
		}, nil},
		"real magnitude": {channel.Magnitude(known(noise)), vector.Real, func(z complex128) float64 {
			return normalTail(limit-real(z), noise) + normalTail(limit+real(z), noise)
		}, nil},
		"complex magnitude": {channel.Magnitude(known(1)), vector.Complex, func(z complex128) float64 { return riceTail(z, limit, 1) }, nil},
		"intensity":         {channel.Intensity(known(noise)), vector.Complex, func(z complex128) float64 { return normalTail(limit-arith.Square(z), noise) }, nil},
		"camera": {channel.Camera(known(noise), known(0.5), known(0.4)), vector.Complex, func(z complex128) float64 {
			return normalTail(limit-0.4-arith.Square(z), 0.5*arith.Square(z)+noise)
		}, nil},
		"real camera": {channel.Camera(known(0.02), known(1), known(2.1)), vector.Real, func(z complex128) float64 {
			return normalTail(limit-2.1-arith.Square(z), arith.Square(z)+0.02)
		}, nil},
		"log-rate poisson": {channel.Poisson(), vector.Real,
			func(z complex128) float64 { return mathext.GammaIncReg(limit, math.Exp(real(z))) },
			func(z complex128) float64 { return mathext.GammaIncRegComp(limit+1, math.Exp(real(z))) }},
		"photon counts": {channel.Poisson(), vector.Complex,
			func(z complex128) float64 { return mathext.GammaIncReg(limit, arith.Square(z)+1e-300) },
			func(z complex128) float64 { return mathext.GammaIncRegComp(limit+1, arith.Square(z)+1e-300) }},
	} {
		for _, cavity := range []gaussian{{0.3, 0.2}, {1.8, 0.05}, {2.6, 1.5}} {
			for _, high := range []bool{true, false} {
				t.Run(fmt.Sprint(name, cavity, high), func(t *testing.T) {
					t.Parallel()
					data, probability := Data{Y: vector.FromReal([]float64{limit}), ClipHigh: new(limit)}, c.above
					if !high {
						data.ClipLow, data.ClipHigh, probability = data.ClipHigh, nil, c.below
					}
					if probability == nil {
						probability = func(z complex128) float64 { return 1 - c.above(z) }
					}
					got := message.NewPosterior(1, c.field, 8)
					New(c.channel, c.field, data).Entries()(got, model.Theta(c.channel.Parameters()), 0, message.Message{Mean: arith.Constant(1, c.field, cavity.mean), Variance: cavity.variance})
					want, evidence := tilted(cavity, c.field, probability)
					if cmplx.Abs(got.Mean.At(0)-want.mean) > 1e-3*math.Sqrt(want.variance) || !(math.Abs(got.Variance[0]/want.variance-1) < 1e-3) ||
						math.Abs(got.LogEvidence[0]-math.Log(evidence)) > 1e-3 {
						t.Errorf("got %v, %v, %v; want %v, %v", got.Mean.At(0), got.Variance[0], got.LogEvidence[0], want, math.Log(evidence))
					}
				})
			}
		}
	}
}

// tilted returns the moments and the integral of the cavity times a function, on an even grid.
func tilted(cavity gaussian, field vector.Field, f func(complex128) float64) (posterior gaussian, integral float64) {
	const reach = 8
	step, height := 0.005, 0.0
	if field == vector.Complex {
		step, height = 0.1, reach
	}
	var total, second float64
	var first complex128
	for re := -reach + step/2; re < reach; re += step {
		for im := -height; im <= height; im += step {
			z, weight := cavity.mean+arith.Times(math.Sqrt(cavity.variance/float64(field)), complex(re, im)), math.Exp(-(re*re+im*im)/2)
			total += weight
			weight *= f(z)
			integral, first, second = integral+weight, first+arith.Times(weight, z), second+weight*arith.Square(z)
		}
	}
	mean := arith.Times(1/integral, first)
	return gaussian{mean, second/integral - arith.Square(mean)}, integral / total
}

func TestComplexMeasurementsAreClippedPartByPart(t *testing.T) {
	const noise, limit = 0.4, 1.0
	awgn, cavity := channel.AWGN(model.Known(noise)), gaussian{0.5 - 0.2i, 0.6}
	got := message.NewPosterior(1, vector.Complex, 1)
	New(awgn, vector.Complex, Data{Y: vector.FromComplex([]complex128{0.3 - 1i}), ClipLow: new(-limit)}).
		Entries()(got, []float64{noise}, 0, message.Message{Mean: arith.Constant(1, vector.Complex, cavity.mean), Variance: cavity.variance})
	likelihood := func(noise float64) func(complex128) float64 {
		return func(z complex128) float64 {
			return distuv.Normal{Mu: real(z), Sigma: math.Sqrt(noise / 2)}.Prob(0.3) * normalTail(imag(z)+limit, noise/2)
		}
	}
	want, evidence := tilted(cavity, vector.Complex, likelihood(noise))
	// By Fisher's identity, E|w|² is ν plus ν² times the slope of the log evidence.
	_, further := tilted(cavity, vector.Complex, likelihood(noise+1e-6))
	statistic := noise + noise*noise*math.Log(further/evidence)/1e-6
	if cmplx.Abs(got.Mean.At(0)-want.mean)+math.Abs(got.Variance[0]-want.variance)+math.Abs(got.LogEvidence[0]-math.Log(evidence))+math.Abs(got.Sums[0]-statistic) > 1e-4 {
		t.Errorf("got %+v; want %v, log evidence %v, E|w|² %v", got, want, math.Log(evidence), statistic)
	}
}
