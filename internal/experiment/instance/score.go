package instance

import (
	"math"
	"math/cmplx"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Ambiguity is what the measurements cannot see, and the error therefore forgives.
type Ambiguity struct {
	Phase       bool // a global phase, or sign
	Conjugation bool
	Scale       bool // a positive factor
}

// AmbiguityOf returns that of a channel, for a matrix and a signal of those fields.
func AmbiguityOf(channel model.Channel, matrix, signal vector.Field) Ambiguity {
	traits := model.TraitsOf(channel, max(matrix, signal))
	return Ambiguity{Phase: traits.Phaseless, Conjugation: traits.Phaseless && matrix < signal, Scale: traits.SignOnly}
}

// limitDB bounds the NMSE either way, so that it is finite even for a zero error or signal.
const limitDB = 320

// NMSEdB returns 10·log10(‖estimate − truth‖²/‖truth‖²) for the aligned estimate.
// If the truth is zero, emptyPower stands for the mean of its |x|².
func (a Ambiguity) NMSEdB(truth, estimate vector.Vector, emptyPower float64) float64 {
	factor, conjugate := a.alignment(truth, estimate)
	var wrong float64
	for j := range truth.Len() {
		d := transform(estimate.At(j), factor, conjugate) - truth.At(j)
		wrong += real(d)*real(d) + imag(d)*imag(d)
	}
	total := truth.Norm() * truth.Norm()
	if total == 0 {
		total = max(emptyPower*float64(truth.Len()), math.SmallestNonzeroFloat64)
	}
	return max(-limitDB, min(10*math.Log10(wrong/total), limitDB))
}

// Align returns the estimate brought as near to the truth as the ambiguity allows.
func (a Ambiguity) Align(truth, estimate vector.Vector) vector.Vector {
	factor, conjugate := a.alignment(truth, estimate)
	aligned := vector.New(estimate.Len(), max(truth.Field(), estimate.Field()))
	for j := range estimate.Len() {
		aligned.Set(j, transform(estimate.At(j), factor, conjugate))
	}
	return aligned
}

func (a Ambiguity) alignment(truth, estimate vector.Vector) (factor complex128, conjugate bool) {
	var overlap, mirrored complex128
	for j := range truth.Len() {
		overlap += cmplx.Conj(estimate.At(j)) * truth.At(j)
		mirrored += estimate.At(j) * truth.At(j)
	}
	if conjugate = a.Conjugation && cmplx.Abs(mirrored) > cmplx.Abs(overlap); conjugate {
		overlap = mirrored
	}
	factor = 1
	if a.Phase && overlap != 0 {
		factor = overlap / complex(cmplx.Abs(overlap), 0)
	}
	if norm := estimate.Norm(); a.Scale && norm > 0 {
		factor *= complex(max(real(overlap*cmplx.Conj(factor)), 0)/norm/norm, 0)
	}
	return factor, conjugate
}

func transform(value, factor complex128, conjugate bool) complex128 {
	if conjugate {
		value = cmplx.Conj(value)
	}
	return factor * value
}
