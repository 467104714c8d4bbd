package channel

import (
	"fmt"
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/posterior"
	"github.com/emgvamp/emgvamp/internal/numeric/quadrature"
	"github.com/emgvamp/emgvamp/internal/numeric/special"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Quantized returns the channel y = Q(z + w) with Gaussian w, on each real part. Q has 2^bits
// cells of width step, symmetric about 0, and gives the centre of the cell: ±step/2, ±3·step/2
// and so on. The outer two cells reach to infinity. Its parameter is noise_variance.
func Quantized(noiseVariance model.Value, bits int, step float64) model.Channel {
	highest := (math.Ldexp(1, bits-1) - 0.5) * step
	q := newQuantized(noiseVariance, quantizer{-highest, highest, step})
	if bits < 1 || bits > maxBits || !(step > 0) || math.IsInf(step, 0) {
		q.err = fmt.Errorf("the quantizer has %d bits and step %v; use 1 to %d bits and a positive step", bits, step, maxBits)
	}
	return q
}

const maxBits = 32

// UniformQuantizer is Quantized for any evenly spaced outputs: lowest, lowest + step, and so on up
// to highest. It gives the nearest of them, so outputs that include 0 make it mid-tread.
func UniformQuantizer(noiseVariance model.Value, lowest, highest, step float64) model.Channel {
	q := newQuantized(noiseVariance, quantizer{lowest, highest, step})
	if steps := (highest - lowest) / step; !(step > 0 && steps > 0.5 && steps < 1<<maxBits && math.Abs(math.Remainder(steps, 1)) < offLevel) {
		q.err = fmt.Errorf("the quantizer goes from %v to %v in steps of %v; give two outputs that are a whole number of positive steps apart", lowest, highest, step)
	}
	return q
}

func newQuantized(noiseVariance model.Value, cells quantizer) quantized {
	return quantized{List: noiseParameter(noiseVariance), separable: byParts(cells), cells: cells}
}

type quantized struct {
	modelkit.List
	separable
	additive
	err   error // in the constructor's arguments
	cells quantizer
}

// Update sets the variance to E w², given that over the variance.
func (quantized) Update(theta, means []float64) { theta[0] *= means[0] }

func (q quantized) Traits(vector.Field) model.Traits {
	return model.Traits{SignOnly: q.cells.last() == 1 && q.cells.symmetric(), Separable: true, Measures: model.Levels}
}

// offLevel is how far, in steps, a measurement may be from an output. Files round their numbers.
const offLevel = 0.25

func (q quantized) CheckArguments() error { return q.err }

func (q quantized) Check(y vector.Vector, field vector.Field) error {
	if q.err != nil {
		return q.err
	}
	c := q.cells
	return checkEach("quantized", y, field, func(output float64) bool { return math.Abs(output-c.quantize(output)) < offLevel*c.step },
		fmt.Sprintf("the quantizer gives only values from %v to %v in steps of %v", c.lowest, c.highest, c.step))
}

func (q quantized) Forecast(theta []float64, p complex128, v float64, field vector.Field) (mean complex128, variance float64) {
	return forecastParts(theta[0], p, v, field, q.cells.forecast)
}

// quantizer has evenly spaced outputs, which it numbers from 0.
type quantizer struct{ lowest, highest, step float64 }

func (q quantizer) last() float64 { return math.Round((q.highest - q.lowest) / q.step) }

func (q quantizer) symmetric() bool { return q.lowest == -q.highest }

func (q quantizer) output(cell float64) float64 { return (cell + q.lowest/q.step) * q.step }

func (q quantizer) cellOf(x float64) float64 {
	return max(0, min(math.Floor((x-q.lowest)/q.step+0.5), q.last()))
}

func (q quantizer) quantize(x float64) float64 { return q.output(q.cellOf(x)) }

// cell describes (z + w − p)/deviation, given that z + w lies in the cell of y.
func (q quantizer) cell(y, p, deviation float64) special.Truncated {
	bottom, top := q.lowest+q.step/2, q.highest-q.step/2
	switch {
	case y > top:
		return special.Tail((top - p) / deviation)
	case y < bottom:
		t := special.Tail((p - bottom) / deviation)
		t.Mean = -t.Mean
		return t
	}
	return special.Interval((q.quantize(y)-p)/deviation, q.step/2/deviation)
}

func (q quantizer) posterior(noise, y, p, v, weight float64, wantEvidence bool) moments {
	noise /= weight
	return censored(q.cell(y, p, math.Sqrt(v+noise)), noise, p, v, wantEvidence)
}

func (q quantizer) likelihood(noise, weight float64) (posterior.Likelihood, bool) {
	return posterior.Cells(noise/weight, q.lowest, q.highest, q.step), true
}

// cellsPerDeviation is how finely a sum over cells has to follow a Gaussian.
const cellsPerDeviation = 20

// stride returns an odd count of cells, across which a Gaussian of that deviation is flat.
func (q quantizer) stride(deviation float64) float64 {
	return 1 + 2*math.Floor(deviation/q.step/(2*cellsPerDeviation))
}

// runs visits the inner cells that lie between lo and hi, letting one stand for each run of stride.
func (q quantizer) runs(lo, hi, stride float64, visit func(output, count float64)) {
	end := min(q.cellOf(hi)+1, q.last())
	for cell := max(q.cellOf(lo), 1); cell < end; cell += stride {
		count := min(stride, end-cell)
		visit(q.output(cell+math.Floor(count/2)), count)
	}
}

func (q quantizer) forecast(noise, p, v float64) (mean, variance float64) {
	deviation := math.Sqrt(v + noise)
	sum := tally{origin: q.quantize(p)}
	add := func(output, count float64) {
		sum.add(output, count*math.Exp(q.cell(output, p, deviation).LogMass()), 0)
	}
	add(q.lowest, 1)
	add(q.highest, 1)
	q.runs(p-quadrature.Reach*deviation, p+quadrature.Reach*deviation, q.stride(deviation), add)
	m := sum.moments(0)
	return m.mean, m.variance
}

func (q quantizer) logDensity(noise, y, z float64) float64 {
	return q.cell(y, z, math.Sqrt(noise)).LogMass()
}

func (q quantizer) draw(noise, z float64, source model.Source) float64 {
	return q.quantize(z + math.Sqrt(noise)*source.NormFloat64())
}

func (q quantizer) cover(noise, power, v float64, add func(y, p, weight float64)) {
	deviation, spread := math.Sqrt(v+noise), math.Sqrt(power+noise)
	visit := func(output, count, start, end float64) {
		reach := quadrature.Reach * deviation
		for _, p := range coverNormal(power-v, start-reach, end+reach,
			quadrature.Feature{Centre: output - q.step/2, Scale: deviation}, quadrature.Feature{Centre: output + q.step/2, Scale: deviation}) {
			add(output, p.X, count*p.Weight)
		}
	}
	visit(q.lowest, 1, math.Inf(-1), q.lowest+q.step/2)
	visit(q.highest, 1, q.highest-q.step/2, math.Inf(1))
	q.runs(-quadrature.Reach*spread, quadrature.Reach*spread, q.stride(spread), func(output, count float64) {
		visit(output, count, output-q.step/2, output+q.step/2)
	})
}
