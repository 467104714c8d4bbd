package catalog

import (
	"math"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Request is what a model is built from.
type Request struct {
	// A parameter that is among Values is known, and one that is not is learned from the data.
	Values Values
	// Guess, if not nil, makes the values that are there guesses instead, that many times off.
	Guess *float64
	// LearnMean learns a mean that is left out. Otherwise it is 0.
	LearnMean bool
	// Signal is the field of x, which picks an alphabet that is left out.
	Signal vector.Field
	// ImageRows is above 1 if x is an image of that many rows.
	ImageRows int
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
	ratio := *r.Guess
	switch kind {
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
