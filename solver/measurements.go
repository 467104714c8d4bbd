package solver

import (
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// measurements is the likelihood of z: y and its channel, with the weights, offset and clipping.
type measurements struct {
	channel model.Channel
	traits  model.Traits
	field   vector.Field // of z

	y vector.Vector
	// offset is all that is known to be added to z: the caller's offset, and level.
	offset vector.Vector
	// level is the part of an intercept that is taken from y beforehand, so that θ starts from the
	// spread of y and not from where it lies.
	level     complex128
	weights   []float64 // nil if all are 1
	low, high float64   // infinite if there is no such limit
	used      int       // how many have a weight above 0
}

func newMeasurements(p Problem, field vector.Field) *measurements {
	m := &measurements{
		channel: p.Channel, traits: model.TraitsOf(p.Channel, field), field: field,
		y: p.Y, offset: p.Offset, low: math.Inf(-1), high: math.Inf(1), used: p.Y.Len(),
	}
	if p.ClipLow != nil {
		m.low = *p.ClipLow
	}
	if p.ClipHigh != nil {
		m.high = *p.ClipHigh
	}
	if slices.ContainsFunc(p.Weights, func(weight float64) bool { return weight != 1 }) {
		m.weights = p.Weights
	}
	if first := slices.IndexFunc(m.weights, func(weight float64) bool { return weight > 0 }); first >= 0 && slices.Contains(m.weights, 0) {
		// What is left out may hold anything, so a sound value stands in for it.
		m.y = p.Y.Clone()
		for i, weight := range m.weights {
			if weight == 0 {
				m.y.Set(i, p.Y.At(first))
				m.used--
			}
		}
	}
	if p.Intercept && m.follows() {
		values := m.usedValues()
		m.level, m.offset = complex(median(values.Re), median(values.Im)), vector.New(p.Y.Len(), field)
		simd.Copy(m.offset, p.Offset)
		addConstant(m.offset, m.level)
	}
	return m
}

func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

// isGraded reports whether a weight does more than take a measurement or leave it.
func isGraded(weight float64) bool { return weight != 0 && weight != 1 }

func (m *measurements) weight(i int) float64 {
	if m.weights == nil {
		return 1
	}
	return m.weights[i]
}

func (m *measurements) offsetAt(i int) complex128 {
	if m.offset.Len() == 0 {
		return 0
	}
	return m.offset.At(i)
}

func (m *measurements) hasLimits() bool { return finite(m.low) || finite(m.high) }

func (m *measurements) beyond(part float64) bool { return part <= m.low || part >= m.high }

func (m *measurements) clipped(i int) bool {
	return m.beyond(m.y.Re[i]) || m.y.Im != nil && m.beyond(m.y.Im[i])
}

// alike reports whether every measurement has the channel's own likelihood.
func (m *measurements) alike() bool { return m.weights == nil && !m.hasLimits() }

// plain reports whether, besides that, nothing is added to z.
func (m *measurements) plain() bool { return m.alike() && m.offset.Len() == 0 }

// follows reports whether y is about z, so that an offset can be taken off y.
func (m *measurements) follows() bool {
	return m.traits.Measures == model.Additive || m.traits.Measures == model.Levels
}

// usedValues returns the measurements that count, less the offset where y follows z.
func (m *measurements) usedValues() vector.Vector {
	if m.weights == nil && m.offset.Len() == 0 {
		return m.y
	}
	values, count := vector.New(m.used, m.y.Field()), 0
	for i := range m.y.Len() {
		if m.weight(i) == 0 {
			continue
		}
		value := m.y.At(i)
		if m.follows() {
			value -= m.offsetAt(i)
		}
		values.Set(count, value)
		count++
	}
	return values
}

// leastOwnPower is the share of the measured power that is put down to Ax, however large the offset is.
const leastOwnPower = 0.01

// start replaces each NaN in theta, and returns an estimate of E|Ax|², or NaN if the channel has none.
func (m *measurements) start(theta []float64) (power float64) {
	starter, ok := m.channel.(model.ChannelStarter)
	if !ok {
		return math.NaN()
	}
	power = starter.Start(theta, m.usedValues(), m.field)
	if m.offset.Len() > 0 && !m.follows() {
		power = max(power-dot(m.offset, m.offset)/float64(m.offset.Len()), leastOwnPower*power)
	}
	return power
}

// entrywiseChannel takes a run of messages that each have their own variance, which is quicker than one by one.
type entrywiseChannel interface {
	EntrywisePosterior(dst *model.Posterior, theta []float64, y, p vector.Vector, variances []float64)
}

// posterior describes the entries from lo on, which have that cavity.
func (m *measurements) posterior(dst *model.Posterior, theta []float64, lo int, cavity message, work *scratch) {
	p, count := cavity.mean, cavity.mean.Len()
	entrywise, _ := m.channel.(entrywiseChannel)
	if m.offset.Len() > 0 {
		shifted := work.shifted.Slice(0, count)
		for i := range count {
			shifted.Set(i, p.At(i)+m.offset.At(lo+i))
		}
		p = shifted
	}
	for first, end := 0, 0; first < count; first = end {
		weight, v := m.weight(lo+first), cavity.varianceAt(first)
		if end = first + 1; cavity.variances == nil || entrywise != nil && weight == 1 {
			end = m.endOfRun(lo+first, lo+count) - lo
		}
		run := view(&work.run, dst, first, end)
		y, centre := m.y.Slice(lo+first, lo+end), p.Slice(first, end)
		switch {
		case weight == 0:
			simd.Copy(run.Mean, centre)
			fill(run.Variance, v)
			clear(run.LogEvidence)
		case m.clipped(lo + first):
			m.clippedPosterior(run, theta, y, centre, v, weight, work)
		case cavity.variances != nil && end > first+1:
			entrywise.EntrywisePosterior(run, theta, y, centre, cavity.variances[first:end])
		default:
			m.weighted(run, theta, y, centre, v, weight)
		}
	}
	for i := 0; i < count && m.offset.Len() > 0; i++ {
		dst.Mean.Set(i, dst.Mean.At(i)-m.offset.At(lo+i))
	}
}

// endOfRun returns the end, at most limit, of the entries that the channel can take in one call with first.
func (m *measurements) endOfRun(first, limit int) (end int) {
	if m.alike() {
		return limit
	}
	end = first + 1
	for end < limit && m.weight(end) == m.weight(first) && !m.clipped(end) && !m.clipped(first) {
		end++
	}
	return end
}

func (m *measurements) weighted(dst *model.Posterior, theta []float64, y, p vector.Vector, v, weight float64) {
	if weight == 1 {
		m.channel.Posterior(dst, theta, y, p, v)
	} else {
		m.channel.(model.ChannelWeigher).WeightedPosterior(dst, theta, y, p, v, weight)
	}
}
