package channel

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/posterior"
	"github.com/emgvamp/emgvamp/internal/numeric/special"
	"github.com/emgvamp/emgvamp/solver/model"
)

// exposure is the likelihood of t = |z|² under the camera channel, for one pixel. It is split into
// exp(−r²/2s), whose logarithm is concave, and a rest that varies slowly. Here r = level − t, and
// s = gain·t + noise. For a clipped pixel, r counts only while t is on the wrong side of the limit.
type exposure struct {
	// level is y, or the limit, less the dark level. The weight has divided gain and noise.
	level, gain, noise, weight float64
	// side is 1 if y lies above the limit, −1 if below, and 0 if it is known.
	side float64
}

func newExposure(theta []float64, y, side, v, weight float64) exposure {
	level := y - theta[darkLevel]
	gain := theta[shotGain] / weight
	return exposure{level, gain, max(theta[readNoise]/weight, posterior.LeastNoise(level, gain, v)), weight, side}
}

// misses returns r and s.
func (e exposure) misses(t float64) (r, s float64) {
	if r = e.level - t; r*e.side < 0 {
		r = 0
	}
	return r, e.gain*t + e.noise
}

func (e exposure) log(t float64) float64 {
	r, s := e.misses(t)
	return -r * r / (2 * s)
}

func (e exposure) slope(t float64) (first, second float64) {
	r, s := e.misses(t)
	if r == 0 && e.side != 0 {
		return 0, 0
	}
	steepness := 1 + e.gain*r/s
	return r / s * (1 + steepness) / 2, -steepness * steepness / s
}

// likeliest returns the t at which log peaks. Under shot noise, a level below 0 takes some light to explain.
func (e exposure) likeliest() float64 {
	if e.level < 0 && e.side <= 0 && e.gain > 0 {
		return max(-e.level-2*e.noise/e.gain, 0)
	}
	return max(e.level, 0)
}

// findPeak searches from above where the likelihood peaks among the read noise. Its sharp bend there
// would pass for the posterior's own peak.
func (e exposure) findPeak(r radialPosterior[exposure]) peak {
	if likeliest := e.likeliest(); e.gain*likeliest > e.noise || e.gain*r.square < e.noise || r.square < likeliest {
		return r.findPeak(likeliest)
	}
	return findPeak(r, 0, 0, r.square, r.square)
}

// set describes entry i, and adds to the camera's statistics.
func (e exposure) set(dst *model.Posterior, i int, p complex128, v float64) {
	var sums [cameraSums]float64
	var mass float64
	r := newRadialPosterior(e, p, v, dst.Mean.Field())
	around := e.findPeak(r)
	m := r.moments(around, e.bends(make([]float64, 0, maxBends), around), func(t, weight float64) float64 {
		s := e.gain*t + e.noise
		deviation := math.Sqrt(s)
		// The residual over its deviation has this mean and mean square.
		mean := (e.level - t) / deviation
		square := mean * mean
		if e.side == 0 {
			weight /= deviation
		} else {
			tail := special.Tail(e.side * mean)
			weight, mean, square = weight*tail.Scaled, e.side*tail.Mean, tail.Mean*tail.Mean+tail.Variance
		}
		mass += weight
		precision, inverse := weight/s, 1/(s*e.weight)
		sums[residualSum] += precision * deviation * mean
		sums[precisionSum] += precision
		sums[squareSum] += weight * square * inverse
		sums[squareSum+1] += weight * square * inverse * t
		for k, term := 0, weight*inverse*inverse; k < 3; k, term = k+1, term*t {
			sums[informationSum+k] += term
		}
		return weight
	})
	var logScale float64
	if e.side == 0 {
		logScale = -special.LogSqrt2Pi
	}
	r.set(dst, i, m, logScale, p)
	for k := range min(len(sums), len(dst.Sums)) {
		dst.Sums[k] += sums[k] / mass
	}
}

const (
	// Near 0, shot noise changes on the scale of the radius itself. So panels there shrink by this
	// factor, down to where read noise takes over, or to this share of the peak's reach.
	bendRatio, leastBendShare = 6, 1e-5
	maxBends                  = 10
	// edgeDeviations from its limit, a clipped pixel is as good as certain to be clipped.
	edgeDeviations = 6
)

// bends appends the radii at which the likelihood turns within a peak.
func (e exposure) bends(list []float64, around peak) []float64 {
	least := math.Sqrt(max(around.lo*bendRatio, e.noise/e.gain, leastBendShare*leastBendShare*around.hi))
	for radius := math.Sqrt(around.hi) / bendRatio; radius > least/2; radius /= bendRatio {
		list = append(list, radius)
	}
	if limit := max(e.level, 0); e.side != 0 {
		beyond := limit + e.side*edgeDeviations*math.Sqrt(e.gain*limit+e.noise)
		list = append(list, math.Sqrt(limit), math.Sqrt(max(beyond, 0)))
	}
	return list
}
