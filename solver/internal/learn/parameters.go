// Package learn holds the parameters θ of one model, and moves them by the steps that EM proposes.
//
// Each parameter has a coordinate on the whole real line, in which a step is a relative change: the
// logarithm of a variance, the log odds of a fraction, or a mean over its unit. An M step proposes
// θ′ = argmax E ln p(x, y; θ′), and θ moves towards it in that coordinate, times a gain of at least 1.
// EM converges linearly, so the secant through its last two steps says how far the limit is.
package learn

import (
	"math"

	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/model"
)

// PlausibleLoss is how far the log evidence of a rival may be below the best: odds of 1 to 7.
const PlausibleLoss = 2.0

// Parameters holds the θ of one model.
type Parameters struct {
	List    []model.Parameter
	Learner model.Learner // nil if the model is none
	Free    []bool        // whether EM may move each
	// Pinned says that a search has put the free ones at their best values, so EM has nothing to do.
	Pinned bool
	Unit   float64 // the scale on which a mean moves
	// NoiseCeiling bounds a channel's learned noise variance.
	NoiseCeiling float64

	Theta, First     []float64
	Before, Proposed []float64 // an M step's start and its aim
	approach         []approach
}

// New returns the parameters of a prior or a channel. None is free unless it learns.
func New[M interface{ Parameters() []model.Parameter }](owner M, learns bool) *Parameters {
	list := owner.Parameters()
	p := &Parameters{
		List: list, Theta: model.Theta(list), Free: make([]bool, len(list)), NoiseCeiling: math.Inf(1),
		Before: make([]float64, len(list)), Proposed: make([]float64, len(list)), approach: make([]approach, len(list)),
	}
	p.Learner, _ = model.As[model.Learner](owner)
	for k, parameter := range list {
		p.Free[k] = learns && parameter.Value.Learned()
	}
	return p
}

// Restart goes back to the first values.
func (p *Parameters) Restart() {
	copy(p.Theta, p.First)
	clear(p.approach)
}

// Coordinate maps a value of parameter k onto the whole real line.
func (p *Parameters) Coordinate(k int, value float64) float64 {
	switch p.List[k].Kind {
	case model.Mean:
		return value / p.Unit
	case model.Fraction:
		return math.Log(value / (1 - value))
	default:
		return math.Log(value)
	}
}

// EM cannot return from an end of a parameter's range, so values stay this far from it.
const (
	leastVarianceShare = 1e-30 // of the first value
	largestLogOdds     = 20
)

// Value undoes Coordinate.
func (p *Parameters) Value(k int, coordinate float64) float64 {
	switch p.List[k].Kind {
	case model.Mean:
		return coordinate * p.Unit
	case model.Variance:
		return max(math.Exp(coordinate), leastVarianceShare*p.First[k])
	case model.Fraction:
		return 1 / (1 + math.Exp(-arith.Clamp(coordinate, largestLogOdds)))
	default:
		return math.Exp(max(coordinate, -largestLogOdds))
	}
}

// Movable reports whether parameter k is free and not at an end of its range.
func (p *Parameters) Movable(k int) bool {
	return p.Free[k] && !p.Pinned && arith.Finite(p.Coordinate(k, p.Theta[k]))
}

// AnyMovable reports whether an M step has anything to do.
func (p *Parameters) AnyMovable() bool {
	for k := range p.Theta {
		if p.Movable(k) {
			return true
		}
	}
	return false
}

// LearnsMean reports whether some mean is free.
func (p *Parameters) LearnsMean() bool {
	for k, parameter := range p.List {
		if parameter.Kind == model.Mean && p.Free[k] {
			return true
		}
	}
	return false
}

// NormaliseWeights makes the weights among theta add up to 1.
func (p *Parameters) NormaliseWeights(theta []float64) {
	var total float64
	for k, parameter := range p.List {
		if parameter.Kind == model.Weight {
			total += theta[k]
		}
	}
	for k, parameter := range p.List {
		if parameter.Kind == model.Weight && p.Free[k] {
			theta[k] /= total
		}
	}
}

// Scales describes the parameters of a model that have units.
type Scales struct {
	All, Known int
	Widest     int // the largest variance, or −1
}

// Learned reports whether EM is free to find the model's units.
func (s Scales) Learned() bool { return s.Widest >= 0 && s.Known == 0 }

// Scales leaves out the parameters that are known to be 0.
func (p *Parameters) Scales() Scales {
	count := Scales{Widest: -1}
	for k, parameter := range p.List {
		if parameter.Kind != model.Variance && parameter.Kind != model.Mean || p.Theta[k] == 0 && !p.Free[k] {
			continue
		}
		count.All++
		if !p.Free[k] {
			count.Known++
		}
		if parameter.Kind == model.Variance && (count.Widest < 0 || p.Theta[k] > p.Theta[count.Widest]) {
			count.Widest = k
		}
	}
	return count
}

// Rescale changes the units of theta so that each variance grows by ratio.
func (p *Parameters) Rescale(theta []float64, ratio float64) {
	for k, parameter := range p.List {
		switch parameter.Kind {
		case model.Variance:
			theta[k] *= ratio
		case model.Mean:
			theta[k] *= math.Sqrt(ratio)
		case model.Fraction, model.Weight:
		}
	}
}
