package modelkit

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/quadrature"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// MaxComponents bounds a mixture, whose workspace is on the stack.
const MaxComponents = 8

// Component is one Gaussian of a mixture. A variance of 0 makes it a point mass.
type Component struct{ Weight, Mean, Variance float64 }

// Mixture is a sum of Gaussians with real means.
type Mixture []Component

// ComponentStatistics is the number of statistics for each component: its responsibility γ,
// γ·Re E(x−mean) and γ·E|x−mean|².
const ComponentStatistics = 3

// Moments returns the mean and the variance.
func (m Mixture) Moments() (mean, variance float64) {
	for _, c := range m {
		mean += c.Weight * c.Mean
	}
	for _, c := range m {
		variance += c.Weight * (c.Variance + (c.Mean-mean)*(c.Mean-mean))
	}
	return mean, variance
}

// Posterior describes each x under the mixture times N(x; r, u). r may be dst.Mean.
func (m Mixture) Posterior(dst *model.Posterior, r vector.Vector, u float64) {
	var logScale, curvature, gain, share [MaxComponents]float64
	var means [MaxComponents]complex128
	for k, c := range m {
		logScale[k] = math.Log(c.Weight) + LogNormal(0, c.Variance+u, r.Field())
		curvature[k] = float64(r.Field()) / 2 / (c.Variance + u)
		gain[k] = c.Variance / (c.Variance + u)
	}
	for i := range r.Len() {
		centre, top, total := r.At(i), math.Inf(-1), 0.0
		for k, c := range m {
			share[k] = logScale[k] - curvature[k]*Square(centre-complex(c.Mean, 0))
			top = max(top, share[k])
		}
		for k := range m {
			if share[k] == top {
				share[k] = 1
			} else {
				share[k] = math.Exp(share[k] - top)
			}
			total += share[k]
		}
		var mean complex128
		for k, c := range m {
			share[k] /= total
			shift := Scale(gain[k], centre-complex(c.Mean, 0))
			means[k] = complex(c.Mean, 0) + shift
			mean += Scale(share[k], means[k])
			if len(dst.Sums) > ComponentStatistics*k {
				sums := dst.Sums[ComponentStatistics*k:]
				sums[0] += share[k]
				sums[1] += share[k] * real(shift)
				sums[2] += share[k] * (Square(shift) + gain[k]*u)
			}
		}
		var variance float64
		for k := range m {
			variance += share[k] * (gain[k]*u + Square(means[k]-mean))
		}
		dst.Mean.Set(i, mean)
		dst.Variance[i] = variance
		if dst.LogEvidence != nil {
			dst.LogEvidence[i] = top + math.Log(total)
		}
	}
}

// Updated returns component k after an M step on the statistics' means.
func (c Component) Updated(means []float64, k int, learnMean bool) Component {
	weight, first, second := means[ComponentStatistics*k], means[ComponentStatistics*k+1], means[ComponentStatistics*k+2]
	if weight < 1e-200 { // no entry belongs here, so nothing speaks for another shape
		return Component{weight, c.Mean, c.Variance}
	}
	var shift float64
	if learnMean {
		shift = first / weight
	}
	return Component{weight, c.Mean + shift, max(second/weight-shift*shift, 0)}
}

// LogDensity returns the logarithm of the density, if no component is a point mass.
func (m Mixture) LogDensity(x complex128, field vector.Field) float64 {
	sum := math.Inf(-1)
	for _, c := range m {
		sum = LogAdd(sum, math.Log(c.Weight)+LogNormal(Square(x-complex(c.Mean, 0)), c.Variance, field))
	}
	return sum
}

// Draw takes the same numbers from source whatever the mixture, which keeps trials paired.
func (m Mixture) Draw(source model.Source, field vector.Field) complex128 {
	k, pick := len(m)-1, source.Float64()
	for ; k > 0 && pick >= m[k].Weight; k-- {
		pick -= m[k].Weight
	}
	return complex(m[k].Mean, 0) + Scale(math.Sqrt(m[k].Variance), UnitNormal(source, field))
}

// MMSE is that of model.PriorPredictor.
func (m Mixture) MMSE(field vector.Field, u float64) (remaining, explained float64) {
	var along, across []quadrature.Feature
	lo, hi, centred := math.Inf(1), 0.0, true
	for _, c := range m {
		deviation := math.Sqrt((c.Variance + u) / float64(field))
		along = append(along, quadrature.Feature{Centre: c.Mean, Scale: deviation})
		across = append(across, quadrature.Feature{Scale: deviation})
		lo, hi = min(lo, c.Mean-quadrature.Reach*deviation), max(hi, c.Mean+quadrature.Reach*deviation)
		centred = centred && c.Mean == 0
	}
	average := NewAverage(field, func(dst *model.Posterior, _, r vector.Vector) { m.Posterior(dst, r, u) })
	switch {
	case field == vector.Real:
		for _, r := range quadrature.Cover(lo, hi, 0.5, along...) {
			average.Add(0, complex(r.X, 0), r.Weight)
		}
	case centred:
		for _, radius := range quadrature.Cover(0, hi, 0.5, along...) {
			average.Add(0, complex(radius.X, 0), radius.Weight*radius.X)
		}
	default:
		heights := quadrature.Cover(0, (hi-lo)/2, 1, across...)
		for _, re := range quadrature.Cover(lo, hi, 1, along...) {
			for _, im := range heights {
				average.Add(0, complex(re.X, im.X), re.Weight*im.Weight)
			}
		}
	}
	return average.MMSE()
}
