// Package model says what the solver needs from a prior and from a channel.
//
// [Prior] and [Channel] are enough to solve with. The other interfaces are optional, and each
// adds one ability: learning, starting from the data, sampling, prediction. The built-in models have
// no others. A wrapper keeps the abilities of what it wraps by being an [Unwrapper].
//
// A model holds no state. The current values of its parameters arrive as theta, in the order
// of its Parameters method, and its methods are called from many goroutines at once.
// The variance of a complex number is E|·|².
package model

import "github.com/emgvamp/emgvamp/solver/vector"

// Prior is the distribution p(x) of each entry of the signal.
type Prior interface {
	Parameters() []Parameter
	// Moments returns the mean, which is real, and the variance.
	Moments(theta []float64) (mean, variance float64)
	// Posterior describes each x under p(x)·N(x; r, u), for u > 0.
	Posterior(dst *Posterior, theta []float64, r vector.Vector, u float64)
}

// Channel is the distribution p(y|z) of each measurement. If it has a noise variance, that is its
// first parameter.
type Channel interface {
	Parameters() []Parameter
	// Posterior describes each z under p(y|z)·N(z; p, v), for v > 0.
	Posterior(dst *Posterior, theta []float64, y, p vector.Vector, v float64)
}

// Posterior receives the description of a run of entries. The model overwrites Mean, Variance
// and LogEvidence, which have the length of the run, and adds to Sums.
type Posterior struct {
	Mean     vector.Vector
	Variance []float64
	// LogEvidence is the logarithm of the product's integral. It is nil when not wanted. The solver
	// asks for it to choose between starts, and to choose a global phase.
	LogEvidence []float64
	// Sums holds a Learner's statistics. It is empty for any other model, and for one that is behind a
	// wrapper with no Unwrap.
	Sums []float64
	// Identify lets the solver find a Denoiser even behind such a wrapper. Unless it is nil, a prior
	// that is one calls it with itself, and does nothing else. Any other model ignores it.
	Identify func(Denoiser)
}

// Learner is a model that learns by the posterior EM rule.
type Learner interface {
	// Statistics returns the length of Posterior.Sums.
	Statistics() int
	// Update makes one M step in place, given each statistic's mean over the entries.
	// The solver ignores changes to parameters that are known.
	Update(theta, means []float64)
}

// PriorDensity is a prior without point masses, which the paper's EM rules can learn.
type PriorDensity interface {
	LogDensity(theta []float64, x complex128, field vector.Field) float64
}

// ChannelDensity is a channel that the paper's EM rules can learn.
type ChannelDensity interface {
	LogDensity(theta []float64, y, z complex128, field vector.Field) float64
}

// PriorStarter is a prior that takes Unknown values.
type PriorStarter interface {
	// Start replaces each NaN in theta, so that E|x|² is about power. There are
	// oversampling measurements for each entry of x.
	Start(theta []float64, power, oversampling float64)
}

// ChannelStarter is a channel that takes Unknown values, and lets a prior do so.
type ChannelStarter interface {
	// Start replaces each NaN in theta, and returns an estimate of E|z|².
	Start(theta []float64, y vector.Vector, field vector.Field) (power float64)
}

// PriorChecker is a prior that refuses some fields or values. Unknown values are NaN.
type PriorChecker interface {
	Check(theta []float64, field vector.Field) error
}

// ChannelChecker is a channel that refuses some measurements. The field is that of z.
type ChannelChecker interface {
	Check(y vector.Vector, field vector.Field) error
}

// ArgumentChecker is a model whose constructor cannot return the error in its arguments.
type ArgumentChecker interface {
	CheckArguments() error
}

// GaussianModel is a model that may be Gaussian: a prior whose parameters are then its mean and its
// variance, or a channel that adds Gaussian noise. With both, the posterior and the evidence have closed forms.
type GaussianModel interface {
	IsGaussian() bool
}

// Traits are facts about a channel that the solver can use.
type Traits struct {
	// Phaseless means that y depends on |z| alone. A spectral start takes y to grow as |z|² does.
	Phaseless bool
	// SignOnly means that scaling z and the noise together leaves y unchanged.
	SignOnly bool
	// Separable means that real and imaginary parts pass through independently.
	Separable bool
	Measures  Measurement
}

// Measurement is the kind of number that a channel makes. It guides starts, clipping and warnings.
type Measurement int

// The kinds of measurement. The zero value is none of them.
const (
	Additive    Measurement = iota + 1 // z plus noise
	Levels                             // z plus noise, rounded by a quantizer
	Labels                             // −1 or +1, in each part of z
	Magnitudes                         // about |z|, and at least 0
	Intensities                        // about |z|²
	Counts                             // whole numbers from 0 up
)

// Describer is a channel with traits.
type Describer interface {
	Traits(field vector.Field) Traits
}

// TraitsOf returns a channel's traits for z of that field, or none if it is no Describer.
func TraitsOf(c Channel, field vector.Field) Traits {
	if d, ok := As[Describer](c); ok {
		return d.Traits(field)
	}
	return Traits{}
}

// ChannelWeigher is a channel whose measurements can differ in precision.
type ChannelWeigher interface {
	// WeightedPosterior is Posterior for measurements of that relative precision, above 0. The
	// statistics must be such that Update learns the parameters of a measurement of weight 1.
	WeightedPosterior(dst *Posterior, theta []float64, y, p vector.Vector, v, weight float64)
}

// ChannelForecaster is a channel that predicts measurements, which clipping needs too.
type ChannelForecaster interface {
	// Forecast returns the mean and the variance of y for z ~ N(p, v).
	Forecast(theta []float64, p complex128, v float64, field vector.Field) (mean complex128, variance float64)
}

// EntrywiseChannel is a channel that takes a run whose entries each have their own variance. Any other
// is called once for each entry.
type EntrywiseChannel interface {
	EntrywisePosterior(dst *Posterior, theta []float64, y, p vector.Vector, variances []float64)
}

// ChannelClipper is a channel of real measurements with a quicker way to a clipped one than the
// solver's integral over y.
type ChannelClipper interface {
	// ClippedPosterior describes one z, whose measurement of that weight lies above the limit if side
	// is 1, or below it if side is −1.
	ClippedPosterior(dst *Posterior, theta []float64, limit, side float64, p complex128, v, weight float64)
}

// HighSNRLearner is a channel whose noise variance has a closed-form M step under the paper's rule.
type HighSNRLearner interface {
	// HighSNRSum returns the new noise variance under the belief N(z, v), times the count of entries.
	HighSNRSum(y, z vector.Vector, v float64) float64
}

// Source gives random numbers. A *rand.Rand is one.
type Source interface {
	Float64() float64
	NormFloat64() float64
}

// PriorSampler is a prior that can make a signal.
type PriorSampler interface {
	Sample(dst vector.Vector, theta []float64, source Source)
}

// ChannelSampler is a channel that can make measurements.
type ChannelSampler interface {
	Sample(theta []float64, z vector.Vector, source Source) (y vector.Vector)
}

// PriorPredictor is a prior that feeds state evolution.
type PriorPredictor interface {
	// MMSE returns E|x̂−x|² and E|x̂−r|² for r = x + N(0, u). They add up to u, and are
	// returned apart because either can be far smaller than that.
	MMSE(theta []float64, field vector.Field, u float64) (remaining, explained float64)
}

// ChannelPredictor is a channel that feeds state evolution.
type ChannelPredictor interface {
	// MMSE returns E|ẑ−z|² and E|ẑ−p|² for p ~ N(0, power−v) and z ~ N(p, v), with v < power.
	MMSE(theta []float64, field vector.Field, power, v float64) (remaining, explained float64)
}
