package modelkit

import (
	"math"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Average integrates a model's posterior over what it might observe, for state evolution.
// The evidence is the density of the observation, so a model only has to place the nodes.
type Average struct {
	posterior                   func(dst *model.Posterior, y, centre vector.Vector)
	dst                         model.Posterior
	y, centre                   vector.Vector
	total, remaining, explained float64
}

// NewAverage returns an empty average of posterior, which keeps that many statistics.
func NewAverage(field vector.Field, statistics int, posterior func(dst *model.Posterior, y, centre vector.Vector)) *Average {
	return &Average{
		posterior: posterior, y: vector.New(1, field), centre: vector.New(1, field),
		dst: model.Posterior{
			Mean: vector.New(1, field), Variance: make([]float64, 1),
			LogEvidence: make([]float64, 1), Sums: make([]float64, statistics),
		},
	}
}

// Add counts a measurement y, which a prior ignores, and a message centred there. The weight
// is multiplied by the evidence, and need only be right up to a constant.
func (a *Average) Add(y, centre complex128, weight float64) {
	a.y.Set(0, y)
	a.centre.Set(0, centre)
	a.posterior(&a.dst, a.y, a.centre)
	if weight *= math.Exp(a.dst.LogEvidence[0]); weight > 0 {
		a.total += weight
		a.remaining += weight * a.dst.Variance[0]
		a.explained += weight * Square(a.dst.Mean.At(0)-centre)
	}
}

// MMSE returns the mean posterior variance, and the mean square step from centre to mean.
func (a *Average) MMSE() (remaining, explained float64) {
	return a.remaining / a.total, a.explained / a.total
}
