package random

import "math"

// The ziggurat of Marsaglia and Tsang, with 256 layers of equal area.
const (
	layers    = 256
	tailStart = 3.6541528853610088
	layerArea = 4.92867323399e-3
)

// Layer i spans |x| < edges[i], between the heights at edges[i] and edges[i+1].
var edges, heights = func() (x, y [layers + 1]float64) {
	x[1], y[1] = tailStart, portableExp(-tailStart*tailStart/2)
	x[0] = layerArea / y[1]
	for i := 2; i < layers; i++ {
		y[i] = y[i-1] + layerArea/x[i-1]
		x[i] = math.Sqrt(-2 * portableLog(y[i]))
	}
	y[layers] = 1
	return x, y
}()

// NormFloat64 returns a standard normal draw.
func (s *Stream) NormFloat64() float64 {
	var one [1]float64
	s.fill(one[:], 1)
	return one[0]
}

func (s *Stream) fill(values []float64, deviation float64) {
	state := *s
	for i := 0; i < len(values); {
		var word uint64
		state, word = state.step()
		layer := word % layers
		x := float64(int64(word)>>11) * (1.0 / (1 << 52)) * edges[layer]
		if math.Abs(x) >= edges[layer+1] {
			*s = state
			var accepted bool
			x, accepted = s.outsideCore(x, layer)
			if state = *s; !accepted {
				continue
			}
		}
		values[i] = x * deviation
		i++
	}
	*s = state
}

// outsideCore decides on the 1.5% of candidates that lie in a wedge or the tail.
func (s *Stream) outsideCore(x float64, layer uint64) (float64, bool) {
	if layer > 0 {
		height := heights[layer] + float64(s.Float64()*(heights[layer+1]-heights[layer]))
		return x, height < portableExp(float64(-x*x/2))
	}
	for {
		excess := -portableLog(1-s.Float64()) / tailStart
		if -2*portableLog(1-s.Float64()) > excess*excess {
			return math.Copysign(tailStart+excess, x), true
		}
	}
}

// The math package rounds differently from one platform to the next. These two do not: each
// conversion to float64 forbids a fused multiply-add.

// portableExp is good to 1e-14 for x in [−8, 0].
func portableExp(x float64) float64 {
	x = float64(x / 32)
	sum := 1.0 / 39916800
	for _, coefficient := range [...]float64{1.0 / 3628800, 1.0 / 362880, 1.0 / 40320, 1.0 / 5040, 1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 0.5, 1, 1} {
		sum = float64(sum*x) + coefficient
	}
	for range 5 {
		sum = float64(sum * sum)
	}
	return sum
}

func portableLog(x float64) float64 {
	fraction, exponent := math.Frexp(x)
	t := (fraction - 1) / (fraction + 1)
	var sum float64
	for k := 35.0; k > 0; k -= 2 {
		sum = float64(sum*t*t) + 1/k
	}
	return float64(2*t*sum) + float64(float64(exponent)*math.Ln2)
}
