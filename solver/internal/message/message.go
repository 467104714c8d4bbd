// Package message has the Gaussians that the steps of the iteration pass to each other.
//
// Each side, x or z, gets a cavity N(r, u) from the linear step. Its model turns that into a posterior
// of mean m and variance αu. The site that goes back is the posterior divided by the cavity:
//
//	N((m − αr)/(1−α), uα/(1−α)).
//
// The same division, of the linear step's posterior by the site, gives the next cavity.
package message

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Gaussian is the distribution of one entry.
type Gaussian struct {
	Mean     complex128
	Variance float64
}

// Message is a Gaussian with independent entries.
type Message struct {
	Mean vector.Vector
	// Variances is nil if the entries share Variance. Otherwise Variance is typical of them.
	Variance  float64
	Variances []float64
}

// VarianceAt returns that of entry i.
func (m *Message) VarianceAt(i int) float64 {
	if m.Variances == nil {
		return m.Variance
	}
	return m.Variances[i]
}

// At returns entry i.
func (m *Message) At(i int) Gaussian { return Gaussian{m.Mean.At(i), m.VarianceAt(i)} }

// Slice shares entries lo to hi−1.
func (m *Message) Slice(lo, hi int) Message {
	part := Message{Mean: m.Mean.Slice(lo, hi), Variance: m.Variance}
	if m.Variances != nil {
		part.Variances = m.Variances[lo:hi]
	}
	return part
}

// Set needs entrywise variances.
func (m *Message) Set(i int, g Gaussian) {
	m.Mean.Set(i, g.Mean)
	m.Variances[i] = g.Variance
}

// SetVariance gives all entries the same.
func (m *Message) SetVariance(variance float64) {
	m.Variance = variance
	arith.Fill(m.Variances, variance)
}

// Rescale changes units so that each variance grows by ratio.
func (m *Message) Rescale(ratio float64) {
	arith.Scale(m.Mean, math.Sqrt(ratio))
	floats.Scale(ratio, m.Variances)
	m.Variance *= ratio
}

// Ratio is α, a posterior variance over that of the message that went into it. 1−α is kept apart
// because either can be tiny.
type Ratio struct{ Alpha, OneMinusAlpha float64 }

// Divide returns what else went into a posterior, whose mean is that far from the incoming message's.
func (a Ratio) Divide(incoming Gaussian, move complex128, floor float64) Gaussian {
	return Gaussian{incoming.Mean + arith.Times(1/a.OneMinusAlpha, move), max(incoming.Variance*a.Alpha/a.OneMinusAlpha, floor)}
}
