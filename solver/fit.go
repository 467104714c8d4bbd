package solver

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// fit is the state of one problem.
type fit struct {
	Problem
	index    int
	settings Settings
	traits   model.Traits
	linear   *linearStep
	x, z     *side

	// zPower is E|z|² by the first parameters. It sets the scale of the floors.
	zPower float64
	// measuredPower is E|z|² as phaseless measurements show it, and otherwise NaN.
	measuredPower float64
	anchor        *anchor // nil unless the units are fixed only at the end
	note          string

	spectral  vector.Vector // the spectral start, if one was wanted
	startKind startKind
	circular  bool // the prior is known to be blind to phase
	turning   *turning
	lambda    float64
	intercept complex128
	progress  progress

	starting, finished bool
	starts, iterations int
	confirmations      int // of the best attempt, by other starts
	best               *attempt
}

func newFit(index int, problem Problem, b *batch) (*fit, error) {
	if problem.Settings == nil {
		problem.Settings = DefaultSettings()
	}
	f := &fit{Problem: problem, index: index, settings: *problem.Settings, linear: b.linear, starting: true}
	if err := f.checkInput(b.a); err != nil {
		return nil, err
	}
	f.x = newSide(take(&b.stock.short), &b.stock.short, b.linear.Threads, newLearning(f.Prior, f.Prior.Parameters(), f.settings.EM))
	f.z = newSide(take(&b.stock.z), &b.stock.long, b.linear.Threads, newLearning(f.Channel, f.Channel.Parameters(), f.settings.EM))
	f.x.linear, f.z.linear = take(&b.stock.short), f.z.estimate
	// A discrete prior can be all but certain. The channel must still be heard over it, or a
	// wrong symbol could never be corrected.
	f.x.minKept = 1e-4
	f.x.posterior = func(dst *model.Posterior, lo, hi int) {
		f.Prior.Posterior(dst, f.x.theta, f.x.cavity.mean.Slice(lo, hi), f.x.cavity.variance)
	}
	f.z.posterior = func(dst *model.Posterior, lo, hi int) {
		f.Channel.Posterior(dst, f.z.theta, f.Y.Slice(lo, hi), f.z.cavity.mean.Slice(lo, hi), f.z.cavity.variance)
	}
	if err := f.startParameters(); err != nil {
		return nil, err
	}
	if err := errors.Join(f.checkLearnable(f.x), f.checkLearnable(f.z)); err != nil {
		return nil, err
	}
	f.freeScale()
	f.progress = progress{previous: take(&b.stock.short), motion: take(&b.stock.short)}
	f.startKind = f.firstStart()
	return f, nil
}

func (f *fit) checkInput(a operator.Operator) error {
	if f.Prior == nil || f.Channel == nil {
		return errors.New("the problem needs both a Prior and a Channel")
	}
	if !(f.linear.rowPower > 0) {
		return errors.New("the matrix is all zeros, so the measurements say nothing about x")
	}
	f.traits = model.TraitsOf(f.Channel, f.linear.Output)
	errs := []error{f.settings.check(), checkVector("y", f.Y, f.linear.Rows, "rows")}
	for _, p := range slices.Concat(f.Prior.Parameters(), f.Channel.Parameters()) {
		errs = append(errs, p.Check())
	}
	if g := f.Initial; g != nil {
		errs = append(errs, checkVector("the initial estimate", g.X, f.linear.Cols, "columns"))
		if !(g.Variance > 0 && finite(g.Variance)) {
			errs = append(errs, fmt.Errorf("the initial estimate has variance %v; give the rough size of its mean squared error, above 0", g.Variance))
		}
		if g.X.Field() > f.linear.Signal {
			errs = append(errs, errors.New("the initial estimate is complex, but the operator was built for a real signal"))
		}
	}
	if err := errors.Join(errs...); err != nil {
		return err
	}
	if checker, ok := f.Prior.(model.PriorChecker); ok {
		errs = append(errs, checker.Check(model.Theta(f.Prior.Parameters()), f.linear.Signal))
	}
	if checker, ok := f.Channel.(model.ChannelChecker); ok {
		errs = append(errs, checker.Check(f.Y, f.linear.Output))
	}
	if f.Intercept {
		errs = append(errs, f.checkCentred(a))
	}
	return errors.Join(errs...)
}

func (f *fit) checkLearnable(s *side) error {
	k := slices.Index(s.free, true)
	if k >= 0 && s.learner == nil && f.densityOf(s, f.settings.EM != EMPosterior) == nil {
		return fmt.Errorf("%s is to be learned, but its model is no model.Learner; make the value Known, or add the M step", s.parameters[k].Name)
	}
	return nil
}

func checkVector(name string, v vector.Vector, length int, dimension string) error {
	if v.Im != nil && len(v.Im) != len(v.Re) {
		return fmt.Errorf("%s has %d real parts but %d imaginary ones; they must match", name, len(v.Re), len(v.Im))
	}
	if v.Len() != length {
		return fmt.Errorf("%s has %d entries, but the matrix has %d %s; they must match", name, v.Len(), length, dimension)
	}
	for i := range length {
		if value := v.At(i); !(math.Abs(real(value))+math.Abs(imag(value)) < 1e70) {
			return fmt.Errorf("entry %d (counting from 1) of %s has size %v; entries must be finite and below 1e70", i+1, name, cmplx.Abs(value))
		}
	}
	return nil
}

// checkCentred looks at the mean of Ax for one x in general position.
func (f *fit) checkCentred(a operator.Operator) error {
	if f.traits.Phaseless {
		return errors.New("an intercept needs a channel that sees the sign of z; leave it out for phase retrieval")
	}
	x, z := vector.New(f.linear.Cols, f.linear.Signal), vector.New(f.linear.Rows, f.linear.Output)
	for j := range x.Re {
		x.Re[j] = math.Sin(float64(j+1) * float64(j+2))
	}
	a.Apply([]vector.Vector{z}, []vector.Vector{x})
	if cmplx.Abs(meanOf(z)) > 1e-5*math.Sqrt(f.linear.rowPower) {
		return errors.New("an intercept needs centred columns; subtract each column's mean from the matrix")
	}
	return nil
}

// startParameters takes the unknown first values from the data.
func (f *fit) startParameters() error {
	dataPower := math.NaN()
	unknown := slices.ContainsFunc(f.x.theta, math.IsNaN) || slices.ContainsFunc(f.z.theta, math.IsNaN)
	if starter, ok := f.Channel.(model.ChannelStarter); ok && (unknown || f.Intercept) {
		if dataPower = starter.Start(f.z.theta, f.Y, f.linear.Output); unknown && dataPower == 0 {
			return errors.New("every measurement is zero, so no parameter can be learned from them")
		}
	}
	if starter, ok := f.Prior.(model.PriorStarter); ok {
		starter.Start(f.x.theta, dataPower/f.linear.rowPower, float64(f.linear.Rows)/float64(f.linear.Cols))
	}
	for _, s := range []*side{f.z, f.x} {
		if k := slices.IndexFunc(s.theta, math.IsNaN); k >= 0 {
			return fmt.Errorf("%s is unknown, and this prior and channel cannot start it from the data; give it a Guess", s.parameters[k].Name)
		}
	}
	f.matchPower()
	f.x.first, f.z.first = slices.Clone(f.x.theta), slices.Clone(f.z.theta)
	mean, variance := f.Prior.Moments(f.x.theta)
	if !(variance > 0 && finite(variance+mean)) {
		return fmt.Errorf("the prior has mean %v and variance %v; both must be finite, and the variance positive", mean, variance)
	}
	f.zPower = (variance + mean*mean) * f.linear.rowPower
	if f.Intercept && dataPower > f.zPower {
		f.zPower = dataPower
	}
	f.x.unit, f.z.unit = math.Sqrt(variance), math.Sqrt(f.zPower)
	return nil
}

// matchPower brings a guessed scale of the prior to that of phaseless measurements. From a scale
// far off the first steps overshoot, and EM then puts everything down to noise.
func (f *fit) matchPower() {
	starter, ok := f.Channel.(model.ChannelStarter)
	if f.measuredPower = math.NaN(); !ok || !f.traits.Phaseless {
		return
	}
	f.measuredPower = starter.Start(slices.Repeat([]float64{math.NaN()}, len(f.z.theta)), f.Y, f.linear.Output)
	mean, variance := f.Prior.Moments(f.x.theta)
	_, _, knownScales := f.priorScales()
	if ratio := f.measuredPower / (variance * f.linear.rowPower); (ratio > 2 || ratio < 0.5 && ratio > 0) && mean == 0 && knownScales == 0 {
		rescaleParameters(f.x.parameters, f.x.theta, ratio)
	}
}
