package solver

import (
	"github.com/emgvamp/emgvamp/solver/internal/diagnose"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Prediction is the posterior for new rows of A, with a weight of 1 and no offset or clipping.
type Prediction struct {
	Z         vector.Vector
	ZVariance []float64
	// The mean and variance of a new measurement are empty unless the channel is a
	// model.ChannelForecaster. The mean of a label is 2·P(y = +1) − 1.
	Y         vector.Vector
	YVariance []float64
}

// predict returns nil unless the problem has new rows. spread gives the variance of z along each.
func (g *graph) predict(a *diagnose.Attempt, spread func(rows []vector.Vector) []float64) *Prediction {
	count := len(g.NewRows)
	if count == 0 {
		return nil
	}
	p := &Prediction{Z: vector.New(count, g.a.Output), ZVariance: spread(g.NewRows)}
	for k, row := range g.NewRows {
		z := a.Intercept + g.y.Level
		for j := range row.Len() {
			z += row.At(j) * a.X.At(j)
		}
		p.Z.Set(k, z)
	}
	if g.y.Forecaster != nil {
		p.Y, p.YVariance = vector.New(count, g.Y.Field()), make([]float64, count)
		for k, variance := range p.ZVariance {
			var mean complex128
			mean, p.YVariance[k] = g.y.Forecaster.Forecast(a.ChannelTheta, p.Z.At(k), max(variance, g.z.Floor), g.a.Output)
			p.Y.Set(k, mean)
		}
	}
	return p
}
