package channel

import (
	"fmt"
	"math"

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
	q := quantizer{step: step, top: math.Ldexp(1, bits-1) - 1}
	return quantized{List: noiseParameter(noiseVariance), separable: separable{q}, cells: q, bits: bits}
}

type quantized struct {
	modelkit.List
	separable
	additive
	cells quantizer
	bits  int
}

// Update sets the variance to E w², given that over the variance.
func (quantized) Update(theta, means []float64) { theta[0] *= means[0] }

func (q quantized) Traits(vector.Field) model.Traits {
	return model.Traits{SignOnly: q.bits == 1, Separable: true}
}

func (q quantized) Check(y vector.Vector, field vector.Field) error {
	step := q.cells.step
	if q.bits < 1 || q.bits > 32 || !(step > 0) || math.IsInf(step, 0) {
		return fmt.Errorf("the quantizer has %d bits and step %v; use 1 to 32 bits and a positive step", q.bits, step)
	}
	if err := checkField("quantized", y, field); err != nil {
		return err
	}
	return checkEach(y, func(output float64) bool { return math.Abs(output-q.cells.quantize(output)) < step/4 },
		fmt.Sprintf("%d bits with quantizer_step %v give only odd multiples of %v, up to ±%v", q.bits, step, step/2, q.cells.centre(q.cells.top)))
}

// quantizer numbers its cells from −top−1 to top; cell k starts at k·step.
type quantizer struct{ step, top float64 }

func (q quantizer) centre(cell float64) float64 { return (cell + 0.5) * q.step }

func (q quantizer) quantize(x float64) float64 {
	return q.centre(max(-q.top-1, min(math.Floor(x/q.step), q.top)))
}

// cell describes (z + w − p)/deviation, given that z + w lies in the cell of y.
func (q quantizer) cell(y, p, deviation float64) special.Truncated {
	edge := q.top * q.step
	switch {
	case y > edge:
		return special.Tail((edge - p) / deviation)
	case y < -edge:
		t := special.Tail((edge + p) / deviation)
		t.Mean = -t.Mean
		return t
	}
	return special.Interval((q.quantize(y)-p)/deviation, q.step/2/deviation)
}

func (q quantizer) posterior(noise, y, p, v float64, wantEvidence bool) moments {
	return censored(q.cell(y, p, math.Sqrt(v+noise)), noise, p, v, wantEvidence)
}

func (q quantizer) logDensity(noise, y, z float64) float64 {
	return q.cell(y, z, math.Sqrt(noise)).LogMass()
}

func (q quantizer) draw(noise, z float64, source model.Source) float64 {
	return q.quantize(z + math.Sqrt(noise)*source.NormFloat64())
}

// cover takes the positive cells, and lets one stand for a run of them where the input's
// density is flat across the run.
func (q quantizer) cover(noise, power, v float64, add func(y, p, weight float64)) {
	deviation, spread := math.Sqrt(v+noise), math.Sqrt(power+noise)
	visit := func(cell, count, end float64) {
		start, reach := cell*q.step, quadrature.Reach*deviation
		for _, p := range coverNormal(power-v, start-reach, end+reach,
			quadrature.Feature{Centre: start, Scale: deviation}, quadrature.Feature{Centre: start + q.step, Scale: deviation}) {
			add(q.centre(cell), p.X, count*p.Weight)
		}
	}
	stride := 1 + 2*math.Floor(spread/q.step/40)
	for cell := 0.0; cell < q.top && cell*q.step < quadrature.Reach*spread; cell += stride {
		count := min(stride, q.top-cell)
		middle := cell + math.Floor(count/2)
		visit(middle, count, (middle+1)*q.step)
	}
	visit(q.top, 1, math.Inf(1))
}
