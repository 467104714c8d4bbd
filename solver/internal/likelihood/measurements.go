// Package likelihood is what the measurements say about z: p(y|z + offset), with weights and clipping.
//
// A weight divides the noise variance, or counts a label or a count that often, and a weight of 0
// gives a flat likelihood. A measurement at a limit c has the likelihood ∫ p(y|z) dy over the y beyond c.
package likelihood

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Data is what the caller gives. All but Y may be left out, and solver.Problem describes them.
type Data struct {
	Y, Offset         vector.Vector
	Weights           []float64
	ClipLow, ClipHigh *float64
	Intercept         bool
}

// Measurements is y with its channel. It never changes.
type Measurements struct {
	model.Traits
	Channel model.Channel
	Field   vector.Field // of z

	Values vector.Vector
	// Offset is all that is known to be added to z: the caller's offset, and Level.
	Offset vector.Vector
	// Level is the part of an intercept that is taken from y beforehand, so that θ starts from the
	// spread of y and not from where it lies.
	Level   complex128
	Weights []float64 // nil if all are 1
	Used    int       // how many have a weight above 0

	low, high float64 // infinite if there is no such limit
	// Each of the channel's abilities is nil if it lacks it.
	Forecaster model.ChannelForecaster
	weigher    model.ChannelWeigher
	entrywise  model.EntrywiseChannel
	clipper    model.ChannelClipper
}

// New takes data whose lengths match, for a z of that field.
func New(channel model.Channel, field vector.Field, d Data) *Measurements {
	m := &Measurements{
		Channel: channel, Traits: model.TraitsOf(channel, field), Field: field,
		Values: d.Y, Offset: d.Offset, low: math.Inf(-1), high: math.Inf(1), Used: d.Y.Len(),
	}
	m.Forecaster, _ = model.As[model.ChannelForecaster](channel)
	m.weigher, _ = model.As[model.ChannelWeigher](channel)
	m.entrywise, _ = model.As[model.EntrywiseChannel](channel)
	m.clipper, _ = model.As[model.ChannelClipper](channel)
	if d.ClipLow != nil {
		m.low = *d.ClipLow
	}
	if d.ClipHigh != nil {
		m.high = *d.ClipHigh
	}
	if slices.ContainsFunc(d.Weights, func(weight float64) bool { return weight != 1 }) {
		m.Weights = d.Weights
	}
	if first := slices.IndexFunc(m.Weights, func(weight float64) bool { return weight > 0 }); first >= 0 && slices.Contains(m.Weights, 0) {
		// What is left out may hold anything, so a sound value stands in for it.
		m.Values = d.Y.Clone()
		for i, weight := range m.Weights {
			if weight == 0 {
				m.Values.Set(i, d.Y.At(first))
				m.Used--
			}
		}
	}
	if d.Intercept && m.Follows() {
		values := m.UsedValues()
		m.Level, m.Offset = complex(median(values.Re), median(values.Im)), vector.New(d.Y.Len(), field)
		simd.Copy(m.Offset, d.Offset)
		arith.AddConstant(m.Offset, m.Level)
	}
	return m
}

func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

// Check finds what the channel cannot take.
func (m *Measurements) Check() error {
	errs := []error{m.checkLimits()}
	if checker, ok := model.As[model.ChannelChecker](m.Channel); ok {
		errs = append(errs, checker.Check(m.Values, m.Field))
	}
	if i := m.FirstGraded(); i >= 0 && m.weigher == nil {
		errs = append(errs, fmt.Errorf("weight %d (counting from 1) is %v, but the channel is no model.ChannelWeigher; use weights of 0 and 1, or add the method", i+1, m.Weights[i]))
	}
	return errors.Join(errs...)
}

func (m *Measurements) checkLimits() error {
	switch {
	case !(m.low < m.high):
		return fmt.Errorf("clip_low is %v and clip_high is %v; give numbers, with the first below the second", m.low, m.high)
	case !m.hasLimits():
	case m.Measures == model.Labels || m.Measures == model.Levels:
		return errors.New("labels and the outputs of a quantizer cannot be clipped, since their outer values already reach to infinity; leave out clip_low and clip_high")
	case m.Forecaster == nil:
		return errors.New("clipping needs a channel that is a model.ChannelForecaster; add the method, or leave out clip_low and clip_high")
	case m.Values.Im != nil && !(m.Separable && m.weigher != nil):
		return errors.New("the real and imaginary parts of y are clipped separately, but this channel's noise is not independent in the two; use awgn or laplace")
	case m.high <= 0 && (m.Measures == model.Magnitudes || m.Measures == model.Counts):
		return fmt.Errorf("clip_high is %v, at which every measurement would be clipped; give the value at which the detector saturates", m.high)
	}
	return nil
}

// FirstGraded returns the first weight that does more than take a measurement or leave it, or −1.
func (m *Measurements) FirstGraded() int {
	return slices.IndexFunc(m.Weights, func(weight float64) bool { return weight != 0 && weight != 1 })
}

// Weight returns that of measurement i.
func (m *Measurements) Weight(i int) float64 {
	if m.Weights == nil {
		return 1
	}
	return m.Weights[i]
}

// OffsetAt returns what is added to entry i of z.
func (m *Measurements) OffsetAt(i int) complex128 {
	if m.Offset.Len() == 0 {
		return 0
	}
	return m.Offset.At(i)
}

func (m *Measurements) hasLimits() bool { return arith.Finite(m.low) || arith.Finite(m.high) }

// Beyond reports whether a value is at or past a limit.
func (m *Measurements) Beyond(part float64) bool { return part <= m.low || part >= m.high }

// Recorded is a value as clipping leaves it.
func (m *Measurements) Recorded(y float64) float64 { return max(m.low, min(y, m.high)) }

// Clipped reports whether either part of measurement i is.
func (m *Measurements) Clipped(i int) bool {
	return m.Beyond(m.Values.Re[i]) || m.Values.Im != nil && m.Beyond(m.Values.Im[i])
}

// Alike reports whether every measurement has the channel's own likelihood.
func (m *Measurements) Alike() bool { return m.Weights == nil && !m.hasLimits() }

// Plain reports whether, besides that, nothing is added to z.
func (m *Measurements) Plain() bool { return m.Alike() && m.Offset.Len() == 0 }

// IsGaussian reports whether the likelihood is Gaussian in z, with one variance.
func (m *Measurements) IsGaussian() bool { return modelkit.IsGaussian(m.Channel) && m.Alike() }

// Follows reports whether y is about z, so that an offset can be taken off y.
func (m *Measurements) Follows() bool {
	return m.Measures == model.Additive || m.Measures == model.Levels
}

// LosesPhase reports whether y stays the same when x changes its global phase, or sign.
func (m *Measurements) LosesPhase() bool { return m.Phaseless && m.Offset.Len() == 0 }

// UsedValues returns the measurements that count, less the offset where y follows z.
func (m *Measurements) UsedValues() vector.Vector {
	if m.Weights == nil && m.Offset.Len() == 0 {
		return m.Values
	}
	values, count := vector.New(m.Used, m.Values.Field()), 0
	for i := range m.Values.Len() {
		if m.Weight(i) == 0 {
			continue
		}
		value := m.Values.At(i)
		if m.Follows() {
			value -= m.OffsetAt(i)
		}
		values.Set(count, value)
		count++
	}
	return values
}

// Intensities returns |z|² as each phaseless measurement shows it, or 0 where it is left out.
func (m *Measurements) Intensities() []float64 {
	values := make([]float64, m.Values.Len())
	for i, y := range m.Values.Re {
		switch {
		case m.Weight(i) == 0:
		case m.Measures == model.Magnitudes:
			values[i] = y * y
		default:
			values[i] = max(y, 0)
		}
	}
	return values
}

// leastOwnPower is the share of the measured power that is put down to Ax, however large the offset is.
const leastOwnPower = 0.01

// Start replaces each NaN in theta, and returns an estimate of E|Ax|², or NaN if the channel has none.
func (m *Measurements) Start(theta []float64) (power float64) {
	starter, ok := model.As[model.ChannelStarter](m.Channel)
	if !ok {
		return math.NaN()
	}
	power = starter.Start(theta, m.UsedValues(), m.Field)
	if m.Offset.Len() > 0 && !m.Follows() {
		power = max(power-arith.Dot(m.Offset, m.Offset)/float64(m.Offset.Len()), leastOwnPower*power)
	}
	return power
}

// NoiseCeiling returns the most noise that the quietest frame of that length could hold, or infinity.
//
// A real instrument differs from its model most in the bright frames. EM would take that for noise,
// and then take the dark frames, which carry the fine detail, for nothing but noise.
func (m *Measurements) NoiseCeiling(length int) float64 {
	// Chance may hide this many standard errors of a frame's noise.
	const slack = 5
	ceiling := math.Inf(1)
	if length < 1 || m.Measures != model.Magnitudes && m.Measures != model.Intensities {
		return ceiling
	}
	for lo := 0; lo+length <= m.Values.Len(); lo += length {
		power, count := m.framePower(lo, lo+length)
		if share := 1 - slack*math.Sqrt(2/count); share > 0 && power > 0 {
			ceiling = min(ceiling, power/share)
		}
	}
	return ceiling
}

// framePower returns the weighted mean square of magnitudes, or variance of intensities, and how many
// count. It is 0 if any is clipped, which hides how far it went.
func (m *Measurements) framePower(lo, hi int) (power, count float64) {
	var centre, total float64
	for i := lo; i < hi && m.Measures == model.Intensities; i++ {
		centre, total = centre+m.Weight(i)*m.Values.Re[i], total+m.Weight(i)
	}
	centre /= max(total, math.SmallestNonzeroFloat64)
	for i := lo; i < hi; i++ {
		if weight := m.Weight(i); weight > 0 && m.Clipped(i) {
			return 0, 0
		} else if weight > 0 {
			power, count = power+weight*(m.Values.Re[i]-centre)*(m.Values.Re[i]-centre), count+1
		}
	}
	return power / max(count, 1), count
}
