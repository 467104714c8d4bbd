package imaging

import (
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/linear"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// SmoothPhase is the slowly varying part of the phase of a scanned object.
type SmoothPhase struct {
	a     *linear.Matrix
	x, z  *message.Side
	modes cosineModes
	// curvature factors the Gauss-Newton matrix of the modes, for a site variance of 1.
	curvature *mat.Cholesky
	change    vector.Vector // like x
}

const (
	// largestTurn bounds the angle by which one step turns a pixel.
	largestTurn = 0.5
	// curvatureSamples measurements are enough for the curvature.
	curvatureSamples = 1 << 17
	// A mode that the measurements resist by less than this share of what the sites do is left alone.
	leastCurvature = 1e-5
)

// NewSmoothPhase returns nil unless a complex x of a known shape is scanned.
func NewSmoothPhase(a *linear.Matrix, x, z *message.Side) *SmoothPhase {
	if a.FrameLength == 0 || a.Shape.Rows < 1 || a.Shape.Rows*a.Shape.Cols != a.Cols || a.Signal == vector.Real {
		return nil
	}
	return &SmoothPhase{a: a, x: x, z: z, modes: newCosineModes(a.Shape), change: vector.New(a.Cols, vector.Complex)}
}

// Move is an accelerate.Subspace.
func (p *SmoothPhase) Move(fitted, pull vector.Vector, share float64, anew bool) bool {
	if anew {
		p.linearise(fitted)
	}
	var step mat.VecDense
	if p.curvature == nil || p.curvature.SolveVecTo(&step, p.gradient(pull)) != nil {
		return false
	}
	angles := p.modes.sum(step.RawVector().Data)
	share = min(share, largestTurn/max(-slices.Min(angles), slices.Max(angles)))
	for j, angle := range angles {
		turn := cmplx.Rect(1, share*angle)
		for _, v := range [...]vector.Vector{p.x.Posterior.Mean, p.x.Cavity.Mean, p.x.Site.Mean} {
			v.Set(j, turn*v.At(j))
		}
	}
	return true
}

// eachMode visits how z moves under each mode.
func (p *SmoothPhase) eachMode(visit func(k int, moved vector.Vector)) {
	moved := vector.New(p.a.Rows, vector.Complex)
	for k := range p.modes.count() {
		unit := make([]float64, p.modes.count())
		unit[k] = 1
		for j, angle := range p.modes.sum(unit) {
			p.change.Set(j, complex(0, angle)*p.x.Posterior.Mean.At(j))
		}
		visit(k, p.a.Apply(moved, p.change))
	}
}

// linearise finds how each mode moves the magnitudes, at a sample of the measurements.
func (p *SmoothPhase) linearise(fitted vector.Vector) {
	stride, count := (p.a.Rows/curvatureSamples)|1, p.modes.count()
	radial, curvature := make([][]float64, count), mat.NewSymDense(count, nil)
	p.eachMode(func(k int, moved vector.Vector) {
		for i := 0; i < p.a.Rows; i += stride {
			radial[k] = append(radial[k], real(moved.At(i)*cmplx.Conj(arith.Direction(fitted.At(i)))))
		}
		// A site's precision is the mean of that along the radius and none around it.
		for l := range k + 1 {
			curvature.SetSym(k, l, 2*float64(stride)*simd.Dot(radial[k], radial[l]))
		}
		curvature.SetSym(k, k, curvature.At(k, k)+leastCurvature*arith.Dot(moved, moved))
	})
	if p.curvature = new(mat.Cholesky); !p.curvature.Factorize(curvature) {
		p.curvature = nil
	}
}

// gradient returns how hard the sites of z and the prior pull on each mode. Without an adjoint, that takes a product for each.
func (p *SmoothPhase) gradient(pull vector.Vector) *mat.VecDense {
	x, ofPrior := p.x.Posterior.Mean, p.z.Site.Variance/p.x.Cavity.Variance
	a, hasAdjoint := model.As[operator.Adjointer](p.a.Operator)
	simd.Clear(p.change)
	if hasAdjoint {
		a.Adjoint([]vector.Vector{p.change}, []vector.Vector{pull})
	}
	arith.Mix(p.change, 1, ofPrior, x, -ofPrior, p.x.Cavity.Mean)
	gradient := p.modes.project(func(j int) float64 { return imag(p.change.At(j) * cmplx.Conj(x.At(j))) })
	if !hasAdjoint {
		p.eachMode(func(k int, moved vector.Vector) { gradient.SetVec(k, gradient.AtVec(k)+arith.Dot(moved, pull)) })
	}
	gradient.SetVec(0, 0) // the global phase is free
	return gradient
}

// restore undoes what a denoiser did to the smooth phase. It takes each patch for new evidence that
// the phase is flat, and so would overrule the little that the measurements say of a slope.
func (p *SmoothPhase) restore() {
	var gram mat.Cholesky
	var step mat.VecDense
	x := p.x.Posterior.Mean
	pull := p.modes.project(func(j int) float64 { return imag(p.x.Cavity.Mean.At(j) * cmplx.Conj(x.At(j))) })
	if !gram.Factorize(p.modes.gram(func(j int) float64 { return arith.Square(x.At(j)) })) || gram.SolveVecTo(&step, pull) != nil {
		return
	}
	for j, angle := range p.modes.sum(step.RawVector().Data) {
		x.Set(j, x.At(j)*complex(1, angle))
	}
}
