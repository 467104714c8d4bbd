package likelihood

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/quadrature"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// A clipped measurement is known only to lie beyond a limit. Its posterior is the mixture of the
// channel's posteriors over the values that it might have had, each weighted by its evidence. So
// any channel can be clipped, by one integral over y.

// clippedPosterior describes one entry. A complex one is clipped part by part.
func (w *workspace) clippedPosterior(dst *model.Posterior, theta []float64, y, p vector.Vector, v, weight float64) {
	if w.clipper != nil {
		limit, side := w.high, 1.0
		if y.Re[0] <= w.low {
			limit, side = w.low, -1
		}
		w.clipper.ClippedPosterior(dst, theta, limit, side, p.At(0), v, weight)
		return
	}
	if w.censored == nil {
		w.censored = newCensored(w.Measurements, len(dst.Sums))
	}
	c := w.censored
	parts := float64(y.Field())
	c.theta, c.v, c.weight = theta, v/parts, weight*parts // each part has its share of the noise
	var mean complex128
	var variance, logEvidence float64
	for k, part := range [][]float64{y.Re, y.Im}[:y.Field()] {
		axis := [...]complex128{1, 1i}[k]
		c.p.Set(0, p.At(0)/axis)
		c.integrate(part[0])
		shift := c.first / complex(c.mass, 0)
		mean += axis * (c.origin + shift)
		variance += max(c.second/c.mass-arith.Square(shift), 0)
		logEvidence += c.top + math.Log(c.mass)
		for s, sum := range c.sums {
			dst.Sums[s] += sum / c.mass / parts
		}
	}
	dst.Mean.Set(0, mean)
	dst.Variance[0] = variance
	arith.Fill(dst.LogEvidence, logEvidence)
}

// censored is the workspace of that integral, for one real measurement.
type censored struct {
	*Measurements
	theta     []float64
	p, value  vector.Vector
	v, weight float64

	nodes []model.Posterior // of the panel in hand
	// The mixture so far, with weights relative to exp(top), and moments about origin.
	top, mass, second float64
	origin, first     complex128
	sums              []float64
}

var clipRule = quadrature.Legendre(8)

const (
	// The log evidence may vary by this much across a panel. A panel with a third of that is doubled.
	widestLogRange = 9.0
	// Evidence this far below the top, in its logarithm, no longer counts.
	negligibleLog = 22
	// maxPanels ends the integral of a model whose evidence does not fall.
	maxPanels = 200
	// summedCounts next to a limit are added one by one. Beyond them, counts are as good as continuous.
	summedCounts = 24
)

func newCensored(m *Measurements, statistics int) *censored {
	field := m.Field
	if m.Values.Im != nil {
		field = vector.Real
	}
	c := &censored{Measurements: m, p: vector.New(1, field), value: vector.New(1, vector.Real), sums: make([]float64, statistics)}
	for range clipRule {
		c.nodes = append(c.nodes, *message.NewPosterior(1, field, statistics))
	}
	return c
}

// integrate forms the mixture over the values that would have been recorded as y.
func (c *censored) integrate(y float64) {
	c.top, c.mass, c.first, c.second = math.Inf(-1), 0, 0, 0
	clear(c.sums)
	lo, hi := c.high, math.Inf(1)
	switch measures := c.Measures; {
	case !c.Beyond(y):
		c.evaluate(0, y)
		c.add(0, 1)
		return
	case y <= c.low && (measures == model.Magnitudes || measures == model.Counts):
		lo, hi = 0, c.low
	case y <= c.low:
		lo, hi = math.Inf(-1), c.low
	}
	density := 1.0
	if c.Measures == model.Counts {
		density = c.weight // a weighted count is a mean of counts, and so has finer steps
		lo, hi = c.sumCounts(math.Ceil(lo*density), math.Floor(hi*density))
	} else if lo == hi {
		c.evaluate(0, y)
		c.add(0, 1)
	}
	if lo < hi {
		mean, variance := c.Forecaster.Forecast(c.theta, c.p.At(0), c.v, c.p.Field())
		start, width := max(lo, min(real(mean), hi)), math.Sqrt(variance)
		if c.Measures != model.Counts {
			// A narrow peak on a wide base shows in the height of the density, and not in its variance.
			width = min(width, math.Exp(-c.evaluate(0, real(mean))))
		} else if skew := 1 + variance/arith.Square(mean); skew > 2 {
			// The mean of such a count lies far above its mass. These are the median and spread of a lognormal.
			start = max(lo, min(real(mean)/math.Sqrt(skew), hi))
			width = start
		}
		c.march(start, hi, width, density)
		c.march(start, lo, -width, density)
	}
}

// sumCounts adds the first few whole numbers from first to last, and returns the range of y that is left.
func (c *censored) sumCounts(first, last float64) (lo, hi float64) {
	count := max(first, 0)
	for end := min(count+summedCounts, last+1); count < end; count++ {
		c.evaluate(0, count/c.weight)
		c.add(0, 1)
	}
	return (count - 0.5) / c.weight, (last + 0.5) / c.weight
}

// march adds panels from at towards end, halving and doubling their width to follow the evidence.
func (c *censored) march(at, end, width, density float64) {
	edge := c.evaluate(0, at)
	for range maxPanels {
		if math.Abs(end-at) < math.Abs(width) {
			width = end - at
		}
		if at+width == at {
			return
		}
		far := c.evaluate(0, at+width)
		least, most := min(edge, far), max(edge, far)
		for k, node := range clipRule {
			most = max(most, c.evaluate(k, at+width*(1+node.X)/2))
		}
		if c.Measures == model.Magnitudes && min(at, at+width) <= 0 {
			least = min(c.nodes[0].LogEvidence[0], c.nodes[len(c.nodes)-1].LogEvidence[0]) // the density of a complex z's magnitude is 0 there
		}
		// The allowance grows as the panel's share falls.
		allowance := widestLogRange + max(c.top-most, 0)
		// A skewed density is smooth only over a share of the distance from 0.
		skewed := c.Measures == model.Counts && math.Abs(width) > min(at, at+width)
		if most-least > allowance || skewed {
			width /= 2
			continue
		}
		for k, node := range clipRule {
			c.add(k, density*math.Abs(width)*node.Weight/2)
		}
		if far < edge && far < c.top-negligibleLog {
			return
		}
		at, edge = at+width, far
		if most-least < allowance/3 {
			width *= 2
		}
	}
}

// evaluate puts the posterior for that y in node k, and returns its log evidence.
func (c *censored) evaluate(k int, y float64) float64 {
	node := &c.nodes[k]
	clear(node.Sums)
	c.value.Re[0] = y
	c.weighted(node, c.theta, c.value, c.p, c.v, c.weight)
	return node.LogEvidence[0]
}

// add mixes in node k, which stands for that much of y's range.
func (c *censored) add(k int, span float64) {
	node := &c.nodes[k]
	if logEvidence := node.LogEvidence[0]; logEvidence > c.top {
		shrink := math.Exp(c.top - logEvidence)
		c.top = logEvidence
		if shrink == 0 {
			c.origin = node.Mean.At(0)
		}
		c.mass, c.first, c.second = shrink*c.mass, complex(shrink, 0)*c.first, shrink*c.second
		arith.Scale(vector.FromReal(c.sums), shrink)
	}
	weight, shift := span*math.Exp(node.LogEvidence[0]-c.top), node.Mean.At(0)-c.origin
	c.mass += weight
	c.first += complex(weight, 0) * shift
	c.second += weight * (arith.Square(shift) + node.Variance[0])
	for s, sum := range node.Sums {
		c.sums[s] += weight * sum
	}
}
