package modelkit

import (
	"math"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Average integrates a model's posterior over what it might observe, for state evolution.
// The evidence is the density of the observation, so a model only has to place the nodes.
type Average struct {
	posterior func(dst *model.Posterior, y, centre vector.Vector)
	// The nodes wait here until they make a run, which the models take faster than single entries.
	y, centre vector.Vector
	weights   []float64
	dst       model.Posterior

	total, remaining, explained float64
}

const averagedAtOnce = 512

// NewAverage returns an empty average of posterior.
func NewAverage(field vector.Field, posterior func(dst *model.Posterior, y, centre vector.Vector)) *Average {
	return &Average{
		posterior: posterior, y: vector.New(averagedAtOnce, field), centre: vector.New(averagedAtOnce, field),
		dst: model.Posterior{Mean: vector.New(averagedAtOnce, field), Variance: make([]float64, averagedAtOnce), LogEvidence: make([]float64, averagedAtOnce)},
	}
}

// Add counts a measurement y, which a prior ignores, and a message centred there. The weight
// is multiplied by the evidence, and need only be right up to a constant.
func (a *Average) Add(y, centre complex128, weight float64) {
	a.y.Set(len(a.weights), y)
	a.centre.Set(len(a.weights), centre)
	if a.weights = append(a.weights, weight); len(a.weights) == averagedAtOnce {
		a.flush()
	}
}

func (a *Average) flush() {
	n := len(a.weights)
	run := model.Posterior{Mean: a.dst.Mean.Slice(0, n), Variance: a.dst.Variance[:n], LogEvidence: a.dst.LogEvidence[:n]}
	a.posterior(&run, a.y.Slice(0, n), a.centre.Slice(0, n))
	for i, weight := range a.weights {
		if weight *= math.Exp(run.LogEvidence[i]); weight > 0 {
			a.total += weight
			a.remaining += weight * run.Variance[i]
			a.explained += weight * Square(run.Mean.At(i)-a.centre.At(i))
		}
	}
	a.weights = a.weights[:0]
}

// MMSE returns the mean posterior variance, and the mean square step from centre to mean.
func (a *Average) MMSE() (remaining, explained float64) {
	if len(a.weights) > 0 {
		a.flush()
	}
	return a.remaining / a.total, a.explained / a.total
}
