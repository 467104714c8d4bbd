package catalog

import (
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/prior"
)

const (
	// MaxComponents is the most that a mixture may have.
	MaxComponents = 8
	// defaultComponents is the size of a mixture about which nothing is given.
	defaultComponents = 3
)

func gaussianMixture(r Request) model.Prior {
	weights, means, variances := r.Values.Numbers("mixture_weights"), r.Values.Numbers("mixture_means"), r.Values.Numbers("mixture_variances")
	count := max(len(weights), len(means), len(variances))
	if count == 0 {
		count = defaultComponents
	}
	var total float64
	for k := range weights {
		if r.Guess != nil && k == len(weights)-1 {
			weights[k] *= *r.Guess
		}
		total += weights[k]
	}
	zeroMean := !slices.ContainsFunc(means, func(mean float64) bool { return mean != 0 }) && (means != nil || !r.LearnMean)
	components := make([]prior.Component, count)
	for k := range components {
		pick := func(values []float64, divisor float64, kind model.Kind) model.Value {
			if k < len(values) {
				return r.given(values[k]/divisor, kind)
			}
			return model.Unknown()
		}
		components[k] = prior.Component{Weight: pick(weights, total, model.Weight), Variance: pick(variances, 1, model.Variance)}
		if !zeroMean {
			components[k].Mean = pick(means, 1, model.Mean)
		}
	}
	return prior.GaussianMixture(components...)
}

func mixtureMoments(v Values) (mean, power float64) {
	means, variances := v.Numbers("mixture_means"), v.Numbers("mixture_variances")
	for k, weight := range v.Numbers("mixture_weights") {
		mean += weight * means[k]
		power += weight * (means[k]*means[k] + variances[k])
	}
	return mean, power
}

// mixtureDefaults is a nearly sparse signal: many small entries and a few large ones.
func mixtureDefaults(v Values) Values {
	defaults := Values{"mixture_weights": "0.9 0.1", "mixture_variances": "0.01 1", "mixture_means": "0 0"}
	if count := len(v.Numbers("mixture_weights")); count > 0 {
		defaults["mixture_means"] = strings.TrimSpace(strings.Repeat("0 ", count))
	}
	return defaults
}
