// Package catalog is the table of priors and channels, and builds them from named values.
package catalog

import "slices"

// Channel is one line of the table of channels.
type Channel struct {
	Name string
	Keys []string // the keys that set it up
}

// Prior is one line of the table of priors.
type Prior struct {
	Name string
	Keys []string // the keys that set it up
}

// Channels lists every channel, the default first.
var Channels = []Channel{
	{"magnitude", []string{"noise_variance"}},
	{"intensity", []string{"noise_variance"}},
	{"awgn", []string{"noise_variance"}},
	{"laplace", []string{"noise_variance"}},
	{"outlier", []string{"noise_variance", "outlier_rate", "outlier_variance"}},
	{"probit", []string{"noise_variance"}},
	{"logistic", []string{"noise_variance"}},
	{"quantized", []string{"noise_variance", "bits", "quantizer_step"}},
	{"poisson", nil},
}

// Priors lists every prior, the default first.
var Priors = []Prior{
	{"gaussian", []string{"signal_mean", "signal_variance"}},
	{"bernoulli-gaussian", []string{"sparsity", "signal_mean", "signal_variance"}},
	{"gaussian-mixture", []string{"mixture_weights", "mixture_means", "mixture_variances"}},
	{"nonnegative", []string{"sparsity", "signal_variance"}},
	{"discrete", []string{"alphabet", "signal_variance"}},
}

// Uses reports whether the prior or channel of that name takes the key.
func Uses(name, key string) bool {
	for _, c := range Channels {
		if c.Name == name {
			return slices.Contains(c.Keys, key)
		}
	}
	for _, p := range Priors {
		if p.Name == name {
			return slices.Contains(p.Keys, key)
		}
	}
	return false
}

// ChannelNames lists the channels, the default first.
func ChannelNames() (names []string) {
	for _, c := range Channels {
		names = append(names, c.Name)
	}
	return names
}

// PriorNames lists the priors, the default first.
func PriorNames() (names []string) {
	for _, p := range Priors {
		names = append(names, p.Name)
	}
	return names
}
