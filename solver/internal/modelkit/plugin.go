package modelkit

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// PlugIn is a prior that is known only by a denoiser of the whole signal. It has no parameters.
type PlugIn struct {
	List
	// Rows is that of the image, or 1.
	Rows int
	// BuiltIn says that the denoiser is one of ours. Scaling a signal and its noise then only scales the
	// answer, and that answer is no exact posterior mean.
	BuiltIn bool
	Denoise func(threads int, dst, noisy vector.Vector, variance float64) error
}

// Moments are nominal: the solver takes the scale of x from the measurements.
func (*PlugIn) Moments([]float64) (mean, variance float64) { return 0, 1 }

// Posterior needs the whole signal in r. It gives every entry the same variance, and no evidence.
// If the denoiser fails, the variances are NaN.
func (p *PlugIn) Posterior(dst *model.Posterior, _ []float64, r vector.Vector, u float64) {
	probe, alpha := NewProbe(r, 0), math.NaN()
	if p.CheckLength(r.Len()) == nil && p.Estimate(1, dst.Mean, r, u) == nil {
		alpha, _ = probe.Divergence(p, 1, dst.Mean, r, u)
	}
	copy(dst.Variance, slices.Repeat([]float64{alpha * u}, r.Len()))
	copy(dst.LogEvidence, slices.Repeat([]float64{math.NaN()}, r.Len()))
}

// CheckLength returns an error unless the prior takes a signal of n entries.
func (p *PlugIn) CheckLength(n int) error {
	switch {
	case p.Denoise == nil:
		return errors.New("the prior's denoiser is nil")
	case p.Rows < 1 || n%p.Rows != 0:
		return fmt.Errorf("the prior is for an image of %d rows, but x has %d entries; give a count of rows that divides it, or 1 for a 1-D signal", p.Rows, n)
	}
	return nil
}

// Estimate calls the denoiser, and checks its answer.
func (p *PlugIn) Estimate(threads int, dst, noisy vector.Vector, variance float64) error {
	if err := p.Denoise(threads, dst, noisy, variance); err != nil {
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

// NewProbe returns probe number k for signals like that one.
func NewProbe(like vector.Vector, k int) *Probe {
	p := &Probe{like.Clone(), like.Clone(), like.Clone()}
	p.Redraw(k)
	return p
}

// Redraw makes it probe number k.
func (p *Probe) Redraw(k int) {
	random.New(0, "divergence", k).Signs(p.signs, 1/math.Sqrt(float64(p.signs.Field())))
}

// Divergence returns the mean of that diagonal at noisy, whose denoised form is estimate.
func (p *Probe) Divergence(prior *PlugIn, threads int, estimate, noisy vector.Vector, variance float64) (float64, error) {
	step := nudge * math.Sqrt(variance)
	simd.MixVectors(p.nudged, 0, 1, noisy, step, p.signs)
	if err := prior.Estimate(threads, p.response, p.nudged, variance); err != nil {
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
