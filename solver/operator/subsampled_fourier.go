package operator

import (
	"slices"
	"sync"

	"github.com/emgvamp/emgvamp/internal/numeric/fft"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// SubsampledFourier returns the operator that Fourier transforms x, multiplies it by gain, and
// keeps the entries at frequencies, in that order. A frequency is an index from 0 into the
// transform, stored row by row with zero frequency first. It costs O(N log N) for each iteration.
func SubsampledFourier(shape Shape, frequencies []int, gain float64, options ...Option) (Operator, error) {
	if err := checkSignal(shape, options); err != nil {
		return nil, err
	}
	n := shape.size()
	s := &subsampledFourier{
		info: transformInfo(len(frequencies), shape, vector.Complex, options), plan: fft.NewPlan(shape.Rows, shape.Cols),
		frequencies: slices.Clone(frequencies), gain: gain, weights: make([]float64, n), spectrum: vector.New(n, vector.Complex),
	}
	if err := shape.checkFrequencies(frequencies); err != nil {
		return nil, err
	}
	for _, frequency := range frequencies {
		s.weights[frequency] += gain * gain
	}
	shape.mirrorForReal(s.weights, s.info.Signal)
	s.info.PlainFourier = true
	s.info.Eigenvalues = nonzero(s.weights)
	return s, checkPositive(gain * gain * float64(len(frequencies)))
}

type subsampledFourier struct {
	info        Info
	plan        *fft.Plan
	frequencies []int
	gain        float64
	weights     []float64 // AᴴA, which is diagonal in the Fourier basis

	busy     sync.Mutex
	spectrum vector.Vector
}

func (s *subsampledFourier) Info() Info { return s.info }

func (s *subsampledFourier) Apply(z, x []vector.Vector) {
	s.busy.Lock()
	defer s.busy.Unlock()
	for k := range x {
		s.apply(z[k], x[k])
	}
}

func (s *subsampledFourier) apply(z, x vector.Vector) {
	simd.Copy(s.spectrum, x)
	s.plan.Forward(s.info.Threads, s.spectrum)
	for i, frequency := range s.frequencies {
		z.Re[i], z.Im[i] = s.gain*s.spectrum.Re[frequency], s.gain*s.spectrum.Im[frequency]
	}
}

func (s *subsampledFourier) Adjoint(x, z []vector.Vector) {
	s.busy.Lock()
	defer s.busy.Unlock()
	for k := range x {
		simd.Clear(s.spectrum)
		for i, frequency := range s.frequencies {
			s.spectrum.Re[frequency] += s.gain * z[k].Re[i]
			s.spectrum.Im[frequency] += s.gain * z[k].Im[i]
		}
		s.plan.Inverse(s.info.Threads, s.spectrum)
		simd.Copy(x[k], s.spectrum)
	}
}

// Ridge uses x = r + (AᴴA + λ)⁻¹Aᴴ(p − Ar).
func (s *subsampledFourier) Ridge(x, z, p, r []vector.Vector, lambda []float64) {
	s.busy.Lock()
	defer s.busy.Unlock()
	for k := range x {
		s.apply(z[k], r[k])
		simd.Clear(s.spectrum)
		for i, frequency := range s.frequencies {
			factor := s.gain / (s.weights[frequency] + lambda[k])
			s.spectrum.Re[frequency] += factor * (p[k].Re[i] - z[k].Re[i])
			s.spectrum.Im[frequency] += factor * (p[k].Im[i] - z[k].Im[i])
		}
		s.plan.Inverse(s.info.Threads, s.spectrum)
		step := s.spectrum
		if x[k].Im == nil {
			step.Im = nil
		}
		combine(x[k], r[k], 1, step)
		s.apply(z[k], x[k])
	}
}
