// Package catalog is the table of priors and channels, and builds them from named values.
package catalog

import (
	"slices"

	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/prior"
)

// entry is one line of a table of models.
type entry[M any] struct {
	name  string
	keys  []string // that set it up
	build func(Request) M
}

// The first of each table is the default.
var (
	channels = []entry[model.Channel]{
		{"magnitude", noiseKey, noisy(channel.Magnitude)},
		{"intensity", noiseKey, noisy(channel.Intensity)},
		{"awgn", noiseKey, noisy(channel.AWGN)},
		{"laplace", noiseKey, noisy(channel.Laplace)},
		{"outlier", []string{"noise_variance", "outlier_rate", "outlier_variance"}, outlier},
		{"probit", noiseKey, noisy(channel.Probit)},
		{"logistic", noiseKey, noisy(channel.Logistic)},
		{"quantized", []string{"noise_variance", "bits", "quantizer_step"}, quantized},
		{"poisson", nil, func(Request) model.Channel { return channel.Poisson() }},
	}
	priors = []entry[model.Prior]{
		{"gaussian", []string{"signal_mean", "signal_variance"}, gaussian},
		{"bernoulli-gaussian", []string{"sparsity", "signal_mean", "signal_variance"}, bernoulliGaussian},
		{"gaussian-mixture", []string{"mixture_weights", "mixture_means", "mixture_variances"}, gaussianMixture},
		{"nonnegative", []string{"sparsity", "signal_variance"}, nonnegative},
		{"discrete", []string{"alphabet", "signal_variance"}, discrete},
	}
	noiseKey = []string{"noise_variance"}
)

func noisy(build func(model.Value) model.Channel) func(Request) model.Channel {
	return func(r Request) model.Channel { return build(r.variance("noise_variance")) }
}

func outlier(r Request) model.Channel {
	return channel.Outlier(r.variance("noise_variance"), r.fraction("outlier_rate"), r.variance("outlier_variance"))
}

func gaussian(r Request) model.Prior { return prior.Gaussian(r.mean(), r.variance("signal_variance")) }

func bernoulliGaussian(r Request) model.Prior {
	return prior.BernoulliGaussian(r.fraction("sparsity"), r.mean(), r.variance("signal_variance"))
}

func nonnegative(r Request) model.Prior {
	return prior.Nonnegative(r.fraction("sparsity"), r.variance("signal_variance"))
}

// Channel builds the channel of that name, which must be one of ChannelNames.
func Channel(name string, r Request) model.Channel { return find(channels, name).build(r) }

// Prior builds the prior of that name, which must be one of PriorNames.
func Prior(name string, r Request) model.Prior { return find(priors, name).build(r) }

// Uses reports whether the prior or channel of that name takes the key.
func Uses(name, key string) bool {
	return slices.Contains(find(channels, name).keys, key) || slices.Contains(find(priors, name).keys, key)
}

// ChannelNames lists the channels, the default first.
func ChannelNames() []string { return names(channels) }

// PriorNames lists the priors, the default first.
func PriorNames() []string { return names(priors) }

func find[M any](table []entry[M], name string) entry[M] {
	for _, e := range table {
		if e.name == name {
			return e
		}
	}
	return entry[M]{}
}

func names[M any](table []entry[M]) (list []string) {
	for _, e := range table {
		list = append(list, e.name)
	}
	return list
}
