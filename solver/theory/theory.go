// Package theory predicts the solver's error by state evolution, with no simulation.
//
// The prediction is exact as M and N grow together, for a rotationally invariant matrix and a
// solver that knows the true model, or has learned it. Where the evolution has one fixed point,
// no estimator does better.
package theory

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Model is a family of problems, of any oversampling M/N.
type Model struct {
	// Prior and Channel must be predictors (see package model), with no Unknown value.
	Prior   model.Prior
	Channel model.Channel
	// Signal and Output are the fields of x and z. For a real x under a complex A, the Spectrum
	// is that of the real matrix [Re A; Im A].
	Signal, Output vector.Field
	Spectrum       Spectrum
	// RowPower is the mean squared length of a row of A: 1 for entries of variance 1/N.
	RowPower float64
}

// PerfectDB is the NMSE at which an evolution stops, and stands for perfect recovery.
const PerfectDB = -150

// ErrUnreachable means that no oversampling up to 10,000 gives the error asked for.
var ErrUnreachable = errors.New("no oversampling up to 10000 reaches that error")

// Evolution predicts for one Model. It keeps the integrals that it has computed, so later
// predictions are cheap, and is safe for concurrent use.
type Evolution struct {
	model                  Model
	xVariance, xPower      float64
	priorOdds, channelOdds *curve
}

// New checks a model and prepares its evolution.
func New(m Model) (*Evolution, error) {
	prior, priorPredicts := model.As[model.PriorPredictor](m.Prior)
	channel, channelPredicts := model.As[model.ChannelPredictor](m.Channel)
	switch {
	case !priorPredicts || !channelPredicts:
		return nil, errors.New("state evolution needs a prior and a channel that each have an MMSE method")
	case m.Signal < vector.Real || m.Signal > m.Output || m.Output > vector.Complex:
		return nil, errors.New("set Signal and Output to vector.Real or vector.Complex; a complex signal has a complex output")
	case m.Spectrum == nil || !(m.RowPower > 0):
		return nil, errors.New("state evolution needs a Spectrum and a positive RowPower")
	}
	for _, p := range slices.Concat(m.Prior.Parameters(), m.Channel.Parameters()) {
		if err := p.Check(); err != nil {
			return nil, err
		}
		if math.IsNaN(p.Value.Number()) {
			return nil, fmt.Errorf("%s is unknown; a prediction needs its true value", p.Name)
		}
	}
	if err := errors.Join(modelkit.CheckArguments(m.Prior), modelkit.CheckArguments(m.Channel)); err != nil {
		return nil, err
	}
	priorTheta, channelTheta := model.Theta(m.Prior.Parameters()), model.Theta(m.Channel.Parameters())
	if checker, ok := model.As[model.PriorChecker](m.Prior); ok {
		if err := checker.Check(priorTheta, m.Signal); err != nil {
			return nil, err
		}
	}
	mean, variance := m.Prior.Moments(priorTheta)
	e := &Evolution{model: m, xVariance: variance, xPower: variance + mean*mean}
	e.priorOdds = newCurve(0.125, func(logU float64) float64 {
		return logOdds(prior.MMSE(priorTheta, m.Signal, e.xPower*math.Exp(logU)))
	})
	zPower := e.xPower * m.RowPower
	e.channelOdds = newCurve(0.5, func(logitV float64) float64 {
		return logOdds(channel.MMSE(channelTheta, m.Output, zPower, zPower/(1+math.Exp(-logitV))))
	})
	return e, nil
}

// logOdds is the logarithm of the outgoing message's variance over the incoming one's.
func logOdds(remaining, explained float64) float64 {
	return max(-60, min(math.Log(remaining/explained), 60))
}

// Prediction is where an evolution ends.
type Prediction struct {
	// NMSEdB is 10·log10(E|x̂−x|²/E|x|²), and at least PerfectDB.
	NMSEdB float64
	// Iterations is how many undamped iterations come within 0.1 dB of that.
	Iterations int
}

// Predict evolves from a slightly informed start, at M/N = oversampling.
func (e *Evolution) Predict(ctx context.Context, oversampling float64) (Prediction, error) {
	if !(oversampling > 0 && oversampling < math.Inf(1)) {
		return Prediction{}, fmt.Errorf("oversampling is %v; it is M/N, a positive number", oversampling)
	}
	path, err := e.evolve(ctx, oversampling, PerfectDB)
	if err != nil {
		return Prediction{}, err
	}
	last := max(path[len(path)-1], PerfectDB)
	return Prediction{last, 1 + slices.IndexFunc(path, func(db float64) bool { return db < last+0.1 })}, nil
}

// Threshold returns the least M/N, to 0.01%, at which the NMSE falls to targetDB.
func (e *Evolution) Threshold(ctx context.Context, targetDB float64) (float64, error) {
	if !(targetDB < 0 && targetDB >= PerfectDB) {
		return 0, fmt.Errorf("the target NMSE is %v dB; give one below 0, down to %d", targetDB, PerfectDB)
	}
	const most = 1e4
	lo, hi := 1/most, most
	for hi > lo*(1+1e-4) {
		middle := math.Sqrt(lo * hi)
		path, err := e.evolve(ctx, middle, targetDB)
		if err != nil {
			return 0, err
		}
		if path[len(path)-1] <= targetDB {
			hi = middle
		} else {
			lo = middle
		}
	}
	if hi == most {
		return 0, ErrUnreachable
	}
	return hi, nil
}
