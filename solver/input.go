package solver

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// checkOperator finds what would keep the vectors of a batch from being made.
func checkOperator(a operator.Operator) error {
	if a == nil {
		return errors.New("the operator is nil; build one with package operator")
	}
	switch info := a.Info(); {
	case info.Rows < 1 || info.Cols < 1:
		return fmt.Errorf("the operator's Info has %d Rows and %d Cols; it needs at least one of each", info.Rows, info.Cols)
	case info.Signal < vector.Real || info.Signal > info.Output || info.Output > vector.Complex:
		return errors.New("the operator's Info must set Signal and Output to vector.Real or vector.Complex; a complex signal has a complex output")
	}
	return nil
}

// checkShapes finds what is wrong with a problem whatever its models are.
func (s *setup) checkShapes() error {
	switch {
	case s.Prior == nil || s.Channel == nil:
		return errors.New("the problem needs both a Prior and a Channel")
	case len(s.a.Eigenvalues) == 0:
		return errors.New("the operator's Info lists no Eigenvalues, and the solver needs those of AᴴA; list them, or build the operator with package operator")
	case !(s.a.rowPower > 0):
		return errors.New("the matrix is all zeros, so the measurements say nothing about x")
	}
	errs := []error{s.settings.check(), s.checkWeights(), s.checkY()}
	if s.Offset.Len() > 0 {
		errs = append(errs, checkVector("the offset", s.Offset, s.a.Rows, "rows"), s.checkField("the offset", s.Offset))
	}
	for k, row := range s.NewRows {
		name := fmt.Sprintf("new row %d (counting from 1)", k+1)
		if err := cmp.Or(checkVector(name, row, s.a.Cols, "columns"), s.checkField(name, row)); err != nil {
			errs = append(errs, err)
			break
		}
	}
	for _, p := range slices.Concat(s.Prior.Parameters(), s.Channel.Parameters()) {
		errs = append(errs, p.Check())
	}
	if g := s.Initial; g != nil {
		errs = append(errs, checkVector("the initial estimate", g.X, s.a.Cols, "columns"))
		if !(g.Variance > 0 && finite(g.Variance)) {
			errs = append(errs, fmt.Errorf("the initial estimate has variance %v; give the rough size of its mean squared error, above 0", g.Variance))
		}
		if g.X.Field() > s.a.Signal {
			errs = append(errs, errors.New("the initial estimate is complex, but the operator was built for a real signal"))
		}
	}
	return errors.Join(errs...)
}

func (s *setup) checkField(name string, v vector.Vector) error {
	if v.Field() > s.a.Output {
		return fmt.Errorf("%s is complex, but Ax is real; make it real, or the signal complex", name)
	}
	return nil
}

func (s *setup) checkWeights() error {
	if s.Weights == nil {
		return nil
	}
	if len(s.Weights) != s.a.Rows {
		return fmt.Errorf("there are %d weights, but the matrix has %d rows; they must match", len(s.Weights), s.a.Rows)
	}
	for i, weight := range s.Weights {
		if !(weight >= 0 && weight < largestEntry) {
			return fmt.Errorf("weight %d (counting from 1) is %v; give a positive number below 1e70, larger for a less noisy measurement, or 0 to leave the measurement out", i+1, weight)
		}
	}
	if slices.Max(s.Weights) == 0 {
		return errors.New("every weight is 0, which leaves no measurement; give at least one a positive weight")
	}
	return nil
}

// checkY passes over the measurements that are left out, which may hold anything.
func (s *setup) checkY() error {
	y := s.Y
	if len(s.Weights) == y.Len() && slices.Contains(s.Weights, 0) && (y.Im == nil || len(y.Im) == y.Len()) {
		y = y.Clone()
		for i, weight := range s.Weights {
			if weight == 0 {
				y.Set(i, 0)
			}
		}
	}
	return checkVector("y", y, s.a.Rows, "rows")
}

// checkModels finds what the prior or the channel cannot take.
func (s *setup) checkModels() error {
	errs := []error{s.y.checkLimits()}
	if checker, ok := s.Prior.(model.PriorChecker); ok {
		errs = append(errs, checker.Check(model.Theta(s.Prior.Parameters()), s.a.Signal))
	}
	if checker, ok := s.Channel.(model.ChannelChecker); ok {
		errs = append(errs, checker.Check(s.y.y, s.a.Output))
	}
	if _, ok := s.Channel.(model.ChannelWeigher); !ok {
		if i := slices.IndexFunc(s.Weights, isGraded); i >= 0 {
			errs = append(errs, fmt.Errorf("weight %d (counting from 1) is %v, but the channel is no model.ChannelWeigher; use weights of 0 and 1, or add the method", i+1, s.Weights[i]))
		}
	}
	if s.Intercept {
		errs = append(errs, s.checkCentred())
	}
	return errors.Join(errs...)
}

func (m *measurements) checkLimits() error {
	_, forecasts := m.channel.(model.ChannelForecaster)
	_, weighs := m.channel.(model.ChannelWeigher)
	switch measures := m.traits.Measures; {
	case !(m.low < m.high):
		return fmt.Errorf("clip_low is %v and clip_high is %v; give numbers, with the first below the second", m.low, m.high)
	case !m.hasLimits():
	case measures == model.Labels || measures == model.Levels:
		return errors.New("labels and the outputs of a quantizer cannot be clipped, since their outer values already reach to infinity; leave out clip_low and clip_high")
	case !forecasts:
		return errors.New("clipping needs a channel that is a model.ChannelForecaster; add the method, or leave out clip_low and clip_high")
	case m.y.Im != nil && !(m.traits.Separable && weighs):
		return errors.New("the real and imaginary parts of y are clipped separately, but this channel's noise is not independent in the two; use awgn or laplace")
	case m.high <= 0 && (measures == model.Magnitudes || measures == model.Counts):
		return fmt.Errorf("clip_high is %v, at which every measurement would be clipped; give the value at which the detector saturates", m.high)
	}
	return nil
}

// largestEntry keeps fourth powers inside float64.
const largestEntry = 1e70

func checkVector(name string, v vector.Vector, length int, dimension string) error {
	if v.Im != nil && len(v.Im) != len(v.Re) {
		return fmt.Errorf("%s has %d real parts but %d imaginary ones; they must match", name, len(v.Re), len(v.Im))
	}
	if v.Len() != length {
		return fmt.Errorf("%s has %d entries, but the matrix has %d %s; they must match", name, v.Len(), length, dimension)
	}
	for i := range length {
		if value := v.At(i); !(math.Abs(real(value))+math.Abs(imag(value)) < largestEntry) {
			return fmt.Errorf("entry %d (counting from 1) of %s has size %v; entries must be finite and below 1e70", i+1, name, cmplx.Abs(value))
		}
	}
	return nil
}

// centredWithin is the relative mean that rounding to single precision can leave in centred columns.
const centredWithin = 1e-5

// checkCentred looks at the mean of Ax for one x in general position.
func (s *setup) checkCentred() error {
	if s.y.traits.Phaseless {
		return errors.New("an intercept needs a channel that sees the sign of z; leave it out for phase retrieval")
	}
	x := vector.New(s.a.Cols, s.a.Signal)
	for j := range x.Re {
		x.Re[j] = math.Sin(float64(j+1) * float64(j+2))
	}
	if cmplx.Abs(meanOf(s.a.times(x))) > centredWithin*math.Sqrt(s.a.rowPower) {
		return errors.New("an intercept needs centred columns; subtract each column's mean from the matrix")
	}
	return nil
}
