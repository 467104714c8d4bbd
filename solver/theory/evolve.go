package theory

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// firstKnowledge is the share of z known at the start. A phaseless model would stay at none for ever.
	firstKnowledge = 1e-3
	leastKnowledge = 1e-5
	maxIterations  = 20000
)

// evolve returns the NMSE in dB after each iteration, until it settles or reaches stopDB.
// It is the solver's iteration on the variances alone.
func (e *Evolution) evolve(ctx context.Context, oversampling, stopDB float64) (path []float64, err error) {
	parts := float64(e.model.Output) / float64(e.model.Signal)
	rows := oversampling * parts // for each column, in the field of x
	rank := min(rows, 1)
	values, weights := e.model.Spectrum(rows)
	gain := e.model.RowPower * oversampling / (rank * floats.Dot(values, weights) / floats.Sum(weights))
	weightScale, zPower := rank/floats.Sum(weights), e.xPower*e.model.RowPower

	u2, v1 := e.xVariance, e.xVariance*e.model.RowPower*(1-firstKnowledge)
	var lastU2, lastLogit float64
	for range maxIterations {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		logit := math.Log(v1 / (zPower - v1))
		v2 := v1 * math.Exp(e.channelOdds.at(logit))

		lambda := v2 / u2 / parts
		var resolved, unresolved float64
		for k, value := range values {
			share := weightScale * weights[k] / (gain*value + lambda)
			resolved, unresolved = resolved+share*gain*value, unresolved+share*lambda
		}
		u1 := u2 * (unresolved + (1 - rank)) / resolved
		v1 = max(1e-22*zPower, min(v2*resolved/(unresolved+(rows-rank)), zPower*(1-leastKnowledge)))
		if math.IsNaN(u1 + v1) {
			return nil, errors.New("state evolution broke down; check the spectrum, and the MMSE methods of the model")
		}

		u1 = max(1e-22*e.xPower, min(u1, 1e20*e.xPower))
		odds := math.Exp(e.priorOdds.at(math.Log(u1 / e.xPower)))
		u2 = min(u1*odds, e.xVariance)
		path = append(path, 10*math.Log10(u1*odds/(1+odds)/e.xPower))
		if path[len(path)-1] <= stopDB || math.Abs(logit-lastLogit)+math.Abs(lastU2/u2-1) < 1e-7 {
			break
		}
		lastU2, lastLogit = u2, logit
	}
	return path, nil
}
