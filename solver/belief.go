package solver

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/emgvamp/emgvamp/internal/numeric/quadrature"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/internal/numeric/special"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// beliefRule is the paper's general M step: it maximises a model's expected log density under the
// Gaussian that has the side's posterior mean and variance.
// A variance of 0 leaves no density, and the posterior rule takes over.
func beliefRule(s *message.Side, traits model.Traits, logDensity func(theta []float64, i int, value complex128) float64) func() {
	for k, parameter := range s.List {
		if parameter.Kind == model.Variance && s.Theta[k] == 0 {
			return posteriorRule(s)
		}
	}
	return func() {
		b := belief{Side: s, traits: traits, logDensity: logDensity}
		for k := range s.Theta {
			if s.Movable(k) {
				b.moving = append(b.moving, k)
			}
		}
		b.maximise()
	}
}

// belief is one such step in progress.
type belief struct {
	*message.Side
	traits     model.Traits
	logDensity func(theta []float64, i int, value complex128) float64
	moving     []int // the parameters to maximise over
}

var (
	lineRule   = quadrature.Normal(24)
	planeRule  = quadrature.Normal(8)
	radiusRule = quadrature.Legendre(20)
)

const (
	// The Rice density is integrated over this many deviations below and above its centre.
	reachBelow, reachAbove = 5.8, 6.0
	maxNewtonSteps         = 30
	// Newton's error is the square of its step, so one this short needs no check, and is the last.
	// One longer than longestNewtonStep is beyond where the curvature holds.
	finalNewtonStep, longestNewtonStep = 0.03, 2
	// differenceStep balances truncation against rounding in a second difference.
	differenceStep = 1e-3
	// leastCurvature keeps the step along a flat direction finite.
	leastCurvature = 1e-5
)

// nodes visits a rule for the belief about entry i, in one dimension where the traits allow.
func (b *belief) nodes(i int, visit func(value complex128, weight float64)) {
	field, mean := b.Field(), b.Posterior.Mean.At(i)
	variance := max(b.Posterior.VarianceAt(i), b.Floor) / float64(field)
	deviation := math.Sqrt(variance)
	switch {
	case field == vector.Real:
		for _, node := range lineRule {
			visit(mean+complex(deviation*node.X, 0), node.Weight)
		}
	case b.traits.Separable:
		for _, node := range lineRule {
			visit(mean+complex(deviation*node.X, deviation*node.X), node.Weight)
		}
	case b.traits.Phaseless: // |z| has the Rice density
		size := cmplx.Abs(mean)
		lo, hi := max(-size/deviation, -reachBelow), reachAbove
		for _, node := range radiusRule {
			offset := (lo+hi)/2 + (hi-lo)/2*node.X
			radius := size + deviation*offset
			visit(complex(radius, 0), (hi-lo)/2*node.Weight*radius/deviation*math.Exp(-offset*offset/2)*special.I0e(radius*size/variance))
		}
	default:
		for _, re := range planeRule {
			for _, im := range planeRule {
				visit(mean+complex(deviation*re.X, deviation*im.X), re.Weight*im.Weight)
			}
		}
	}
}

// expect returns the expected log density, per entry, at each offset from the proposed values.
func (b *belief) expect(offsets ...[]float64) []float64 {
	thetas, totals := make([][]float64, len(offsets)), make([]float64, len(offsets))
	for j, offset := range offsets {
		thetas[j] = b.shifted(offset)
	}
	for i := range b.Length {
		b.nodes(i, func(value complex128, weight float64) {
			for j, theta := range thetas {
				totals[j] += weight / float64(b.Length) * b.logDensity(theta, i, value)
			}
		})
	}
	return totals
}

func (b *belief) shifted(offset []float64) []float64 {
	theta := slices.Clone(b.Proposed)
	for j, k := range b.moving {
		theta[k] = b.Value(k, b.Coordinate(k, theta[k])+offset[j])
	}
	b.NormaliseWeights(theta)
	return theta
}

// maximise moves the proposed values by Newton's method, halving a step that overshoots.
func (b *belief) maximise() {
	for range maxNewtonSteps {
		here, step := b.newtonStep()
		length := math.Sqrt(mat.Dot(step, step))
		if !arith.Finite(length) {
			return
		}
		for ; length > finalNewtonStep && !(length <= longestNewtonStep && b.expect(step.RawVector().Data)[0] > here); length /= 2 {
			step.ScaleVec(0.5, step)
		}
		copy(b.Proposed, b.shifted(step.RawVector().Data))
		if length <= finalNewtonStep {
			return
		}
	}
}

// newtonStep takes its derivatives by differences, all in one pass over the entries.
func (b *belief) newtonStep() (here float64, step *mat.VecDense) {
	const h = differenceStep
	count := len(b.moving)
	offset := func(sign float64, axes ...int) []float64 {
		o := make([]float64, count)
		for _, axis := range axes {
			o[axis] = sign * h
		}
		return o
	}
	offsets := [][]float64{offset(0)}
	for i := range count {
		offsets = append(offsets, offset(1, i), offset(-1, i))
	}
	for i := range count {
		for j := range i {
			offsets = append(offsets, offset(1, i, j))
		}
	}
	values := b.expect(offsets...)
	here, pairs := values[0], values[1+2*count:]
	gradient, curvature := mat.NewVecDense(count, nil), mat.NewSymDense(count, nil)
	for i := range count {
		up, down := values[1+2*i], values[2+2*i]
		gradient.SetVec(i, (up-down)/(2*h))
		curvature.SetSym(i, i, (2*here-up-down)/(h*h))
		for j := range i {
			curvature.SetSym(i, j, (up+values[1+2*j]-pairs[0]-here)/(h*h))
			pairs = pairs[1:]
		}
	}
	// Each direction is climbed by the size of its curvature, so that a saddle repels.
	step = mat.NewVecDense(count, nil)
	var eigen mat.EigenSym
	if !arith.Finite(simd.Sum(values)) || !eigen.Factorize(curvature, true) {
		return here, step
	}
	var directions mat.Dense
	eigen.VectorsTo(&directions)
	for i, value := range eigen.Values(nil) {
		direction := directions.ColView(i)
		step.AddScaledVec(step, mat.Dot(direction, gradient)/max(math.Abs(value), leastCurvature), direction)
	}
	return here, step
}
