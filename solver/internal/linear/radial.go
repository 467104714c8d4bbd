package linear

import (
	"math"
	"math/cmplx"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Radial is the linearisation of complex phaseless measurements, in the real and imaginary parts of x.
//
// Such a measurement pins z along its radius only, but a site is circular. That averages out where
// each entry of x is seen at many unrelated phases. It does not where some change of x moves every z
// almost along its circle, as a slow phase ramp does under a smooth probe. The iteration then creeps
// along that change, and its variances miss it.
type Radial struct {
	*Entrywise
	gradients []vector.Vector // of each |z|, and last of the global phase
	inverse   *linalg.Inverse
}

// Radial returns nil unless there are such measurements. It needs the rows of A, which only a tall step has written out.
func (e *Entrywise) Radial() *Radial {
	if e.wide || !e.y.Phaseless || e.a.Output == vector.Real {
		return nil
	}
	return &Radial{Entrywise: e}
}

// asX views a vector of real unknowns as an x.
func (r *Radial) asX(v vector.Vector) vector.Vector {
	if r.a.Signal == vector.Real {
		return v
	}
	return vector.Vector{Re: v.Re[:r.a.Cols], Im: v.Re[r.a.Cols:]}
}

// factor forms the curvature at x, from the precision of each radius and the sites of x. It holds the
// global phase still, since an error in that is forgiven.
func (r *Radial) factor(x vector.Vector, precision func(i int) float64) {
	m, unknowns := r.a.Rows, r.a.RealUnknowns()
	if r.inverse == nil {
		r.gradients = linalg.NewVectors(m+1, unknowns, vector.Real)
		r.inverse = linalg.NewInverse(r.gradients)
	}
	weights, diagonal := make([]float64, m+1), make([]float64, unknowns)
	for i := range m {
		z, gradient := linalg.Inner(r.lines[i], x)+r.y.OffsetAt(i), r.asX(r.gradients[i])
		if r.parts == 2 {
			z += 1i * linalg.Inner(r.lines[m+i], x)
		}
		direction := arith.Times(1/(cmplx.Abs(z)+math.SmallestNonzeroFloat64), z)
		simd.Clear(gradient)
		linalg.AddScaled(gradient, direction, r.lines[i])
		if r.parts == 2 {
			linalg.AddScaled(gradient, arith.Part(direction, 1), r.lines[m+i])
		}
		weights[i] = precision(i)
		weights[m] += weights[i] * r.rowPowers[i]
	}
	if phase := r.asX(r.gradients[m]); r.y.LosesPhase() && phase.Im != nil {
		simd.Clear(phase)
		linalg.AddScaled(phase, complex(0, 1/(x.Norm()+math.SmallestNonzeroFloat64)), x)
	}
	for k := range diagonal {
		diagonal[k] = float64(r.a.Signal) * (1 / r.x.Site.Variances[k%r.a.Cols])
	}
	r.inverse.Factor(r.ctx, r.x.Threads, diagonal, weights)
}

// missedVariance is how many times larger the variance has to be here to show a change that the sites
// miss. Under a random matrix the two agree to within this.
const missedVariance = 2

// Missed returns the variance of each entry of the estimate x, or nil unless their mean is far larger than that.
func (r *Radial) Missed(x vector.Vector, claimed float64) []float64 {
	r.factor(x, func(i int) float64 {
		// A site's α is the mean of that along the radius and of 1 along the circle.
		cavity, site := r.z.Cavity.Variances[i], r.z.Site.Variances[i]
		return (1/max(2*site/(site+cavity)-1, AlphaMargin) - 1) * 2 / cavity
	})
	variances := make([]float64, r.a.Cols)
	for k := range r.a.RealUnknowns() {
		variances[k%r.a.Cols] += r.inverse.Diagonal(k)
	}
	if variance := arith.Mean(variances); variance > missedVariance*claimed && arith.Finite(variance) {
		return variances
	}
	return nil
}

// Move is an accelerate.Subspace of all changes of x.
func (r *Radial) Move(fitted, pull vector.Vector, share float64, _ bool) bool {
	x, sites := r.x, r.z.Site.Variances
	r.factor(x.Posterior.Mean, func(i int) float64 { return 4 / sites[i] })
	step := vector.New(r.a.RealUnknowns(), vector.Real)
	for j := range x.Length {
		r.asX(step).Set(j, arith.Times(float64(r.a.Signal)/x.Cavity.Variances[j], x.Posterior.Mean.At(j)-x.Cavity.Mean.At(j)))
	}
	for i, variance := range sites {
		outwards := real(pull.At(i) * cmplx.Conj(arith.Direction(fitted.At(i))))
		linalg.AddScaled(step, complex(2/variance*outwards, 0), r.gradients[i])
	}
	r.inverse.Solve(x.Threads, step)
	if !arith.Finite(step.Norm()) {
		return false
	}
	linalg.AddScaled(x.Posterior.Mean, complex(share, 0), r.asX(step))
	return true
}

// Misses reports whether the sites miss a change of the present estimate.
func (r *Radial) Misses() bool { return r.Missed(r.x.Posterior.Mean, r.x.Posterior.Variance) != nil }
