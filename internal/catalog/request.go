package catalog

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Request is what a model is built from.
type Request struct {
	// Values holds keys as a param.Point does. A parameter that is there is known, and one
	// that is not is learned from the data.
	Values map[string]any
	// Guess, if not nil, makes the values that are there guesses instead, that many times off.
	Guess *float64
	// LearnMean learns a mean that is left out. Otherwise it is 0.
	LearnMean bool
	// Signal is the field of x, which picks an alphabet that is left out.
	Signal vector.Field
	// Y shows a quantizer's bits and step where they are left out.
	Y vector.Vector
}

func (r Request) variance(key string) model.Value { return r.value(key, model.Variance) }

func (r Request) fraction(key string) model.Value { return r.value(key, model.Fraction) }

func (r Request) value(key string, kind model.Kind) model.Value {
	if x, ok := r.Values[key].(float64); ok {
		return r.given(x, kind)
	}
	return model.Unknown()
}

func (r Request) given(x float64, kind model.Kind) model.Value {
	if r.Guess == nil {
		return model.Known(x)
	}
	switch ratio := *r.Guess; kind {
	case model.Variance:
		x *= ratio
	case model.Mean:
		x *= math.Sqrt(ratio)
	case model.Fraction:
		x = x * ratio / (1 - x + x*ratio)
	case model.Weight: // the caller scales weights together
	}
	return model.Guess(x)
}

// mean treats 0 as part of the model's form: a zero-mean model stays one.
func (r Request) mean() model.Value {
	x, given := r.Values["signal_mean"].(float64)
	if x != 0 || !given && r.LearnMean {
		return r.value("signal_mean", model.Mean)
	}
	return model.Known(0)
}

// Numbers reads a value that is several numbers separated by spaces.
func Numbers(value any) (numbers []float64) {
	text, _ := value.(string)
	for field := range strings.FieldsSeq(text) {
		x, _ := strconv.ParseFloat(field, 64)
		numbers = append(numbers, x)
	}
	return numbers
}

const (
	// MaxComponents is the most that a mixture may have.
	MaxComponents = 8
	// defaultComponents is the size of a mixture about which nothing is given.
	defaultComponents = 3
)

func gaussianMixture(r Request) model.Prior {
	weights, means, variances := Numbers(r.Values["mixture_weights"]), Numbers(r.Values["mixture_means"]), Numbers(r.Values["mixture_variances"])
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
