// Package family draws random problems of a kind that a line of text names, and sums up how the solver does on them.
package family

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Family is a matrix, a size, a field, a prior, a channel and an SNR, and then any options:
//
//	banded 240x30 complex sparse@10 magnitude@? 40dB entrywise weights
//
// A model's parameters are known, or with @10 guessed ten times too large, or with @? unknown. The size
// of an instrument is that of its image. An SNR of InfdB is noiseless. A model written outlier/awgn@? is
// drawn as the first and fitted as the second.
type Family string

// Instance is one problem with its truth.
type Instance struct {
	A operator.Operator
	X vector.Vector
	solver.Problem
}

// Draw returns the instance of a seed. It panics if the family is misspelt.
func (f Family) Draw(seed int) Instance {
	var matrix, field, priorWord, channelWord string
	var rows, cols int
	var snr float64
	if _, err := fmt.Sscanf(string(f), "%s %dx%d %s %s %s %fdB", &matrix, &rows, &cols, &field, &priorWord, &channelWord, &snr); err != nil {
		panic(fmt.Sprintf("%s: %v", f, err))
	}
	d := &drawing{Stream: random.New(uint64(seed), "family", 0), options: strings.Fields(string(f))[6:], shape: operator.Shape{Rows: rows, Cols: cols}}
	d.field = lookUp(map[string]vector.Field{"real": vector.Real, "complex": vector.Complex}, field)
	d.signal = d.field
	if d.has("real-x") {
		d.signal = vector.Real
	} else if d.has("complex-x") {
		d.signal = vector.Complex
	}
	in := Instance{A: d.operator(matrix), Problem: solver.Problem{Settings: solver.DefaultSettings()}}
	in.Settings.Seed = uint64(seed)

	truePrior, fittedPrior := models(priorWord, d.prior)
	in.X, in.Prior = d.signalOf(matrix, truePrior), fittedPrior
	z := vector.New(in.A.Info().Rows, in.A.Info().Output)
	in.A.Apply([]vector.Vector{z}, []vector.Vector{in.X})
	d.power = z.Norm() * z.Norm() / float64(z.Len())
	d.noise = d.power * math.Pow(10, -snr/10)
	for _, option := range d.options {
		d.apply(option, &in, z)
	}
	trueChannel, fittedChannel := models(channelWord, d.channel)
	in.Y, in.Channel = trueChannel.(model.ChannelSampler).Sample(model.Theta(trueChannel.Parameters()), z, d), fittedChannel
	return in
}

// drawing is an instance in the making.
type drawing struct {
	*random.Stream
	options       []string
	shape         operator.Shape
	field, signal vector.Field
	power, noise  float64 // of z
}

func (d *drawing) has(option string) bool { return slices.Contains(d.options, option) }

func lookUp[V any](table map[string]V, word string) V {
	value, ok := table[word]
	if !ok {
		panic("no family has the word " + word)
	}
	return value
}

// value turns a parameter's true value into what a model is told.
type value func(truth float64) model.Value

func models[M any](word string, build func(name string, v value) M) (truth, fitted M) {
	names, guess, isLearned := strings.Cut(word, "@")
	trueName, fittedName, _ := strings.Cut(names, "/")
	told := model.Known
	if ratio, err := strconv.ParseFloat(guess, 64); err == nil {
		told = func(truth float64) model.Value { return model.Guess(ratio * truth) }
	} else if isLearned {
		told = func(float64) model.Value { return model.Unknown() }
	}
	return build(trueName, model.Known), build(cmp.Or(fittedName, trueName), told)
}

func (d *drawing) prior(name string, v value) model.Prior {
	known, symbols := model.Known, []complex128{-3, -1, 1, 3}
	if d.signal == vector.Complex {
		symbols = nil
		for k := range 16 {
			symbols = append(symbols, complex(float64(k/4)-1.5, float64(k%4)-1.5))
		}
	}
	return lookUp(map[string]model.Prior{
		"gaussian":    prior.Gaussian(known(0), v(1)),
		"wide":        prior.Gaussian(known(0), v(100)),
		"mean":        prior.Gaussian(v(0.7), v(0.5)),
		"sparse":      prior.BernoulliGaussian(v(0.08), known(0), v(8)),
		"nonnegative": prior.Nonnegative(v(0.09), v(8)),
		"symbols":     prior.Discrete(symbols, v(1)),
		"mixture":     prior.GaussianMixture(prior.Component{Weight: known(0.7), Variance: v(0.05)}, prior.Component{Weight: known(0.3), Variance: v(3)}),
		"tv":          prior.TotalVariation(d.shape.Rows),
		"image":       prior.Image(d.shape.Rows),
		"wiener": prior.Denoiser(d.shape.Rows, func(dst, noisy vector.Vector, variance float64) error {
			for j := range noisy.Len() {
				dst.Set(j, noisy.At(j)*complex(0.5/(0.5+variance), 0))
			}
			return nil
		}),
	}, name)
}

func (d *drawing) channel(name string, v value) model.Channel {
	const least = 1e-6 // for the channels that need some noise
	return lookUp(map[string]model.Channel{
		"awgn":      channel.AWGN(v(d.noise)),
		"laplace":   channel.Laplace(v(d.noise)),
		"outlier":   channel.Outlier(v(d.noise+least), v(0.05), v(10*d.power)),
		"quantized": channel.Quantized(v(d.noise), 3, math.Sqrt(d.power)/2),
		"probit":    channel.Probit(v(d.noise)),
		"logistic":  channel.Logistic(v(d.noise + least)),
		"poisson":   channel.Poisson(),
		"magnitude": channel.Magnitude(v(d.noise)),
		"intensity": channel.Intensity(v(d.noise * d.power)),
		"camera":    channel.Camera(v(d.noise*d.power+least), v(d.noise+least), model.Known(0)),
	}, name)
}

// signalOf draws from the prior, or under an instrument a scene.
func (d *drawing) signalOf(matrix string, p model.Prior) vector.Vector {
	if _, isInstrument := instruments[matrix]; isInstrument {
		return Scene(d.shape, d.signal, d.Stream)
	}
	x := vector.New(d.shape.Cols, d.signal)
	for x.Norm() == 0 {
		p.(model.PriorSampler).Sample(x, model.Theta(p.Parameters()), d)
	}
	return x
}

// apply makes the change that an option stands for, before z is measured.
func (d *drawing) apply(option string, in *Instance, z vector.Vector) {
	s, near := in.Settings, func(v vector.Vector, variance float64) vector.Vector {
		noise := vector.New(v.Len(), v.Field())
		d.Gaussian(noise, variance)
		return noise
	}
	lookUp(map[string]func(){
		"real-x": func() {}, "complex-x": func() {}, "single": func() {},
		"auto":        func() { s.Variances = solver.AutoVariances },
		"entrywise":   func() { s.Variances = solver.EntrywiseVariances },
		"rounds":      func() { s.Schedule = solver.InRounds },
		"paper":       func() { s.EM = solver.EMPaper },
		"no-em":       func() { s.EM = solver.EMOff },
		"fixed":       func() { s.AdaptDamping = false },
		"random":      func() { s.Start = solver.StartRandom },
		"spectral":    func() { s.Start = solver.StartSpectral },
		"no-restarts": func() { s.Restarts = 0 },
		"error-bars":  func() { s.ErrorBars = true },
		"clipped":     func() { in.ClipHigh = new(1.5 * math.Sqrt(d.power)) },
		"weights": func() {
			for range z.Len() {
				in.Weights = append(in.Weights, []float64{1, 1, 1, 0, 2}[d.IntN(5)])
			}
		},
		"intercept": func() {
			in.Intercept = true
			for i := range z.Re {
				z.Re[i] += 3
			}
		},
		"offset": func() {
			in.Offset = near(z, d.power/4)
			for i := range z.Len() {
				z.Set(i, z.At(i)+in.Offset.At(i))
			}
		},
		"initial": func() {
			in.Initial = &solver.Estimate{X: near(in.X, 0.01), Variance: 1, LearnVariance: true}
			for j := range in.X.Len() {
				in.Initial.X.Set(j, in.Initial.X.At(j)+in.X.At(j))
			}
		},
	}, option)()
}
