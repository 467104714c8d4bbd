package prior

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/quadrature"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

const maxSymbols = 256

// Discrete returns the prior of up to 256 equally likely symbols, scaled together so that
// E|x|² is meanSquare. Its one parameter is signal_variance, which is meanSquare. The symbols'
// mean must be real.
func Discrete(symbols []complex128, meanSquare model.Value) model.Prior {
	d := discrete{List: modelkit.List{signalVariance(meanSquare)}, symbols: slices.Clone(symbols)}
	power := modelkit.Power(vector.FromComplex(symbols))
	for k, symbol := range symbols {
		d.symbols[k] = modelkit.Scale(1/math.Sqrt(power), symbol)
		d.mean += modelkit.Scale(1/float64(len(symbols)), d.symbols[k])
	}
	if cmplx.Abs(d.mean) < 1e-12 {
		d.mean = 0
	}
	return d
}

type discrete struct {
	modelkit.List
	symbols []complex128 // of unit mean square
	mean    complex128
}

func (d discrete) Moments(theta []float64) (mean, variance float64) {
	return math.Sqrt(theta[0]) * real(d.mean), theta[0] * (1 - modelkit.Square(d.mean))
}

func (d discrete) Posterior(dst *model.Posterior, theta []float64, r vector.Vector, u float64) {
	amplitude, curvature := math.Sqrt(theta[0]), float64(r.Field())/2/u
	var shares [maxSymbols]float64
	for i := range r.Len() {
		centre, nearest := r.At(i), math.Inf(1)
		for k, symbol := range d.symbols {
			shares[k] = modelkit.Square(centre - modelkit.Scale(amplitude, symbol))
			nearest = min(nearest, shares[k])
		}
		var total, spread float64
		var mean complex128
		for k, symbol := range d.symbols {
			shares[k] = math.Exp(curvature * (nearest - shares[k]))
			total += shares[k]
			mean += modelkit.Scale(shares[k], symbol)
		}
		mean = modelkit.Scale(1/total, mean)
		for k, symbol := range d.symbols {
			spread += shares[k] / total * modelkit.Square(symbol-mean)
		}
		dst.Mean.Set(i, modelkit.Scale(amplitude, mean))
		dst.Variance[i] = theta[0] * spread
		modelkit.AddSums(dst, real(centre*cmplx.Conj(mean)), spread+modelkit.Square(mean))
		if dst.LogEvidence != nil {
			dst.LogEvidence[i] = modelkit.LogNormal(nearest, u, r.Field()) + math.Log(total/float64(len(d.symbols)))
		}
	}
}

func (discrete) Statistics() int { return 2 }

// Update regresses r on the hidden symbol, since x itself cannot move off the symbols.
func (discrete) Update(theta, means []float64) {
	if amplitude := means[0] / means[1]; amplitude > 0 {
		theta[0] = amplitude * amplitude
	}
}

func (discrete) Start(theta []float64, power, _ float64) { modelkit.Default(&theta[0], power) }

func (d discrete) Check(theta []float64, field vector.Field) error {
	switch {
	case len(d.symbols) < 2 || len(d.symbols) > maxSymbols:
		return fmt.Errorf("the alphabet has %d symbols; use 2 to %d", len(d.symbols), maxSymbols)
	case cmplx.IsNaN(d.mean) || math.Abs(imag(d.mean)) > 1e-12 || modelkit.Square(d.mean) > 1-1e-12:
		return errors.New("the alphabet's symbols must be finite, not all equal, and have a real mean")
	case field == vector.Real && slices.ContainsFunc(d.symbols, func(s complex128) bool { return imag(s) != 0 }):
		return errors.New("the alphabet is complex, but the signal is real; use a real alphabet or a complex signal")
	case theta[0] == 0:
		return errNoVariance
	}
	return nil
}

func (d discrete) Sample(dst vector.Vector, theta []float64, source model.Source) {
	for i := range dst.Len() {
		dst.Set(i, modelkit.Scale(math.Sqrt(theta[0]), d.symbols[int(source.Float64()*float64(len(d.symbols)))]))
	}
}

func (d discrete) MMSE(theta []float64, field vector.Field, u float64) (remaining, explained float64) {
	re, im := d.levels()
	if field == vector.Real {
		return lineMMSE(re, theta[0], u)
	}
	if len(re)*len(im) == len(d.symbols) { // a grid, whose two parts are independent
		remainingRe, explainedRe := lineMMSE(re, theta[0], u/2)
		remainingIm, explainedIm := lineMMSE(im, theta[0], u/2)
		return remainingRe + remainingIm, explainedRe + explainedIm
	}
	average := modelkit.NewAverage(field, func(dst *model.Posterior, _, r vector.Vector) { d.Posterior(dst, theta, r, u) })
	heights := coverLevels(im, theta[0], u/2, 1.5)
	for _, x := range coverLevels(re, theta[0], u/2, 1.5) {
		for _, y := range heights {
			average.Add(0, complex(x.X, y.X), x.Weight*y.Weight)
		}
	}
	return average.MMSE()
}

// levels returns the distinct real and imaginary parts of the symbols, ascending.
func (d discrete) levels() (re, im []float64) {
	parts := vector.FromComplex(d.symbols)
	slices.Sort(parts.Re)
	slices.Sort(parts.Im)
	near := func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }
	return slices.CompactFunc(parts.Re, near), slices.CompactFunc(parts.Im, near)
}

func lineMMSE(levels []float64, meanSquare, u float64) (remaining, explained float64) {
	var line discrete
	for _, level := range levels {
		line.symbols = append(line.symbols, complex(level, 0))
	}
	theta := []float64{meanSquare}
	average := modelkit.NewAverage(vector.Real, func(dst *model.Posterior, _, r vector.Vector) { line.Posterior(dst, theta, r, u) })
	for _, r := range coverLevels(levels, meanSquare, u, 0.25) {
		average.Add(0, complex(r.X, 0), r.Weight)
	}
	return average.MMSE()
}

// coverLevels returns nodes about each level, and none in the empty stretches between.
func coverLevels(levels []float64, meanSquare, u, step float64) (nodes []quadrature.Node) {
	deviation, covered := math.Sqrt(u), math.Inf(-1)
	for _, level := range levels {
		centre, reach := level*math.Sqrt(meanSquare), quadrature.Reach*deviation
		nodes = append(nodes, quadrature.Cover(max(covered, centre-reach), centre+reach, step, quadrature.Feature{Centre: centre, Scale: deviation})...)
		covered = centre + reach
	}
	return nodes
}
