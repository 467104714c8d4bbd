package catalog

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func eachChannel(t *testing.T, check func(t *testing.T, s subject)) {
	eachSubject(t, func(t *testing.T, s subject) {
		if s.channel != nil {
			check(t, s)
		}
	})
}

func (s subject) weighted(theta []float64, y, centre vector.Vector, variance, weight float64) *model.Posterior {
	dst := s.posterior(theta, y, centre, variance)
	clear(dst.Sums)
	s.channel.(model.ChannelWeigher).WeightedPosterior(dst, theta, y, centre, variance, weight)
	return dst
}

// A weight divides each noise variance, or is the power of a label's or a count's probability.
func TestWeightedMomentsAgreeWithQuadrature(t *testing.T) {
	eachChannel(t, func(t *testing.T, s subject) {
		const variance = 0.6
		centre := one(0.9-0.5i, s.field)
		for _, weight := range []float64{0.3, 2.5} {
			theta, power := s.theta(), weight
			if measures := model.TraitsOf(s.channel, s.field).Measures; measures != model.Labels && measures != model.Counts {
				power = 1
				for k, p := range s.parameters {
					if p.Kind == model.Variance {
						theta[k] /= weight
					}
				}
			}
			for _, y := range s.measurements() {
				density, _ := s.reference(theta, y.At(0))
				mean, spread, _ := posteriorByQuadrature(s.field, func(z complex128) float64 { return math.Pow(density(z), power) }, nil, centre.At(0), variance)
				got := s.weighted(s.theta(), y, centre, variance, weight)
				if !(cmplx.Abs(got.Mean.At(0)-mean) < 1e-4*math.Sqrt(spread) && math.Abs(got.Variance[0]/spread-1) < 1e-4) {
					t.Errorf("y = %v of weight %v: got %v, %v; want %v, %v", y.At(0), weight, got.Mean.At(0), got.Variance[0], mean, spread)
				}
			}
		}
	})
}

func TestWeightedMStepsRestAtTheEvidencesMaximum(t *testing.T) {
	eachChannel(t, func(t *testing.T, s subject) {
		const variance, count = 0.1, 100
		_, y, centre := s.sample(count, variance)
		both := func(theta []float64) (evidence float64, means []float64) {
			for k, weight := range []float64{0.5, 1.5} {
				got := s.weighted(theta, y.Slice(k*count/2, (k+1)*count/2), centre.Slice(k*count/2, (k+1)*count/2), variance, weight)
				means = append(means, make([]float64, len(got.Sums)-len(means))...)
				for j, sum := range got.Sums {
					means[j] += sum / count
				}
				for _, value := range got.LogEvidence {
					evidence += value / count
				}
			}
			return evidence, means
		}
		theta := s.theta()
		for steps, moved := 0, len(theta) > 0; moved && steps < 3000; steps++ {
			before := slices.Clone(theta)
			_, means := both(theta)
			s.owner.(model.Learner).Update(theta, means)
			moved = !slices.EqualFunc(before, theta, func(a, b float64) bool { return math.Abs(a-b) < 1e-8 })
		}
		for k, p := range s.parameters {
			up, down := slices.Clone(theta), slices.Clone(theta)
			up[k], down[k] = theta[k]+1e-5, theta[k]-1e-5
			above, _ := both(up)
			below, _ := both(down)
			if slope := (above - below) / 2e-5; !(math.Abs(slope) < 1e-4) {
				t.Errorf("at %s = %.6g the evidence has slope %.2g", p.Name, theta[k], slope)
			}
		}
	})
}

func TestForecastsAgreeWithSimulation(t *testing.T) {
	eachChannel(t, func(t *testing.T, s subject) {
		const count, variance = 100_000, 0.2
		source, z, p := rand.New(rand.NewPCG(1, 2)), vector.New(count, s.field), one(0.7-0.4i, s.field).At(0)
		for i := range count {
			z.Set(i, p+complex(source.NormFloat64(), source.NormFloat64())*complex(math.Sqrt(variance/float64(s.field)), 0))
		}
		y := s.channel.(model.ChannelSampler).Sample(s.theta(), z, source)
		mean, spread := s.channel.(model.ChannelForecaster).Forecast(s.theta(), p, variance, s.field)
		var first complex128
		var second, fourth float64
		for i := range count {
			wrong := square(y.At(i) - mean)
			first, second, fourth = first+(y.At(i)-mean)/count, second+wrong/count, fourth+wrong*wrong/count
		}
		if !(cmplx.Abs(first) < 4.5*math.Sqrt(spread/count) && math.Abs(second-spread) < 4.5*math.Sqrt(fourth/count)) {
			t.Errorf("the forecast is %v with variance %v; simulation gives %v and %v", mean, spread, mean+first, second)
		}
	})
}
