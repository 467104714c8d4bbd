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

// IsGaussian reports whether a prior or a channel says that it is.
func IsGaussian[M any](m M) bool {
	g, ok := model.As[model.GaussianModel](m)
	return ok && g.IsGaussian()
}

// CheckArguments returns the error in the arguments that a model was made from, if it has one.
func CheckArguments[M any](m M) error {
	if checker, ok := model.As[model.ArgumentChecker](m); ok {
		return checker.CheckArguments()
	}
	return nil
}

// AddSums adds statistics to those of a posterior, if they are wanted.
func AddSums(dst *model.Posterior, sums ...float64) {
	for k := range min(len(dst.Sums), len(sums)) {
		dst.Sums[k] += sums[k]
	}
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
