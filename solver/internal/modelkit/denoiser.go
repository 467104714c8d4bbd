package modelkit

import (
	"fmt"
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// CheckLength returns an error unless the denoiser takes a signal of n entries.
func CheckLength(d model.Denoiser, n int) error {
	if rows := d.DenoiserTraits().Rows; rows < 1 || n%rows != 0 {
		return fmt.Errorf("the prior is for an image of %d rows, but x has %d entries; give a count of rows that divides it, or 1 for a 1-D signal", rows, n)
	}
	return nil
}

// Denoise calls the denoiser, and checks its answer.
func Denoise(d model.Denoiser, threads int, dst, noisy vector.Vector, variance float64) error {
	if err := d.Denoise(threads, dst, noisy, variance); err != nil {
		return fmt.Errorf("the denoiser failed: %w", err)
	}
	if sum := simd.Sum(dst.Re) + simd.Sum(dst.Im); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return fmt.Errorf("the denoiser returned NaN or infinity for a finite signal with a noise variance of %.3g; it must return finite numbers", variance)
	}
	return nil
}

// Probe finds the diagonal of a denoiser's Jacobian from its answer to a nudge of random signs
// (Ramani, Blu and Unser, 2008).
type Probe struct{ signs, nudged, response vector.Vector }

// nudge, in deviations of the noise, is small enough for a derivative, and large enough to average over thresholds.
const nudge = 0.1

// NewProbe returns probe number 0 for signals like that one.
func NewProbe(like vector.Vector) *Probe {
	p := &Probe{like.Clone(), like.Clone(), like.Clone()}
	p.Redraw(0)
	return p
}

// Redraw makes it probe number k.
func (p *Probe) Redraw(k int) {
	random.New(0, "divergence", k).Signs(p.signs, 1/math.Sqrt(float64(p.signs.Field())))
}

// Divergence returns the mean of that diagonal at noisy, whose denoised form is estimate.
func (p *Probe) Divergence(d model.Denoiser, threads int, estimate, noisy vector.Vector, variance float64) (float64, error) {
	step := nudge * math.Sqrt(variance)
	simd.MixVectors(p.nudged, 0, 1, noisy, step, p.signs)
	if err := Denoise(d, threads, p.response, p.nudged, variance); err != nil {
		return math.NaN(), err
	}
	simd.MixVectors(p.response, 1, -1, estimate, 0, estimate)
	return simd.RealInner(p.signs, p.response) / step / float64(noisy.Len()), nil
}

// AddVariances adds to dst the last call's estimate of each entry of the diagonal, times the noise's variance.
func (p *Probe) AddVariances(dst []float64, variance float64) {
	for j := range dst {
		sign, response := p.signs.At(j), p.response.At(j)
		dst[j] += (real(sign)*real(response) + imag(sign)*imag(response)) * math.Sqrt(variance) / nudge
	}
}
