package solver

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/emgvamp/emgvamp/internal/numeric/quadrature"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/internal/numeric/special"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// belief is the paper's general M step: it maximises a model's expected log density under the
// Gaussian that has the side's posterior mean and variance.
type belief struct {
	*side
	traits     model.Traits
	logDensity func(theta []float64, i int, value complex128) float64
	moving     []int // the parameters to maximise over
}

// densityOf returns nil unless the step is wanted and the side's model has a density.
func (f *fit) densityOf(s *side, wanted bool) *belief {
	if !wanted {
		return nil
	}
	b, field := &belief{side: s}, s.estimate.Field()
	if prior, ok := f.Prior.(model.PriorDensity); ok && s == f.x {
		b.logDensity = func(theta []float64, _ int, x complex128) float64 { return prior.LogDensity(theta, x, field) }
	} else if channel, ok := f.Channel.(model.ChannelDensity); ok && s == f.z {
		b.traits = f.traits
		b.logDensity = func(theta []float64, i int, z complex128) float64 {
			return channel.LogDensity(theta, f.Y.At(i), z, field)
		}
	} else {
		return nil
	}
	for k, p := range s.parameters {
		if p.Kind == model.Variance && s.theta[k] == 0 {
			return nil // a noiseless channel has no density
		}
		if s.movable(k) {
			b.moving = append(b.moving, k)
		}
	}
	return b
}

var (
	lineRule   = quadrature.Normal(24)
	planeRule  = quadrature.Normal(8)
	radiusRule = quadrature.Legendre(20)
)

// nodes visits a rule for the belief about one entry, in one dimension where the traits allow.
func (b *belief) nodes(mean complex128, visit func(value complex128, weight float64)) {
	field := b.estimate.Field()
	variance := max(b.variance, b.floor) / float64(field)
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
		lo, hi := max(-size/deviation, -5.8), 6.0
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
	for i := range b.estimate.Len() {
		b.nodes(b.estimate.At(i), func(value complex128, weight float64) {
			for j, theta := range thetas {
				totals[j] += weight / float64(b.estimate.Len()) * b.logDensity(theta, i, value)
			}
		})
	}
	return totals
}

func (b *belief) shifted(offset []float64) []float64 {
	theta := slices.Clone(b.proposed)
	for j, k := range b.moving {
		theta[k] = b.value(k, b.coordinate(k, theta[k])+offset[j])
	}
	b.normaliseWeights(theta)
	return theta
}

// maximise moves the proposed values by Newton's method, halving a step that overshoots.
func (b *belief) maximise() {
	for range 30 {
		here, step := b.newtonStep()
		length := math.Sqrt(mat.Dot(step, step))
		if !finite(length) {
			return
		}
		// Newton's error is the square of its step, so a short one needs no check.
		for ; length > 0.03 && !(length <= 2 && b.expect(step.RawVector().Data)[0] > here); length /= 2 {
			step.ScaleVec(0.5, step)
		}
		if copy(b.proposed, b.shifted(step.RawVector().Data)); length <= 0.03 {
			return
		}
	}
}

// newtonStep takes its derivatives by differences, all in one pass over the entries.
func (b *belief) newtonStep() (here float64, step *mat.VecDense) {
	const h = 1e-3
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
	if !finite(simd.Sum(values)) || !eigen.Factorize(curvature, true) {
		return here, step
	}
	var directions mat.Dense
	eigen.VectorsTo(&directions)
	for i, value := range eigen.Values(nil) {
		direction := directions.ColView(i)
		step.AddScaledVec(step, mat.Dot(direction, gradient)/max(math.Abs(value), 1e-5), direction)
	}
	return here, step
}
