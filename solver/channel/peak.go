package channel

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/quadrature"
	"github.com/emgvamp/emgvamp/internal/numeric/special"
)

// concave is the logarithm, up to a constant, of a density with one peak.
type concave interface {
	log(x float64) float64
	// slope returns the first derivative, and roughly the second.
	slope(x float64) (first, second float64)
}

// peak is where such a density has its mass, however narrow or far out that is.
type peak struct {
	lo, mode, hi float64
	top          float64 // the logarithm at the mode
	// sharp is 0, or the width of a peak so narrow or so far out that rounding would drown its
	// shape. Such a peak is taken as Gaussian.
	sharp float64
}

// drop is how far the logarithm falls between the mode and either end.
const drop = 24

// findPeak searches from start, for a mode in [lo, hi]. The density is zero below floor.
func findPeak[F concave](f F, floor, lo, start, hi float64) peak {
	x, stride := start, hi-lo
	var first, second float64
	for range 200 {
		first, second = f.slope(x)
		if first > 0 {
			lo = x
		} else {
			hi = x
		}
		if first*first < -1e-3*second || (hi-lo)*math.Abs(first) < 0.01 {
			break
		}
		next := x - first/second
		if !(next > lo && next < hi) || math.Abs(next-x) > stride/2 {
			next = lo + (hi-lo)/2
		}
		if next == x {
			break
		}
		x, stride = next, math.Abs(next-x)
	}
	p := peak{mode: x, top: f.log(x)}
	reach := 7.5 / (math.Sqrt(-second) + math.Abs(first)/4)
	if !(math.Abs(p.top) < 1e9 && reach > 1e-9*math.Abs(x)) {
		if p.sharp = 1 / math.Sqrt(-second); x-floor < p.sharp {
			p.sharp = min(p.sharp, 1/math.Abs(first))
		}
		return p
	}
	p.lo, p.hi = findEnd(f, p, -reach, floor), findEnd(f, p, reach, floor)
	return p
}

// findEnd returns a point on the side of reach where the logarithm has dropped enough, but not much more.
func findEnd[F concave](f F, p peak, reach, floor float64) float64 {
	var short, long float64
	for range 100 {
		x := max(p.mode+reach, floor)
		switch fall := p.top - f.log(x); {
		case fall < drop && x > floor:
			short = reach
		case !(fall < 2*drop):
			long = x - p.mode
		default:
			return x
		}
		reach = (short + long) / 2
		if long == 0 {
			reach = 1.6 * short
		}
		if long != 0 && math.Abs(long-short) < 1e-3*math.Abs(long) {
			break
		}
	}
	if long == 0 {
		long = reach
	}
	return max(p.mode+long, floor)
}

// gaussian returns the moments of a sharp peak.
func (p peak) gaussian() moments {
	return moments{mean: p.mode, variance: p.sharp * p.sharp, logEvidence: p.top + math.Log(p.sharp) + special.LogSqrt2Pi}
}

var peakRule = quadrature.Legendre(16)

// integrate calls visit on the nodes of a rule over the peak. Bends are points
// where the density changes faster than the peak's width suggests.
func (p peak) integrate(bends []float64, visit func(x, weight float64)) {
	for at := p.lo; at < p.hi; {
		end := p.hi
		if at < p.mode {
			end = p.mode
		}
		for _, bend := range bends {
			if bend > at && bend < end {
				end = bend
			}
		}
		for _, node := range peakRule {
			visit((at+end)/2+(end-at)/2*node.X, (end-at)/2*node.Weight)
		}
		at = end
	}
}

// tally gathers moments about a point near the mean, so that the variance does not cancel.
type tally struct{ origin, mass, first, second, statistic float64 }

func (t *tally) add(x, weight, statistic float64) {
	d := x - t.origin
	t.mass += weight
	t.first += weight * d
	t.second += weight * d * d
	t.statistic += weight * statistic
}

// moments takes the logarithm of the factor that the weights left out.
func (t *tally) moments(logScale float64) moments {
	shift := t.first / t.mass
	return moments{t.origin + shift, max(t.second/t.mass-shift*shift, 0), logScale + math.Log(t.mass), t.statistic / t.mass}
}
