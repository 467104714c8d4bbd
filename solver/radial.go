package solver

import (
	"math"
	"math/cmplx"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// A complex phaseless measurement pins z along its radius only, but a site is circular. That
// averages out where each entry of x is seen at many unrelated phases. It does not where some
// change of x moves every z almost along its circle, as a slow phase ramp does under a smooth
// probe. The iteration then creeps along that change, and its variances miss it.
//
// radialModel is the linearisation that knows this, in the real and imaginary parts of x.
type radialModel struct {
	*setup
	design *design
	x      vector.Vector

	gradients []vector.Vector // of each |z|
	radii     []float64
	inverse   *linalg.Inverse
}

// hasRadialModel needs the rows of A, which the entrywise step of a tall problem has written out.
func (f *fit) hasRadialModel() bool {
	step, entrywise := f.linear.(*entrywiseStep)
	return entrywise && !step.wide && f.y.traits.Phaseless && f.a.Output == vector.Complex
}

func newRadialModel(s *setup, x vector.Vector) *radialModel {
	r := &radialModel{setup: s, design: s.a.design[false](), x: x.Clone(), radii: make([]float64, s.a.Rows)}
	r.gradients = linalg.NewVectors(s.a.Rows+1, s.a.Cols*int(s.a.Signal), vector.Real)
	r.inverse = linalg.NewInverse(r.gradients)
	return r
}

// parts views a vector of real unknowns as an x.
func (r *radialModel) parts(v vector.Vector) vector.Vector {
	if r.a.Signal == vector.Real {
		return v
	}
	return vector.Vector{Re: v.Re[:r.a.Cols], Im: v.Re[r.a.Cols:]}
}

// linearise finds the radii and their gradients at x. The last gradient is that of the global phase.
func (r *radialModel) linearise() {
	m := r.a.Rows
	for i := range m {
		line, gradient := r.design.lines[i], r.parts(r.gradients[i])
		z := linalg.Inner(line, r.x) + r.y.offsetAt(i)
		if r.design.parts == 2 {
			z += 1i * linalg.Inner(r.design.lines[m+i], r.x)
		}
		r.radii[i] = cmplx.Abs(z)
		direction := times(1/(r.radii[i]+math.SmallestNonzeroFloat64), z)
		simd.Clear(gradient)
		linalg.AddScaled(gradient, direction, line)
		if r.design.parts == 2 {
			linalg.AddScaled(gradient, part(direction, 1), r.design.lines[m+i])
		}
	}
	if phase := r.parts(r.gradients[m]); r.losesPhase() && phase.Im != nil {
		simd.Clear(phase)
		linalg.AddScaled(phase, complex(0, 1/(r.x.Norm()+math.SmallestNonzeroFloat64)), r.x)
	}
}

// factor takes the precision of each radius and of each entry of x. It holds the global phase
// still, since an error in that is forgiven.
func (r *radialModel) factor(threads int, ofRadius, ofX func(int) float64) {
	weights, diagonal := make([]float64, r.a.Rows+1), make([]float64, r.gradients[0].Len())
	for i := range r.a.Rows {
		weights[i] = ofRadius(i)
		weights[r.a.Rows] += weights[i] * r.design.rowPowers[i]
	}
	for k := range diagonal {
		diagonal[k] = float64(r.a.Signal) * ofX(k%r.a.Cols)
	}
	r.inverse.Factor(r.ctx, threads, diagonal, weights)
}

// missedVariance is how many times larger the radial model's variance has to be to show a change
// that the sites miss. Under a random matrix the two agree to within this.
const missedVariance = 2

// widenRadially gives an attempt the variances of the radial model, if they are far larger than its own.
func (f *fit) widenRadially(a *attempt) {
	r := newRadialModel(f.setup, a.x)
	r.linearise()
	r.factor(f.x.threads, func(i int) float64 {
		// A site's α is the mean of that along the radius and of 1 along the circle.
		cavity, site := f.z.cavity.variances[i], f.z.site.variances[i]
		alpha := max(2*site/(site+cavity)-1, entrywiseAlphaMargin)
		return (1/alpha - 1) * 2 / cavity
	}, func(j int) float64 { return 1 / f.x.site.variances[j] })
	variances := make([]float64, f.a.Cols)
	for k := range r.gradients[0].Len() {
		variances[k%f.a.Cols] += r.inverse.Diagonal(k)
	}
	if variance := arithmeticMean(variances); variance > missedVariance*arithmeticMean(a.xVariance) && finite(variance) {
		a.xVariance, a.creeps = variances, true
		power := dot(a.x, a.x) / float64(f.a.Cols)
		a.reportedNMSE, a.seenNMSE = f.x.reportedNMSE(power, variance), f.x.reportedNMSE(power, f.seenVariance(variances))
	}
}

const (
	maxGaussNewtonSteps = 40
	// The penalty of Levenberg and Marquardt, as a share of the mean eigenvalue, starts here, and
	// changes by this factor with each step that succeeds or fails.
	firstPenalty, penaltyFactor = 1e-3, 5
	// gaussNewtonGain is the relative fall in the misfit below which the steps end.
	gaussNewtonGain = 1e-6
)

// gaussNewtonStart goes from x to the nearest least-squares fit of the magnitudes. Its steps follow
// at once what the iteration creeps along.
func (s *setup) gaussNewtonStart(x vector.Vector, threads int) Estimate {
	r, intensities := newRadialModel(s, x), s.y.intensities()
	weight := func(i int) float64 {
		if s.y.clipped(i) {
			return 0
		}
		return s.y.weight(i)
	}
	measure := func() (misfit float64) {
		r.linearise()
		for i, radius := range r.radii {
			misfit += weight(i) * math.Pow(math.Sqrt(intensities[i])-radius, 2) / float64(s.y.used)
		}
		return misfit
	}
	meanEigenvalue := s.a.rowPower * float64(s.a.Rows) / float64(s.a.Cols)
	misfit, penalty := measure(), firstPenalty*meanEigenvalue
	for range maxGaussNewtonSteps {
		step, before := vector.New(r.gradients[0].Len(), vector.Real), r.x.Clone()
		for i, radius := range r.radii {
			linalg.AddScaled(step, complex(weight(i)*(math.Sqrt(intensities[i])-radius), 0), r.gradients[i])
		}
		r.factor(threads, weight, func(int) float64 { return penalty })
		r.inverse.Solve(threads, step)
		linalg.AddScaled(r.x, 1, r.parts(step))
		next := measure()
		if !(next <= misfit) {
			r.x, penalty = before, penalty*penaltyFactor
			measure()
			continue
		}
		if gain := 1 - next/misfit; !(gain > gaussNewtonGain) {
			break
		}
		misfit, penalty = next, penalty/penaltyFactor
	}
	return Estimate{X: r.x, Variance: max(misfit, slackShare*dot(r.x, r.x)*s.a.rowPower/float64(s.a.Cols)) / s.a.rowPower}
}
