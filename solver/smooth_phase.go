package solver

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// smoothPhase corrects the slowly varying part of the phase of a scanned object, by Newton's method.
//
// Such a change turns each frame almost as a whole, which its magnitudes hardly show. But a site is
// circular, and resists it in full, so the iteration would creep along it for thousands of steps. This is
// the coarse level of a two-level method. Its gradient vanishes at a fixed point of the iteration.
//
// A nil *smoothPhase does nothing.
type smoothPhase struct {
	a     *matrix
	modes cosineModes
	// curvature factors the Gauss-Newton matrix of the modes, for a site variance of 1.
	curvature *mat.Cholesky
	// size is that of the last correction, over the expected error.
	size float64

	change   vector.Vector // like x
	z, after vector.Vector // like z
}

const (
	// The first correction waits for x to take shape, and each waits for the last to be absorbed.
	firstPhaseStep, phaseStride = 8, 4
	// A correction takes this share of Newton's step, and turns no pixel by more than this many radians.
	phaseStepShare, largestPhaseStep = 0.7, 0.5
	// curvatureSamples measurements are enough for the curvature.
	curvatureSamples = 1 << 17
	// A mode that the measurements resist by less than this share of what the sites do is left alone.
	leastPhaseCurvature = 1e-5
)

func newSmoothPhase(s *setup, entrywise bool) *smoothPhase {
	scan, ok := s.a.operator.(interface{ Shape() operator.Shape })
	if !ok || entrywise || !s.settings.AdaptDamping || !s.losesPhase() || s.a.Signal == vector.Real {
		return nil
	}
	return &smoothPhase{
		a: s.a, modes: newCosineModes(scan.Shape()),
		change: vector.New(s.a.Cols, vector.Complex), z: vector.New(s.a.Rows, vector.Complex), after: vector.New(s.a.Rows, vector.Complex),
	}
}

// correct is called once the sites are formed.
func (p *smoothPhase) correct(x, z *side, m *motion) {
	if p == nil || m.iteration < firstPhaseStep || m.iteration%phaseStride != 0 {
		return
	}
	p.apply(p.z, x.estimate)
	if m.iteration&(m.iteration-1) == 0 { // each time that the count has doubled
		p.linearise(x.estimate)
	}
	var step mat.VecDense
	if p.curvature == nil || p.curvature.SolveVecTo(&step, p.gradient(x, z)) != nil {
		return
	}
	angles := p.modes.sum(step.RawVector().Data)
	share := min(phaseStepShare, largestPhaseStep/max(-slices.Min(angles), slices.Max(angles)))
	simd.Copy(p.change, x.estimate)
	for j, angle := range angles {
		turn := cmplx.Rect(1, share*angle)
		for _, v := range [...]vector.Vector{x.estimate, x.cavity.mean, x.site.mean} {
			v.Set(j, turn*v.At(j))
		}
	}
	p.size = math.Sqrt(squaredDistance(x.estimate, p.change) / float64(x.length) / x.variance)
	// Each site of z keeps its place beside z.
	p.apply(p.after, x.estimate)
	for i := range p.a.Rows {
		before, after := p.z.At(i), p.after.At(i)
		z.site.mean.Set(i, after+(z.site.mean.At(i)-before)*direction(after*cmplx.Conj(before)))
	}
}

func (p *smoothPhase) apply(z, x vector.Vector) {
	p.a.operator.Apply([]vector.Vector{z}, []vector.Vector{x})
}

// direction returns z over its size, or 1 if it has none.
func direction(z complex128) complex128 {
	if size := math.Sqrt(square(z)); size > 0 {
		return times(1/size, z)
	}
	return 1
}

// linearise finds how each mode moves the magnitudes, at a sample of the measurements.
func (p *smoothPhase) linearise(x vector.Vector) {
	stride, count := (p.a.Rows/curvatureSamples)|1, p.modes.count()
	radial, curvature := make([][]float64, count), mat.NewSymDense(count, nil)
	for k := range count {
		unit := make([]float64, count)
		unit[k] = 1
		for j, angle := range p.modes.sum(unit) {
			p.change.Set(j, complex(0, angle)*x.At(j))
		}
		p.apply(p.after, p.change)
		for i := 0; i < p.a.Rows; i += stride {
			radial[k] = append(radial[k], real(p.after.At(i)*cmplx.Conj(direction(p.z.At(i)))))
		}
		// A site's precision is the mean of that along the radius and none around it.
		for l := range k + 1 {
			curvature.SetSym(k, l, 2*float64(stride)*simd.Dot(radial[k], radial[l]))
		}
		curvature.SetSym(k, k, curvature.At(k, k)+leastPhaseCurvature*dot(p.after, p.after))
	}
	if p.curvature = new(mat.Cholesky); !p.curvature.Factorize(curvature) {
		p.curvature = nil
	}
}

// gradient returns how hard the sites of z, along their radii only, and the prior pull on each mode.
func (p *smoothPhase) gradient(x, z *side) *mat.VecDense {
	for i := range p.a.Rows {
		along := direction(p.z.At(i))
		p.after.Set(i, times(real((z.site.mean.At(i)-p.z.At(i))*cmplx.Conj(along)), along))
	}
	p.a.adjoint(p.change, p.after)
	ofPrior := z.site.variance / x.cavity.variance
	mix(p.change, 1, ofPrior, x.estimate, -ofPrior, x.cavity.mean)
	gradient := p.modes.project(func(j int) float64 { return imag(p.change.At(j) * cmplx.Conj(x.estimate.At(j))) })
	gradient.SetVec(0, 0) // the global phase is free
	return gradient
}

// lastSize is 0 if there has been no correction.
func (p *smoothPhase) lastSize() float64 {
	if p == nil {
		return 0
	}
	return p.size / phaseStride
}

// relieve undoes what a denoiser did to the smooth phase. It takes each patch for new evidence that
// the phase is flat, and so would overrule the little that the measurements say of a slope.
func (p *smoothPhase) relieve(x *side) {
	if p == nil {
		return
	}
	var gram mat.Cholesky
	var step mat.VecDense
	pull := p.modes.project(func(j int) float64 { return imag(x.cavity.mean.At(j) * cmplx.Conj(x.estimate.At(j))) })
	if !gram.Factorize(p.modes.gram(func(j int) float64 { return square(x.estimate.At(j)) })) || gram.SolveVecTo(&step, pull) != nil {
		return
	}
	for j, angle := range p.modes.sum(step.RawVector().Data) {
		x.estimate.Set(j, x.estimate.At(j)*complex(1, angle))
	}
}
