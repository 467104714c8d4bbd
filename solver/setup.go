package solver

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/imaging"
	"github.com/emgvamp/emgvamp/solver/internal/learn"
	"github.com/emgvamp/emgvamp/solver/internal/likelihood"
	"github.com/emgvamp/emgvamp/solver/internal/linear"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/internal/start"
	"github.com/emgvamp/emgvamp/solver/model"
)

// setup is a checked problem, and what is known of it before the first iteration. It then stays as it is.
type setup struct {
	Problem
	settings Settings
	// ctx is that of the call that is solving it. One factorization can take long enough to need it.
	ctx   context.Context
	a     *linear.Matrix
	y     *likelihood.Measurements
	prior message.Prior
	// denoiser is nil unless the prior is one.
	denoiser model.Denoiser

	// zPower is E|z|² by the first parameters.
	zPower float64
	// measuredPower is E|z|² as phaseless measurements show it, and otherwise NaN.
	measuredPower float64
}

func newSetup(ctx context.Context, problem Problem, a *linear.Matrix) (*setup, error) {
	if problem.Settings == nil {
		problem.Settings = DefaultSettings()
	}
	s := &setup{Problem: problem, settings: *problem.Settings, ctx: ctx, a: a}
	if err := s.checkShapes(); err != nil {
		return nil, err
	}
	s.y = likelihood.New(s.Channel, a.Output, likelihood.Data{Y: s.Y, Offset: s.Offset, Weights: s.Weights, ClipLow: s.ClipLow, ClipHigh: s.ClipHigh, Intercept: s.Intercept})
	if err := s.checkModels(); err != nil {
		return nil, err
	}
	s.prior = message.Prior{Prior: s.Prior, Gaussian: modelkit.IsGaussian(s.Prior)}
	if s.denoiser = imaging.Find(s.Prior, a.Signal); s.denoiser == nil {
		return s, nil
	}
	power := s.y.Start(model.Theta(s.Channel.Parameters())) / a.RowPower
	s.prior = message.Prior{Prior: firstMoments{s.Prior, cmp.Or(power, 1)}, Whole: true}
	return s, s.checkDenoiser(power)
}

// firstMoments lets the power of y stand in for the moments of a denoiser.
type firstMoments struct {
	model.Prior
	power float64
}

func (f firstMoments) Moments([]float64) (mean, variance float64) { return 0, f.power }

// isGaussian reports whether the posterior is, so that shared variances give its mean exactly.
func (s *setup) isGaussian() bool { return s.prior.Gaussian && s.y.IsGaussian() }

// interceptPower is about the most that |intercept|² can be, and 0 if there is none.
func (s *setup) interceptPower() float64 {
	if !s.Intercept {
		return 0
	}
	return s.zPower
}

// startConfig is told the prior's scales.
func (s *setup) startConfig(scales learn.Scales) start.Config {
	everyIteration := s.settings.Schedule == EveryIteration
	return start.Config{
		A: s.a, Y: s.y, Prior: s.prior, MeasuredPower: s.measuredPower, InterceptPower: s.interceptPower(),
		First: start.Kind(s.settings.Start), Initial: (*start.Estimate)(s.Initial), Seed: s.settings.Seed, Restarts: s.settings.Restarts, Damping: s.settings.Damping,
		Adaptive: s.settings.AdaptDamping, LearnsScale: scales.Learned() && everyIteration && !s.y.SignOnly, Unbiased: s.settings.EM == EMPosterior && everyIteration,
	}
}

// startParameters takes the unknown first values from the data.
func (s *setup) startParameters(prior, channel *learn.Parameters) error {
	dataPower := math.NaN()
	if slices.ContainsFunc(prior.Theta, math.IsNaN) || slices.ContainsFunc(channel.Theta, math.IsNaN) || s.Intercept {
		dataPower = s.y.Start(channel.Theta)
	}
	if starter, ok := model.As[model.PriorStarter](s.Prior); ok {
		starter.Start(prior.Theta, dataPower/s.a.RowPower, float64(s.a.Rows)/float64(s.a.Cols))
	}
	for _, p := range []*learn.Parameters{channel, prior} {
		if k := slices.IndexFunc(p.Theta, math.IsNaN); k >= 0 {
			return fmt.Errorf("%s is unknown, and this prior and channel cannot start it from the data; give it a Guess, or give a wrapper an Unwrap method", p.List[k].Name)
		}
	}
	s.matchPower(prior, channel)
	channel.NoiseCeiling = s.y.NoiseCeiling(s.a.FrameLength)
	prior.First, channel.First = slices.Clone(prior.Theta), slices.Clone(channel.Theta)
	mean, variance := s.prior.Moments(prior.Theta)
	if !(variance > 0 && arith.Finite(variance+mean)) {
		return fmt.Errorf("the prior has mean %v and variance %v; both must be finite, and the variance positive", mean, variance)
	}
	s.zPower = (variance + mean*mean) * s.a.RowPower
	if s.Intercept && dataPower > s.zPower {
		s.zPower = dataPower
	}
	prior.Unit, channel.Unit = math.Sqrt(variance), math.Sqrt(s.zPower)
	if s.y.Measures == model.Intensities { // a dark level has the units of y
		channel.Unit = s.zPower
	}
	return nil
}

// toleratedPowerRatio is how far a guessed scale may be from the measurements' and still be kept.
const toleratedPowerRatio = 2.0

// matchPower brings a guessed scale of the prior to that of phaseless measurements. From a scale
// far off the first steps overshoot, and EM then puts everything down to noise.
func (s *setup) matchPower(prior, channel *learn.Parameters) {
	s.measuredPower = math.NaN()
	if !s.y.LosesPhase() {
		return
	}
	s.measuredPower = s.y.Start(slices.Repeat([]float64{math.NaN()}, len(channel.Theta)))
	mean, variance := s.prior.Moments(prior.Theta)
	ratio := s.measuredPower / (variance * s.a.RowPower)
	farOff := ratio > toleratedPowerRatio || ratio < 1/toleratedPowerRatio && ratio > 0
	if farOff && mean == 0 && prior.Scales().Known == 0 {
		prior.Rescale(prior.Theta, ratio)
	}
}
