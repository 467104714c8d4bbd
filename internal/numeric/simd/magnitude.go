package simd

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/special"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Magnitude is the posterior of the channel y = |z + w| for complex z and y ≥ 0.
// With R = I₁(κ)/I₀(κ) at κ = concentration·y·|p|, it sets
//
//	mean = (gain·y·R/|p| + rest)·p,  variance = (gain·y)²(1−R²) + baseVariance,
//
// and returns Σ (y−|p|)² + 2y|p|(1−R).
func Magnitude(mean vector.Vector, variance, y []float64, p vector.Vector, concentration, gain, rest, baseVariance float64) (residual float64) {
	c := call{
		arrays:  [6][]float64{mean.Re[:len(y)], mean.Im, variance, y, p.Re, p.Im},
		scalars: [4]float64{concentration, gain, rest, baseVariance},
	}
	i := c.run(opMagnitude, 6)
	for residual = c.sums[0]; i < len(y); i++ {
		measured, re, im := y[i], p.Re[i], p.Im[i]
		size := math.Sqrt(re*re + im*im)
		cosine, gap := special.BesselRatio(concentration * measured * size)
		pull := gain * measured
		factor := pull*cosine/(size+tiny) + rest
		mean.Re[i], mean.Im[i] = factor*re, factor*im
		variance[i] = pull*pull*gap*(1+cosine) + baseVariance
		residual += (measured-size)*(measured-size) + 2*measured*size*gap
	}
	return residual
}

// tiny keeps p = 0 from dividing zero by zero.
const tiny = 1e-300

// RiceSum returns Σ E(y − |u|)² for circular Gaussians u with the complex means z and variance v > 0.
func RiceSum(y []float64, z vector.Vector, v float64) (sum float64) {
	c := call{arrays: [6][]float64{y, z.Re, z.Im}, scalars: [4]float64{v}}
	i := c.run(opRice, 3)
	for sum = c.sums[0]; i < len(y); i++ {
		mean, variance := special.Rice(z.Re[i]*z.Re[i]+z.Im[i]*z.Im[i], v)
		sum += (y[i]-mean)*(y[i]-mean) + variance
	}
	return sum
}
