package catalog

import (
	"fmt"
	"slices"

	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// ChannelEntry is a line of the table of channels.
type ChannelEntry struct {
	Entry
	Build func(Request) model.Channel
	// Quadrature says that the posterior is integrated numerically, at a hundred times the cost of a closed form.
	Quadrature bool
	// Gaussian says that the likelihood is Gaussian in z, so that all measurements weigh alike.
	Gaussian bool

	defaults func(v Values, zPower float64) Values
	check    func(v Values, zPower float64) error
}

var (
	noiseKey         = []string{"noise_variance"}
	clipKeys         = []string{"clip_low", "clip_high"}
	noiseAndClipKeys = slices.Concat(noiseKey, clipKeys)
)

var channels = []ChannelEntry{
	{Entry: Entry{"magnitude", noiseAndClipKeys}, Build: noisy(channel.Magnitude)},
	{Entry: Entry{"intensity", noiseAndClipKeys}, Build: noisy(channel.Intensity), Quadrature: true},
	{Entry: Entry{"awgn", noiseAndClipKeys}, Build: noisy(channel.AWGN), Gaussian: true},
	{Entry: Entry{"laplace", noiseAndClipKeys}, Build: noisy(channel.Laplace)},
	{Entry: Entry{"outlier", append([]string{"outlier_rate", "outlier_variance"}, noiseAndClipKeys...)}, Build: outlier, defaults: outlierDefaults},
	{Entry: Entry{"probit", noiseKey}, Build: noisy(channel.Probit)},
	{Entry: Entry{"logistic", noiseKey}, Build: noisy(channel.Logistic), Quadrature: true},
	{Entry: Entry{"quantized", []string{"noise_variance", "bits", "quantizer_step"}}, Build: quantized, defaults: quantizerDefaults},
	{Entry: Entry{"poisson", clipKeys}, Build: poisson, Quadrature: true, check: checkCountsFit},
	{Entry: Entry{"camera", append([]string{"gain", "dark_level"}, noiseAndClipKeys...)}, Build: camera, Quadrature: true},
}

// Channel returns the line of that name, which must be one of ChannelNames.
func Channel(name string) ChannelEntry { return find(channels, name) }

// ChannelNames lists the channels, the default first.
func ChannelNames() []string { return names(channels) }

// Defaults returns the values that a sweep gives to keys that were left out, where E|z|² is zPower.
func (c ChannelEntry) Defaults(v Values, zPower float64) Values {
	if c.defaults == nil {
		return nil
	}
	return c.defaults(v, zPower)
}

// Check says why a sweep cannot draw measurements where E|z|² is zPower, if it cannot.
func (c ChannelEntry) Check(v Values, zPower float64) error {
	if c.check == nil {
		return nil
	}
	return c.check(v, zPower)
}

// NoiseShare returns roughly how uncertain a measurement leaves z, as a share of its power.
func (c ChannelEntry) NoiseShare(v Values, zPower float64) float64 {
	noise, step := v.Number("noise_variance"), v.Number("quantizer_step")
	switch c.Measures() {
	case model.Labels:
		return 1
	case model.Counts:
		return 1 / zPower
	case model.Intensities:
		return (noise/zPower + v.Number("gain")) / zPower
	}
	return (noise + step*step/12) / zPower
}

// Phaseless reports whether y depends on |z| alone, for z of that field.
func (c ChannelEntry) Phaseless(field vector.Field) bool {
	return model.TraitsOf(c.Build(Request{}), field).Phaseless
}

// Measures returns the kind of number that the channel makes.
func (c ChannelEntry) Measures() model.Measurement {
	return model.TraitsOf(c.Build(Request{}), vector.Real).Measures
}

// AlwaysReal reports whether y is real even if z is complex.
func (c ChannelEntry) AlwaysReal() bool { return c.Phaseless(vector.Complex) }

// HasOnlyNoise reports whether the noise variance is all that the channel could learn.
func (c ChannelEntry) HasOnlyNoise() bool { return len(c.Build(Request{}).Parameters()) <= 1 }

// CanFit reports whether c takes every measurement that another channel makes of z in that field.
func (c ChannelEntry) CanFit(made ChannelEntry, field vector.Field) bool {
	switch c.Measures() {
	case model.Additive:
		return field == vector.Real || !made.AlwaysReal()
	case model.Labels:
		return made.Measures() == model.Labels
	case model.Intensities:
		return made.Measures() == model.Intensities || made.Measures() == model.Counts && made.Phaseless(field)
	default:
		return false
	}
}

// Limits returns the values at which measurements are clipped, each nil if they are not.
func Limits(values Values) (low, high *float64) {
	limit := func(key string) *float64 {
		if x, given := values[key].(float64); given {
			return &x
		}
		return nil
	}
	return limit("clip_low"), limit("clip_high")
}

func noisy(build func(model.Value) model.Channel) func(Request) model.Channel {
	return func(r Request) model.Channel { return build(r.variance("noise_variance")) }
}

func outlier(r Request) model.Channel {
	return channel.Outlier(r.variance("noise_variance"), r.fraction("outlier_rate"), r.variance("outlier_variance"))
}

// outlierDefaults makes an outlier as large as the signal, and far larger than the noise.
func outlierDefaults(v Values, zPower float64) Values {
	const leastOverNoise = 100
	return Values{"outlier_variance": max(zPower, leastOverNoise*v.Number("noise_variance"))}
}

func camera(r Request) model.Channel {
	return channel.Camera(r.variance("noise_variance"), r.variance("gain"), r.value("dark_level", model.Mean))
}

func poisson(Request) model.Channel { return channel.Poisson() }

func checkCountsFit(v Values, zPower float64) error {
	const maxLogRatePower = 25 // seven standard deviations then stay below 2⁵³
	if v.Field("field") == vector.Real && zPower > maxLogRatePower {
		return fmt.Errorf("poisson has the rate exp(z), and E z² = %.4g makes counts too large to store; "+
			"lower signal_variance or matrix_variance until E z² is at most %d", zPower, maxLogRatePower)
	}
	return nil
}
