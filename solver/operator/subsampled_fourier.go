package operator

import (
	"cmp"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// SubsampledFourier returns the operator that Fourier transforms x, multiplies it by gain, and
// keeps the entries at frequencies, in that order. A frequency is an index from 0 into the
// transform, stored row by row with zero frequency first. It costs O(N log N) for each iteration.
func SubsampledFourier(shape Shape, frequencies []int, gain float64, options ...Option) (Operator, error) {
	if err := cmp.Or(checkSignal(shape, options), shape.checkFrequencies(frequencies)); err != nil {
		return nil, err
	}
	frequencies = slices.Clone(frequencies)
	s, weights := &serial{info: transformInfo(len(frequencies), shape, vector.Complex, options)}, make([]float64, shape.size())
	for _, frequency := range frequencies {
		weights[frequency] += gain * gain
	}
	c := newCirculant(shape, weights, s.info)
	s.info.PlainFourier, s.info.Eigenvalues = true, nonzero(weights)
	s.apply = func(z, x vector.Vector) {
		spectrum := c.transform(x)
		for i, frequency := range frequencies {
			z.Re[i], z.Im[i] = gain*spectrum.Re[frequency], gain*spectrum.Im[frequency]
		}
	}
	// back sets x to Aᴴz, with each frequency divided by its divisor.
	back := func(x, z vector.Vector, divisor func(frequency int) float64) {
		simd.Clear(c.spectrum)
		for i, frequency := range frequencies {
			factor := gain / divisor(frequency)
			c.spectrum.Re[frequency] += factor * z.Re[i]
			c.spectrum.Im[frequency] += factor * z.Im[i]
		}
		c.invert(x, c.spectrum)
	}
	s.adjoint = func(x, z vector.Vector) { back(x, z, func(int) float64 { return 1 }) }
	s.ridge = func(x, z, p, r vector.Vector, lambda float64) { // x = r + (AᴴA + λ)⁻¹Aᴴ(p − Ar)
		s.apply(z, r)
		combine(z, p, -1, z)
		back(x, z, func(frequency int) float64 { return weights[frequency] + lambda })
		combine(x, r, 1, x)
	}
	return s, checkPositive(gain * gain * float64(len(frequencies)))
}
