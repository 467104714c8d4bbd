package solver

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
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
	case !(s.a.RowPower > 0):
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
		if !(g.Variance > 0 && arith.Finite(g.Variance)) {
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
	errs := []error{s.y.Check()}
	if checker, ok := model.As[model.PriorChecker](s.Prior); ok {
		errs = append(errs, checker.Check(model.Theta(s.Prior.Parameters()), s.a.Signal))
	}
	if s.Intercept {
		errs = append(errs, s.checkCentred())
	}
	return cmp.Or(modelkit.CheckArguments(s.Prior), modelkit.CheckArguments(s.Channel), errors.Join(errs...))
}

// checkDenoiser is told the power of x, as y shows it.
func (s *setup) checkDenoiser(power float64) error {
	switch {
	case s.settings.Variances == EntrywiseVariances:
		return errors.New("an image prior or a denoiser takes one noise variance for all of x, so it cannot have entrywise variances; use shared or auto")
	case math.IsNaN(power):
		return errors.New("an image prior or a denoiser takes the scale of x from y, but the channel is no model.ChannelStarter; add the method")
	case len(s.Prior.Parameters()) > 0:
		return errors.New("the prior is a model.Denoiser, and so can have no Parameters; keep its numbers in the denoiser itself")
	}
	return cmp.Or(modelkit.CheckArguments(s.denoiser), modelkit.CheckLength(s.denoiser, s.a.Cols))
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
	if s.y.Phaseless {
		return errors.New("an intercept needs a channel that sees the sign of z; leave it out for phase retrieval")
	}
	x := vector.New(s.a.Cols, s.a.Signal)
	for j := range x.Re {
		x.Re[j] = math.Sin(float64(j+1) * float64(j+2))
	}
	if cmplx.Abs(arith.MeanOf(s.a.Times(x))) > centredWithin*math.Sqrt(s.a.RowPower) {
		return errors.New("an intercept needs centred columns; subtract each column's mean from the matrix")
	}
	return nil
}
