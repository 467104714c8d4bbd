package channel

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/posterior"
	"github.com/emgvamp/emgvamp/internal/numeric/quadrature"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// moments is the posterior of one real number.
type moments struct {
	mean, variance, logEvidence float64
	statistic                   float64 // for the M step
}

// realChannel is a channel on one real number, with one parameter: its noise variance.
type realChannel interface {
	posterior(noise, y, p, v, weight float64, wantEvidence bool) moments
	logDensity(noise, y, z float64) float64
	draw(noise, z float64, source model.Source) float64
	// cover calls add on nodes that integrate over y and over p ~ N(0, power−v).
	cover(noise, power, v float64, add func(y, p, weight float64))
}

// separable applies a real channel to each part of z, with an equal share of every variance.
// Its statistic is the mean over the parts of theirs, in units of that share.
type separable struct {
	posteriors
	part realChannel
}

func byParts(part realChannel) separable { return separable{posteriors{separable{part: part}}, part} }

// vectorisedPart is a realChannel that package posterior has too, unless ok is false.
type vectorisedPart interface {
	likelihood(noise, weight float64) (l posterior.Likelihood, ok bool)
}

func (s separable) describe(dst *model.Posterior, theta []float64, y vector.Vector, m messages, weight float64) {
	noise, parts := theta[0], float64(m.p.Field())
	var l posterior.Likelihood
	part, applies := s.part.(vectorisedPart)
	if applies {
		l, applies = part.likelihood(noise/parts, weight)
	}
	clear(dst.Variance)
	clear(dst.LogEvidence)
	var sum [1]float64
	planes := [...][3][]float64{{y.Re, m.p.Re, dst.Mean.Re}, {y.Im, m.p.Im, dst.Mean.Im}}
	for _, plane := range planes[:m.p.Field()] {
		measured, p, mean := plane[0], plane[1], plane[2]
		e := posterior.Entries{
			Y: measured, P: vector.FromReal(p), V: m.v / parts, Variances: m.variances,
			Mean: vector.FromReal(mean), Variance: dst.Variance, LogEvidence: dst.LogEvidence, Sums: sum[:],
		}
		describeEntries(&e, l, applies, func(i int, v float64) {
			found := s.part.posterior(noise/parts, measured[i], p[i], v, weight, dst.LogEvidence != nil)
			mean[i] = found.mean
			dst.Variance[i] += found.variance
			sum[0] += found.statistic
			if dst.LogEvidence != nil {
				dst.LogEvidence[i] += found.logEvidence
			}
		})
	}
	modelkit.AddSums(dst, sum[0]/parts)
}

func (separable) Statistics() int { return 1 }

func (s separable) LogDensity(theta []float64, y, z complex128, field vector.Field) float64 {
	if field == vector.Real {
		return s.part.logDensity(theta[0], real(y), real(z))
	}
	return s.part.logDensity(theta[0]/2, real(y), real(z)) + s.part.logDensity(theta[0]/2, imag(y), imag(z))
}

func (s separable) Sample(theta []float64, z vector.Vector, source model.Source) vector.Vector {
	y, noise := vector.New(z.Len(), z.Field()), theta[0]/float64(z.Field())
	for i := range z.Len() {
		y.Re[i] = s.part.draw(noise, z.Re[i], source)
		if z.Im != nil {
			y.Im[i] = s.part.draw(noise, z.Im[i], source)
		}
	}
	return y
}

func (s separable) MMSE(theta []float64, field vector.Field, power, v float64) (remaining, explained float64) {
	parts := float64(field)
	partTheta := []float64{theta[0] / parts}
	average := modelkit.NewAverage(vector.Real, func(dst *model.Posterior, y, p vector.Vector) { s.Posterior(dst, partTheta, y, p, v/parts) })
	s.part.cover(partTheta[0], power/parts, v/parts, func(y, p, weight float64) { average.Add(complex(y, 0), complex(p, 0), weight) })
	remaining, explained = average.MMSE()
	return parts * remaining, parts * explained
}

// forecastParts puts together the forecasts of a real channel for each part of z.
func forecastParts(noise float64, p complex128, v float64, field vector.Field, forecast func(noise, p, v float64) (mean, variance float64)) (complex128, float64) {
	parts := float64(field)
	re, variance := forecast(noise/parts, real(p), v/parts)
	if field == vector.Real {
		return complex(re, 0), variance
	}
	im, more := forecast(noise/parts, imag(p), v/parts)
	return complex(re, im), variance + more
}

// coverNormal returns nodes on the part of [lo, hi] that N(0, variance) reaches, weighted by
// that density up to a constant.
func coverNormal(variance, lo, hi float64, features ...quadrature.Feature) []quadrature.Node {
	deviation := math.Sqrt(variance)
	reach := quadrature.Reach * deviation
	nodes := quadrature.Cover(max(lo, -reach), min(hi, reach), 1.5, append(features, quadrature.Feature{Scale: deviation})...)
	for i, node := range nodes {
		nodes[i].Weight *= math.Exp(-node.X * node.X / (2 * variance))
	}
	return nodes
}
