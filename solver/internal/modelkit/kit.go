// Package modelkit holds what the built-in priors and channels have in common.
package modelkit

import (
	"math"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// List gives a model that embeds it its Parameters method.
type List []model.Parameter

// Parameters returns the list.
func (l List) Parameters() []model.Parameter { return l }

// Gaussian marks the Gaussian prior, whose parameters are its mean and variance, and the channel
// that adds Gaussian noise. With both, the posterior and the evidence have closed forms.
type Gaussian struct{}

func (Gaussian) gaussian() {}

// IsGaussian reports whether a model embeds Gaussian.
func IsGaussian(m any) bool {
	_, ok := m.(interface{ gaussian() })
	return ok
}

// Default sets a value that is still unknown.
func Default(value *float64, fallback float64) {
	if math.IsNaN(*value) {
		*value = fallback
	}
}

// Square returns |x|².
func Square(x complex128) float64 { return real(x)*real(x) + imag(x)*imag(x) }

// Scale returns s·x.
func Scale(s float64, x complex128) complex128 { return complex(s*real(x), s*imag(x)) }

// Power returns the mean of |v|².
func Power(v vector.Vector) float64 {
	norm := v.Norm()
	return norm * norm / float64(v.Len())
}

// LogNormal returns ln N(x; 0, variance), given |x|².
func LogNormal(square, variance float64, field vector.Field) float64 {
	parts := float64(field)
	return -parts / 2 * (square/variance + math.Log(2*math.Pi*variance/parts))
}

// UnitNormal draws from N(0, 1), circular if complex.
func UnitNormal(source model.Source, field vector.Field) complex128 {
	re := source.NormFloat64()
	if field == vector.Real {
		return complex(re, 0)
	}
	return complex(re/math.Sqrt2, source.NormFloat64()/math.Sqrt2)
}

// Sigmoid returns 1/(1+exp(−x)) and 1 less that, each to full relative accuracy.
func Sigmoid(x float64) (p, q float64) {
	e := math.Exp(-math.Abs(x))
	if x < 0 {
		return e / (1 + e), 1 / (1 + e)
	}
	return 1 / (1 + e), e / (1 + e)
}

// LogAdd returns ln(exp(a) + exp(b)).
func LogAdd(a, b float64) float64 {
	if a == b {
		return a + math.Ln2
	}
	return max(a, b) + math.Log1p(math.Exp(-math.Abs(a-b)))
}

// Fault is the error in the arguments of a model's constructor, which cannot return one. A model embeds it.
type Fault struct{ Err error }

func (f Fault) fault() error { return f.Err }

// FaultOf returns the error of a model that embeds Fault, or nil.
func FaultOf(m any) error {
	if f, ok := m.(interface{ fault() error }); ok {
		return f.fault()
	}
	return nil
}
